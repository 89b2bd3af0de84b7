"""Starts an estimator where another has got to, as when a parameter changes on a live rig."""

from estimators.beliefs import Belief
from estimators.interface import Estimator, EstimatorParameters, EstimatorType
from scenes.kind import Scene
from scenes.kinds import SCENE_KINDS


def resumed(
    kind: EstimatorType,
    scene: Scene,
    parameters: EstimatorParameters,
    seed: int,
    earlier: Estimator,
    belief: Belief,
) -> Estimator:
    """The belief becomes its scene's prior, where a scene has one."""
    scene = SCENE_KINDS[scene.kind].starting_at(scene, belief.estimate, belief.covariance)
    estimator = kind.create(scene, parameters, seed)
    hand_over(earlier, estimator)
    return estimator


def hand_over(earlier: Estimator, later: Estimator) -> None:
    """An estimator with a method `take_over` copies what else one of its own class has learnt."""
    if type(earlier) is type(later) and hasattr(later, "take_over"):
        later.take_over(earlier)
