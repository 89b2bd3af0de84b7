"""A background thread that takes jobs in short steps."""

import logging
import math
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from scenes.errors import InputError

_log = logging.getLogger(__name__)

_AFTER_RUNS = 1e300  # a position beyond any time


class Cancelled(Exception):
    """Raised inside a job that nobody waits for any more."""


class Outcome:
    """Of work that is done elsewhere."""

    is_cancelled = is_done = False
    failure: Exception | None = None

    def cancel(self) -> None:
        self.is_cancelled = True


@dataclass(eq=False)
class Job(Outcome):
    """Work in short steps. Of all jobs, the one with the lowest `position` steps next."""

    steps: Iterator[None]
    position: Callable[[], float]
    is_ready: Callable[[], bool] = lambda: True
    """One that is not waits until `wake`."""


def describe(failure: Exception) -> str:
    if isinstance(failure, InputError):
        return str(failure)
    if isinstance(failure, MemoryError):
        return "The computer ran out of memory. Use fewer particles or a shorter recording."
    return f"Unexpected error: {failure!r}. This is a fault in Palpate; please report it."


class Worker:
    """One thread serves all jobs in turn: several would only fight for the GIL."""

    def __init__(self) -> None:
        self._jobs: list[Job] = []
        self._changed = threading.Condition()
        self.is_closed = False
        self._thread = threading.Thread(target=self._serve, name="palpate-worker", daemon=True)
        self._thread.start()

    def submit(self, job: Job) -> Job:
        with self._changed:
            self._jobs.append(job)
            self._changed.notify()
        return job

    def in_background(self, steps: Iterator[None], *, is_urgent: bool = True) -> Job:
        """Ahead of the runs, or whenever they leave time."""
        return self.submit(Job(steps, lambda: -math.inf if is_urgent else _AFTER_RUNS))

    def soon(self, work: Callable[[], object]) -> Job:
        """In one step, ahead of the runs."""

        def steps() -> Iterator[None]:
            work()
            yield

        return self.in_background(steps())

    def wake(self) -> None:
        with self._changed:
            self._changed.notify()

    def close(self) -> None:
        with self._changed:
            self.is_closed = True
            self._changed.notify()
        self._thread.join(timeout=10)

    def _serve(self) -> None:
        while (job := self._next()) is not None:
            try:
                next(job.steps)
            except (StopIteration, Cancelled):
                job.is_done = True
            except Exception as failure:
                if not isinstance(failure, InputError):
                    _log.exception("A background job failed")
                job.failure, job.is_done = failure, True

    def _next(self) -> Job | None:
        with self._changed:
            while not self.is_closed:
                self._jobs = [job for job in self._jobs if not (job.is_done or job.is_cancelled)]
                if ready := [job for job in self._jobs if job.is_ready()]:
                    return min(ready, key=lambda job: job.position())
                self._changed.wait()
        return None
