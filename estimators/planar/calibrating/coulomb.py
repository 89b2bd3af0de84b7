"""Coulomb's law as a measurement: a contact sticks, or its force lies on the cone's edge."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from estimators.graph.sigma_points import Line, SigmaPoints
from estimators.planar.calibrating.mechanics import Contact, Pressing, cones
from estimators.planar.calibrating.parameters import STATED_PUSH, CalibratingParameters
from estimators.planar.strokes import SPAN
from scenes.arrays import Floats

_CONE_BLUR, _SLIP_BLUR = 0.05, 0.12  # radians by which real contacts blur the two cases
_AVERAGING = 0.3  # share of a reading's variance that is left in a stroke's mean
_LEAST_TRAVEL = 1e-6  # metres


@dataclass(frozen=True, eq=False)
class Constraint:
    """A line that should be zero, give or take `variance`."""

    cost: str
    line: Line
    variance: float


def coulomb_constraints(
    sigma: SigmaPoints,
    pressing: Pressing,
    contacts: Sequence[Contact],
    seconds: float,
    settings: CalibratingParameters,
) -> Iterator[Constraint]:
    """For each contact the likelier case, weakened as far as the other is likely too."""
    means = np.array([item.stroke.force for item in contacts])
    velocities = np.array([item.stroke.velocity for item in contacts])
    leans, mean_leans = pressing.leans(np.array([c.force for c in contacts])), pressing.leans(means)
    # The angle from the way that the contact point goes to the way that the probe goes.
    slips = np.angle(velocities * pressing.twists(means).velocity_at(pressing.points).conj())
    cone = cones(sigma.points)
    for column, contact in enumerate(contacts):
        stroke = contact.stroke
        travel = abs(stroke.velocity) * seconds
        if stroke.length < SPAN / 2 or travel < _LEAST_TRAVEL:
            continue
        side = math.copysign(1, mean_leans[0, column] + slips[0, column])
        noise = stroke.angle_noise(abs(stroke.force), settings.reading_noise)
        signs = np.array([side * mean_leans[:, column] - cone, side * slips[:, column]]).T
        sliding = _chance_of_sliding(sigma.line(signs), float(cone[0]), noise)
        residuals: Floats
        if sliding > 0.5:
            cost, residuals, error = "friction", leans[:, column] - side * cone, settings.lean_noise
        else:
            cost, residuals, error = "slip", slips[:, column], settings.sticking / STATED_PUSH
        variance = error**2 * max(STATED_PUSH / travel, 1.0) + noise**2
        certainty = abs(2 * sliding - 1) + 1e-3
        yield Constraint(cost, sigma.line(residuals[:, None]), variance / certainty**2)


def _chance_of_sliding(signs: Line, cone: float, noise: float) -> float:
    """`signs` are the force's angle beyond the cone, and the slip towards that side."""
    blur = math.sqrt(_AVERAGING) * noise
    cone_sigma = math.hypot(signs.sigma(0), _CONE_BLUR, blur)
    slip_sigma = math.hypot(signs.sigma(1), _SLIP_BLUR, blur)
    beyond, slip = signs.value[0] / cone_sigma, signs.value[1] / slip_sigma
    # Sliding, the slip may be anything up to a radian. Sticking, the force is anywhere in the cone.
    slides = math.exp(-0.5 * min(beyond, 0) ** 2) / cone_sigma * _normal_share_below(slip)
    sticks = math.exp(-0.5 * slip**2) / slip_sigma * _normal_share_below(-beyond) / (2 * cone)
    return float((slides + 1e-12) / (slides + sticks + 2e-12))


def _normal_share_below(sigmas: float) -> float:
    return 0.5 * math.erfc(-sigmas / math.sqrt(2))
