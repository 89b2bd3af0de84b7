"""One estimator's pass over one input."""

import threading
import time
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from app.running.history import Entry, History, Stage
from app.running.input import Input
from app.running.sketch_store import Packed, Sketch, SketchShelf
from estimators.beliefs import Belief
from estimators.interface import LOST, Estimator, EstimatorParameters, EstimatorType, Smoother
from estimators.resuming import resumed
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


class Remarks(NamedTuple):
    """What there is to say of a run."""

    complaint: Message | None
    """About its pace: the rest of a sentence that starts with its name."""
    clauses: list[Message]
    was_lost: bool
    lag: float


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
        self._names = [*dict.fromkeys(item.name for item in self.diagnostics)]
        self.history = History(len(space.names), self._names)
        self.pacer = input.manner.pacer(parameters.rate)
        self.smoothed: Stream | None = None
        """The batch optimum, once the run has finished and if it was asked for."""
        self.progress = 0.0
        self.reached = -np.inf
        """The time up to which the history is complete."""
        self.on_belief: Callable[[Belief], None] = lambda belief: None
        self._notices = input.manner.notices()
        self.earlier: Run | None = None
        """One on the same rig, from whose belief this one carries on."""
        self._draws, self._was_lost = keep_sketches, False
        self._sketches = SketchShelf(space) if keep_sketches else None
        self._recording = threading.Lock()
        self._began, self._thinned_at, self._sketched_at = np.inf, -np.inf, -np.inf
        self._working: Estimator | None = None
        self.latest: Belief | None = None

    def extend(self, input: Input) -> None:
        """Take an input that adds later samples to the present one. `steps` then goes on."""
        self.input, self.reached = input, min(self.reached, self.input.end)

    def steps(self) -> Iterator[None]:
        """Pauses after each update. With a feed it never ends; step it whenever it `is_ready`."""
        input = self.input
        if self._working is None:
            self._working = self._created(input)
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

    @property
    def has_usual_rate(self) -> bool:
        return self.parameters.rate == self.estimator.parameters().rate

    def is_ready(self) -> bool:
        feed = self.input.feed
        return feed is None or self.pacer.is_due(feed.trial())

    @property
    def lag(self) -> float:
        """Seconds behind a feed, if that is noticeable."""
        return self.pacer.lag(self.input.feed.trial()) if self.input.feed else 0.0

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

    def remarks(self) -> Remarks:
        trial = self.input.trial
        if not self.input.feed:
            return Remarks(None, self._notices.clauses(trial.start), self._was_lost, 0.0)
        start = self._began if self.latest else trial.start  # a live trial forgets its beginning
        clauses = self._notices.clauses(start)
        return Remarks(self.pacer.complaint(trial), clauses, self._was_lost, self.lag)

    def warnings(self, label: str = "") -> list[Message]:
        name, (complaint, clauses, was_lost, _) = label or self.estimator.name, self.remarks()
        found = [complaint.changed(text=f"{name} {complaint}.")] if complaint else []
        if self._sketches and self._sketches.is_full:
            clauses = [*clauses, _NO_ROOM]
        found += [item.changed(text=f"{name}: {item}.") for item in clauses]
        if was_lost:
            if not found:
                return [fault("lost", _WHEN_LOST)]
            found[-1] = found[-1].changed(text=f"{found[-1]} {_WHEN_LOST}")
        return found

    def keep(self, entry: Entry) -> None:
        with suppress(OSError):  # the shelf then says that it is full
            if self._sketches and not self._sketches.is_full:
                self._sketches.add(entry.sketch)
        self.history.append(entry)

    def _created(self, input: Input) -> Estimator:
        earlier = self.earlier
        while earlier and not earlier.latest:  # it was replaced before its first update
            earlier = earlier.earlier
        if not (earlier and earlier.latest and earlier._working):
            return self.estimator.create(input.scene, self.parameters, input.source.seed)
        self.pacer.fed_until, self._began = earlier.pacer.fed_until, earlier._began
        seed = input.source.seed
        return resumed(
            self.estimator, input.scene, self.parameters, seed, earlier._working, earlier.latest
        )

    def _follow(self, estimator: Estimator, input: Input) -> Iterator[None]:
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
        entries = []
        if belief and is_new:
            self.latest, self.earlier, self._began = belief, None, min(self._began, belief.t)
            self.on_belief(belief)
            entries = self._entries_of(belief, seconds)
        with self._recording:
            for entry in entries:
                self.keep(entry)
            self.reached = max([self.reached, samples.t, *(entry.t for entry in entries)])

    def _entries_of(self, belief: Belief, seconds: float) -> list[Entry]:
        manner, trial, notices, entries = self.input.manner, self.input.trial, list[Message](), []
        has_time_to_show = self._draws and not self.input.feed
        stages = manner.stages(belief, trial) if has_time_to_show else [(belief.t, belief)]
        for number, (t, stage) in enumerate(stages, 1):
            notices += map(as_message, stage.notices)
            took = seconds if stage is belief else np.nan
            figures = [stage.diagnostics.get(name, np.nan) for name in self._names]
            numbers = stage.estimate, stage.covariance, figures, manner.scores(stage, trial.truth)
            entries.append(
                Entry(t, took, Stage(number, len(stages)), *numbers, self._packed(stage))
            )
        self._notices.take(belief.t, notices)
        self._was_lost |= LOST.name in self._names and belief.diagnostics.get(LOST.name) == 1
        return entries

    def _packed(self, belief: Belief) -> Packed | None:
        interval = self.pacer.sketch_interval if self.input.feed else 0.0
        if not self._draws or (interval and belief.t - self._sketched_at < interval):
            return None
        self._sketched_at = belief.t
        return Packed.of(belief, self.input.scene.space)
