"""Draws from the contact manifold by projection (section IV-E)."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from estimators.arm.model import ArmModel
from estimators.particles.density import KernelDensity
from estimators.particles.model import ContactDraws
from scenes.arm.contact import Method, project
from scenes.arrays import Floats
from scenes.parameters import Parameters, parameter
from scenes.slow_imports import cdist
from scenes.spaces import ball_draws

_NARROWEST = 1e-3  # radians
_WIDEST_KERNEL = 0.9  # of the belief's spread
_DESCENT_STEPS = 10  # for each step of Gauss-Newton


@dataclass(frozen=True, kw_only=True)
class ProjectionParameters(Parameters):
    projection: str = parameter(
        "gauss-newton",
        "The method that projects draws onto the contact manifold. Gradient descent, as in "
        "Klingensmith's paper, gets ten times 'steps'.",
        choices=("gauss-newton", "gradient-descent"),
        group="Projection",
    )
    steps: int = parameter(
        10,
        "The largest number of steps in projecting one draw onto the contact manifold.",
        limits=(1, 1000),
        group="Projection",
    )
    retries: int = parameter(
        2,
        "The number of further rounds of draws, to replace those that fail to reach the contact "
        "manifold.",
        limits=(0, 100),
        group="Projection",
    )


@dataclass(frozen=True, kw_only=True)
class NearbyParameters(ProjectionParameters):
    metric: str = parameter(
        "belief",
        "How distance is measured when drawing near the particles and projecting onto the contact "
        "manifold. 'belief' uses the belief's covariance, which keeps what earlier contacts "
        "taught. 'joints' uses plain joint angles, as in Klingensmith's paper.",
        choices=("belief", "joints"),
        group="Projection",
    )
    correction: bool = parameter(
        True,
        "Weigh each draw from the contact manifold by how well its own kernel explains the "
        "contact, which corrects for uneven sampling. If off, the density estimate weighs it, as "
        "in Klingensmith's paper.",
        group="Projection",
    )
    radius: float = parameter(
        0.05,
        "The radius of the ball round each particle in which draws start. It is used only if "
        "'metric' is 'joints'.",
        unit="rad",
        limits=(1e-4, 10),
        group="Projection",
    )


@dataclass(frozen=True, eq=False)
class Seeds:
    """Projections start at `centres` + basis `jitter`, which stand for `volumes` each."""

    centres: Floats
    jitter: Floats
    volumes: Floats


class Sampler(ABC):
    def __init__(self, model: ArmModel, parameters: ProjectionParameters) -> None:
        self._model, self._parameters = model, parameters
        self.narrowest_kernel = _NARROWEST * model.scene.robot.scales
        self._is_corrected = False

    def senses_contact(self) -> bool:
        return bool((self._model.readings.contacts == 1).any() and self._model.basis.size)

    def _basis(self, belief: KernelDensity) -> Floats:
        return self._model.basis

    @abstractmethod
    def _seeds(
        self, belief: KernelDensity, basis: Floats, count: int, rng: np.random.Generator
    ) -> Seeds: ...

    def draw(self, belief: KernelDensity, count: int, rng: np.random.Generator) -> ContactDraws:
        """Those that end off the manifold, in an obstacle or at a silent sensor are rejected."""
        model, settings, basis = self._model, self._parameters, self._basis(belief)
        is_newton = settings.projection == "gauss-newton"
        steps = settings.steps * (1 if is_newton else _DESCENT_STEPS)
        method = Method(basis, steps, (0.01 * model.scene.skin) ** 2, is_newton, True)
        points, logs, missing, tried = [], [], count, 0
        for _ in range(1 + settings.retries):
            seeds = self._seeds(belief, basis, missing, rng)
            ends = project(
                model.scene.uncertain_world,
                seeds.centres,
                seeds.jitter,
                model.readings.contacts,
                method,
            )
            points.append(ends.states[ends.is_settled])
            own_logs = ends.log_evidence if self._is_corrected else np.log(seeds.volumes)
            logs.append(own_logs[ends.is_settled])
            tried, missing = tried + missing, missing - len(points[-1])
            if missing <= count // 10:
                break
        found, weights = np.concatenate(points), np.concatenate(logs)
        if not self._is_corrected and len(found):
            weights += np.log(belief(found) + 1e-300)
        log_mass = (
            float(np.logaddexp.reduce(weights) - np.log(tried)) if self._is_corrected else None
        )
        return ContactDraws(found, log_weights=weights, log_mass=log_mass)


class UniformSampler(Sampler):
    def _seeds(
        self, belief: KernelDensity, basis: Floats, count: int, rng: np.random.Generator
    ) -> Seeds:
        anywhere = self._model.scene.robot.anywhere(count, rng)
        centres = np.where(self._model.is_uncertain, anywhere, belief.mean)
        return Seeds(centres, np.zeros((0, 0)), np.ones(count))


class ParticleSampler(Sampler):
    def __init__(self, model: ArmModel, parameters: NearbyParameters) -> None:
        super().__init__(model, parameters)
        self._nearby, self._is_corrected = parameters, parameters.correction

    def _basis(self, belief: KernelDensity) -> Floats:
        """One standard deviation of a kernel, or of a ball."""
        basis, is_uncertain = self._model.basis, self._model.is_uncertain
        if self._nearby.metric == "joints":
            return np.asarray(basis * self._nearby.radius / np.sqrt(basis.shape[1] + 2))
        shaped = np.zeros_like(basis)
        shaped[is_uncertain] = np.linalg.cholesky(
            belief.bandwidth[np.ix_(is_uncertain, is_uncertain)]
        )
        return np.asarray(shaped * min(_WIDEST_KERNEL / belief.width, 1))

    def _seeds(
        self, belief: KernelDensity, basis: Floats, count: int, rng: np.random.Generator
    ) -> Seeds:
        kernels = len(belief.centres)
        chosen = ((rng.random() + np.arange(count)) * (kernels / count)).astype(int)
        return Seeds(belief.centres[chosen], np.zeros((0, 0)), np.ones(count))


class BallSampler(ParticleSampler):
    def _seeds(
        self, belief: KernelDensity, basis: Floats, count: int, rng: np.random.Generator
    ) -> Seeds:
        centres, size = super()._seeds(belief, basis, count, rng).centres, basis.shape[1]
        radius, space = np.sqrt(size + 2), self._model.space
        jitter, offsets = (
            radius * ball_draws(count, size, rng),
            space.difference(centres, belief.mean),
        )
        if self._is_corrected:
            # Liu and West's shrinkage, or lasting contact would widen the belief at every update.
            is_shaped = self._nearby.metric == "belief"
            shrinkage = (1 - np.sqrt(1 - min(belief.width, _WIDEST_KERNEL) ** 2)) * is_shaped
            return Seeds(centres - shrinkage * offsets, _balanced(jitter, offsets), np.ones(count))
        # Uniform over the union: a seed in n balls was n times as likely to be drawn.
        whitening = np.linalg.pinv(basis).T
        others = space.difference(belief.centres, belief.mean) @ whitening
        overlaps = (cdist(offsets @ whitening + jitter, others) <= radius).sum(axis=1)
        return Seeds(centres, jitter, 1 / overlaps.clip(1))


def _balanced(jitter: Floats, offsets: Floats) -> Floats:
    """With exactly no mean, unit covariance, and no correlation with `offsets`.

    Otherwise the chance part of these would add up, and the belief would wander in lasting contact.
    """
    count, size = jitter.shape
    if count < 3 * (size + offsets.shape[1]):
        return jitter
    others = np.c_[np.ones(count), offsets / (abs(offsets).max(axis=0) + 1e-12)]
    normal = others.T @ others + 1e-9 * np.eye(others.shape[1])
    rest = jitter - others @ np.linalg.solve(normal, others.T @ jitter)
    return np.asarray(rest @ np.linalg.inv(np.linalg.cholesky(rest.T @ rest / count)).T)
