"""Finds an obstacle that is not where the scene says. Each trial has encoder offsets of its own."""

import numpy as np

from app.mistakes import Key, Mistake, listed
from estimators.arm.calibrating.geometry import Geometry
from estimators.arm.calibrating.setup_fit import Fits, pooled_move
from scenes.arrays import Floats
from scenes.slow_imports import Rotation, logsumexp

_SURE = 0.95  # the chance that an obstacle has been moved
_LEAST_MOVE = 0.008  # metres
_CAUSE = "obstacle-pose"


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
    pooled = [pooled_move(geometry, trials, index) for index in range(len(geometry.radii))]
    logs = np.array([0.0, *(log_odds for log_odds, _ in pooled)])
    shares = np.exp(logs - logsumexp(logs))[1:]
    index, *others = np.argsort(-shares).tolist()
    error = pooled[index][1]
    if shares.sum() < _SURE or np.linalg.norm(error[:3]) < _LEAST_MOVE:
        return None
    return _obstacle_pose(geometry, index, error, [k for k in others if shares[k] > 1 - _SURE])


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
