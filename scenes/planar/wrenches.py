"""The part of a wrist's wrench that acts in the plane, and where on a hand it may act.

Planar vectors are complex numbers.
"""

import cmath

import numpy as np
import shapely

from scenes.arrays import Complexes, Floats
from scenes.planar.boundary import GENTLE_TURN
from scenes.planar.outline import rings
from scenes.samples import Stream

IN_PLANE = [0, 1, 5]
"""The columns fx, fy and tz of a wrench."""

_FINEST, _MOST_PLACES = 0.0005, 500  # metres between a rim's places, and about their number
_WIDEST_LEAN = 1.0  # radians between a push and the inward normal: the friction of soft rubber


def planar_loads(
    wrench: Stream | None, doubts: Stream | None
) -> tuple[Stream | None, Stream | None]:
    """(N, 3) fx, fy and tz of the rows with a force in the plane, and their doubts.

    tz may be NaN.
    """
    if not wrench:
        return None, None
    is_sensed = np.isfinite(wrench.values[:, :2]).all(axis=1)
    times, loads = wrench.times[is_sensed], wrench.values[is_sensed][:, IN_PLANE]
    return Stream(times, loads), Stream(times, doubts.values[is_sensed]) if doubts else None


def as_wrenches(loads: Floats) -> Floats:
    """(N, 6) from fx, fy and tz."""
    wrenches = np.full((len(loads), 6), np.nan)
    wrenches[:, IN_PLANE] = loads
    return wrenches


def moment(arms: Complexes | complex, force: Complexes | complex) -> Floats:
    return np.asarray((np.conj(arms) * force).imag)


class Rim:
    """Closely spaced places round a hand's outline, in its frame. Every corner is one."""

    def __init__(self, region: shapely.Geometry) -> None:
        self.spacing = spacing = max(_FINEST, shapely.length(region) / _MOST_PLACES)
        lines = shapely.segmentize([shapely.LinearRing(ring) for ring in rings(region)], spacing)
        borders = [shapely.get_coordinates(line)[:-1] @ np.array([1, 1j]) for line in lines]
        self.places: Complexes = np.concatenate(borders)
        after = np.concatenate([np.roll(border, -1) - border for border in borders])
        before = np.concatenate([border - np.roll(border, 1) for border in borders])
        turns = np.angle(after / before)
        self.inwards: Complexes = 1j * np.exp(1j * (np.angle(before) + turns / 2))
        """Unit normals; at a corner, midway between its edges'."""
        self.is_corner = abs(turns) >= GENTLE_TURN
        self._half_turns = turns.clip(0) / 2

    def seen_at(self, world_T_hand: Floats) -> Floats:
        """(N, 2) the places in the world."""
        x, y, heading = world_T_hand.tolist()
        return (complex(x, y) + cmath.exp(1j * heading) * self.places).view(float).reshape(-1, 2)

    def misses(self, force: complex, torque: float) -> Floats:
        """(N,) metres from the load's line of action; 0 without a torque.

        They are infinite where that force would pull, or slip off.
        """
        size = abs(force) + 1e-12
        misses = np.nan_to_num(abs(moment(self.places, force) - torque)) / size
        leans = abs(np.angle(force / self.inwards)) - self._half_turns
        return np.where(leans <= _WIDEST_LEAN, misses, np.inf)
