"""Parameters of the touch estimators."""

import math
from dataclasses import dataclass

from estimators.interface import EstimatorParameters
from scenes.parameters import Parameters, parameter


@dataclass(frozen=True, kw_only=True)
class TouchParameters(Parameters):
    position_noise: float = parameter(
        0.001,
        "Standard deviation of a measured contact point, per axis.",
        unit="m",
        limits=(1e-6, 0.1),
        group="Noise",
    )
    normal_noise: float = parameter(
        round(math.radians(2), 4),
        "Standard deviation of a measured contact normal, per axis.",
        unit="rad",
        limits=(1e-4, 1),
        group="Noise",
    )
    estimate_noise: bool = parameter(
        True,
        "Estimate the noise from the touches if the stated noise does not fit them, and allow for "
        "friction bending the normals.",
        group="Noise",
    )
    strays: float = parameter(
        0.15,
        "The largest share of the touches that may be outliers. Their number is rounded down.",
        limits=(0, 0.45),
        group="Noise",
    )
    normals: bool = parameter(
        True, "Use the contact normals where the touches have them.", group="Noise"
    )


@dataclass(frozen=True, kw_only=True)
class _Series(TouchParameters):
    particles: int = parameter(
        20_000,
        "When a whole region of poses fits the touches, the search stops refining at about this "
        "many particles.",
        limits=(100, 1_000_000),
        group="Series",
    )
    per_sphere: int = parameter(
        6,
        "The number of draws from the sphere round each particle at each stage. Petrovskaya's "
        "paper calls it M.",
        limits=(2, 100),
        group="Series",
    )
    beam: int = parameter(
        1500,
        "The largest number of particles that a stage keeps while few of them lead to a fit. "
        "Beyond twelve touches it falls in proportion.",
        limits=(20, 1_000_000),
        group="Series",
    )
    tolerance: float = parameter(
        0.25,
        "A particle is kept if its mean squared residual exceeds the best by less than this times "
        "the squared radius of the search spheres.",
        limits=(0.01, 5),
        group="Series",
    )
    precision: float = parameter(
        2.0,
        "The final radius of the search spheres (delta), in multiples of the position noise. Many "
        "touches lower it further.",
        limits=(0.2, 100),
        group="Series",
    )
    polish: bool = parameter(
        True,
        "Refine the best particles by local optimisation. If off, the estimate is the best "
        "particle, as in Petrovskaya's paper.",
        group="Series",
    )


@dataclass(frozen=True, kw_only=True)
class _Descent(TouchParameters):
    restarts: int = parameter(
        400,
        "The largest number of descents, each from a random pose.",
        limits=(1, 100_000),
        group="Descent",
    )
    steps: int = parameter(
        40, "The largest number of steps in each descent.", limits=(1, 1000), group="Descent"
    )
    stop_early: bool = parameter(
        True,
        "Stop restarting once a pose fits the touches as well as the stated noise allows.",
        group="Descent",
    )


@dataclass(frozen=True, kw_only=True)
class SeriesParameters(EstimatorParameters, _Series):
    pass


@dataclass(frozen=True, kw_only=True)
class DescentParameters(EstimatorParameters, _Descent):
    pass
