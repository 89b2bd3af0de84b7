"""Everything that can be plotted over time."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from app.running.input import Input
from app.running.manner import STEPS
from app.running.run import Run
from app.running.tracks import Track
from app.viewing.accuracy import Accuracy
from app.viewing.charts import Chart, Scale, Series, Strip
from app.viewing.measures import Measure
from app.viewing.replay import Replay
from scenes.arrays import Floats
from scenes.samples import Stream, Trial

_LONGEST_BRIDGE = 0.2  # seconds
_STRIP_COLUMNS = 400
_PACE = "update_ms"


@dataclass(frozen=True)
class Curve:
    key: str
    title: str
    of: Callable[[Run], tuple[Floats, Floats]]
    """Times and values; empty if that run has no such figure."""
    is_logarithmic: bool = False
    margins: Callable[[Run], Floats] | None = None
    """Half of the 95 % interval round each value."""
    beside: Callable[[Trial], list[Series]] = lambda trial: []
    """What was measured, on the trial's clock."""
    strip: str = ""
    """A stream to show as a strip."""
    holds_zero: bool = True


@dataclass(frozen=True)
class Curves:
    """Those that every kind of scene has, for it to add to and put in order."""

    leading: list[Curve]
    """Each measure's error; without truth, its spread."""
    diagnostics: list[Curve]
    further: list[Curve]

    def in_order(self) -> list[Curve]:
        pace = Curve(_PACE, "Time per update, ms", partial(diagnostic_curve, name=_PACE))
        return [*self.leading, *self.diagnostics, *self.further, pace]


def usual_curves(
    input: Input,
    runs: list[Run],
    measures: tuple[Measure, ...],
    accuracy_of: Callable[[Run], Accuracy],
) -> Curves:
    errors = [error_curve(f"error {item.key}", item, accuracy_of) for item in measures]
    spreads = [
        Curve(item.key, f"{item.label} spread, {item.unit}", partial(_spreads, measure=item))
        for item in measures
    ]
    diagnostics = [
        Curve(
            item.name,
            item.label + (f", {item.unit}" if item.unit else ""),
            partial(diagnostic_curve, name=item.name),
            item.is_logarithmic,
        )
        for item in dict.fromkeys(item for run in runs for item in run.diagnostics)
    ]
    first, *others = errors if input.trial.truth else spreads
    # What matters in it is small, beside the error before the first touch.
    leading = [replace(first, is_logarithmic=True), *others]
    return Curves(leading, diagnostics, spreads if input.trial.truth else [])


def error_curve(key: str, measure: Measure, accuracy_of: Callable[[Run], Accuracy]) -> Curve:
    return Curve(key, measure.error_title, lambda run: accuracy_of(run).error_curve(measure))


def time_chart(
    curve: Curve, replay: Replay, tracks: list[Track], span: tuple[float, float] | None = None
) -> Chart:
    """Over a `span` of the trial's clock, or all of it. The chart's time counts from its origin."""
    input, series = replay.input, []
    style, origin = input.manner.line_style, replay.origin
    start, end = span or (input.trial.start, input.end)
    for track in tracks:
        times, values = curve.of(track.run)
        margins = curve.margins(track.run)[: len(times)] if curve.margins else None
        if style == STEPS and len(times):  # the last result holds as well
            times, values = (
                np.r_[times, min(track.run.reached, input.end)],
                np.r_[values, values[-1]],
            )
            margins = None if margins is None else np.r_[margins, margins[-1]]
        series.append(Series(track.label, track.colour, times, values, margins, style))
    shown = [_cut(item, start, end, origin) for item in (*series, *curve.beside(input.trial))]
    stream = input.trial.streams.get(curve.strip)
    return Chart(
        Scale(
            "Time, s",
            limits=(start - origin, max(end, start + 1e-3) - origin),
            wording=replay.tick_label,
        ),
        Scale(curve.title, curve.is_logarithmic, holds_zero=curve.holds_zero),
        shown,
        replay.contact_spans - origin,
        strip=_strip_of(stream, start, end) if stream else None,
    )


def _cut(series: Series, start: float, end: float, origin: float) -> Series:
    """With a point to spare at each side, so that its line reaches the borders."""
    x = series.x
    is_kept = ~((np.r_[x[1:], x[-1:]] < start) | (np.r_[x[:1], x[:-1]] > end))
    margin = None if series.margin is None else series.margin[is_kept]
    return replace(series, x=x[is_kept] - origin, y=series.y[is_kept], margin=margin)


def _strip_of(stream: Stream, start: float, end: float) -> Strip:
    """Each column has the most that was read in its time, so that a brief touch still shows."""
    edges = np.linspace(start, end, _STRIP_COLUMNS + 1)
    rows = np.searchsorted(stream.times, edges, side="right") - 1
    values = np.nan_to_num(stream.values[: max(rows[-1], 0) + 1])
    peaks = np.maximum.reduceat(values, rows[:-1].clip(0), axis=0)
    peaks[(rows[1:] < 0) | (edges[:-1] > stream.times[-1])] = 0
    names = stream.names or tuple(map(str, range(values.shape[1])))
    return Strip(peaks.clip(0) / max(float(peaks.max()), 1.0), names)


def _spreads(run: Run, measure: Measure) -> tuple[Floats, Floats]:
    times = run.history.times
    return times, measure.spreads(run, slice(len(times)))


def diagnostic_curve(run: Run, name: str) -> tuple[Floats, Floats]:
    times = run.history.times
    values = run.history.update_ms if name == _PACE else run.history.diagnostic(name)
    if values is None:
        return times[:0], times[:0]
    # A slower sensor's residual comes in only some updates; its line breaks at real gaps alone.
    known = np.flatnonzero(np.isfinite(values[: len(times)]))
    is_gap = (np.diff(times[known]) > _LONGEST_BRIDGE) & (np.diff(known) > 1)
    may_break = run.input.manner.line_style != STEPS
    shown = np.union1d(known, known[:-1][is_gap & may_break] + 1)
    return times[shown], values[shown]
