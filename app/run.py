"""One estimator's pass over one input: the runner, and the history that it leaves."""

import time
from collections.abc import Iterator

import numpy as np

from app.clouds import Cloud, CloudStore
from app.inputs import Input
from estimators.beliefs import Belief, ParticleBelief
from estimators.interface import EstimatorParameters, EstimatorType
from scenes.arrays import Floats


class Run:
    """Grows as `steps` is consumed. Another thread may read the first `count` updates meanwhile."""

    def __init__(
        self,
        input: Input,
        estimator: EstimatorType,
        parameters: EstimatorParameters,
        *,
        keep_clouds: bool = False,
    ) -> None:
        self.input = input
        self.estimator = estimator
        self.parameters = parameters
        self.count = 0
        self.progress = 0.0
        self.reached = -np.inf
        """The time up to which the history is complete."""
        capacity = len(input.trial.update_times(parameters.rate))
        size = len(input.scene.space.names)
        self._times, self._seconds = np.empty(capacity), np.empty(capacity)
        self._estimates = np.empty((capacity, size))
        self._covariances = np.empty((capacity, size, size))
        self._diagnostics = {item.name: np.empty(capacity) for item in estimator.diagnostics}
        self._notices: dict[str, list[float]] = {}
        self._clouds = CloudStore(input.scene.space) if keep_clouds else None
        self._keeps_clouds = keep_clouds

    def steps(self) -> Iterator[None]:
        """Run the estimator, pausing after each update. It is given samples, never the truth."""
        estimator = self.estimator.create(self.input.scene, self.parameters, self.input.source.seed)
        for index, samples in enumerate(self.input.trial.batches(self.parameters.rate)):
            started = time.perf_counter()
            belief = estimator.update(samples)
            if belief is not None:
                self._append(belief, time.perf_counter() - started)
            self.progress, self.reached = (index + 1) / len(self._times), samples.t
            yield
        self.reached = np.inf

    def _append(self, belief: Belief, seconds: float) -> None:
        row = self.count
        self._times[row], self._seconds[row] = belief.t, seconds
        self._estimates[row], self._covariances[row] = belief.estimate, belief.covariance
        for name, column in self._diagnostics.items():
            column[row] = belief.diagnostics.get(name, np.nan)
        notices = belief.notices
        if self._clouds and self._keeps_clouds and isinstance(belief, ParticleBelief):
            try:
                self._clouds.add(belief)
            except OSError:
                self._keeps_clouds = False
                notices += ("the temporary folder is full, so later clouds are not drawn",)
        for notice in notices:
            self._notices.setdefault(notice, []).append(belief.t)
        self.count += 1  # last, so that readers never see half a row

    @property
    def is_finished(self) -> bool:
        return bool(self.reached == np.inf)

    @property
    def times(self) -> Floats:
        return self._times[: self.count]

    @property
    def estimates(self) -> Floats:
        return self._estimates[: self.count]

    @property
    def covariances(self) -> Floats:
        return self._covariances[: self.count]

    @property
    def update_ms(self) -> Floats:
        return 1000 * self._seconds[: self.count]

    def diagnostic(self, name: str) -> Floats | None:
        column = self._diagnostics.get(name)
        return None if column is None else column[: self.count]

    def index_at(self, t: float) -> int | None:
        """The latest update at or before `t`; None before the first, or if not yet computed."""
        is_computed = t <= self.reached
        index = int(np.searchsorted(self.times, t, side="right")) - 1
        return index if index >= 0 and is_computed else None

    def cloud(self, index: int) -> Cloud | None:
        return self._clouds.get(index, self._estimates[index]) if self._clouds else None

    @property
    def warnings(self) -> list[str]:
        """The estimator's notices, each once."""
        sentences = []
        for notice, times in list(self._notices.items()):
            repeats = f" and {len(times) - 1} more time(s)" if len(times) > 1 else ""
            when = times[0] - self.input.trial.start
            sentences.append(f"{self.estimator.name}: at {when:.2f} s{repeats}, {notice}.")
        return sentences
