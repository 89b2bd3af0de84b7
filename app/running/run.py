"""One estimator's pass over one input."""

import threading
import time
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from app.running.history import History, Stage
from app.running.input import Input
from app.running.sketch_store import Sketch, SketchShelf
from estimators.beliefs import Belief
from estimators.interface import LOST, Estimator, EstimatorParameters, EstimatorType, Smoother
from scenes.errors import InputError, suggest
from scenes.messages import Message, as_message, fault
from scenes.progress import Progress, silently
from scenes.samples import Samples, Stream

LIVE_HISTORY = 600.0
"""Seconds of a rig's estimates that are kept at least."""

_FORGETS_EVERY = 90.0  # seconds; longer than a rig keeps its samples
_WHEN_LOST = "A mistake in the set-up may be the cause: use Check the set-up, or palpate check."
_NO_ROOM = Message("no-room", "the temporary folder is full, so later clouds are not drawn")


class Choice(NamedTuple):
    """An estimator with its parameters, under a name."""

    label: str
    estimator: EstimatorType
    parameters: EstimatorParameters


def require_parameters(names: Iterable[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"There is no parameter '{name}'. {suggest(name, known)}")


class Run:
    """Feeds the estimator, which is given samples and never the truth, and keeps its history."""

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
        space = input.scene.space
        self.history = History(len(space.names), (item.name for item in self.diagnostics))
        self.pacer = input.manner.pacer(parameters.rate)
        self.smoothed: Stream | None = None
        """The batch optimum, once the run has finished and if it was asked for."""
        self.progress = 0.0
        self.reached = -np.inf
        """The time up to which the history is complete."""
        self.on_belief: Callable[[Belief], None] = lambda belief: None
        self._notices = input.manner.notices()
        interval = self.pacer.sketch_interval if input.feed else 0.0
        self._sketches = SketchShelf(space, interval) if keep_sketches else None
        self._recording = threading.Lock()
        self._began, self._thinned_at = np.inf, -np.inf
        self._working: Estimator | None = None
        self.latest: Belief | None = None

    def extend(self, input: Input) -> None:
        """Take an input that adds later samples to the present one. `steps` then goes on."""
        self.input, self.reached = input, min(self.reached, self.input.end)

    def steps(self) -> Iterator[None]:
        """Pauses after each update. With a feed it never ends; step it whenever it `is_ready`."""
        input = self.input
        if self._working is None:
            self._working = self.estimator.create(input.scene, self.parameters, input.source.seed)
        if input.feed:
            yield from self._follow(self._working, input)
        else:
            yield from self._go_through(self._working, input)

    def finish(self, progress: Progress = silently) -> "Run":
        """All steps at once. Raises if the estimator never started."""
        for _ in self.steps():
            progress(self.progress)
        if not self.history.count:
            where = self.input.source.location
            raise InputError(f"{where}: {self.estimator.name} found no sample to start from.")
        return self

    def is_ready(self) -> bool:
        feed = self.input.feed
        return feed is None or self.pacer.is_due(feed.trial())

    @property
    def lag(self) -> float:
        """Seconds behind a feed, if that is noticeable."""
        return self.pacer.lag(self.input.trial) if self.input.feed else 0.0

    def index_at(self, t: float) -> int | None:
        """The latest row at or before `t`; None before the first, or if not yet computed."""
        is_computed = t <= self.reached or self.input.feed is not None
        index = int(np.searchsorted(self.history.times, t, side="right")) - 1
        return index if index >= 0 and is_computed else None

    def forget_the_distant_past(self) -> None:
        """So that a rig can run all day. Row numbers change, so call it from the reading thread."""
        times = self.history.times
        if not len(times) or times[-1] < max(times[0], self._thinned_at) + _FORGETS_EVERY:
            return
        with self._recording:
            self._thinned_at, count = times[-1], int(times.searchsorted(times[-1] - LIVE_HISTORY))
            self.history.forget(count)
            if self._sketches:
                self._sketches.turn_over(count)

    def sketch(self, index: int) -> Sketch | None:
        return self._sketches.get(index, self.history.estimates[index]) if self._sketches else None

    def warnings(self, label: str = "") -> list[Message]:
        name, start, found = label or self.estimator.name, self.input.trial.start, []
        if self.input.feed:
            start = self._began if self.latest else start  # a live trial forgets its beginning
            if complaint := self.pacer.complaint(self.input.trial):
                found.append(complaint.changed(text=f"{name} {complaint}."))
        found += [item.changed(text=f"{name}: {item}.") for item in self._notices.clauses(start)]
        if (lost := self.history.diagnostic(LOST.name)) is not None and (lost == 1).any():
            if not found:
                return [fault("lost", _WHEN_LOST)]
            found[-1] = found[-1].changed(text=f"{found[-1]} {_WHEN_LOST}")
        return found

    def _follow(self, estimator: Estimator, input: Input) -> Iterator[None]:
        if input.trial.streams and (
            earlier := input.manner.memories(input.sensed, input.trial.start)
        ):
            self._update(estimator, Samples(np.nextafter(input.trial.start, -np.inf), earlier))
        while True:
            input.refresh()
            for samples in self.pacer.news(input.trial) if self.is_ready() else ():
                self._update(estimator, samples)
                yield
            yield

    def _go_through(self, estimator: Estimator, input: Input) -> Iterator[None]:
        start, end = input.trial.start, input.trial.end
        for samples in input.trial.batches(self.parameters.rate, self.pacer.fed_until):
            self._update(estimator, samples)
            self.progress = (samples.t - start) / max(end - start, 1e-9)
            yield
        if isinstance(estimator, Smoother):
            self.smoothed = estimator.smoothed()
        if input is self.input:  # it has not been extended meanwhile
            self._working = estimator if input.source.keeps_growing else None
            self.reached = np.inf

    def _update(self, estimator: Estimator, samples: Samples) -> None:
        started = time.perf_counter()
        belief = estimator.update(samples)
        seconds = time.perf_counter() - started
        self.pacer.note_update(samples.t, seconds)
        is_new = belief is not None and belief is not self.latest
        if belief and is_new:
            self.latest, self._began = belief, min(self._began, belief.t)
            self.on_belief(belief)
        with self._recording:
            if belief and is_new:
                self._record(belief, seconds)
            self.reached = max([samples.t, *self.history.times[-1:]])

    def _record(self, belief: Belief, seconds: float) -> None:
        manner, trial, notices = self.input.manner, self.input.trial, list[Message]()
        has_time_to_show = self._sketches is not None and not self.input.feed
        stages = manner.stages(belief, trial) if has_time_to_show else [(belief.t, belief)]
        for number, (t, stage) in enumerate(stages, 1):
            notices += [*map(as_message, stage.notices), *self._keep_sketch(stage)]
            took = seconds if stage is belief else np.nan
            scores = manner.scores(stage, trial.truth)
            self.history.append(t, stage, Stage(number, len(stages)), took, scores)
        self._notices.take(belief.t, notices)

    def _keep_sketch(self, belief: Belief) -> list[Message]:
        """Returns a notice if that fails."""
        try:
            if self._sketches and not self._sketches.is_full:
                self._sketches.add(belief)
        except OSError:
            return [_NO_ROOM]
        return []
