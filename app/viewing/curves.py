"""Everything that can be plotted over time."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from app.running.input import Input
from app.running.manner import STEPS
from app.running.run import Run
from app.viewing.accuracy import Accuracy
from app.viewing.charts import Series
from app.viewing.measures import Measure
from scenes.arrays import Floats
from scenes.samples import Trial

_LONGEST_BRIDGE = 0.2  # seconds
_PACE = "update_ms"


@dataclass(frozen=True)
class Curve:
    key: str
    title: str
    of: Callable[[Run, slice], tuple[Floats, Floats]]
    """Times (N,) and values (N,), or (N, K) for K lines, from some rows of a run's history.
    They are empty if that run has no such figure."""
    is_logarithmic: bool = False
    margins: Callable[[Run, slice], Floats] | None = None
    """Half of the 95 % interval round each value."""
    beside: Callable[[Trial], list[Series]] = lambda trial: []
    """What was measured, on the trial's clock."""
    is_sensed: bool = False
    """Whether `beside` is given the trial as the estimators are, rather than as it was read."""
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
    return Curve(
        key, measure.error_title, lambda run, rows: accuracy_of(run).error_curve(measure, rows)
    )


def _spreads(run: Run, rows: slice, measure: Measure) -> tuple[Floats, Floats]:
    return run.history.times[rows], measure.spreads(run, rows)


def diagnostic_curve(run: Run, rows: slice, name: str) -> tuple[Floats, Floats]:
    column = run.history.update_ms if name == _PACE else run.history.diagnostic(name)
    if column is None:
        return np.zeros(0), np.zeros(0)
    times, values = run.history.times[rows], column[rows]
    is_shown = np.isfinite(values)
    if run.input.manner.line_style != STEPS:
        # A slower sensor's residual comes in only some updates; its line breaks at real gaps alone.
        known = np.flatnonzero(is_shown)
        is_gap = np.diff(times[known], append=times[-1:]) > _LONGEST_BRIDGE
        is_shown[known[is_gap] + 1] = True
    return times[is_shown], values[is_shown]
