"""What tactile SLAM assumes. It shares the calibrating smoother's, with other defaults."""

from dataclasses import dataclass

from estimators.interface import EstimatorParameters
from estimators.planar.calibrating.parameters import PushingAssumptions, assumption
from estimators.planar.yu import noise
from scenes.parameters import parameter


@dataclass(frozen=True, kw_only=True)
class SlamParameters(PushingAssumptions, EstimatorParameters):
    detail: int = parameter(
        40, "Pieces of outline for each diameter's length of it.", limits=(10, 80), group="Outline"
    )
    straight_walls: bool = parameter(
        True,
        "Take a wall that feels straight to be so, and correct the angle by it.",
        group="Outline",
    )
    gap_noise: float = noise(0.0006, "Of a loaded probe's distance from the outline.")
    lean_noise: float = noise(0.015, "Of a sliding force's angle, over 1 cm of pushing.", "rad")
    poke_wander: float = noise(
        0.004, "Of unmodelled motion over 1 cm, where the probe pushes head on rather than slides."
    )
    standoff: float = assumption(0.0001, "Constant error in a probe's radius.", "m")
    centre_spread: float = assumption(
        0.3, "How far the centre of friction may lie from the origin, in pressure radii."
    )
    support_spread: float = assumption(
        0.12, "Relative spread of the pressure radius, once the outline is known.", most=1
    )
    load_spread: float = assumption(
        0.2, "Relative error in the size of a sliding force, as the table's friction varies."
    )
