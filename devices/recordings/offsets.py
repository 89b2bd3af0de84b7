"""Tells a force sensor's offset from a push that lasts the whole recording."""

import numpy as np

from scenes.arrays import Floats
from scenes.samples import Stream
from scenes.spatial.poses import unit

LEAST_OFFSET = 0.3  # newtons
_END = 20  # samples at either end
_TRAVEL = 0.003  # metres, over which a probe's direction is taken
_OPPOSED = -0.7  # a cosine; friction turns a push by less
_STRONGER = 1.5  # times the first reading


def first_reading(forces: Floats) -> Floats:
    return np.asarray(np.median(forces[:_END], axis=0))


def starts_offset(forces: Floats) -> bool:
    """A recording that starts in contact seldom ends with the same reading."""
    if len(forces) < 2 * _END:
        return False
    first, last = first_reading(forces), first_reading(forces[::-1])
    size = float(np.linalg.norm(first))
    return bool(size > LEAST_OFFSET and np.linalg.norm(first - last) < max(0.2 * size, 0.2))


def is_steady_push(force: Stream, tip: Stream) -> bool:
    """It resists the probe's first and last motion, and no stronger push lies between them."""
    size = np.linalg.norm(first_reading(force.values))
    is_level = np.quantile(np.linalg.norm(force.values, axis=1), 0.75) < _STRONGER * size
    first = unit(first_reading(force.values)) @ _setting_out(tip.values)
    last = unit(first_reading(force.values[::-1])) @ -_setting_out(tip.values[::-1])
    return bool(size > LEAST_OFFSET and is_level and max(first, last) < _OPPOSED)


def _setting_out(places: Floats) -> Floats:
    """The direction in which a path leaves its start; zero if it never does."""
    ways = places - places[0]
    return unit(ways[(np.linalg.norm(ways, axis=1) > _TRAVEL).argmax()])
