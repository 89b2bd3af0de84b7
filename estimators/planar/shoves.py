"""Tells a camera's outlier from an object that something else has moved."""

import numpy as np

from scenes.arrays import Floats

_OUTLIER = 20.0  # squared sigmas, of one sighting
_SAME_WAY = 0.5  # cosine between two outliers in a row that makes them a jump
_GAIN = 0.25  # of the running mean of the other sightings' errors
_CREEP = 25.0  # squared sigmas, of that mean


class ShoveDetector:
    def __init__(self) -> None:
        self._outlier, self._mean = np.zeros(3), np.zeros(3)

    @property
    def saw_outlier(self) -> bool:
        return bool(self._outlier.any())

    def shove(self, innovation: Floats, variance: Floats) -> Floats | None:
        """The motion (3,) that the pose has missed, if this sighting shows that there is one."""
        sigmas = np.sqrt(variance)
        error, earlier = innovation / sigmas, self._outlier
        if error @ error > _OUTLIER:
            self._outlier = error / np.linalg.norm(error)
            if self._outlier @ earlier < _SAME_WAY:
                return None
            self._mean = np.zeros(3)
            return innovation
        self._outlier = np.zeros(3)
        self._mean += _GAIN * (error - self._mean)
        if self._mean @ self._mean * (2 - _GAIN) / _GAIN < _CREEP:
            return None
        missed = self._mean * sigmas
        self._mean /= 2
        return np.asarray(missed)
