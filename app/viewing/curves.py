"""Everything that can be plotted over time."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from app.running.input import Input
from app.running.manner import STEPS
from app.running.run import Run
from app.running.tracks import Track
from app.viewing.accuracy import Accuracy
from app.viewing.charts import Chart, Scale, Series
from app.viewing.measures import Measure
from app.viewing.replay import Replay
from scenes.arrays import Floats

_LONGEST_BRIDGE = 0.2  # seconds
_PACE = "update_ms"


@dataclass(frozen=True)
class Curve:
    key: str
    title: str
    of: Callable[[Run], tuple[Floats, Floats]]
    """Times and values; empty if that run has no such figure."""
    is_logarithmic: bool = False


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
    if input.trial.truth:
        return Curves(errors, diagnostics, spreads)
    return Curves(spreads, diagnostics, [])


def error_curve(key: str, measure: Measure, accuracy_of: Callable[[Run], Accuracy]) -> Curve:
    return Curve(key, measure.error_title, lambda run: accuracy_of(run).error_curve(measure))


def time_chart(curve: Curve, replay: Replay, tracks: list[Track]) -> Chart:
    """Its time counts from the trial's start."""
    input, series = replay.input, []
    start, end, style = input.trial.start, input.end, input.manner.line_style
    for track in tracks:
        times, values = curve.of(track.run)
        if input.feed:
            times, values = (column[~(times < start)] for column in (times, values))
        if style == STEPS and len(times):  # the last result holds as well
            times, values = np.r_[times, min(track.run.reached, end)], np.r_[values, values[-1]]
        series.append(Series(track.label, track.colour, times - start, values, style=style))
    return Chart(
        Scale("Time, s", limits=(0, max(end - start, 1e-3)), wording=replay.tick_label),
        Scale(curve.title, curve.is_logarithmic),
        series,
        replay.contact_spans - start,
    )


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
