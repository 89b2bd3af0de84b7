"""A curve as a chart: with every sample for a file, or digested for the screen."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial

import numpy as np

from app.running.manner import STEPS
from app.running.tracks import Track
from app.viewing.charts import Chart, Scale, Series, Strip
from app.viewing.curves import Curve
from app.viewing.digests import CellDigest, LineDigest, Lines
from app.viewing.replay import Replay
from app.viewing.spans import Span, rows_round, trial_round
from scenes.samples import Stream

_STRIP_COLUMNS = 400


class TimeCharts:
    """Of one curve, with every sample."""

    def __init__(self, curve: Curve, replay: Replay) -> None:
        self.curve, self.replay = curve, replay

    def chart(self, tracks: list[Track], span: Span | None = None) -> Chart:
        """Over a `span` of the trial's clock, or all of it. Its time counts from the origin."""
        curve, input, origin = self.curve, self.replay.input, self.replay.origin
        start, end = span = span or (input.trial.start, input.end)
        series = []
        for track in tracks:
            read, reached = partial(self._lines_of, track), min(track.run.reached, input.end)
            series.append(_one_after_another(self._lines(track.run, read, span, reached)))
        series += self._lines(None, self._measured, span, input.trial.end).values()
        stream = input.trial.streams.get(curve.strip)
        return Chart(
            Scale(
                "Time, s",
                limits=(start - origin, max(end, start + 1e-3) - origin),
                wording=self.replay.tick_label,
            ),
            Scale(curve.title, curve.is_logarithmic, holds_zero=curve.holds_zero),
            [_cut(item, start, end, origin) for item in series],
            self.replay.contact_spans - origin,
            strip=_strip_of(self._cells(stream, span), start, end) if stream else None,
        )

    def _lines(
        self, owner: Hashable, read: Callable[[Span], Lines], span: Span, known_until: float
    ) -> Lines:
        return read(span)

    def _cells(self, stream: Stream, span: Span) -> Stream:
        return stream

    def _lines_of(self, track: Track, span: Span) -> Lines:
        run, input = track.run, self.replay.input
        rows, style = rows_round(run.history.times, span), input.manner.line_style
        times, values = self.curve.of(run, rows)
        margins = self.curve.margins(run, rows) if self.curve.margins else None
        if style == STEPS and len(times):  # the last result holds as well
            times = np.append(times, max(min(run.reached, input.end), times[-1]))
            values = np.concatenate([values, values[-1:]])
            margins = None if margins is None else np.append(margins, margins[-1])
        return {
            index: Series(track.label, track.colour, times, column, margins, style)
            for index, column in enumerate(np.atleast_2d(values.T))
        }

    def _measured(self, span: Span) -> Lines:
        input = self.replay.input
        trial = trial_round(input.sensed if self.curve.is_sensed else input.trial, span)
        return {(item.label, item.colour): item for item in self.curve.beside(trial)}


class DigestedCharts(TimeCharts):
    """For a plot that is drawn again and again: only its peaks, in about so many bins."""

    def __init__(self, curve: Curve, replay: Replay, bins: int) -> None:
        super().__init__(curve, replay)
        self._bins, self._cell_digest = bins, CellDigest(2 * _STRIP_COLUMNS)
        self._digests: dict[Hashable, LineDigest] = {}

    def chart(self, tracks: list[Track], span: Span | None = None) -> Chart:
        owners = [None, *(track.run for track in tracks)]
        self._digests = {key: self._digests.get(key) or LineDigest(self._bins) for key in owners}
        return super().chart(tracks, span)

    def _lines(
        self, owner: Hashable, read: Callable[[Span], Lines], span: Span, known_until: float
    ) -> Lines:
        return self._digests[owner].lines(read, span, known_until)

    def _cells(self, stream: Stream, span: Span) -> Stream:
        return self._cell_digest.peaks(stream, span)


def _one_after_another(lines: Lines) -> Series:
    """As one series, with a break between them."""
    first, *others = lines.values()
    if not others:
        return first
    x = np.concatenate([np.append(line.x, np.nan) for line in lines.values()])
    y = np.concatenate([np.append(line.y, np.nan) for line in lines.values()])
    return replace(first, x=x, y=y)


def _cut(series: Series, start: float, end: float, origin: float) -> Series:
    """With a point to spare at each side, so that its line reaches the borders."""
    x = series.x
    following, preceding = np.append(x[1:], x[-1:]), np.append(x[:1], x[:-1])
    kept = series.part(~((following < start) | (preceding > end)))
    return replace(kept, x=kept.x - origin)


def _strip_of(stream: Stream, start: float, end: float) -> Strip:
    """Each column has the most that was read in its time, so that a brief touch still shows."""
    edges = np.linspace(start, end, _STRIP_COLUMNS + 1)
    rows = np.searchsorted(stream.times, edges, side="right") - 1
    values = stream.values[: max(rows[-1], 0) + 1]
    peaks = np.nan_to_num(np.fmax.reduceat(values, rows[:-1].clip(0), axis=0))
    peaks[(rows[1:] < 0) | (edges[:-1] > stream.times[-1])] = 0
    names = stream.names or tuple(map(str, range(values.shape[1])))
    return Strip(peaks.clip(0) / max(float(peaks.max()), 1.0), names)
