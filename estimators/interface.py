"""What every estimator offers, and how it describes itself to the window and the commands."""

import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np

from estimators.beliefs import Belief, ParticleStep
from scenes.parameters import Parameters, parameter
from scenes.samples import Samples, Stream


class Estimator(Protocol):
    def update(self, samples: Samples) -> Belief | None:
        """Take in the samples since the last call. None until there is anything to believe.

        If they change nothing, the previous belief itself may be returned.
        """


@runtime_checkable
class Smoother(Protocol):
    def smoothed(self) -> Stream | None:
        """After the last update: the best path given every sample, if one was asked for."""


@runtime_checkable
class Inspectable(Protocol):
    def last_steps(self) -> list[ParticleStep]:
        """What the newest update did to the particles."""


@dataclass(frozen=True, kw_only=True)
class EstimatorParameters(Parameters):
    rate: float = parameter(
        100.0,
        "The largest number of updates per second. Samples that arrive faster are taken in "
        "batches.",
        unit="Hz",
        limits=(1, 2000),
        group="Timing",
    )


@dataclass(frozen=True)
class Diagnostic:
    """A number that each belief carries, for plotting."""

    name: str
    label: str
    unit: str = ""
    is_calibration: bool = False
    """An estimated constant of the set-up, which the window also shows as a number."""
    is_logarithmic: bool = False
    is_optional: bool = False
    """Only some trials have it, so it is listed once it has a value."""


SPREAD = "_sigma"


def with_spread(name: str, label: str, unit: str) -> tuple[Diagnostic, Diagnostic]:
    """An estimated constant and its standard deviation, which the window shows in one row."""
    return (
        Diagnostic(name, label, unit, is_calibration=True),
        Diagnostic(name + SPREAD, f"{label} spread", unit, is_calibration=True),
    )


LOST = Diagnostic("lost", "Lost")
"""1 while an estimator keeps contradicting its sensors. The legend then says so."""


@dataclass(frozen=True, kw_only=True)
class EstimatorType:
    name: str
    kind: str
    """Of the scenes that it serves."""
    summary: str
    parameters: type[EstimatorParameters]
    build: Callable[[Any, Any, np.random.Generator], Estimator]
    """From a scene, parameters and a random generator."""
    diagnostics: tuple[Diagnostic, ...] = ()
    scene_diagnostics: Callable[[Any], tuple[Diagnostic, ...]] | None = None
    """Further ones, which depend on the scene."""
    needs: frozenset[str] = frozenset()
    """Parts that the scene must have."""
    also_serves: frozenset[str] = frozenset()
    """Parts of which any one will do instead."""
    rank: int = 0
    """Without a choice by the user, the highest that suits the scene runs."""
    colour: int | None = None
    """Its place in the palette, so that it looks the same everywhere."""
    title: str = ""
    """A plain name, for an audience."""
    main_parameters: tuple[str, ...] = ()
    """The few that matter most. The window folds the others away."""

    def diagnostics_for(self, scene: Any) -> tuple[Diagnostic, ...]:
        return self.diagnostics + (self.scene_diagnostics(scene) if self.scene_diagnostics else ())

    def create(self, scene: Any, parameters: EstimatorParameters, seed: int) -> Estimator:
        # With the name in the seed, two filters' first clouds do not hide one another.
        rng = np.random.default_rng([seed, zlib.crc32(self.name.encode())])
        return self.build(scene, parameters, rng)

    def configure(self, changes: Mapping[str, Any]) -> EstimatorParameters:
        return self.parameters().changed(changes)
