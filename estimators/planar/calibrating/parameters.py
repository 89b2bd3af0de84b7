"""What the estimators that calibrate themselves assume before they have learnt anything."""

from dataclasses import dataclass

from estimators.planar.graph_estimator import SolverParameters
from estimators.planar.yu import noise
from scenes.parameters import Parameters, parameter, redeclared

STATED_PUSH = 0.01
"""Metres of travel for which errors of motion are stated."""
_UNUSED = "It has no effect on this estimator, which is a filter."


def assumption(
    default: float, help: str, unit: str = "", most: float = 3.0, least: float = 1e-6
) -> float:
    return parameter(default, help, unit=unit, limits=(least, most), group="Assumptions")


@dataclass(frozen=True, kw_only=True)
class PushingAssumptions(Parameters):
    gap_noise: float = noise(
        0.0005, "Standard deviation of a touching probe's distance from the outline."
    )
    reading_noise: float = noise(
        0.15, "Standard deviation of a force reading, per axis.", "N", 1e-3
    )
    lean_noise: float = noise(
        0.03,
        "Standard deviation of the force's angle from the edge of the friction cone while a probe "
        "slides, averaged over 1 cm.",
        "rad",
    )
    wander: float = noise(
        0.0004, "Standard deviation of the object's unmodelled motion over 1 cm of pushing."
    )
    veer: float = assumption(
        0.06,
        "Standard deviation of a slowly changing error in the direction in which a push moves the "
        "object.",
        "rad",
    )
    spin_veer: float = assumption(
        0.1,
        "Standard deviation of a slowly changing error in how much a push turns the object. It is "
        "a sideways shift of the centre of friction, in pressure radii.",
    )
    veer_distance: float = assumption(
        0.02, "The distance of pushing over which the errors 'veer' and 'spin_veer' change.", "m"
    )
    drift: float = assumption(
        0.0001,
        "Standard deviation of the object's motion in one second while a probe is near but feels "
        "no push.",
        "m",
    )
    standoff: float = assumption(
        0.0006,
        "Standard deviation of a constant error in a touching probe's distance from the outline.",
        "m",
    )
    misalignment: float = assumption(
        0.0008,
        "Standard deviation of an error in the probes' positions that changes slowly across the "
        "table.",
        "m",
    )
    offset_sigma: float = assumption(
        0.25, "Standard deviation of a force sensor's constant offset, per axis.", "N", 100
    )
    camera_delay: float = assumption(
        0.04,
        "Standard deviation of the camera's constant delay. The delay itself is estimated.",
        "s",
    )
    pressure: float = assumption(
        0.95,
        "The expected pressure radius (friction torque over friction force), relative to that of "
        "an evenly supported object.",
        least=0.1,
    )
    radius_spread: float = assumption(
        0.3, "Relative standard deviation of the pressure radius before any push.", most=1
    )
    centre_spread: float = assumption(
        0.08,
        "Standard deviation of the centre of friction about the centroid, in pressure radii.",
        most=1,
    )
    lead: float = assumption(
        0.15,
        "How far the centre of friction is expected to shift forwards during a push, in pressure "
        "radii.",
        most=1,
        least=0,
    )
    lead_spread: float = assumption(
        0.22,
        "Standard deviation of the centre of friction's forward shift during a push, in pressure "
        "radii.",
        most=1,
    )
    cone: float = assumption(
        0.25,
        "The expected half-angle of the friction cone between a probe and the object.",
        "rad",
        1.2,
        0.01,
    )
    cone_spread: float = assumption(
        0.33,
        "Relative standard deviation of the friction cone's half-angle before any push.",
        most=1,
    )


@dataclass(frozen=True, kw_only=True)
class CalibratingParameters(PushingAssumptions, SolverParameters):
    window: int = redeclared(
        SolverParameters, "window", 10, "The number of latest steps in the smoothed recent path."
    )
    solver: str = redeclared(SolverParameters, "solver", "banded", _UNUSED)
    iterations: int = redeclared(SolverParameters, "iterations", 1, _UNUSED)
    sticking: float = noise(
        0.0012, "Standard deviation of a sticking contact's slip over 1 cm of pushing."
    )
