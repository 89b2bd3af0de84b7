"""The errors of a belief over joints that need all its particles."""

import numpy as np

from app.running.manner import Tracking
from estimators.beliefs import Belief, ParticleBelief
from scenes.arm.scene import ArmScene
from scenes.arrays import Floats
from scenes.samples import Stream

WEIGHTED, FINGERTIP, FINGERTIP_SPREAD = SCORES = "weighted", "fingertip", "fingertip spread"


class ScoredTracking(Tracking):
    def __init__(self, scene: ArmScene) -> None:
        self._scene = scene

    def scores(self, belief: Belief, truth: Stream | None) -> dict[str, float]:
        joints = true_joints(truth, belief.t, self._scene) if truth else None
        return dict(zip(SCORES, scores_of(belief, self._scene, joints).tolist(), strict=True))


def true_joints(truth: Stream, t: float, scene: ArmScene) -> Floats | None:
    """Between its samples, as an arm moves far in the time of one."""
    row = truth.index_at(t + 1e-9)
    if row < 0 or truth.times[row] > t - 1e-9 or row + 1 == len(truth):
        return truth.latest(t + 1e-9)
    return np.asarray(truth[row : row + 2].interpolate(np.array([t]), scene.space, np.inf)[0])


def scores_of(belief: Belief, scene: ArmScene, truth: Floats | None) -> Floats:
    """The paper's weighted RMSE; the error of the mean fingertips; and their spread.

    With several fingertips, the root mean square over them.
    """
    states, weights = belief.estimate[None], np.ones(1)
    if isinstance(belief, ParticleBelief):
        states, weights = belief.particles, belief.weights
    if truth is not None and not np.isfinite(truth).all():
        truth = None
    tips = scene.fingertips(np.vstack([states, states[0] if truth is None else truth]))
    mean = np.einsum("n,ntd->td", weights, tips[:-1])
    spread = (
        weights @ ((tips[:-1] - mean) ** 2).sum(axis=2).mean(axis=1) if len(states) > 1 else np.nan
    )
    if truth is None:
        return np.sqrt([np.nan, np.nan, spread])
    weighted = weights @ (scene.space.difference(states, truth) ** 2).sum(axis=1)
    return np.sqrt([weighted, ((mean - tips[-1]) ** 2).sum(axis=1).mean(), spread])
