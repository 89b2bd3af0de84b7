"""Finds where on the outline a loaded probe presses, from its place and its force together.

Near a corner the closest point is often on the wrong side of it. The force is not.
Planar vectors are complex numbers here.
"""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from scenes.arrays import Complexes, Floats
from scenes.compiled import kernel
from scenes.planar.boundary import GENTLE_TURN, LENGTH, TANGENT_X, TANGENT_Y, TURNING, X, Y
from scenes.planar.outline import Outline
from scenes.spaces import TURN

_FAN_STEP = 0.08  # radians between the normals that stand for a sharp corner
_CORNER_COST = 3.0  # squared sigmas; a corner is a much smaller target than an edge
_WORST_LEAN = 25.0  # squared sigmas, as the force may be the one that is wrong
_SHARPEST_CORNER = 0.003  # metres of radius; real corners are worn, and real probes bend


@dataclass(frozen=True)
class Wall:
    """The outline round one contact, in the object's frame."""

    point: complex
    angle: float
    """Of the outward normal."""
    bend: float
    """Radians by which the normal turns for each metre that the probe's centre slides."""

    def offset_of(self, tip: complex) -> complex:
        """Of a place in the object's frame: out from the wall, and i times along it."""
        return (tip - self.point) * cmath.exp(-1j * self.angle)


class ContactSearch:
    """Tries every edge, and a fan of normals at each sharp corner as edges of no length."""

    def __init__(self, outline: Outline) -> None:
        edges = outline.boundary.edges
        starts, turns = edges[:, X] + 1j * edges[:, Y], edges[:, TURNING]
        tangents = edges[:, TANGENT_X] + 1j * edges[:, TANGENT_Y]
        normals, is_sharp = np.angle(-1j * tangents), abs(turns) >= GENTLE_TURN
        # Gentle corners stand for a curve, so the normal turns evenly between them.
        halves = np.where(is_sharp, 0.0, turns / 2)
        rates = (halves + np.roll(halves, -1)) / edges[:, LENGTH]

        counts = np.where(is_sharp, abs(turns) // _FAN_STEP, 0).astype(int)
        corners = np.repeat(np.arange(len(edges)), counts)
        shares = np.concatenate([(np.arange(count) + 0.5) / max(count, 1) for count in counts])
        fans, is_convex = normals[corners] - shares * turns[corners], turns[corners] > 0
        # In a concave corner the probe rests on both walls, wherever the force points.
        nests = np.exp(1j * (normals - turns / 2)) / np.cos(turns / 2).clip(0.1)
        nothing = np.zeros(len(corners))

        outwards = np.where(is_convex, np.exp(1j * fans), nests[corners])
        self._vectors = np.r_[
            np.c_[starts, tangents, -1j * tangents],
            np.c_[starts[corners], 1j * np.exp(1j * fans), outwards],
        ].copy()
        """(K, 3) each candidate's start, tangent and way out."""
        self._numbers = np.r_[
            np.c_[edges[:, LENGTH], normals - halves, rates, np.zeros(len(edges))],
            np.c_[nothing, fans, nothing, nothing + _CORNER_COST],
        ].copy()
        """(K, 4) its length, its normal's first angle and rate of turning, and its cost."""
        self._is_convex_corner = np.r_[np.zeros(len(edges), bool), is_convex]

    def best(
        self, tip: complex, spread: Floats, radius: float, force: float, cone: float, noise: float
    ) -> Wall:
        """For a probe at `tip` with covariance `spread` (2, 2), in the object's frame.

        The angle `force`, give or take `noise`, should lie within `cone` of the wall's normal.
        """
        (xx, xy), (_, yy) = spread.tolist()
        first = math.sqrt(xx)
        second = math.sqrt(max(yy - xy**2 / xx, 1e-14))
        # Whitening is linear over the reals: x along one complex number, and y along another.
        per_x, per_y = complex(1 / first, -xy / (xx * second)), 1j / second
        reading = complex(tip), per_x, per_y, float(radius), float(force), float(cone), float(noise)
        k, centre, angle, rate = _cheapest(self._vectors, self._numbers, *reading)
        bend = rate / max(1 + rate * radius, 0.3)
        if self._is_convex_corner[k]:
            bend = 1 / max(radius, _SHARPEST_CORNER)
        return Wall(centre - cmath.rect(radius, angle), angle, bend)


@kernel
def _cheapest(
    vectors: Complexes,
    numbers: Floats,
    tip: complex,
    per_x: complex,
    per_y: complex,
    radius: float,
    force: float,
    cone: float,
    noise: float,
) -> tuple[int, complex, float, float]:
    """The best candidate, the probe's centre on it, and its normal's angle and rate there."""
    least, best = math.inf, (0, tip, 0.0, 0.0)
    for k in range(len(vectors)):
        start, tangent = vectors[k, 0] + radius * vectors[k, 2], vectors[k, 1]
        length, first_angle, rate, cost = numbers[k, 0], numbers[k, 1], numbers[k, 2], numbers[k, 3]
        miss = (tip - start).real * per_x + (tip - start).imag * per_y
        run = tangent.real * per_x + tangent.imag * per_y
        along = min(max((miss * run.conjugate()).real / (run.real**2 + run.imag**2), 0.0), length)
        angle, miss = first_angle + rate * along, miss - along * run
        lean = force - angle - TURN * np.rint((force - angle) / TURN)
        excess = max(abs(lean) - cone, 0.0)
        cost += miss.real**2 + miss.imag**2 + min((excess / noise) ** 2, _WORST_LEAN)
        if cost < least:
            least, best = cost, (k, start + along * tangent, angle, rate)
    return best


def seen_by_object(pose: Floats, covariance: Floats, place: complex) -> tuple[complex, Floats]:
    """A place in the frame of an object whose pose is uncertain, and its covariance (2, 2)."""
    x, y, theta = pose[:3].tolist()
    cos, sin = math.cos(theta), math.sin(theta)
    local = (place - complex(x, y)) * complex(cos, -sin)
    jacobian = np.array([[-cos, -sin, local.imag], [sin, -cos, -local.real]])
    return local, jacobian.dot(covariance[:3, :3]).dot(jacobian.T)
