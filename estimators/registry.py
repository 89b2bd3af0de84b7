"""Every estimator, by kind of scene and name."""

from collections.abc import Mapping
from typing import Any

from estimators.arm import filters as arm
from estimators.arm.calibrating.smoother import CALIBRATING
from estimators.interface import Estimator, EstimatorType
from estimators.planar import filters, smoothers
from estimators.planar.slam.estimator import TACTILE_SLAM
from estimators.sensed import with_sensing
from estimators.touch import localiser
from scenes.errors import InputError, suggest
from scenes.kind import Scene
from scenes.kinds import SCENE_KINDS
from scenes.planar.scene import UNKNOWN_OBJECT, PlanarScene

_OWN = [
    filters.MPF,
    filters.CPF,
    *smoothers.TYPES,
    TACTILE_SLAM,
    *localiser.TYPES,
    CALIBRATING,
    *arm.TYPES,
]
BUILT_IN = tuple(map(with_sensing, _OWN))
ESTIMATORS = list(BUILT_IN)


def register_estimator(estimator: EstimatorType) -> None:
    """Makes a plugin's estimator known to the window and the commands."""
    if estimator.kind not in SCENE_KINDS:
        *others, last = SCENE_KINDS
        raise InputError(f"{estimator.name}: its kind must be {', '.join(others)} or {last}.")
    if any((item.name, item.kind) == (estimator.name, estimator.kind) for item in ESTIMATORS):
        raise InputError(f"There is an estimator '{estimator.name}' already. Rename yours.")
    estimator.parameters()  # its defaults must lie within their limits
    ESTIMATORS.append(estimator)


def estimators_for(scene: Scene) -> list[EstimatorType]:
    """Those that suit the scene, the most accurate first."""
    suited = [
        item for item in ESTIMATORS if item.kind == scene.kind and not _objection(item, scene)
    ]
    return sorted(suited, key=lambda item: -item.rank)


def _objection(estimator: EstimatorType, scene: Scene) -> str:
    """Empty if it suits that scene of its kind."""
    if UNKNOWN_OBJECT in scene.parts - estimator.needs:
        return f"needs the object's outline, and {scene.name} says that it is unknown"
    if not (estimator.needs <= scene.parts or estimator.also_serves & scene.parts):
        return (
            f"needs a scene with {' and '.join(sorted(estimator.needs))}, which {scene.name} is not"
        )
    return ""


def find_estimator(name: str | None, scene: Scene) -> EstimatorType:
    """The estimator of that name, or with None the most accurate one for the scene."""
    suited = {item.name: item for item in estimators_for(scene)}
    if not suited and isinstance(scene, PlanarScene):
        scene.require_pusher()  # an unknown object without probes suits none
    if name is None:
        return next(iter(suited.values()))
    if name in suited:
        return suited[name]
    for item in ESTIMATORS:
        if item.name == name and item.kind == scene.kind:
            raise InputError(
                f"Estimator '{name}' {_objection(item, scene)}. Choose from: {', '.join(suited)}."
            )
    raise InputError(f"There is no estimator '{name}' for {scene.name}. {suggest(name, suited)}")


def create_estimator(
    name: str, scene: Scene, settings: Mapping[str, Any] | None = None, *, seed: int = 0
) -> Estimator:
    """Build an estimator with its default parameters, except for `settings`."""
    chosen = find_estimator(name, scene)
    return chosen.create(scene, chosen.configure(settings or {}), seed)
