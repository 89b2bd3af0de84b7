"""What the planar particle filters assume about mechanics and sensors."""

from dataclasses import dataclass

from scenes.parameters import Parameters, parameter
from scenes.planar.scene import FEELERS


@dataclass(frozen=True, kw_only=True)
class PushingParameters(Parameters):
    friction: float = parameter(
        0.25,
        "The median coefficient of friction between the pusher and the object.",
        limits=(0, 3),
        group="Mechanics",
    )
    friction_spread: float = parameter(
        0.5,
        "Standard deviation of the logarithm of the friction coefficient among the particles.",
        limits=(0, 2),
        group="Mechanics",
    )
    pressure_scale: float = parameter(
        1.0,
        "The median pressure radius (friction torque over friction force), relative to that of an "
        "evenly supported object.",
        limits=(0.1, 3),
        group="Mechanics",
    )
    pressure_spread: float = parameter(
        0.25,
        "Standard deviation of the logarithm of the pressure radius among the particles.",
        limits=(0, 1),
        group="Mechanics",
    )
    centre_spread: float = parameter(
        0.05,
        "Standard deviation of the centre of friction about the centroid, in pressure radii.",
        limits=(0, 1),
        group="Mechanics",
    )
    slip: float = parameter(
        0.001,
        "Standard deviation of the process noise in position over 10 cm of pushing.",
        unit="m",
        limits=(0, 0.05),
        group="Mechanics",
    )
    spin: float = parameter(
        0.12,
        "Standard deviation of the process noise in angle over 10 cm of pushing.",
        unit="rad",
        limits=(0, 1.5),
        group="Mechanics",
    )
    taxel_error: float = parameter(
        0.003,
        "The probability that one taxel's reading is wrong.",
        limits=(1e-6, 0.2),
        group="Sensors",
        needs="taxels",
    )
    taxel_softness: float = parameter(
        0.0002,
        "The distance over which a taxel goes from silent to firing as the object nears it.",
        unit="m",
        limits=(1e-5, 0.01),
        group="Sensors",
        needs="taxels",
    )
    gap_sigma: float = parameter(
        0.0015,
        "Standard deviation of a probe's measured position, and so of its distance from the "
        "outline.",
        unit="m",
        limits=(5e-5, 0.02),
        group="Sensors",
        needs=FEELERS,
    )
    force_sigma: float = parameter(
        0.22,
        "Standard deviation of the direction of a measured force.",
        unit="rad",
        limits=(0.01, 1.5),
        group="Sensors",
        needs=FEELERS,
    )
    force_memory: float = parameter(
        0.05,
        "Force readings within this time count as one, because their errors are correlated.",
        unit="s",
        limits=(0.001, 2),
        group="Sensors",
        needs=FEELERS,
    )
