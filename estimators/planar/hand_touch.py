"""Finds where a hand without taxels touches, from its wrench and from the belief.

Planar vectors are complex numbers.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np
import shapely

from scenes.arrays import Floats
from scenes.messages import Message
from scenes.planar.boundary import point_gaps
from scenes.planar.scene import Hand, PlanarScene
from scenes.planar.wrenches import Rim, moment

MEMORY = 0.04
"""Seconds over which the load is averaged. One reading is too noisy to place a light touch."""

_SCATTER_MEMORY = 0.5  # seconds
_FIRST_SCATTER = 0.01  # newton metres, until the torque's own noise is known
_LINE_ERROR = 0.0007  # metres by which the line of action is off however long one averages
_FACE_ERROR = 0.0002  # metres by which faces are not flat
_FACE_TILT = 0.02  # radians between two faces that seem flush
_DOUBTFUL_TILT = 0.3  # the same, where it may be a corner of the hand that touches
_ANYWHERE = 0.1  # metres along a face, without a torque
_FAR_GAP = 0.01  # metres; it only chooses among several faces that the line crosses
_RULED_OUT = 9.0  # squared sigmas
_DISPUTE_GAIN, _MOST_DISPUTED = 0.003, 0.02  # some 7 such steps among the last 300

_TORQUE_IGNORED = Message(
    "torque-ignored",
    "the wrench kept pointing to a part of the hand that is away from the object, so its torque "
    "was ignored. Check its sign and unit, and that it is about the hand's origin",
)


class Face(NamedTuple):
    """The hand bears on one of its faces, so the contact's normal is known."""

    angle: float
    """Of the object's outward normal, in the world."""
    angle_sigma: float
    miss: float
    """Metres from the place to the line of action, anticlockwise round the object."""
    sigma: float
    """Of `miss`."""


class Touch(NamedTuple):
    place: int
    """Among the rim's: where the load acts, or else the nearest to the object."""
    is_loaded: bool = False
    """One place bears the load. For two across a hollow, only the geometry can tell."""
    face: Face | None = None


class HandTouch:
    def __init__(self, scene: PlanarScene, hand: Hand) -> None:
        self.rim, self._shape = Rim(hand.region), scene.outline.boundary
        area, hull_area = shapely.area([hand.region, shapely.convex_hull(hand.region)])
        self._size, self._is_hollow = math.sqrt(area), area < 0.99 * hull_area
        self._force, self._torque, self._place = 0j, math.nan, 0j
        self._scatter = _FIRST_SCATTER**2
        """The variance of one step's torque about the place of contact."""
        self._t, self._averaged, self._gain = -math.inf, 0, 1.0
        self._disputed = 0.0
        """The share of recent loads that no place near the object explains."""
        self.belief: tuple[Floats, Floats] | None = None
        """The object's pose (3,), and its covariance (3, 3)."""

    @property
    def notices(self) -> tuple[Message, ...]:
        return (_TORQUE_IGNORED,) if self._disputed > _MOST_DISPUTED else ()

    @property
    def _has_torque(self) -> bool:
        return math.isfinite(self._torque) and not self.notices

    def feel(self, t: float, load: Floats, *, is_loaded: bool) -> None:
        """Take in a step's fx, fy and tz."""
        force, torque, seconds = complex(*load[:2]), float(load[2]), t - self._t
        surprise = torque - self._torque - float(moment(self._place, force - self._force))
        if math.isfinite(surprise):
            self._scatter += -math.expm1(-seconds / _SCATTER_MEMORY) * (surprise**2 - self._scatter)
        self._averaged = self._averaged + 1 if is_loaded else 0
        self._t, self._gain = t, max(-math.expm1(-seconds / MEMORY), 1 / max(self._averaged, 1))
        self._force += self._gain * (force - self._force)
        change = self._gain * (torque - self._torque)
        self._torque = self._torque + change if math.isfinite(change) else torque

    def find(self, world_T_hand: Floats, *, is_loaded: bool) -> Touch:
        """Unless the line of action clearly crosses a face, the belief has a say in the place.

        So a noisy torque counts for little, and a missing one leaves it all to the geometry.
        """
        rim, (gaps, leeways) = self.rim, self._gaps(world_T_hand)
        front = int(gaps.argmin())
        if not is_loaded:
            return Touch(front)
        noise = self._scatter * self._gain / (2 - self._gain) / (abs(self._force) ** 2 + 1e-12)
        variance = noise + _LINE_ERROR**2
        off_line = rim.misses(self._force, self._torque) ** 2 / variance
        costs = off_line + gaps**2 / leeways
        is_unexplained = bool(costs.min() > _RULED_OUT)
        if not self._is_hollow:  # a load that is shared across a hollow is no fault
            self._disputed += _DISPUTE_GAIN * (is_unexplained - self._disputed)
        if self.notices:
            off_line = rim.misses(self._force, math.nan)
            costs = off_line + gaps**2 / leeways
        elif is_unexplained:
            return Touch(front)
        crossing = int((off_line + (gaps / _FAR_GAP) ** 2).argmin())
        # A round hand has no corner to rule out, but the line must still be finer than the hand.
        nearest_corner = off_line[rim.is_corner].min(initial=self._size**2 / variance)
        is_sure = nearest_corner > off_line[crossing] + _RULED_OUT and self._has_torque
        best = crossing if is_sure else int(costs.argmin())
        self._place = complex(rim.places[best])
        if rim.is_corner[best]:
            return Touch(best, is_loaded=True)
        tilt = _FACE_TILT if is_sure else _DOUBTFUL_TILT
        return Touch(best, True, self._face(best, world_T_hand[2], math.sqrt(variance), tilt))

    def _face(self, index: int, heading: float, line_sigma: float, tilt: float) -> Face:
        rim, inward = self.rim, complex(self.rim.inwards[index])
        pressure = max((self._force / inward).real, 1e-6)
        miss = (float(moment(self._place, self._force)) - self._torque) / pressure
        sigma = line_sigma * abs(self._force) / pressure
        if not self._has_torque:
            miss, sigma = 0.0, _ANYWHERE
        is_near = abs(rim.places - self._place) < sigma + rim.spacing
        curving = abs(np.angle(rim.inwards[is_near & ~rim.is_corner] / inward)).max()
        return Face(heading + cmath.phase(inward), math.hypot(tilt, curving), miss, sigma)

    def _gaps(self, world_T_hand: Floats) -> tuple[Floats, Floats]:
        """(N,) how much further each place is from the object than the nearest; its variance."""
        points = self.rim.seen_at(world_T_hand)
        if self.belief is None:
            return np.zeros(len(points)), np.ones(len(points))
        pose, covariance = self.belief
        gaps, nx, ny = point_gaps(self._shape, np.array([pose]), points)[0].T
        x, y = (points - pose[:2]).T
        slopes = np.column_stack([nx, ny, x * ny - y * nx])
        slopes -= slopes[gaps.argmin()]
        return gaps - gaps.min(), _FACE_ERROR**2 + (slopes @ covariance * slopes).sum(axis=1)
