"""The open folder, and each of its trials' error under one estimator."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from app.engine.distant_run import DistantRun
from app.kinds.registry import accuracy_of
from app.opening.folder import Folder
from app.opening.warm_up import open_warm, warm_up
from app.running.run import Run
from app.running.worker import Job, Worker
from app.sources import ASK_NEVER, RecordingSource, Source
from app.workspace.engine_slot import EngineSlot
from app.workspace.wording import refusal_for_the_window
from estimators.interface import EstimatorParameters, EstimatorType
from estimators.registry import estimators_for
from scenes.errors import InputError, SeveralTrialsError
from scenes.progress import silently

NO_TRUTH = "no truth"


@dataclass(frozen=True)
class Score:
    errors: tuple[tuple[float, str], ...] = ()
    """Each measure's value and text."""
    remark: str = ""
    """Why it has none."""
    warnings: tuple[str, ...] = ()


class TrialBrowser:
    def __init__(self, worker: Worker, engines: EngineSlot) -> None:
        self._worker, self._engines = worker, engines
        self._run: DistantRun | None = None
        self.folder: Folder | None = None
        self.scores: list[Score] = []
        """Of the first trials, as far as they have been run."""
        self.scored_by = ""
        self._scored: object = None
        self._job: Job | None = None

    def close_unless_it_holds(self, source: Source) -> None:
        if self.folder and not self.folder.holds(source):
            self.folder = None

    def list_episodes(self, source: RecordingSource, names: list[str]) -> None:
        """In the place of their file, if the open folder has that."""
        if not (self.folder and self.folder.holds(source)):
            self.folder = Folder(replace(source, asks=ASK_NEVER))
        self.folder.divide(source.path, names)

    def score_like(self, run: Run | None) -> None:
        """With its estimator, parameters and options, whenever nothing else is waiting."""
        folder, wanted = self.folder, None
        if folder and run:
            folder.follow(run.input.source)
            wanted = folder, folder.source, run.estimator, run.parameters
        if wanted == self._scored:
            return
        if self._job:
            self._job.cancel()
        if self._run:
            self._run.cancel()
        self._scored, self._job, self._run, self.scores = wanted, None, None, []
        if folder and run:
            self.scored_by = run.estimator.name
            steps = self._scoring(folder, run.estimator, run.parameters, self.scores)
            self._job = self._worker.submit(Job(steps, lambda: np.inf, self._may_go_on))

    def _may_go_on(self) -> bool:
        return self._run is None or self._run.is_done or self._run.is_cancelled

    def _scoring(
        self,
        folder: Folder,
        estimator: EstimatorType,
        parameters: EstimatorParameters,
        scores: list[Score],
    ) -> Iterator[None]:
        while len(scores) < len(folder.trials):
            source = folder.source_of(len(scores))
            try:
                input = open_warm(source, silently, warm_up)
                if estimator not in estimators_for(input.scene):
                    raise InputError(f"{estimator.name} does not suit {input.scene.name}.")
                yield
                self._run = run = DistantRun(
                    self._engines.inputs, input, estimator, parameters, draws=False
                )
                run.on_done = self._worker.wake
                yield
                run.cancel()
                if run.failure:
                    raise run.failure
                scores.append(_score_of(run))
            except SeveralTrialsError as error:
                folder.divide(source.path, error.names)
            except InputError as error:
                scores.append(Score(remark=refusal_for_the_window(error)))
            yield


def _score_of(run: Run) -> Score:
    accuracy, warnings = accuracy_of(run), (*run.input.trial.warnings, *run.warnings())
    if not (errors := accuracy.rmse()):
        return Score(remark=NO_TRUTH, warnings=warnings)
    return Score(
        tuple((errors[m.key], m.format(errors[m.key])) for m in accuracy.measures),
        warnings=warnings,
    )
