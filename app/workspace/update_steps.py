"""Steps through one update of a particle filter, by running it again up to the cursor."""

from collections.abc import Iterator
from dataclasses import replace

from app.running.sketch_store import Cloud, Sketch
from app.running.tracks import Track
from app.running.worker import Job, Worker
from app.viewing.belief_instant import BeliefInstant, belief_at
from app.workspace.lineup import Lineup
from app.workspace.playback import Playback
from estimators.beliefs import ParticleStep
from estimators.interface import Inspectable
from estimators.particles.filter import FilterParameters

_NO_FILTER = "Only a particle filter that tracks has such steps. Add or select one, such as mpf."


class UpdateSteps:
    def __init__(self, lineup: Lineup, playback: Playback, worker: Worker) -> None:
        self._lineup, self._playback, self._worker = lineup, playback, worker
        self._job: Job | None = None
        self._steps: list[ParticleStep] = []
        self._track: Track | None = None
        self._place: object = None
        self._number = 0

    @property
    def caption(self) -> str:
        """Empty while it is off."""
        if not (self._job and self._track):
            return ""
        if not self._job.is_done:
            return f"Running {self._track.label} again up to here…"
        if not self._steps:
            return _NO_FILTER
        step, place = self._steps[self._number], f"{self._number + 1} of {len(self._steps)}"
        return f"{self._track.label}, step {place}: {step.name}. {step.meaning} Press U to go on."

    def shown(self) -> tuple[Track, BeliefInstant] | None:
        if not (
            self._track
            and self._steps
            and (belief := belief_at(self._track.run, self._playback.cursor))
        ):
            return None
        cloud = Cloud.drawn_from(self._steps[self._number])
        return self._track, replace(
            belief, sketch=Sketch(cloud, cloud.states[:0], cloud.states[:0])
        )

    def advance(self) -> None:
        """To the first step, to the next, and after the last one off."""
        if self._job:
            self._number += self._job.is_done
            if self._job.is_done and self._number >= len(self._steps):
                self._end()
            return
        tracks = sorted(
            self._lineup.visible_tracks, key=lambda track: track is not self._lineup.selected
        )
        filters = [track for track in tracks if isinstance(track.run.parameters, FilterParameters)]
        if track := next(iter(filters or tracks), None):
            self._playback.is_playing = False
            self._track, self._place, self._steps = track, self._present(), []
            self._job = self._worker.in_background(
                _rerun(track, self._playback.cursor, self._steps)
            )

    def refresh(self) -> None:
        if self._job and self._present() != self._place:
            self._end()

    def _present(self) -> object:
        return self._playback.cursor, self._playback.is_playing, self._lineup.revision

    def _end(self) -> None:
        if self._job:
            self._job.cancel()
        self._job, self._track, self._steps, self._number = None, None, [], 0


def _rerun(track: Track, until: float, steps: list[ParticleStep]) -> Iterator[None]:
    run, input = track.run, track.run.input
    estimator = run.estimator.create(input.scene, run.parameters, input.source.seed)
    if isinstance(estimator, Inspectable):
        for samples in input.trial.batches(run.parameters.rate):
            if samples.t > until:
                break
            estimator.update(samples)
            yield
        steps += estimator.last_steps()
