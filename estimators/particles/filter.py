"""The particle filter (Koval and others, Algorithm 1), with dual particles as an option."""

from dataclasses import dataclass

import numpy as np

from estimators.beliefs import ParticleBelief, ParticleStep
from estimators.interface import Diagnostic
from estimators.particles.mixture import Mixture, Posterior, conventional_posterior
from estimators.particles.model import Fit, Model
from estimators.particles.refutation import Refutations
from estimators.particles.steps import steps_of
from estimators.particles.weights import Weights, low_variance_draw
from scenes.arrays import Floats
from scenes.messages import Message, fault
from scenes.parameters import Parameters, parameter
from scenes.samples import Samples

DIAGNOSTICS = (
    Diagnostic("effective_size", "Effective sample size", "%"),
    Diagnostic("refuted", "Every particle refuted"),
)
DUAL_SHARE = Diagnostic("dual_share", "Weight on dual particles", "%")


@dataclass(frozen=True, kw_only=True)
class FilterParameters(Parameters):
    particles: int = parameter(
        500,
        "The number of particles. More are slower, but less prone to particle starvation.",
        limits=(10, 1_000_000),
        group="Filter",
    )
    resample_below: float = parameter(
        0.5,
        "The filter resamples when the effective sample size falls below this share of the "
        "particles.",
        limits=(0, 1),
        group="Resampling",
    )
    roughening: float = parameter(
        0.2,
        "The noise that moves copies of a particle apart after resampling, as a share of the "
        "belief's standard deviation.",
        limits=(0, 1),
        group="Resampling",
    )
    recover: bool = parameter(
        True,
        "When no particle explains the readings for longer than 'patience', scatter half of the "
        "particles to search again.",
        group="Resampling",
    )
    patience: float = parameter(
        0.15,
        "The filter counts as lost when no particle has explained the readings for this long.",
        unit="s",
        limits=(0, 60),
        group="Resampling",
    )


class ParticleFilter:
    def __init__(
        self,
        model: Model,
        parameters: FilterParameters,
        rng: np.random.Generator,
        mixture: Mixture | None = None,
    ) -> None:
        self._model = model
        self._parameters = parameters
        self._rng = rng
        self._mixture = mixture
        self._states: Floats | None = None
        self._weights = Weights.uniform(parameters.particles)
        self._refutations = Refutations(parameters.patience)
        self._last: tuple[Floats, Weights, Fit, Posterior] | None = None

    def update(self, samples: Samples) -> ParticleBelief | None:
        model, rng, count = self._model, self._rng, self._parameters.particles
        model.observe(samples)
        if self._states is None:
            self._states = model.initial(count, rng)
        if self._states is None:
            return None
        predicted = model.predict(self._states, rng)
        fit = model.fit(predicted)
        if self._mixture:
            posterior = self._mixture.posterior(predicted, self._weights, fit, rng)
        else:
            posterior = conventional_posterior(predicted, self._weights, fit)
        states, weights = model.learn(posterior.states), posterior.weights
        mean, covariance = model.space.moments(states, weights.shares)
        lost = self._refutations.record(samples.t, posterior.explained)

        self._last = predicted, self._weights, fit, posterior
        self._states, self._weights = states, weights
        if lost and self._parameters.recover:
            self._states = self._resample(states, mean, covariance)
            self._states[::2] = model.scatter(self._states[::2], *lost, rng)
        elif weights.effective_size < self._parameters.resample_below * count:
            self._states = self._resample(states, mean, covariance)

        diagnostics = {
            "effective_size": 100 * weights.effective_size / count,
            "refuted": float(not all(posterior.explained.values())),
        }
        if self._mixture:
            diagnostics[DUAL_SHARE.name] = 100 * posterior.dual_share
        size = len(model.space.names)
        return ParticleBelief(
            t=samples.t,
            estimate=mean[:size],
            covariance=model.space.origin_covariances(mean[:size], covariance[:size, :size]),
            particles=model.space.wrapped(states[:, :size]),
            weights=weights.shares,
            is_dual=posterior.is_dual,
            diagnostics=diagnostics,
            notices=posterior.notices + ((self._notice(lost[0]),) if lost else ()),
        )

    def last_steps(self) -> list[ParticleStep]:
        if self._last is None or self._states is None:
            return []
        return steps_of(len(self._model.space.names), *self._last, self._states, self._weights)

    def _resample(self, states: Floats, mean: Floats, covariance: Floats) -> Floats:
        """Copies move apart by Liu and West's kernel, which keeps the mean and the covariance."""
        drawn = low_variance_draw(self._weights.shares, len(states), self._rng.random())
        self._weights = Weights.uniform(len(states))
        states = states[drawn]
        copies = np.flatnonzero(drawn[1:] == drawn[:-1]) + 1
        space, width = self._model.space, self._parameters.roughening
        variances, axes = np.linalg.eigh(covariance)
        noise = self._rng.standard_normal((len(copies), len(mean))) * np.sqrt(variances.clip(0))
        shrinkage = (1 - np.sqrt(1 - width**2)) * space.difference(states[copies], mean)
        states[copies] = space.moved(states[copies], width * noise @ axes.T - shrinkage)
        return states

    def _notice(self, sensor: str) -> Message:
        cause = f"every particle was refuted by the {sensor}"
        if self._parameters.recover:
            return Message(
                "scattered", f"{cause}, so half were scattered to recover", subject=sensor
            )
        return fault("lost", f"{cause}, so it is lost", sensor)
