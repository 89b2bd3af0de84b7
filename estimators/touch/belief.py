"""A belief over a fixed object's pose, made from the outcome of a search."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from estimators.beliefs import ParticleBelief, Suggestion
from estimators.interface import Diagnostic
from estimators.particles.weights import Weights, low_variance_draw
from estimators.touch.fit import Fit
from estimators.touch.next_touch import suggest_touch
from estimators.touch.pose_figures import POSE_DIAGNOSTICS, pose_figures
from estimators.touch.search import Outcome, Stage
from scenes.arrays import Floats
from scenes.spatial.poses import matrix_of, rotation_of

DELTA = Diagnostic("delta", "Delta", "mm", is_logarithmic=True)
COUNT = Diagnostic("particle_count", "Particles", is_logarithmic=True)
DIAGNOSTICS = (
    COUNT,
    Diagnostic("mean_distance", "Mean distance to the touches", "mm", is_logarithmic=True),
    *POSE_DIAGNOSTICS,
    Diagnostic("position_noise", "Position noise", "mm", is_calibration=True),
    Diagnostic("normal_noise", "Normal noise", "°", is_calibration=True),
    Diagnostic("ambiguous", "Ambiguous"),
)
_UNTURNED = np.array([0.0, 0, 0, 0, 0, 0, 1])  # a placement
_FOR_MOMENTS = 500  # particles
_FOR_DISTANCE = 100  # touches, in a stage


@dataclass(frozen=True, eq=False, kw_only=True)
class PoseBelief(ParticleBelief):
    """States are x, y, z and a rotation vector. `estimate` is the best fit, not a mean.

    `covariance` is about it: of the shift of the mesh's origin, then of a turn in the world.
    """

    modes: Floats
    """(K, 6) placements that fit alike and differ clearly, the best first."""
    outcome: Outcome | None = field(default=None, repr=False)

    @property
    def pose(self) -> Floats:
        """(4, 4) world_T_object."""
        return matrix_of(self.estimate)

    @property
    def ambiguous(self) -> bool:
        return bool(self.diagnostics.get("ambiguous"))

    def placements(self) -> Floats:
        return self.modes

    def next_touch(self) -> Suggestion | None:
        """The touch that is expected to shrink this belief most. None for a mere stage."""
        if self.outcome is None:
            return None
        fit = self.outcome.fit
        return suggest_touch(
            fit.scene, self.particles, self.weights, fit.noise, fit.normal_count > 0
        )

    def region_holds(self, state: Floats) -> bool:
        """Whether it lies within delta of a particle: the paper's union of spheres."""
        assert self.outcome is not None
        space = self.outcome.fit.space
        distances = space.distances(self.outcome.placements, space.placements(state[None])[0])
        return bool(distances.min() <= self.outcome.delta)

    def stages(self) -> Iterator["PoseBelief"]:
        if self.outcome:
            for stage in self.outcome.stages[:-1]:
                yield _of_stage(self.t, self.outcome.fit, stage)


def belief_from(t: float, outcome: Outcome, notices: tuple[str, ...]) -> PoseBelief:
    fit, space = outcome.fit, outcome.fit.space
    # Of symmetric twins, the least turned: so a fixed object's pose does not jump between them.
    best = space.folded(outcome.modes[:1], _UNTURNED)[0]
    modes, particles = (
        space.poses(space.folded(x, best)) for x in (outcome.modes, outcome.placements)
    )
    symmetry = fit.scene.space.symmetry
    needed = space.dimensions - (3 if symmetry.is_ball else int(symmetry.axis.any()))
    is_ambiguous = len(modes) > 1 or len(fit.touches) + 2 * fit.normal_count < needed
    weights = Weights.from_logs(outcome.log_weights).shares
    drawn = particles[low_variance_draw(weights, _FOR_MOMENTS, 0.5)]
    covariance = fit.scene.space.scatter(drawn, modes[0])
    # Particles may be too few, or too coarse, to show how sharp one mode is.
    local = _local_covariance(fit, best)
    is_local = len(modes) == 1 or local.trace() > covariance.trace()
    covariance = fit.scene.space.origin_covariances(modes[0], local if is_local else covariance)
    diagnostics = _diagnostics(fit, modes[0], fit.touches, len(particles), outcome.delta)
    diagnostics |= {"position_noise": 1000 * fit.noise.position, "ambiguous": float(is_ambiguous)}
    diagnostics |= pose_figures(modes[0], covariance)
    if fit.normal_count:
        diagnostics["normal_noise"] = float(np.degrees(fit.noise.normal))
    return PoseBelief(
        t=t,
        estimate=modes[0],
        covariance=covariance,
        particles=particles,
        weights=weights,
        modes=modes,
        outcome=outcome,
        diagnostics=diagnostics,
        notices=notices,
    )


def _of_stage(t: float, fit: Fit, stage: Stage) -> PoseBelief:
    space, best = fit.scene.space, fit.space.poses(stage.best[None])
    particles = fit.space.poses(fit.space.folded(stage.placements, stage.best))
    touches = fit.touches[:: 1 + len(fit.touches) // _FOR_DISTANCE]
    return PoseBelief(
        t=t,
        estimate=best[0],
        covariance=space.origin_covariances(best[0], space.scatter(particles, best[0])),
        particles=particles,
        weights=np.full(len(particles), 1 / len(particles)),
        modes=best,
        diagnostics=_diagnostics(fit, best[0], touches, stage.count, stage.delta),
    )


def _diagnostics(
    fit: Fit, pose: Floats, touches: Floats, count: int, delta: float
) -> dict[str, float]:
    gaps = fit.scene.gaps(pose, touches[:, :3])
    return {DELTA.name: 1000 * delta, COUNT.name: count, "mean_distance": 1000 * float(gaps.mean())}


def _local_covariance(fit: Fit, placement: Floats) -> Floats:
    """Laplace's, no wider than the object, and without the spin of a round one."""
    space, scene = fit.space, fit.scene
    information = fit.examine(placement)[1] + np.eye(space.dimensions) / scene.mesh.rms_radius**2
    rotation = rotation_of(space.poses(placement[None])[0])
    turns = space.moves[:, 3:6] + rotation.apply(space.moves[:, 6:].copy())
    shifts = space.moves[:, :3] + np.cross(turns, rotation.apply(scene.mesh.centre - space.pivot))
    axis = rotation.apply(scene.space.symmetry.axis)
    turns = (turns - np.outer(turns @ axis, axis)) * (not scene.space.symmetry.is_ball)
    effects = np.c_[shifts, turns]
    return np.asarray(effects.T @ np.linalg.solve(information, effects))
