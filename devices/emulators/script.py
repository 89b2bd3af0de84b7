"""What emulated devices sense: a trial, played over and over."""

import numpy as np

from devices.drivers.interface import TACTILE
from scenes.arrays import Floats
from scenes.samples import SENSORS, TAXELS, Stream, Trial
from scenes.scene_file import Scene

LEAD_IN = 1.5  # seconds for which the first instant is held, so that rigs can connect and tare


class Script:
    def __init__(self, trial: Trial, scene: Scene | None = None) -> None:
        self.scene = scene
        self.streams = trial.with_truth
        self._padded = {
            name: np.pad(np.nan_to_num(item.values), ((0, 0), (0, 6 - item.values.shape[1])))
            if name.startswith("force")
            else np.nan_to_num(item.values)
            for name, item in self.streams.items()
        }
        self._start, self._length = trial.start, trial.end - trial.start + LEAD_IN

    def trial_time(self, t: float) -> float:
        return self._start + max(t % self._length - LEAD_IN, 0.0)

    def usual_stream(self, senses: str) -> str:
        wanted = (TAXELS, SENSORS) if senses == TACTILE else ("force0", TAXELS, SENSORS)
        return next((name for name in wanted if name in self.streams), "")

    def values(self, name: str, t: float) -> Floats:
        """A force is padded to a wrench."""
        stream = self.streams[name]
        return np.asarray(self._padded[name][max(stream.index_at(self.trial_time(t)), 0)])

    def sees(self, name: str, t: float) -> bool:
        """Whether that stream has a fresh sample, as a camera has unless it is covered."""
        if (stream := self.streams.get(name)) is None:
            return False
        own = self.trial_time(t)
        return bool(own - stream.times[max(stream.index_at(own), 0)] <= 2 * stream.period)

    def between(self, earlier: float, t: float) -> dict[str, Stream]:
        """The newest sample of each stream that has one since `earlier`, or all while at rest."""
        first, last = self.trial_time(earlier), self.trial_time(t)
        newest = {name: max(item.index_at(last), 0) for name, item in self.streams.items()}
        return {
            name: self.streams[name][row : row + 1]
            for name, row in newest.items()
            if last <= first or self.streams[name].times[row] > first
        }
