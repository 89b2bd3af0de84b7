"""Finds the kind of a scene. Only this module names them all."""

from typing import Any

from app.kind import Kind
from app.kinds.arm.kind import ArmKind
from app.kinds.planar.kind import PlanarKind
from app.kinds.touch.kind import TouchKind
from app.running.input import Input
from app.running.run import Run
from app.saving.estimates import Format
from app.viewing.accuracy import Accuracy
from app.viewing.curves import Curve
from app.viewing.measures import Measure
from app.viewing.replay import Replay
from scenes.kind import Scene

KINDS: dict[str, Kind[Any]] = {kind.name: kind for kind in (PlanarKind(), TouchKind(), ArmKind())}


def kind_of(scene: Scene) -> Kind[Any]:
    return KINDS[scene.kind]


def measures_of(scene: Scene) -> tuple[Measure, ...]:
    return kind_of(scene).measures(scene)


def accuracy_of(run: Run) -> Accuracy:
    return kind_of(run.input.scene).accuracy(run)


def curves_of(input: Input, runs: list[Run]) -> list[Curve]:
    kind = kind_of(input.scene)
    curves = [*kind.curves(input, input.scene, runs).in_order(), *kind.signals(input, input.scene)]
    return list({curve.key: curve for curve in curves}.values())


def replay_of(input: Input) -> Replay:
    return kind_of(input.scene).replay(input, input.scene)


def formats_of(scene: Scene) -> list[Format]:
    return kind_of(scene).formats(scene)
