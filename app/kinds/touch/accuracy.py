"""The errors of a fixed object's pose, of which only the last counts."""

from typing import ClassVar

import numpy as np

from app.viewing.accuracy import Accuracy
from app.viewing.measures import pose_measures
from scenes.arrays import Flags, Floats
from scenes.samples import Stream

MEASURES = pose_measures((0, 1, 2), (3, 4, 5))


class TouchAccuracy(Accuracy):
    close: ClassVar = {"position_mm": 10.0, "angle_deg": 5.0}
    heading, summary_name = "Error", "final error"

    def true_states(self, times: Floats) -> Floats:
        assert self._trial.truth is not None
        return np.tile(self._trial.truth.values[-1], (len(times), 1))

    def _rmse(self, path: Stream, truth: Stream) -> dict[str, float]:
        return self._root_mean_squares(self._space.difference(path.values[-1:], truth.values[-1:]))

    def _covers(self, truth: Stream) -> bool:
        return True

    def _counted(self, times: Floats, since: float) -> Flags:
        return np.arange(len(times)) >= len(times) - 1
