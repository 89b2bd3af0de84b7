"""The estimators that run side by side on one input."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from app.engine.distant_run import DistantRun
from app.running.input import Input
from app.running.run import Run
from app.running.tracks import KeptTrack, Track, free_colour
from app.running.worker import Outcome, describe
from app.saving.presets import Preset
from app.workspace.engine_slot import EngineSlot
from app.workspace.wording import for_the_window
from estimators.interface import EstimatorParameters, EstimatorType
from estimators.registry import estimators_for, find_estimator
from scenes.messages import Message, as_message, fault
from scenes.parameters import Value

_SHOWN_AT_FIRST = 2


class _Step(NamedTuple):
    """It takes back one change of a track, and returns the step that makes it again."""

    track: Track
    take: Callable[[], "_Step"]


class Lineup:
    def __init__(self, engines: EngineSlot) -> None:
        self.input: Input | None = None
        self.tracks: list[Track] = []
        self.shelved: list[KeptTrack] = []
        """Those that do not suit the present scene. They return with one that they do."""
        self.selected: Track | None = None
        self.revision = 0
        """Rises whenever the input or the tracks change."""
        self._engines, self._led_by = engines, (0, "")
        self._featured: list[EstimatorParameters] = []
        self.undoable: list[_Step] = []
        self.redoable: list[_Step] = []

    @property
    def visible_tracks(self) -> list[Track]:
        return [track for track in self.tracks if track.is_visible]

    @property
    def computed_until(self) -> float:
        reached = [track.run.reached for track in self.visible_tracks if not track.job.failure]
        return min(reached, default=np.inf)

    @property
    def is_busy(self) -> bool:
        return any(not track.job.is_done and track.run.is_ready() for track in self.tracks)

    @property
    def warnings(self) -> list[Message]:
        """The gravest first. A run's subjects name its track, to tell them from another's."""
        found = [*map(as_message, self.input.trial.warnings)] if self.input else []
        for track in self.visible_tracks:
            own = track.run.warnings(track.label)
            if (failure := track.job.failure) and not self._engines.has_ended:
                own.append(fault("stopped", f"{track.label} stopped: {describe(failure)}"))
            found += [item.changed(subject=f"{track.label}/{item.subject}") for item in own]
        found.sort(key=lambda item: -item.severity)
        return [item.changed(text=for_the_window(item)) for item in found]

    def add(self, name: str, settings: Mapping[str, Value] | None = None, label: str = "") -> Track:
        assert self.input is not None
        estimator = find_estimator(name, self.input.scene)
        started = self._start(estimator, estimator.configure(settings or {}))
        track = Track(
            self._free_label(label or name), free_colour(estimator, self.tracks), *started
        )
        self.tracks.append(track)
        return track

    def ensure(self, preset: Preset) -> Track:
        """Show a run with those parameters, which is added unless there is one."""
        for track in self.tracks:
            kind = track.run.estimator
            if (
                kind.name == preset.estimator
                and kind.configure(preset.settings) == track.run.parameters
            ):
                self.show(track, True)
                return track
        return self.add(preset.estimator, preset.settings)

    def feature(self, presets: Sequence[Preset]) -> None:
        """Shows just those. Any other that the user has changed or pinned is only hidden."""
        for track in list(self.tracks) if presets else ():
            own = track.run.parameters
            if not track.is_pinned and own in (type(own)(), *self._featured):
                self._take_out(track)
        featured = [self.ensure(preset) for preset in presets]
        self._featured += [track.run.parameters for track in featured]
        others = [track for track in self.tracks if track not in featured]
        for track in others if presets else ():
            track.is_visible = False
        self.tracks[:] = [*featured, *others]
        for steps in (self.undoable, self.redoable):
            steps[:] = [step for step in steps if step.track in self.tracks]

    def adopt(self, preset: Preset) -> None:
        """Give its parameters to its adopter, or add a run with them."""
        if track := self.adopter_of(preset):
            self._edit(track, track.run.estimator.configure(preset.settings))
        else:
            self.add(preset.estimator, preset.settings)

    def adopter_of(self, preset: Preset) -> Track | None:
        """The selected run, or else the first, of that estimator and not pinned."""
        tracks = sorted(self.tracks, key=lambda track: track is not self.selected)
        return next(
            (t for t in tracks if t.run.estimator.name == preset.estimator and not t.is_pinned),
            None,
        )

    def pin(self, track: Track) -> Track:
        """A copy that keeps the present parameters, to compare later ones with."""
        run, job = track.run, track.job
        if not job.is_done or run.input.source.keeps_growing:
            run, job = self._start(run.estimator, run.parameters, run)
        label = self._free_label(f"{track.label} pinned")
        self.tracks.append(
            Track(label, free_colour(run.estimator, self.tracks), run, job, is_pinned=True)
        )
        self.revision += 1
        return self.tracks[-1]

    def remove(self, track: Track) -> None:
        self._note(self._take_out(track))

    def show(self, track: Track, is_visible: bool) -> None:
        track.is_visible = is_visible
        self.revision += 1

    def change(self, track: Track, changes: Mapping[str, Value]) -> None:
        """Rerun with other parameters. The cursor stays where it is."""
        self._edit(track, track.run.parameters.changed(changes))

    def reset(self, track: Track) -> None:
        self._edit(track, track.run.estimator.parameters())

    def undo(self) -> None:
        self._revert(self.undoable, self.redoable)

    def redo(self) -> None:
        self._revert(self.redoable, self.undoable)

    def _edit(self, track: Track, parameters: EstimatorParameters) -> None:
        if parameters != track.run.parameters and not track.is_pinned:
            self._note(self._configure(track, parameters))

    def _note(self, step: _Step) -> None:
        self.undoable.append(step)
        self.redoable.clear()

    def _revert(self, steps: list[_Step], reverted: list[_Step]) -> None:
        if steps:
            reverted.append(steps.pop().take())

    def _configure(self, track: Track, parameters: EstimatorParameters) -> _Step:
        back = _Step(track, partial(self._configure, track, track.run.parameters))
        self._rerun(track, parameters)
        return back

    def _take_out(self, track: Track) -> _Step:
        back = _Step(track, partial(self._put_back, track, self.tracks.index(track)))
        track.job.cancel()
        self.tracks.remove(track)
        self.revision += 1
        return back

    def _put_back(self, track: Track, index: int) -> _Step:
        track.label = self._free_label(track.label)
        self.tracks.insert(index, track)
        self._rerun(track, track.run.parameters)
        return _Step(track, partial(self._take_out, track))

    def replace_all(self, kept: list[KeptTrack]) -> None:
        """They start with the next input."""
        for track in list(self.tracks):
            self._take_out(track)
        self.input, self.shelved, self.undoable, self.redoable = None, list(kept), [], []

    def switch_to(self, input: Input) -> None:
        """Estimators that suit the new scene stay or return, with their parameters."""
        best_before = estimators_for(self.input.scene)[0] if self.input else None
        self.input, suited = input, estimators_for(input.scene)
        returning = [item for item in self.shelved if item.choice.estimator in suited]
        self.shelved = [item for item in self.shelved if item not in returning]
        for track in list(self.tracks):
            if track.run.estimator in suited:
                self._rerun(track, track.run.parameters)
            else:
                self.shelved.append(track.kept)
                self._take_out(track)
        for steps in (self.undoable, self.redoable):
            steps[:] = [step for step in steps if step.track.run.estimator in suited]
        for item in returning:
            self._restore(item)
        if not self.tracks:
            for estimator in suited[:_SHOWN_AT_FIRST]:
                self.add(estimator.name)
        elif best_before and suited[0] not in (
            best_before,
            *(t.run.estimator for t in self.tracks),
        ):
            self.add(suited[0].name)
        self.revision += 1

    def _restore(self, kept: KeptTrack) -> None:
        label, estimator, parameters = kept.choice
        is_taken = any(track.colour == kept.colour for track in self.tracks)
        colour = free_colour(estimator, self.tracks) if is_taken else kept.colour
        run, job = self._start(estimator, parameters)
        self.tracks.append(
            Track(self._free_label(label), colour, run, job, kept.is_visible, kept.is_pinned)
        )

    def extend(self, input: Input) -> None:
        """Go on with an input that adds later samples to the present one."""
        self.input = input
        for track in self.tracks:
            track.run.extend(input)
        self.revision += 1

    def keep_up(self) -> None:
        """Tells the engine of a sandbox's new samples, and whose beliefs to publish."""
        if self.input:
            self._engines.inputs.catch_up(self.input)
        for first in self.tracks[:1]:
            if isinstance(first.run, DistantRun) and self._led_by != (first.run.key, first.label):
                self._led_by = first.run.key, first.label
                self._engines.engine.tell("lead", *self._led_by)

    def _free_label(self, name: str) -> str:
        labels = {track.label for track in self.tracks}
        names = (f"{name} {number}" if number > 1 else name for number in range(1, len(labels) + 2))
        return next(label for label in names if label not in labels)

    def _rerun(self, track: Track, parameters: EstimatorParameters) -> None:
        before = track.job
        track.run, track.job = self._start(track.run.estimator, parameters, track.run)
        before.cancel()

    def _start(
        self, estimator: EstimatorType, parameters: EstimatorParameters, after: Run | None = None
    ) -> tuple[Run, Outcome]:
        """On a rig, it carries on from the run `after`, or else from the first."""
        assert self.input is not None
        run = DistantRun(self._engines.inputs, self.input, estimator, parameters, after=after)
        self.revision, self._led_by = self.revision + 1, (0, "")
        return run, run
