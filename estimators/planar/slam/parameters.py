"""What tactile SLAM assumes. Most parameters are shared with the calibrating smoother."""

from dataclasses import dataclass

from estimators.interface import EstimatorParameters
from estimators.planar.calibrating.parameters import PushingAssumptions, assumption
from estimators.planar.yu import noise
from scenes.parameters import parameter, redeclared


@dataclass(frozen=True, kw_only=True)
class SlamParameters(PushingAssumptions, EstimatorParameters):
    detail: int = parameter(
        40,
        "The resolution of the outline. The spacing of its points is the object's rough size "
        "divided by this number.",
        limits=(10, 80),
        group="Outline",
    )
    straight_walls: bool = parameter(
        True,
        "Assume that a wall which feels straight is straight, and use that to correct the "
        "object's angle.",
        group="Outline",
    )
    gap_noise: float = redeclared(PushingAssumptions, "gap_noise", 0.0006)
    lean_noise: float = redeclared(PushingAssumptions, "lean_noise", 0.015)
    poke_wander: float = noise(
        0.004,
        "Standard deviation of the object's further unmodelled motion over 1 cm when a probe "
        "pushes head on rather than slides.",
    )
    standoff: float = assumption(
        0.0001, "Standard deviation of a constant error in a probe's radius.", "m"
    )
    centre_spread: float = assumption(
        0.3,
        "Standard deviation of the centre of friction about the object's origin, in pressure "
        "radii.",
    )
    support_spread: float = assumption(
        0.12,
        "Relative standard deviation of the pressure radius once the outline has been felt all "
        "round.",
        most=1,
    )
    load_spread: float = assumption(
        0.2,
        "Relative standard deviation of the force that slides the object, as the table's friction "
        "varies.",
    )
