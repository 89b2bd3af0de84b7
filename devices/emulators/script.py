"""What emulated devices sense: a trial, played over and over."""

from functools import cached_property

import numpy as np

from devices.drivers.interface import TACTILE
from devices.recordings.cdr import WRENCH, Form
from scenes import samples
from scenes.arrays import Floats
from scenes.kind import Scene
from scenes.kinds import any_stream
from scenes.samples import Stream, Trial

LEAD_IN = 1.5  # seconds for which the first instant is held, so that rigs can connect and tare
_STILL = 1e-4  # metres and radians


class Script:
    def __init__(self, trial: Trial, scene: Scene | None = None) -> None:
        self.scene = scene
        self.streams = trial.with_truth
        self.types = {
            name: any_stream(name, scene.kind if scene else None) for name in self.streams
        }
        self._padded = {name: self._as_sent(name) for name in self.streams}
        self._start, self._length = trial.start, trial.end - trial.start + LEAD_IN

    def trial_time(self, t: float) -> float:
        return self._start + max(t % self._length - LEAD_IN, 0.0)

    def form(self, name: str, stream: Stream) -> Form:
        """As a ROS message."""
        return Form.of(self.types[name], stream.values.shape[1], stream.names)

    def measuring(self, quantity: str) -> list[str]:
        return [name for name, item in self.types.items() if item and item.quantity == quantity]

    def usual_stream(self, senses: str) -> str:
        forces = [] if senses == TACTILE else sorted(self.measuring("force"))
        return next(iter(forces + self.measuring("raw")), "")

    def _as_sent(self, name: str) -> Floats:
        form, values = self.form(name, self.streams[name]), np.nan_to_num(self.streams[name].values)
        return form.filled(values) if form.type == WRENCH else values

    def values(self, name: str, t: float) -> Floats:
        """A force is padded to a wrench."""
        row = max(self.streams[name].index_at(self.trial_time(t)), 0)
        if name == samples.WRENCH and t % self._length < LEAD_IN:
            # A frozen reading would pass for a sensor without noise, and spoil the tool's mass.
            row = int(t / max(self.streams[name].period, 1e-3)) % self._rows_at_rest
        return np.asarray(self._padded[name][row])

    @cached_property
    def _rows_at_rest(self) -> int:
        """Of the wrench, before the tool first moves."""
        if not (tool := self.streams.get(samples.TOOL)):
            return 1
        has_moved = abs(tool.values - tool.values[0]).max(axis=1) > _STILL
        return max(self.streams[samples.WRENCH].index_at(tool.times[has_moved.argmax()]), 1)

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
