"""One estimator's pass over one input: the runner, and the history that it leaves."""

import time
from collections.abc import Iterator

import numpy as np

from app.inputs import Input
from app.sketches import Sketch, SketchStore
from estimators.beliefs import Belief
from estimators.interface import EstimatorParameters, EstimatorType, Smoother
from scenes.arrays import Floats
from scenes.samples import Stream


class Run:
    """Grows as `steps` is consumed. Another thread may read the first `count` updates meanwhile."""

    def __init__(
        self,
        input: Input,
        estimator: EstimatorType,
        parameters: EstimatorParameters,
        *,
        keep_sketches: bool = False,
    ) -> None:
        self.input = input
        self.estimator = estimator
        self.parameters = parameters
        self.diagnostics = estimator.diagnostics_for(input.scene)
        self.smoothed: Stream | None = None
        """The batch optimum, once the run has finished and if it was asked for."""
        self.count = 0
        self.progress = 0.0
        self.reached = -np.inf
        """The time up to which the history is complete."""
        capacity = len(input.trial.update_times(parameters.rate))
        size = len(input.scene.space.names)
        self._times, self._seconds = np.empty(capacity), np.empty(capacity)
        self._estimates = np.empty((capacity, size))
        self._covariances = np.empty((capacity, size, size))
        self._diagnostics = {item.name: np.empty(capacity) for item in self.diagnostics}
        self._notices: dict[str, tuple[float, int]] = {}
        self._sketches = SketchStore(input.scene.space) if keep_sketches else None
        self._keeps_sketches = keep_sketches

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
        if isinstance(estimator, Smoother):
            self.smoothed = estimator.smoothed()
        self.reached = np.inf

    def _append(self, belief: Belief, seconds: float) -> None:
        row = self.count
        self._times[row], self._seconds[row] = belief.t, seconds
        self._estimates[row], self._covariances[row] = belief.estimate, belief.covariance
        for name, column in self._diagnostics.items():
            column[row] = belief.diagnostics.get(name, np.nan)
        notices = belief.notices
        if self._sketches and self._keeps_sketches:
            try:
                self._sketches.add(belief)
            except OSError:
                self._keeps_sketches = False
                notices += ("the temporary folder is full, so later clouds are not drawn",)
        for notice in notices:
            first, count = self._notices.get(notice, (belief.t, 0))
            self._notices[notice] = first, count + 1
        self.count += 1  # last, so that readers never see half a row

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

    def sketch(self, index: int) -> Sketch | None:
        return self._sketches.get(index, self._estimates[index]) if self._sketches else None

    @property
    def warnings(self) -> list[str]:
        """The estimator's notices, each once."""
        sentences = []
        for notice, (first, count) in list(self._notices.items()):
            repeats = f" and in {count - 1} later update{'s' * (count > 2)}" if count > 1 else ""
            when = first - self.input.trial.start
            sentences.append(f"{self.estimator.name}: at {when:.2f} s{repeats}, {notice}.")
        return sentences
