"""Collects samples as they come into a trial that keeps growing."""

from collections.abc import Mapping

from scenes.arrays import Floats, read_only
from scenes.rows import Rows
from scenes.samples import TRUTH, Stream, Trial

_FIRST_FEW, _FEW, _RECENT = 20, 200, 2000  # samples
_PERIOD_HOLDS = 1.0  # seconds


class SampleLog:
    """A trial taken from it shares its memory, and stays as it was."""

    def __init__(self, names: Mapping[str, tuple[str, ...]] | None = None) -> None:
        """`names` are those of some streams' columns."""
        self._names = dict(names or {})
        self._streams: dict[str, tuple[Rows, Rows]] = {}
        self._periods: dict[str, tuple[float, float]] = {}

    def add(self, stream: str, t: float, values: Floats) -> None:
        if stream not in self._streams:
            self._streams[stream] = Rows(), Rows(len(values))
        times, rows = self._streams[stream]
        rows.append(values)
        times.append(t)

    def extend(self, name: str, stream: Stream) -> None:
        if name not in self._streams:
            self._streams[name] = Rows(), Rows(stream.values.shape[1])
            self._names[name] = stream.names
        times, rows = self._streams[name]
        rows.extend(stream.values)
        times.extend(stream.times)

    def forget(self, before: float) -> None:
        """Older samples go in large lots, and sparse streams stay whole."""
        for times, rows in self._streams.values():
            known = times.first()
            if len(known) > _FEW and known[len(known) // 4] < before:
                rows.drop(len(known) // 4)
                times.drop(len(known) // 4)

    def trial(self) -> Trial:
        streams = {}
        for name, (times, rows) in self._streams.items():
            known = read_only(times.first())
            stream = Stream(known, read_only(rows.first(len(known))), self._names.get(name, ()))
            streams[name] = stream.with_period(self._period_of(name, stream))
        truth = streams.pop(TRUTH, None)
        return Trial(streams, truth)

    def _period_of(self, name: str, stream: Stream) -> float:
        """Seldom worked out anew: each frame asks for it, of a stream that is new each time."""
        when, period = self._periods.get(name, (0.0, 0.0))
        holds_for = _PERIOD_HOLDS if len(stream) > _FIRST_FEW else 0.0
        if len(stream) and stream.times[-1] > when + holds_for:
            self._periods[name] = when, period = float(stream.times[-1]), stream[-_RECENT:].period
        return period
