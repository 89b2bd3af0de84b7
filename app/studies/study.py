"""Hands a study's runs to workers, from a thread of its own."""

import logging
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import closing
from dataclasses import dataclass, replace
from functools import lru_cache

from app.kinds.registry import measures_of
from app.opening.plugins import LOADED
from app.running.worker import Cancelled
from app.sources import RepeatableSource
from app.studies.kept import keep, recall
from app.studies.parcels import Parcel
from app.studies.results import Results
from app.studies.tasks import Outcome, Task, code_fingerprint
from app.studies.workers import DaskWorkers, LocalWorkers, Workers
from scenes.errors import InputError
from scenes.kind import Scene

_PARCELS_HELD = 64


@dataclass(frozen=True)
class Venue:
    workers: int | None = None
    """Local processes; by default one for each core."""
    scheduler: str | None = None
    """A Dask cluster's address, in their place."""
    reuses: bool = True
    """Whether outcomes that are on disk count."""


def first_parcel(trials: list[RepeatableSource]) -> Parcel:
    """Of the first trial that opens. If none does, raises why the first did not."""
    complaints = []
    for source in {source.location: source for source in trials}.values():
        try:
            return Parcel.of(source)
        except InputError as error:
            complaints.append(error)
    raise complaints[0]


class Study:
    def __init__(self, results: Results, plan: Callable[["Study"], None], venue: Venue) -> None:
        """`plan` sets `expected`, adds contenders to the results, and calls `measure`."""
        self.results, self._plan, self._venue = results, plan, venue
        self.expected, self.reused = 1, 0
        self.failure: Exception | None = None
        self.is_cancelled = False
        self.scene: Scene
        self._finished_at: list[float] = []
        self._workers: Workers | None = None
        self._packed, self._packing = lru_cache(_PARCELS_HELD)(_pack), threading.Lock()
        self._thread = threading.Thread(target=self._serve, name="palpate-study", daemon=True)
        self._thread.start()

    @property
    def is_running(self) -> bool:
        return self._thread.is_alive()

    @property
    def progress(self) -> float:
        return min(len(self.results.outcomes) / max(self.expected, 1), 1.0)

    @property
    def seconds_left(self) -> float | None:
        """By the pace of the runs that were computed, after the workers had started."""
        times = self._finished_at.copy()
        if len(times) < 4:
            return None
        pace = (times[-1] - times[0]) / (len(times) - 1)
        return pace * max(self.expected - len(self.results.outcomes), 0)

    def wait(self, seconds: float | None = None) -> None:
        self._thread.join(seconds)

    def cancel(self) -> None:
        self.is_cancelled = True

    def measure(self, contenders: Iterable[int], trials: Iterable[int]) -> None:
        """Each with each. Waits until all are in the results."""
        assert self._workers is not None
        chosen, known = list(contenders), self.results.outcomes
        keys = [(c, t) for t in trials for c in chosen if (c, t) not in known]
        with ThreadPoolExecutor(self._workers.count, "palpate-study") as pool:
            waiting = {pool.submit(self._measure_one, *key) for key in keys}
            try:
                while waiting:
                    if self.is_cancelled:
                        raise Cancelled
                    done, waiting = wait(waiting, 0.1, FIRST_EXCEPTION)
                    for future in done:
                        future.result()
            except BaseException:
                pool.shutdown(wait=False, cancel_futures=True)
                self._workers.close()
                raise

    def _measure_one(self, contender: int, trial: int) -> None:
        assert self._workers is not None
        source = self.results.trials[trial]
        with self._packing:
            parcel = self._packed(replace(source, seed=0))
        if isinstance(parcel, Outcome):
            self.results.outcomes[contender, trial] = parcel
            return
        own = self.results.contenders[contender]
        task = Task(source, parcel, own, dict(LOADED), code_fingerprint())
        if self._venue.reuses and (outcome := recall(task.key)):
            self.reused += 1
        else:
            outcome = self._workers.run(task)
            self._finished_at.append(time.monotonic())
            if not outcome.failure:
                keep(task.key, outcome)
        self.results.outcomes[contender, trial] = outcome

    def _serve(self) -> None:
        venue = self._venue
        try:
            self.scene = first_parcel(self.results.trials).load_scene({})
            self.results.measures = measures_of(self.scene)
            self._workers = (
                DaskWorkers(venue.scheduler) if venue.scheduler else LocalWorkers(venue.workers)
            )
            with closing(self._workers):
                self._plan(self)
        except Cancelled:
            pass
        except Exception as failure:
            if not isinstance(failure, InputError):
                logging.getLogger(__name__).exception("A study failed")
            self.failure = failure


def _pack(source: RepeatableSource) -> bytes | Outcome:
    try:
        return Parcel.of(source).as_bytes()
    except InputError as error:
        return Outcome(failure=str(error))
