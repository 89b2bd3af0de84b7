"""What an estimator believed at each time."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from app.running.sketch_store import Packed
from scenes.arrays import Floats, Integers
from scenes.rows import Rows


class Stage(NamedTuple):
    """Which stage of an update a row is, from 1. Only a search that is drawn has several."""

    number: int
    of: int


class Entry(NamedTuple):
    """One row of a history, with what is drawn of it."""

    t: float
    seconds: float
    stage: Stage
    estimate: Floats
    covariance: Floats
    diagnostics: list[float]
    scores: Mapping[str, float]
    sketch: Packed | None
    """None if it shares that of the row before."""


class History:
    """A row for each stage of each update. Other threads may read the first `count` rows."""

    def __init__(self, size: int, diagnostics: Iterable[str]) -> None:
        self.count = 0
        self._times, self._seconds, self._stages = Rows(), Rows(), Rows(2)
        self._estimates, self._covariances = Rows(size), Rows(size, size)
        self._diagnostics = {name: Rows() for name in diagnostics}
        self._scores: dict[str, Rows] = defaultdict(Rows)

    def append(self, entry: Entry) -> None:
        self._times.append(entry.t)
        self._seconds.append(entry.seconds)
        self._stages.append(np.array(entry.stage, float))
        self._estimates.append(entry.estimate)
        self._covariances.append(entry.covariance)
        for column, value in zip(self._diagnostics.values(), entry.diagnostics, strict=True):
            column.append(value)
        for name, score in entry.scores.items():
            self._scores[name].append(score)
        self.count += 1  # last, so that readers never see half a row

    def forget(self, count: int) -> None:
        """The first so many rows. Nothing may read or append meanwhile."""
        columns = self._times, self._seconds, self._stages, self._estimates, self._covariances
        for column in (*columns, *self._diagnostics.values(), *self._scores.values()):
            column.drop(count)
        self.count -= count

    @property
    def times(self) -> Floats:
        return self._times.first(self.count)

    @property
    def estimates(self) -> Floats:
        return self._estimates.first(self.count)

    @property
    def covariances(self) -> Floats:
        return self._covariances.first(self.count)

    @property
    def update_ms(self) -> Floats:
        """NaN for all but the last stage of an update."""
        return 1000 * self._seconds.first(self.count)

    def score(self, name: str) -> Floats:
        return self._scores[name].first(self.count) if self.count else np.zeros(0)

    def diagnostic(self, name: str) -> Floats | None:
        column = self._diagnostics.get(name)
        return None if column is None else column.first(self.count)

    def diagnostics_at(self, row: int) -> dict[str, float]:
        return {name: float(column.first()[row]) for name, column in self._diagnostics.items()}

    def stage_of(self, row: int) -> Stage:
        number, of = self._stages.first()[row]
        return Stage(int(number), int(of))

    def results(self) -> tuple[Floats, Integers]:
        """The time of each finished update, and the row of its last stage."""
        numbers, counts = self._stages.first(self.count).T
        last_rows = np.flatnonzero(numbers == counts)
        first_rows = np.flatnonzero(numbers == 1)[: len(last_rows)]
        return self.times[first_rows], last_rows
