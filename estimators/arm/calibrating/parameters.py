"""What the arm's calibrating smoother assumes before it has touched anything."""

from dataclasses import dataclass

from estimators.arm.model import ArmModelParameters
from estimators.interface import EstimatorParameters
from scenes.parameters import parameter, redeclared


@dataclass(frozen=True, kw_only=True)
class ArmCalibratingParameters(EstimatorParameters):
    touch_noise: float = parameter(
        0.001,
        "Standard deviation of a touching sensor's gap from the obstacle, including backlash. The "
        "smoother also tries a quarter of it, for a precise rig.",
        unit="m",
        limits=(1e-5, 0.1),
        group="Assumptions",
    )
    obstacle_error: float = parameter(
        0.002,
        "Standard deviation of each obstacle's position about the one in the scene. The smoother "
        "also tries a quarter of it, for a precise rig.",
        unit="m",
        limits=(0, 0.1),
        group="Assumptions",
    )
    moved_chance: float = parameter(
        0.15,
        "The prior probability that one obstacle has been moved from its place in the scene.",
        limits=(0, 0.9),
        group="Assumptions",
    )
    moved_distance: float = parameter(
        0.02,
        "Standard deviation of a moved obstacle's shift, along x and along y.",
        unit="m",
        limits=(1e-4, 0.5),
        group="Assumptions",
    )
    tool_chance: float = parameter(
        0.05,
        "The prior probability that the tool sits elsewhere on its link than the scene says.",
        limits=(0, 0.9),
        group="Assumptions",
    )
    tool_distance: float = parameter(
        0.005,
        "Standard deviation of such a tool's shift, along each axis.",
        unit="m",
        limits=(1e-4, 0.5),
        group="Assumptions",
    )
    latency: float = redeclared(ArmModelParameters, "latency", 0.0)
    starts: int = parameter(
        4,
        "The number of particles, from an internal mpf-ball filter, at which the optimisation "
        "restarts after a new touch.",
        limits=(0, 100),
        group="Solver",
    )
