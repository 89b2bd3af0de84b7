"""Parameters of the touch estimators."""

import math
from dataclasses import dataclass

from estimators.interface import EstimatorParameters
from scenes.parameters import Parameters, parameter


@dataclass(frozen=True, kw_only=True)
class TouchParameters(Parameters):
    position_noise: float = parameter(
        0.001, "Of a contact point, per axis.", unit="m", limits=(1e-6, 0.1), group="Noise"
    )
    normal_noise: float = parameter(
        round(math.radians(2), 4),
        "Of a contact's normal, per axis.",
        unit="rad",
        limits=(1e-4, 1),
        group="Noise",
    )
    estimate_noise: bool = parameter(
        True, "Take that noise as uncertain, and allow for friction in the normals.", group="Noise"
    )
    strays: float = parameter(
        0.15,
        "The share of contacts, rounded down, that may be wrong altogether.",
        limits=(0, 0.45),
        group="Noise",
    )
    normals: bool = parameter(True, "Use the contacts' normals, where given.", group="Noise")


@dataclass(frozen=True, kw_only=True)
class _Series(TouchParameters):
    particles: int = parameter(
        20_000,
        "Where a whole region fits, the spheres stop shrinking once it takes about this many.",
        limits=(100, 1_000_000),
        group="Series",
    )
    per_sphere: int = parameter(
        6, "Draws from each delta-sphere: the paper's M.", limits=(2, 100), group="Series"
    )
    beam: int = parameter(
        1500,
        "Most particles that a stage keeps while few of them lead to a fit. Beyond twelve touches "
        "it falls in proportion.",
        limits=(20, 1_000_000),
        group="Series",
    )
    tolerance: float = parameter(
        0.25,
        "A particle stays if its mean squared residual is within this times delta² of the best.",
        limits=(0.01, 5),
        group="Series",
    )
    precision: float = parameter(
        2.0,
        "The last delta, in multiples of the position noise. Many touches lower it further.",
        limits=(0.2, 100),
        group="Series",
    )
    polish: bool = parameter(
        True,
        "Descend from the best particles. Off, the estimate is the best particle, as in the paper.",
        group="Series",
    )


@dataclass(frozen=True, kw_only=True)
class _Descent(TouchParameters):
    restarts: int = parameter(
        400, "Most descents from random poses.", limits=(1, 100_000), group="Descent"
    )
    steps: int = parameter(40, "Most steps of each descent.", limits=(1, 1000), group="Descent")
    stop_early: bool = parameter(
        True, "Stop once a fit is as good as the stated noise allows.", group="Descent"
    )


@dataclass(frozen=True, kw_only=True)
class SeriesParameters(EstimatorParameters, _Series):
    pass


@dataclass(frozen=True, kw_only=True)
class DescentParameters(EstimatorParameters, _Descent):
    pass
