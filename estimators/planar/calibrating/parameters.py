"""What the estimators that calibrate themselves assume before they have learnt anything."""

from dataclasses import dataclass

from estimators.planar.graph_estimator import SolverParameters, window_parameter
from estimators.planar.yu import noise
from scenes.parameters import Parameters, parameter

STATED_PUSH = 0.01
"""Metres of travel for which errors of motion are stated."""


def assumption(
    default: float, help: str, unit: str = "", most: float = 3.0, least: float = 1e-6
) -> float:
    return parameter(default, help, unit=unit, limits=(least, most), group="Assumptions")


@dataclass(frozen=True, kw_only=True)
class PushingAssumptions(Parameters):
    gap_noise: float = noise(0.0005, "Of a loaded probe's distance from the outline.")
    reading_noise: float = noise(0.15, "Of a force reading.", "N", 1e-3)
    lean_noise: float = noise(0.03, "Of a sliding force's angle, over 1 cm of pushing.", "rad")
    wander: float = noise(0.0004, "Of unmodelled motion over 1 cm of pushing.")
    veer: float = assumption(0.06, "Lasting error in the direction of motion.", "rad")
    spin_veer: float = assumption(0.1, "Lasting error in the ratio of turning to travel.")
    veer_distance: float = assumption(0.02, "The travel over which those errors change.", "m")
    drift: float = assumption(
        0.0001, "Unfelt motion in one second beside a probe; a tenth of it otherwise.", "m"
    )
    standoff: float = assumption(
        0.0006, "Constant error in a probe's distance from the outline.", "m"
    )
    misalignment: float = assumption(
        0.0008, "Error in the probes' positions that changes slowly across the table.", "m"
    )
    offset_sigma: float = assumption(0.25, "Spread of the force sensors' offsets.", "N", 100)
    camera_delay: float = assumption(0.04, "Spread of the camera's constant delay.", "s")
    pressure: float = assumption(
        0.95, "Pressure radius, relative to an evenly supported object's.", least=0.1
    )
    radius_spread: float = assumption(0.3, "Relative spread of the pressure radius.", most=1)
    centre_spread: float = assumption(
        0.08, "How far the centre of friction may lie from the centroid, in pressure radii.", most=1
    )
    lead: float = assumption(
        0.15,
        "How far ahead of that centre friction acts during a push, in pressure radii.",
        most=1,
        least=0,
    )
    lead_spread: float = assumption(0.22, "Spread of that distance.", most=1)
    cone: float = assumption(0.25, "Half-angle of the friction cone at a probe.", "rad", 1.2, 0.01)
    cone_spread: float = assumption(0.33, "Relative spread of that angle.", most=1)


@dataclass(frozen=True, kw_only=True)
class CalibratingParameters(PushingAssumptions, SolverParameters):
    window: int = window_parameter(10)
    sticking: float = noise(0.0012, "Of sliding over 1 cm, where the contact should stick.")
