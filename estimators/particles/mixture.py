"""Mixes dual particles into a conventional update (Koval and others, Algorithm 2 and V-C)."""

from dataclasses import dataclass, replace

import numpy as np

from estimators.particles.density import KernelDensity
from estimators.particles.model import ContactDraws, ContactSampler, Fit, Model
from estimators.particles.weights import Weights, thin
from scenes.arrays import Flags, Floats
from scenes.messages import Message
from scenes.parameters import Parameters, parameter

_THRIVING = 3.0  # times the starved share
_UNFORESEEN = 1e-40  # a chance so small that the contact lies nowhere near the cloud
_WRONG_BELIEF = 1e-7  # the chance, at each reading, that the truth lies outside the cloud
_TINY = 1e-300
_NO_DRAW = Message(
    "no-contact-draw", "no draw reached the contact manifold, so the conventional update stood in"
)


@dataclass(frozen=True, kw_only=True)
class MixtureParameters(Parameters):
    mixing: float = parameter(
        0.1,
        "The share of dual particles during contact. These are drawn from the states that fit the "
        "sensed contact. At 0 this is the conventional particle filter.",
        limits=(0, 1),
        group="Filter",
    )
    adaptive: bool = parameter(
        True,
        "Draw particles from the contact manifold only as particle starvation sets in, and weigh "
        "them by their evidence. If off, they always get the share 'mixing', as in Koval's paper.",
        group="Dual particles",
    )
    bandwidth: float = parameter(
        0.7,
        "The kernel width of the density estimate that weighs draws from the contact manifold, "
        "relative to Silverman's rule.",
        limits=(0.05, 5),
        group="Dual particles",
    )
    kernels: int = parameter(
        250,
        "The number of kernels in the density estimate that weighs draws from the contact "
        "manifold. More are smoother and slower.",
        limits=(10, 10_000),
        group="Dual particles",
    )


@dataclass(frozen=True, eq=False)
class Posterior:
    states: Floats
    weights: Weights
    explained: dict[str, bool]
    dual_share: float = 0.0
    notices: tuple[Message, ...] = ()
    is_dual: Flags | None = None


def conventional_posterior(states: Floats, prior: Weights, fit: Fit) -> Posterior:
    weights = Weights.from_logs(prior.logs + fit.log_likelihood)
    return Posterior(states, weights, dict(fit.explained))


@dataclass(frozen=True)
class Mixture:
    model: Model
    sampler: ContactSampler
    parameters: MixtureParameters
    starved: float = 0.1
    """The effective share of particles on the manifold, below which duals take over."""

    def posterior(
        self, states: Floats, prior: Weights, fit: Fit, rng: np.random.Generator
    ) -> Posterior:
        """The belief after the newest readings, from the predicted `states`."""
        settings = self.parameters
        # Equation 5: the observation alone chooses the manifold.
        if settings.mixing == 0 or not self.sampler.senses_contact():
            return conventional_posterior(states, prior, fit)
        logs = prior.logs + fit.log_likelihood
        rate = self._mixing_rate(logs[fit.touching], len(states))
        if rate == 0:
            return conventional_posterior(states, prior, fit)
        floor = self.sampler.narrowest_kernel
        belief = KernelDensity(
            self.model.space, states, prior, settings.kernels, settings.bandwidth, floor, rng
        )
        draws = self.sampler.draw(belief, max(1, round(rate * len(states))), rng)
        if not len(draws.points):
            notices = () if fit.touching.any() else (_NO_DRAW,)
            return replace(conventional_posterior(states, prior, fit), notices=notices)
        duals = belief.with_traits(draws.points, rng)
        dual_fit = self.model.fit(duals)
        # Equation 7, times the part of the likelihood that the draw did not already follow.
        dual_logs = dual_fit.log_likelihood.copy()
        if draws.volumes is not None:
            dual_logs += np.log(belief(draws.points) * draws.volumes + _TINY)
        if draws.log_weights is not None:
            dual_logs += draws.log_weights
        if settings.adaptive:
            # Both sets estimate the mass on the manifold. Only the conventional particles hold
            # that off it, where the sensor must be wrong.
            logs = logs + np.log(1 - rate * fit.touching + _TINY)
            log_mass = _log_mass_of_duals(belief, draws, dual_logs)
            is_unforeseen = log_mass < np.log(_UNFORESEEN)
            # However far the duals lie, the belief itself may be wrong. So a lone reading far from
            # it changes nothing; one that persists, and so is ever less likely false, takes over.
            log_mass = float(np.logaddexp(log_mass, np.log(_WRONG_BELIEF)))
        else:
            logs, log_mass = Weights.from_logs(logs).logs + np.log(1 - rate + _TINY), 0.0
            is_unforeseen = False
        dual_logs = Weights.from_logs(dual_logs).logs + log_mass + np.log(rate)
        joint = Weights.from_logs(np.concatenate([logs, dual_logs])).shares
        kept, shares = thin(joint, len(states), rng.random())
        dual_share = float(joint[len(states) :].sum())
        explained = {
            sensor: agrees or (dual_share > 0.5 and dual_fit.explained[sensor])
            for sensor, agrees in fit.explained.items()
        }
        weights = Weights.from_logs(np.log(shares + _TINY))
        restarts = tuple(
            Message(
                "restarted-from-touch",
                f"every particle was refuted by the {sensor}, so it started anew from the contact",
                subject=sensor,
            )
            for sensor, agrees in fit.explained.items()
            if is_unforeseen and dual_share > 0.5 and not agrees
        )
        states, is_dual = np.concatenate([states, duals])[kept], kept >= len(states)
        return Posterior(states, weights, explained, dual_share, restarts, is_dual)

    def _mixing_rate(self, touching_logs: Floats, count: int) -> float:
        if not self.parameters.adaptive:
            return self.parameters.mixing
        healthy = Weights.from_logs(touching_logs).effective_size if len(touching_logs) else 0.0
        if healthy > _THRIVING * self.starved * count:
            return 0.0  # duals would only blur a belief that the conventional particles hold
        return max(self.parameters.mixing, 1 - healthy / (self.starved * count))


def _log_mass_of_duals(belief: KernelDensity, draws: ContactDraws, dual_logs: Floats) -> float:
    """The chance that the reading is right, to set against the model's chance that it is false."""
    if draws.volumes is not None:
        return float(np.logaddexp.reduce(dual_logs))
    if draws.log_mass is not None:
        return draws.log_mass
    return float(np.log(belief.shares_near(draws.points).max() + _TINY))
