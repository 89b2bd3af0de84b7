"""What the arm's calibrating smoother assumes before it has touched anything."""

from dataclasses import dataclass

from estimators.arm.model import ArmModelParameters
from estimators.interface import EstimatorParameters
from scenes.parameters import parameter, redeclared


@dataclass(frozen=True, kw_only=True)
class ArmCalibratingParameters(EstimatorParameters):
    touch_noise: float = parameter(
        0.001,
        "Of a touching sensor's gap on a rough rig, with backlash. A precise rig has a quarter.",
        unit="m",
        limits=(1e-5, 0.1),
        group="Assumptions",
    )
    obstacle_error: float = parameter(
        0.002,
        "Of each obstacle's place on a rough rig. A precise rig has a quarter.",
        unit="m",
        limits=(0, 0.1),
        group="Assumptions",
    )
    moved_chance: float = parameter(
        0.15, "The chance that one obstacle has been moved.", limits=(0, 0.9), group="Assumptions"
    )
    moved_distance: float = parameter(
        0.02,
        "The spread of such a move, along x and along y.",
        unit="m",
        limits=(1e-4, 0.5),
        group="Assumptions",
    )
    latency: float = redeclared(ArmModelParameters, "latency", 0.0)
    starts: int = parameter(
        4,
        "Particles of mpf-ball from which fresh descents start at each touch.",
        limits=(0, 100),
        group="Solver",
    )
