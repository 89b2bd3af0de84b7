"""What the estimators' own gauges say of a whole trial, for drawing it at any time.

A trial that grows is read as it grows, each sample once, and what it forgets is forgotten.
"""

from bisect import bisect_right

import numpy as np

from scenes.arrays import Flags, Floats, Integers
from scenes.planar.force_gauge import FORCE_LIFETIME, LOADED, UNSURE, ForceGauge
from scenes.planar.lifting import HeightGauge, LeapGauge
from scenes.planar.scene import Probe
from scenes.planar.wrenches import planar_loads
from scenes.samples import WRENCH, Stream, Trial, doubt_stream, height_stream
from scenes.spaces import PLANAR_POSE


class _Changes:
    """One stream's verdicts, kept as the times at which they change."""

    def __init__(self, name: str, first: int) -> None:
        self.times, self.verdicts = [-np.inf], [first]
        self._name, self.read_until = name, -np.inf

    def news(self, trial: Trial) -> Stream | None:
        stream = trial.streams.get(self._name)
        if not stream or stream.times[-1] <= self.read_until:
            return None
        self._forget(before=float(stream.times[0]))
        return stream[stream.index_at(self.read_until) + 1 :]

    def add(self, times: Floats, verdicts: Integers | Flags) -> None:
        changes = np.diff(verdicts.astype(int), prepend=self.verdicts[-1]).nonzero()[0]
        self.times += times[changes].tolist()
        self.verdicts += verdicts[changes].tolist()
        self.read_until = float(times[-1])

    def at(self, t: float) -> int:
        return self.verdicts[self.row_at(t)]

    def row_at(self, t: float) -> int:
        return bisect_right(self.times, t) - 1

    def _forget(self, before: float) -> None:
        """The first verdict stays, as it stands for all time that is not known."""
        past = slice(1, self.row_at(before))
        del self.times[past], self.verdicts[past]


class ForceHistory:
    """Of a probe's force, or of a hand's wrench."""

    def __init__(self, name: str, probe: Probe) -> None:
        self._name, self._gauge = name, ForceGauge(probe.threshold)
        self._feelings = _Changes(self._name, UNSURE)

    @property
    def threshold(self) -> float:
        return self._gauge.threshold

    def at(self, trial: Trial, t: float) -> tuple[Floats | None, int]:
        """The reading, unless it is stale, and what the gauge makes of it."""
        self._catch_up(trial)
        forces = trial.streams.get(self._name)
        if not forces or (row := forces.index_at(t)) < 0 or t - forces.times[row] > FORCE_LIFETIME:
            return None, UNSURE
        if np.isnan(forces.values[row, :2]).any():
            return None, UNSURE
        return forces.values[row], self._feelings.at(t)

    def loaded_spans(self, trial: Trial, since: float) -> list[tuple[float, float]]:
        """Those that end after `since`."""
        self._catch_up(trial)
        feelings, first = self._feelings, self._feelings.row_at(since)
        ends = [*feelings.times[first + 1 :], feelings.read_until]
        spans = zip(feelings.times[first:], ends, feelings.verdicts[first:], strict=True)
        return [(start, end) for start, end, feeling in spans if feeling == LOADED]

    def _catch_up(self, trial: Trial) -> None:
        news = self._feelings.news(trial)
        doubts = trial.streams.get(doubt_stream(self._name))
        doubts = doubts[-len(news) :] if doubts and news else None
        if self._name == WRENCH:
            news, doubts = planar_loads(news, doubts)
        if news:
            times, feelings = news.times, self._gauge.read(news, 0j, doubts)
            # A reading that nothing follows goes stale.
            stale = (np.diff(times) > FORCE_LIFETIME).nonzero()[0]
            times = np.insert(times, stale + 1, times[stale] + FORCE_LIFETIME)
            self._feelings.add(times, np.insert(feelings, stale + 1, UNSURE))


class PusherHistory:
    def __init__(self, name: str, clear_above: float | None, object_height: float) -> None:
        self._name = name
        self._leap_gauge, self._height_gauge = LeapGauge(), HeightGauge(clear_above, object_height)
        self._leaps, self._heights = _Changes(name, False), _Changes(height_stream(name), False)

    def at(self, trial: Trial, t: float) -> tuple[Floats | None, bool]:
        """Its place, and whether it is lifted. In a leap it flies straight to where it lands."""
        if news := self._leaps.news(trial):
            self._leaps.add(news.times, self._leap_gauge.read(news))
        if news := self._heights.news(trial):
            self._heights.add(news.times, self._height_gauge.read(news))
        places = trial.streams.get(self._name)
        if not places or (row := places.index_at(t)) < 0:
            return None, False
        place, ends = places.values[row], places[row : row + 2]
        if len(ends) < 2 or t == ends.times[0] or not self._leaps.at(ends.times[1]):
            return place, bool(self._heights.at(t))
        share = (t - ends.times[0]) / (ends.times[1] - ends.times[0])
        return place + share * PLANAR_POSE.difference(ends.values[1], place), True
