"""Finds the touches in a probe's path, from the contact force on it."""

import numpy as np

from scenes.arrays import Floats
from scenes.spatial.poses import unit
from scenes.wrist.free_reading import Felt

_SETTLING = 0.03  # seconds for which a force must last
_RELEASE = 0.5  # of the threshold
_SAME_SPOT = 0.001  # metres
_STRIDE, _STRETCH = 0.012, 0.004  # metres between the touches of a slide, and that each covers
_LEAST_PRESSURE = 0.6  # the share of a sliding force that is normal, even on rubber
_SINGLE_TOUCHES = 12


def touch_times(count: int) -> Floats:
    """For touches without a clock: one a second at first, then twice as many each second."""
    beyond = np.log2((np.arange(count) / _SINGLE_TOUCHES).clip(1)).astype(int)
    return np.asarray(np.arange(count).clip(max=_SINGLE_TOUCHES) + beyond, float)


class TouchFinder:
    """A touch is where the force crossed the threshold, and its normal is the force's direction.

    A slide gives further ones. Their normals lack the force along the motion, which is friction.
    """

    def __init__(self, threshold: float) -> None:
        self._threshold = threshold
        self._crossing: tuple[float, Floats] | None = None
        self._stretch: Floats | None = None
        """Where the force that is being summed began."""
        self._impulse = np.zeros(3)
        self._is_reported = self._was_free = False
        self._last_spot = np.full(3, np.inf)

    def read(
        self, times: Floats, places: Floats, forces: Floats, felt: Felt
    ) -> list[tuple[float, Floats]]:
        """`places` and `forces` are (N, 3), in the world."""
        found, sizes = [], np.linalg.norm(forces, axis=1).tolist()
        for k, (doubt, is_touching, is_telling, _) in enumerate(felt.verdicts.tolist()):
            t, threshold, touch = float(times[k]), max(self._threshold, doubt), None
            if sizes[k] < _RELEASE * threshold:
                # A load that was there from the start is a touch only if it proves to be no zero.
                if self._crossing and not self._was_free and is_touching and is_telling:
                    touch = self._first_touch(self._crossing[1])
                self._crossing = None
                self._was_free |= sizes[k] < _RELEASE * self._threshold or doubt < self._threshold
            elif self._crossing is None and sizes[k] >= threshold:
                self._crossing, self._is_reported = (t, places[k]), False
                self._impulse, self._stretch = np.zeros(3), None
            if self._crossing and not self._is_reported:
                self._impulse += forces[k]
                if t - self._crossing[0] >= _SETTLING and is_touching and self._was_free:
                    touch = self._first_touch(self._crossing[1])
            elif self._crossing and is_touching:
                touch = self._slid_to(places[k], forces[k])
            if touch is not None:
                found.append((t, touch))
        return found

    def _first_touch(self, spot: Floats) -> Floats | None:
        self._is_reported = True
        if np.linalg.norm(spot - self._last_spot) <= _SAME_SPOT:  # a bounce tells nothing new
            return None
        self._last_spot = spot
        return np.asarray(np.r_[spot, unit(self._impulse)])

    def _slid_to(self, place: Floats, force: Floats) -> Floats | None:
        if self._stretch is None:
            if np.linalg.norm(place - self._last_spot) > _STRIDE - _STRETCH / 2:
                self._stretch, self._impulse = place, np.array(force)
            return None
        self._impulse += force
        if np.linalg.norm(place - self._stretch) < _STRETCH:
            return None
        way = unit(place - self._stretch)
        self._last_spot, self._stretch = (place + self._stretch) / 2, None
        normal = self._impulse - (self._impulse @ way) * way
        if np.linalg.norm(normal) < _LEAST_PRESSURE * np.linalg.norm(self._impulse):
            return None  # it goes with or against the force, as a probe that bends does
        return np.asarray(np.r_[self._last_spot, unit(normal)])
