"""The errors of a pushed object's pose."""

from typing import ClassVar

import numpy as np

from app.viewing.accuracy import Accuracy
from app.viewing.measures import pose_measures
from scenes.samples import Stream

POSITION, ANGLE = pose_measures((0, 1), (2,))
_MOVED = 1.0  # millimetres


class PlanarAccuracy(Accuracy):
    close: ClassVar = {POSITION.key: 10.0}

    @property
    def counts_from(self) -> float | None:
        truth = self._trial.truth
        return float(truth.times[_first_moved(truth)]) if truth else None

    def _rmse(self, path: Stream, truth: Stream) -> dict[str, float]:
        """Each true pose against the latest estimate by then, once the object has moved."""
        truth = truth[self.scored_rows(truth.times)]
        first = _first_moved(truth)
        latest = np.searchsorted(path.times, truth.times[first:] + 1e-6) - 1
        poses = path.values[latest.clip(0), :3]
        return self._root_mean_squares(self._space.difference(poses, truth.values[first:]))


def _first_moved(truth: Stream) -> int:
    return int((POSITION.of(truth.values - truth.values[0]) > _MOVED).argmax())
