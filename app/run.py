"""One estimator's pass over one input: the runner, and the history that it leaves."""

import time
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from app.arm.scores import scores_of, true_joints
from app.inputs import Input
from app.sketches import Sketch, SketchStore
from estimators.beliefs import Belief
from estimators.interface import Estimator, EstimatorParameters, EstimatorType, Smoother
from scenes.arm.scene import ArmScene
from scenes.arrays import Floats, Integers
from scenes.errors import InputError
from scenes.progress import Progress, silently
from scenes.rows import Rows
from scenes.samples import Samples, Stream, Trial

LIVE_LOAD = 0.6  # the most of the time that all estimators together may take
_LATE = 1.0  # seconds behind the newest sample


class Choice(NamedTuple):
    """An estimator with its parameters, under a name."""

    label: str
    estimator: EstimatorType
    parameters: EstimatorParameters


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
        size = len(input.scene.space.names)
        self._times, self._seconds, self._stages = Rows(), Rows(), Rows(2)
        self._estimates, self._covariances = Rows(size), Rows(size, size)
        self._diagnostics = {item.name: Rows() for item in self.diagnostics}
        self._scores = Rows(3)
        self._notices: dict[str, tuple[float, int]] = {}
        self._sketches = SketchStore(input.scene.space) if keep_sketches else None
        self._keeps_sketches = keep_sketches
        self._working: Estimator | None = None
        self._latest: Belief | None = None
        self._fed_until, self._beat, self._cost = -np.inf, -np.inf, 0.0
        self.load = LIVE_LOAD
        """The share of the time that it may take, live."""
        self.on_belief: Callable[[Belief], None] = lambda belief: None

    def extend(self, input: Input) -> None:
        """Take an input that adds later samples to the present one. `steps` then goes on."""
        self.input, self.reached = input, min(self.reached, self.input.end)

    def steps(self) -> Iterator[None]:
        """Run the estimator, pausing after each update. It is given samples, never the truth.

        With a feed it never ends; step it whenever it `is_ready`.
        """
        input = self.input
        estimator = self._working = self._working or self.estimator.create(
            input.scene, self.parameters, input.source.seed
        )
        while input.feed:
            input.refresh()
            for samples in self._news(input.trial):
                self._update(estimator, samples)
                yield
            yield
        for samples in input.trial.batches(self.parameters.rate, self._fed_until):
            self._update(estimator, samples)
            self.progress = (samples.t - input.trial.start) / max(
                input.trial.end - input.trial.start, 1e-9
            )
            yield
        if isinstance(estimator, Smoother):
            self.smoothed = estimator.smoothed()
        if input is self.input:
            self._working = estimator if input.source.own_touches is not None else None
            self.reached = np.inf

    def finish(self, progress: Progress = silently) -> "Run":
        """All steps at once. Raises if the estimator never started."""
        for _ in self.steps():
            progress(self.progress)
        if not self.count:
            where = self.input.source.location
            raise InputError(f"{where}: {self.estimator.name} found no sample to start from.")
        return self

    @property
    def _live_rate(self) -> float:
        """An estimator that cannot keep up is updated less often, with larger batches."""
        return min(self.parameters.rate, self.load / max(self._cost, 1e-9))

    @property
    def _falls_behind(self) -> bool:
        """Of its own rate, and of the fastest stream's."""
        if not self.input.feed or self.input.searches is not None:
            return False
        trial = self.input.trial
        arriving = [len(item) - 1 - item.index_at(trial.end - 1) for item in trial.streams.values()]
        return self._live_rate < 0.8 * min(self.parameters.rate, max(arriving, default=0))

    @property
    def lag(self) -> float:
        """Seconds behind a feed, if that is noticeable."""
        trial, is_tracking = self.input.trial, self.input.feed and self.input.searches is None
        lag = trial.end - max(self._fed_until, trial.start) if is_tracking else 0.0
        return lag if lag > _LATE else 0.0

    def is_ready(self) -> bool:
        feed = self.input.feed
        if feed is None:
            return True
        due = self._fed_until + 1e-9
        if self.input.searches is None:
            # On a fixed beat, so that one late update does not delay all later ones.
            due = max(due, self._beat + 1 / self._live_rate)
        return bool(feed.trial().streams) and feed.trial().end >= due

    def _news(self, trial: Trial) -> Iterable[Samples]:
        if not self.is_ready():
            return ()
        if trial.end - self._fed_until > 3 / self._live_rate and self.input.searches is None:
            rate = self._live_rate
            rate = min(rate, max(rate / 3, 10)) if self.lag else rate  # to catch up
            return islice(trial.batches(rate, self._fed_until), 20)
        news = {
            name: item[item.index_at(self._fed_until) + 1 :] for name, item in trial.streams.items()
        }
        news = {name: item for name, item in news.items() if item}
        return [Samples(trial.end, news)] if news else ()

    def _update(self, estimator: Estimator, samples: Samples) -> None:
        started = time.perf_counter()
        belief = estimator.update(samples)
        seconds, self._fed_until = time.perf_counter() - started, samples.t
        period = 1 / self._live_rate
        self._beat = min(max(self._beat + period, samples.t - period / 2), samples.t)
        self._cost += 0.05 * (seconds - self._cost)
        if belief is not None and belief is not self._latest:
            self._latest = belief
            self.on_belief(belief)
            self._record(belief, seconds)
        self.reached = max([samples.t, *self.times[-1:]])

    def _record(self, belief: Belief, seconds: float) -> None:
        """A search that is to be drawn is spread over the time before the next one."""
        if self.input.searches is not None:
            self._notices = {}  # each search starts afresh
        stages = list(belief.stages()) if self._sketches and not self.input.feed else []
        pace = self.input.time_to_show_search(belief.t) / len(stages) if stages else 0.0
        for index, stage in enumerate([*stages, belief]):
            self._stages.append(np.array([index, len(stages)]) + 1.0)
            self._append(stage, belief.t + index * pace, seconds if stage is belief else np.nan)

    def _append(self, belief: Belief, t: float, seconds: float) -> None:
        self._times.append(t)
        self._seconds.append(seconds)
        self._estimates.append(belief.estimate)
        self._covariances.append(belief.covariance)
        for name, column in self._diagnostics.items():
            column.append(belief.diagnostics.get(name, np.nan))
        scene, truth = self.input.scene, self.input.trial.truth
        if isinstance(scene, ArmScene):
            joints = true_joints(truth, t, scene) if truth else None
            self._scores.append(scores_of(belief, scene, joints))
        notices = belief.notices
        if self._sketches and self._keeps_sketches:
            try:
                self._sketches.add(
                    belief, may_repeat=self.input.feed is not None and self.input.searches is None
                )
            except OSError:
                self._keeps_sketches = False
                notices += ("the temporary folder is full, so later clouds are not drawn",)
        for notice in notices:
            first, count = self._notices.get(notice, (belief.t, 0))
            self._notices[notice] = first, count + 1
        self.count += 1  # last, so that readers never see half a row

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
        return 1000 * self._seconds.first(self.count)

    @property
    def scores(self) -> Floats:
        """In arm scenes, those of `app.arm.scores`."""
        return self._scores.first(self.count)

    def diagnostic(self, name: str) -> Floats | None:
        column = self._diagnostics.get(name)
        return None if column is None else column.first(self.count)

    def diagnostics_at(self, index: int) -> dict[str, float]:
        return {name: float(column.first()[index]) for name, column in self._diagnostics.items()}

    def results(self) -> tuple[Floats, Integers]:
        """The times and rows of the estimator's updates, without the stages of its searches."""
        stages = self._stages.first(self.count)
        return self.times[stages[:, 0] == 1][
            : (stages[:, 0] == stages[:, 1]).sum()
        ], np.flatnonzero(stages[:, 0] == stages[:, 1])

    def stage_of(self, index: int) -> tuple[int, int]:
        """Which stage of a search an update is, from 1, and of how many."""
        stage, stages = self._stages.first()[index]
        return int(stage), int(stages)

    def index_at(self, t: float) -> int | None:
        """The latest update at or before `t`; None before the first, or if not yet computed."""
        is_computed = t <= self.reached or self.input.feed is not None
        index = int(np.searchsorted(self.times, t, side="right")) - 1
        return index if index >= 0 and is_computed else None

    def sketch(self, index: int) -> Sketch | None:
        return self._sketches.get(index, self.estimates[index]) if self._sketches else None

    def warnings(self, label: str = "") -> list[str]:
        """The estimator's notices, each once."""
        sentences, name = [], label or self.estimator.name
        if self.lag:
            sentences.append(
                f"{name} is {self.lag:.0f} s behind, and takes longer steps meanwhile."
            )
        elif self._falls_behind:
            rate = float(f"{self._live_rate:.1g}")
            sentences.append(f"{name} falls behind, so it updates about {rate:g} times a second.")
        for notice, (first, count) in list(self._notices.items()):
            repeats = f" and in {count - 1} later update{'s' * (count > 2)}" if count > 1 else ""
            start = self.times[0] if self.input.feed and self.count else self.input.trial.start
            when = f"at {first - start:.2f} s{repeats}, "
            is_search = self.input.searches is not None
            sentences.append(f"{name}: {'' if is_search else when}{notice}.")
        return sentences
