"""A run in the engine. It keeps no history, as the window does."""

from collections.abc import Iterator

import numpy as np

from app.engine.reports import RunReport
from app.opening.warm_up import rehearsal_for, warm_up
from app.running.history import Entry
from app.running.input import Input
from app.running.run import Run
from app.running.worker import Job, describe
from devices.live.clock import now
from estimators.interface import EstimatorParameters, EstimatorType

_REMARKS_EVERY = 0.25  # seconds


class HostedRun(Run):
    def __init__(
        self, input: Input, estimator: EstimatorType, parameters: EstimatorParameters, draws: bool
    ) -> None:
        super().__init__(input, estimator, parameters, keep_sketches=draws)
        self.is_leading = False
        """Its beliefs are published, so it goes first and updates as samples arrive."""
        self._entries: list[Entry] = []
        self._remarked_at = -np.inf
        self.job = self.new_job()

    def new_job(self) -> Job:
        self._told = np.nan, False
        return Job(self._warm_steps(), self._position, self.is_ready)

    def keep(self, entry: Entry) -> None:
        self._entries.append(entry)

    def report(self) -> RunReport | None:
        """Of all since the last; None if there is nothing to tell."""
        is_done, failure = self.job.is_done, self.job.failure  # first, so that no entry is missed
        end = np.inf if self.input.feed else self.input.end
        is_remarking = is_done or now() - self._remarked_at > _REMARKS_EVERY
        with self._recording:
            if (self.reached, is_done) == self._told and (is_done or not is_remarking):
                return None
            entries, self._entries, self._told = self._entries, [], (self.reached, is_done)
        if is_remarking:
            self._remarked_at = now()
        has_map = is_remarking and self.latest and len(self.latest.landmarks())
        return RunReport(
            entries,
            end,
            self._told[0],
            self.progress,
            self.remarks() if is_remarking else None,
            self.latest if has_map else None,
            self.smoothed if is_done else None,
            is_done,
            describe(failure) if failure else None,
        )

    def _warm_steps(self) -> Iterator[None]:
        warm_up(rehearsal_for(self.input.scene))
        yield from self.steps()

    def _position(self) -> float:
        """Live, those that are up to date go first, so that a newcomer's backlog stalls nobody."""
        if not self._draws:
            return np.inf
        if not self.input.feed:
            return max(self.reached, -1e299)
        return -1e300 if self.is_leading and not self.lag else -max(self.reached, -1e299)
