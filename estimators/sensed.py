"""Puts a kind's `Sensing` before an estimator, and adds what that learns to the beliefs."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace
from functools import partial
from types import MappingProxyType
from typing import Any

import numpy as np

from estimators.beliefs import Belief
from estimators.interface import Diagnostic, Estimator, EstimatorType
from estimators.resuming import hand_over
from scenes.kind import Scene
from scenes.kinds import SCENE_KINDS
from scenes.messages import Message
from scenes.samples import Samples
from scenes.wrist.sensing import TOOL_MASS

_REVIEW_EVERY = 0.25  # seconds


class Sensed:
    def __init__(self, estimator: Estimator, scene: Scene) -> None:
        self._estimator, self._scene = estimator, scene
        self._sensing = SCENE_KINDS[scene.kind].sensing(scene)
        self._beliefs: tuple[Belief | None, Belief | None] = None, None
        self._reviewed_at, self._told = -np.inf, set[tuple[str, str]]()
        for name in ("smoothed", "last_steps"):  # so that it follows the same protocols
            if method := getattr(estimator, name, None):
                setattr(self, name, method)

    def update(self, samples: Samples) -> Belief | None:
        belief = self._estimator.update(Samples(samples.t, self._sensing.read(samples.streams)))
        if belief is None or not self._sensing.models:
            return belief
        if belief is not self._beliefs[0]:
            self._beliefs = belief, self._extended(belief)
        return self._beliefs[1]

    def take_over(self, earlier: "Sensed") -> None:
        """With its own copy of what has been learnt of the sensors, as the other may go on."""
        self._sensing = deepcopy(earlier._sensing, {id(earlier._scene): earlier._scene})
        hand_over(earlier._estimator, self._estimator)

    def _extended(self, belief: Belief) -> Belief:
        """An estimator's own figure of the same name is what remains to be added."""
        figures = dict(belief.diagnostics)
        for name, value in self._sensing.constants().items():
            figures[name] = figures.get(name, 0.0) + value
        extended, notices = (
            object.__new__(type(belief)),
            (*self._notices(belief.t), *belief.notices),
        )
        vars(extended).update(vars(belief), diagnostics=MappingProxyType(figures), notices=notices)
        return extended

    def _notices(self, t: float) -> list[Message]:
        if self._sensing.repeats_notices:
            return self._sensing.notices()
        if t < self._reviewed_at + _REVIEW_EVERY:
            return []
        news = [item for item in self._sensing.notices() if item.identity not in self._told]
        self._reviewed_at = t
        self._told.update(item.identity for item in news)
        return news


def with_sensing(estimator: EstimatorType) -> EstimatorType:
    build, diagnostics = partial(_build, estimator.build), partial(_diagnostics, estimator)
    return replace(estimator, build=build, scene_diagnostics=diagnostics)


def _build(build: Callable[..., Estimator], scene: Any, *arguments: Any) -> Estimator:
    return Sensed(build(scene, *arguments), scene)


def _diagnostics(estimator: EstimatorType, scene: Any) -> tuple[Diagnostic, ...]:
    own = estimator.scene_diagnostics(scene) if estimator.scene_diagnostics else ()
    learnt = {TOOL_MASS: ("Tool mass", "kg")}
    for stem, axes in SCENE_KINDS[scene.kind].sensing(scene).zeros().values():
        label = stem.replace("_", " ").capitalize()
        learnt |= {f"{stem}_{axis}": (f"{label} {axis}", "N") for axis in axes}
    further = learnt.keys() - {item.name for item in own}
    return *own, *(
        Diagnostic(name, *texts, is_calibration=True, is_optional=True)
        for name, texts in learnt.items()
        if name in further
    )
