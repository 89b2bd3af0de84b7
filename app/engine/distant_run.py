"""The window's copy of a run that the engine makes."""

import weakref
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from app.engine.client import Engine
from app.engine.distant_rig import DistantRig
from app.engine.reports import Answer, RunReport
from app.running.input import Input
from app.running.run import Remarks, Run
from app.running.worker import Outcome
from estimators.interface import EstimatorParameters, EstimatorType
from scenes.errors import InputError
from scenes.samples import Trial


@dataclass
class _Shared:
    key: int
    sent_until: float = -np.inf


class Inputs:
    """Gives the engine its copies of inputs, for as long as the window holds them."""

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self._shared = weakref.WeakKeyDictionary[Input, _Shared]()

    def key_of(self, input: Input) -> int:
        if isinstance(input.feed, DistantRig):
            return input.feed.key
        if input not in self._shared:
            self._shared[input] = shared = _Shared(self.engine.key_for())
            copy = Input(
                input.source, input.scene, Trial({}) if input.feed else input.trial, input.manner
            )
            self.engine.tell("keep_input", shared.key, copy, input.feed is not None)
            weakref.finalize(input, self.engine.drop, shared.key)
            self.catch_up(input)
        return self._shared[input].key

    def catch_up(self, input: Input) -> None:
        """Sends what a sandbox has added."""
        shared = self._shared.get(input) if input.feed else None
        if shared and (news := input.trial.later_than(shared.sent_until, with_truth=True)):
            shared.sent_until = max(stream.times[-1] for stream in news.values())
            self.engine.tell("feed", shared.key, news)


class DistantRun(Run, Outcome):
    """It is its own job. Unless it `draws`, it has no sketches, and waits for all others."""

    def __init__(
        self,
        inputs: Inputs,
        input: Input,
        estimator: EstimatorType,
        parameters: EstimatorParameters,
        *,
        draws: bool = True,
        after: Run | None = None,
    ) -> None:
        super().__init__(input, estimator, parameters, keep_sketches=draws)
        self.on_done: Callable[[], None] = lambda: None
        self._inputs, self._remarks = inputs, Remarks(None, [], False, 0.0)
        self.key, settings = inputs.engine.key_for(self), parameters.as_settings()
        earlier = after.key if isinstance(after, DistantRun) and after._inputs is inputs else 0
        inputs.engine.tell(
            "start_run", self.key, inputs.key_of(input), estimator.name, settings, draws, earlier
        )

    def cancel(self) -> None:
        super().cancel()
        self._inputs.engine.drop(self.key)

    def extend(self, input: Input) -> None:
        super().extend(input)
        self.is_done = False
        self._inputs.engine.tell("extend_run", self.key, self._inputs.key_of(input))

    def is_ready(self) -> bool:
        is_due = self.input.trial.end > self.reached + 1 / self.parameters.rate
        return self.input.feed is None or (is_due and bool(self.input.trial.streams))

    def remarks(self) -> Remarks:
        return self._remarks

    @property
    def lag(self) -> float:
        return self._remarks.lag

    def hear(self, report: RunReport | Answer) -> None:
        if isinstance(report, Answer):
            if not self.is_done:
                self.failure, self.is_done = InputError(report.refusal), True
        elif report.end == self.input.end or self.input.feed or not report.is_done:
            self._take(report)
        else:  # it has been extended meanwhile
            self._take(report._replace(reached=report.end, is_done=False))
        if self.is_done:
            self.on_done()

    def _take(self, report: RunReport) -> None:
        with self._recording:
            for entry in report.entries:
                self.keep(entry)
        self.latest, self.smoothed = report.mapped or self.latest, report.smoothed
        self._remarks = report.remarks or self._remarks
        self.failure = InputError(report.failure) if report.failure else None
        self.reached, self.progress, self.is_done = report.reached, report.progress, report.is_done
