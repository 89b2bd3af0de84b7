"""Finds an obstacle that is not where the scene says. Each trial has encoder offsets of its own."""

import numpy as np

from app.mistakes import Key, Mistake, listed
from estimators.arm.calibrating.geometry import Gaps, Geometry
from estimators.arm.calibrating.hypotheses import Assumption, Hypothesis, Prior, fitted
from estimators.arm.calibrating.parameters import ArmCalibratingParameters
from estimators.arm.calibrating.search import Search
from scenes.arrays import Floats
from scenes.slow_imports import Rotation, logsumexp

_SURE = 0.95  # the chance that an obstacle has been moved
_LEAST_MOVE = 0.008  # metres
_CAUSE = "obstacle-pose"
_MOVED_AXES = [0, 1, 5]  # it slides and turns on what it stands on
_SETTINGS = ArmCalibratingParameters()

Fits = dict[int | None, Hypothesis]
"""By the obstacle that is taken to have been moved, if any."""


def fits_of(gaps: Gaps, starts: Floats) -> Fits:
    """Of one trial. Whether its rig is rough or precise is settled first."""
    geometry, search = gaps.geometry, Search(gaps.geometry, _SETTINGS)
    search.explore(gaps, starts)
    best, fits = search.hypotheses[0], Fits()
    for moved in (None, *range(len(geometry.radii))):
        prior = Prior(geometry, _SETTINGS, Assumption(best.assumption.is_rough, moved))
        start = np.r_[best.unknowns[: geometry.joints], prior.means[geometry.joints :]]
        found = [item for item in search.hypotheses if item.assumption.moved == moved]
        found.append(fitted(gaps, prior, start, is_new=True))
        fits[moved] = max(found, key=lambda item: item.log_evidence)
    return fits


def moved_obstacles(geometry: Geometry, trials: list[Fits]) -> list[Mistake]:
    """By all trials together. Failing that, most trials may each show a move of their own."""
    if together := _moved_in(geometry, trials):
        return [together]
    apart = [found for fits in trials if (found := _moved_in(geometry, [fits]))]
    if 2 * len(apart) < len(trials):
        return []
    message = "The obstacles stood elsewhere from trial to trial. Fix them, and measure them again."
    return [Mistake(_CAUSE, message)]


def _moved_in(geometry: Geometry, trials: list[Fits]) -> Mistake | None:
    pooled = [_pooled(geometry, trials, index) for index in range(len(geometry.radii))]
    logs = np.array([0.0, *(log_odds for log_odds, _ in pooled)])
    shares = np.exp(logs - logsumexp(logs))[1:]
    index, *others = np.argsort(-shares).tolist()
    error = pooled[index][1]
    if shares.sum() < _SURE or np.linalg.norm(error[:3]) < _LEAST_MOVE:
        return None
    return _obstacle_pose(geometry, index, error, [k for k in others if shares[k] > 1 - _SURE])


def _pooled(geometry: Geometry, trials: list[Fits], index: int) -> tuple[float, Floats]:
    """The log-odds that this obstacle has one and the same error (6,) in all trials, and that.

    Each trial's Gaussian holds the prior, so their product is divided by all but one of those.
    """
    moved, still = (Prior(geometry, _SETTINGS, Assumption(True, k)) for k in (index, None))
    axes = geometry.obstacle(index).start + np.array(_MOVED_AXES)
    sigmas, chance = moved.sigmas[axes], moved.log_chance - still.log_chance
    information, pull, log_odds = np.eye(len(axes)), np.zeros(len(axes)), chance
    for fits in trials:
        mean = fits[index].unknowns[axes] / sigmas
        own = np.linalg.inv(fits[index].covariance[np.ix_(axes, axes)] / np.outer(sigmas, sigmas))
        log_odds += fits[index].log_evidence - fits[None].log_evidence - chance
        log_odds -= (mean @ own @ mean - np.linalg.slogdet(own)[1]) / 2
        information, pull = information + own - np.eye(len(axes)), pull + own @ mean
    mean, error = np.linalg.solve(information, pull), np.zeros(6)
    error[_MOVED_AXES] = mean * sigmas
    return float(log_odds + (mean @ pull - np.linalg.slogdet(information)[1]) / 2), error


def _obstacle_pose(geometry: Geometry, index: int, error: Floats, rivals: list[int]) -> Mistake:
    placement, centre = geometry.scene.environment.placements[index], geometry.centres[index]
    turn = Rotation.from_rotvec([0, 0, error[5]])
    position = centre + error[:3] + turn.apply(placement[:3, 3] - centre)
    angles = (turn * Rotation.from_matrix(placement[:3, :3])).as_euler(
        "xyz", suppress_warnings=True
    )
    edits: dict[Key, object] = {
        ("obstacle", index, "position"): position.round(4).tolist(),
        ("obstacle", index, "angles"): angles.round(4).tolist(),
    }
    x, y = 1000 * error[:2]
    message = (
        f"Obstacle {index + 1} stands ({x:z.0f}, {y:z.0f}) mm from where the scene says. "
        "Measure it again."
    )
    if rivals:
        message += (
            f" These trials cannot tell this from a move of obstacle "
            f"{listed([str(k + 1) for k in rivals], 'or')}. Touches on more sides of each would."
        )
    return Mistake(_CAUSE, message, scene_edits=edits)
