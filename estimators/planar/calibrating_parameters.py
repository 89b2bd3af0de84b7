"""What the calibrating smoother assumes before it has learnt anything."""

from dataclasses import dataclass

from estimators.planar.graph_estimator import SolverParameters, window_parameter
from estimators.planar.yu import noise
from scenes.parameters import parameter


def _assumption(
    default: float, help: str, unit: str = "", most: float = 3.0, least: float = 1e-6
) -> float:
    return parameter(default, help, unit=unit, limits=(least, most), group="Assumptions")


@dataclass(frozen=True, kw_only=True)
class CalibratingParameters(SolverParameters):
    window: int = window_parameter(20)
    gap_noise: float = noise(0.0004, "Of a loaded probe's distance from the outline.")
    reading_noise: float = noise(0.15, "Of a force reading.", "N", 1e-3)
    lean_noise: float = noise(0.15, "Of a sliding force's angle, over 1 cm of pushing.", "rad")
    wander: float = noise(0.0008, "Of unmodelled motion over 1 cm of pushing.")
    sticking: float = noise(0.0015, "Of sliding over 1 cm, where the contact should stick.")
    veer: float = _assumption(0.1, "Lasting error in the direction of motion.", "rad")
    spin_veer: float = _assumption(0.15, "Lasting error in the ratio of turning to travel.")
    veer_distance: float = _assumption(0.025, "The travel over which those errors change.", "m")
    drift: float = _assumption(
        0.0001, "Unfelt motion in one second beside a probe; a tenth of it otherwise.", "m"
    )
    standoff: float = _assumption(
        0.001, "Constant error in a probe's distance from the outline.", "m"
    )
    offset_sigma: float = _assumption(0.25, "Spread of the force sensors' offsets.", "N", 100)
    pressure: float = _assumption(
        0.9, "Pressure radius, relative to an evenly supported object's.", least=0.1
    )
    radius_spread: float = _assumption(0.15, "Relative spread of the pressure radius.", most=0.3)
    lead: float = _assumption(
        0.3,
        "How far ahead of the centroid friction is centred, in pressure radii.",
        most=1,
        least=0,
    )
    lead_spread: float = _assumption(0.1, "Spread of that distance.", most=1)
    cone: float = _assumption(0.24, "Half-angle of the friction cone at a probe.", "rad", 1.2, 0.01)
