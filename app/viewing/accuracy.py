"""A run's errors against the truth or, without one, its own spread."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from app.running.run import Run
from app.viewing.measures import Measure
from devices.recordings.health import longest_normal_gap
from scenes.arrays import Flags, Floats
from scenes.samples import Stream

_MOST_LIVE_ROWS = 2000


class Accuracy(ABC):
    """Each kind of scene says which part of a run counts."""

    close: ClassVar[Mapping[str, float]]
    """By the measures' keys, the errors up to which an update is a success."""
    heading = summary_name = "RMSE"
    """What `rmse` is called above a column, and in a sentence."""

    def __init__(self, run: Run, measures: tuple[Measure, ...]) -> None:
        self.measures = measures
        self._run, self._history = run, run.history
        self._trial, self._space = run.input.trial, run.input.scene.space

    def rmse(self, path: Stream | None = None) -> dict[str, float] | None:
        """By the measures' keys; None without truth. `path` stands in for the run's estimates."""
        if path is None:
            times = self._history.times
            path = Stream(times, self._history.estimates[: len(times)])
        truth = self._trial.truth
        if truth is None or not path or not self._covers(truth):
            return None
        return self._rmse(path, truth)

    @property
    def counts_from(self) -> float | None:
        """The time from which `rmse` counts, if that is not the start."""
        return None

    def summary(self, errors: Mapping[str, float]) -> str:
        """Of what `rmse` gave."""
        figures = [f"{errors[m.key]:.2f} {m.key.rpartition('_')[2]}" for m in self.measures]
        return f"{self.summary_name} {', '.join(figures)}"

    def error_curve(self, measure: Measure, rows: slice | None = None) -> tuple[Floats, Floats]:
        """The time and error of each update, or of some; NaN where the truth has dropped out."""
        rows = rows or slice(self._history.count)
        return self._history.times[rows], self._errors(rows, measure)

    def scored_rows(self, times: Floats) -> slice:
        """All; or while the trial grows, an even sample of those that it still covers."""
        if self._run.input.feed is None or not len(times):
            return slice(len(times))
        last = len(times) - 1
        first = min(int(times.searchsorted(self._trial.start)), last)
        stride = 1 + (last - first) // _MOST_LIVE_ROWS
        return slice(first + (last - first) % stride, last + 1, stride)

    def errors_of(self, rows: slice, measures: tuple[Measure, ...] = ()) -> list[Floats]:
        """Of those updates, by each of those measures, or else of its own."""
        measures = measures or self.measures
        if self._trial.truth is None:
            return [item.spreads(self._run, rows) for item in measures]
        true_states = self.true_states(self._history.times[rows])
        return [item.errors(self._run, rows, true_states) for item in measures]

    def errors_at(self, t: float) -> list[float]:
        """Each measure for the latest update by `t`, which must exist."""
        index = self._run.index_at(t)
        assert index is not None
        return [float(errors[0]) for errors in self.errors_of(slice(index, index + 1))]

    def time_of_worst_error(self) -> float | None:
        """By the first measure."""
        times, errors = self.error_curve(self.measures[0])
        return float(times[np.nanargmax(errors)]) if np.isfinite(errors).any() else None

    def success_rate(self, since: float) -> float:
        """The share of updates from `since` on that are close to the truth; NaN if none has any."""
        rows = self.scored_rows(self._history.times)
        if self._trial.truth is None or not rows.stop:
            return np.nan
        limited = [item for item in self.measures if item.key in self.close]
        worst = np.max([self._errors(rows, m) / self.close[m.key] for m in limited], axis=0)
        worst = worst[self._counted(self._history.times[rows], since) & np.isfinite(worst)]
        return float(np.mean(worst <= 1)) if len(worst) else np.nan

    def true_states(self, times: Floats) -> Floats:
        """NaN where the truth has dropped out."""
        truth = self._trial.truth
        assert truth is not None
        return truth.interpolate(times, self._space, longest_normal_gap(truth))

    @abstractmethod
    def _rmse(self, path: Stream, truth: Stream) -> dict[str, float] | None: ...

    def _covers(self, truth: Stream) -> bool:
        return bool(truth.times[0] <= self._trial.end and truth.times[-1] >= self._trial.start)

    def _counted(self, times: Floats, since: float) -> Flags:
        """Which updates count towards success."""
        return times >= since

    def _root_mean_squares(self, offsets: Floats) -> dict[str, float]:
        return {m.key: float(np.sqrt(np.mean(m.of(offsets) ** 2))) for m in self.measures}

    def _errors(self, rows: slice, measure: Measure) -> Floats:
        return self.errors_of(rows, (measure,))[0]
