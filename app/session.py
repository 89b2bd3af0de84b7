"""What the window shows, without the window: an input, estimators on it, and a cursor."""

import weakref
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from app.folder import Folder, is_folder_of_trials
from app.inputs import Feed, Input, Source, with_own_touch
from app.lineup import Lineup
from app.live import Live, require_mcap
from app.loading import Loading
from app.mappings import ASK_IF_NEEDED, ASK_NEVER
from app.planar.cameras import SimulatedCamera
from app.playback import Playback
from app.presets import Preset
from app.recent import remember_source
from app.run import LIVE_LOAD, Run
from app.sandbox import Sandbox
from app.warm_up import open_warm, warm_up
from app.worker import Job
from devices.live.rig import is_rig_file
from devices.live.running_rig import RunningRig
from devices.recordings.recorder import Recorder
from estimators.beliefs import Belief
from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.planar.steered import SteeredSimulator
from scenes.progress import silently
from scenes.scene_file import built_in_scenes
from scenes.text import read_text

_LIVE_WITHIN = 0.3  # seconds of the newest sample


class Session(Lineup):
    """Call its methods from one thread, and `tick` often. None of them waits for an estimator."""

    def __init__(self) -> None:
        self.playback = Playback()
        self.loading: Loading | None = None
        self.refusal: tuple[Source, Exception] | None = None
        """The last source that did not open, and why. The previous input stays."""
        self.live: Live | None = None
        self.folder: Folder | None = None
        self._evaluation: tuple[object, Job] | None = None
        super().__init__(self._is_well_ahead)

    def close(self) -> None:
        self.cancel_loading()
        self._worker.close()
        self.stop_recording()
        self.stop_rig()

    @property
    def sandbox(self) -> Sandbox | None:
        return self.input.feed if self.input and isinstance(self.input.feed, Sandbox) else None

    @property
    def recorder(self) -> Recorder | None:
        owner = self.live.rig if self.live else self.sandbox
        return owner.recorder if owner else None

    def record(self, path: Path) -> None:
        """The rig or the sandbox. The user has agreed to replace the file."""
        require_mcap(path)
        if self.live:
            self.live.record(path, replaces=True)
        elif self.input and self.sandbox:
            self.sandbox.record(path, self.input.scene_source, replaces=True)

    def stop_recording(self) -> None:
        if self.live:
            self.live.rig.stop_recording()
        if self.sandbox:
            self.sandbox.stop_recording()

    def stop_rig(self) -> None:
        """A recording is finished first. What it showed stays on screen."""
        if self.live:
            self.live.close()
        self.live = None

    def open(
        self, source: Source, *, keeps_cursor: bool = False, presets: Sequence[Preset] = ()
    ) -> None:
        self.cancel_loading()
        self.refusal = None
        if source.rig is None and is_rig_file(source.path):
            source = replace(source, rig=read_text(source.path))
        emulators = []
        if source.rig is not None and self.live:  # the new one may need the same ports
            if source.rig and source.location == self.live.source.location:
                emulators, self.live.emulators = self.live.emulators, []
            self.stop_rig()
        if source.rig is None and is_folder_of_trials(source):
            try:
                self.folder = Folder(replace(source, asks=ASK_NEVER))
            except InputError as error:
                self.refusal = source, error
                return
            remember_source(source)
            source = self.folder.source_of(0)
        elif self.folder and self.folder.index_of(source) is None:
            self.folder = None
        source = replace(source, asks=max(source.asks, ASK_IF_NEEDED))
        self.loading = loading = Loading(source, keeps_cursor, presets)
        loading.job = self.in_background(loading.steps(self._worker.wake, emulators))

    def open_trial(self, index: int) -> None:
        if self.folder:
            self.open(self.folder.source_of(index))

    @property
    def newest_source(self) -> Source | None:
        """The one that is loading, was refused or is open."""
        current = self.loading.source if self.loading else self.refusal[0] if self.refusal else None
        return current or (self.input.source if self.input else None)

    def in_background(self, steps: Iterator[None], *, is_urgent: bool = True) -> Job:
        """Other work for the worker: ahead of the runs, or whenever they leave time."""
        return self._worker.submit(Job(steps, lambda: -np.inf if is_urgent else 1e300))

    def cancel_loading(self) -> None:
        if self.loading:
            self.loading.cancel()
        self.loading = None

    def reseed(self, seed: int) -> None:
        if self.input and self.input.source.rig is None:
            source = replace(self.input.source, seed=seed)
            if source.own_touches is not None:  # the object moves away from them
                source = replace(source, own_touches=())
            self.open(source, keeps_cursor=True)

    def touch_by_hand(self, is_on: bool) -> None:
        """Start without any touch, and wait for the user's; or return to the scene's own."""
        if self.input:
            self.open(replace(self.input.source, own_touches=() if is_on else None))

    def touch(self, ray: Floats) -> bool:
        """Probe the true object along a ray (origin, direction). False if that misses."""
        if not self.input or self.loading or not (touched := with_own_touch(self.input, ray)):
            return False
        self.input = touched
        for track in self.tracks:
            track.job.is_cancelled = True
            track.run.extend(touched)
            track.job = self._submit(track.run)
        self.playback.cover(touched.trial.start, touched.end)
        self.playback.seek(touched.trial.end)
        self.playback.is_playing = True
        self.revision += 1
        return True

    def drive(self, is_on: bool) -> None:
        """Let the user steer the simulation; or return to the scene's own path."""
        if self.input and self.input.scene.kind == "touch":
            self.touch_by_hand(is_on)
        elif self.input:
            self.open(replace(self.input.source, is_driven=is_on))

    def displace(self) -> None:
        """Change the truth, and tell no estimator. A fixed object is placed anew."""
        if self.sandbox:
            self.sandbox.simulator.displace()
            self.playback.go_live()
        elif self.input and self.input.source.own_touches is not None:
            self.reseed(self.input.source.seed + 1)

    def undo_touch(self) -> None:
        if self.input and (rays := self.input.source.own_touches):
            self.open(replace(self.input.source, own_touches=rays[:-1]), keeps_cursor=True)

    def hide_camera(self, is_hidden: bool) -> None:
        """Cover or uncover the camera from the cursor on. What came before stays as it was."""
        if switch := self._camera_switch:
            switch.hides_camera = is_hidden
        elif self.input:
            source = self.loading.source if self.loading else self.input.source
            t = float(np.nextafter(self.playback.cursor, np.inf))
            spans = [(start, min(end, t)) for start, end in source.camera_hidden if start < t]
            spans += [(t, np.inf)] * is_hidden
            self.open(replace(source, camera_hidden=tuple(spans)), keeps_cursor=True)

    @property
    def is_camera_hidden(self) -> bool:
        """Just after the cursor."""
        if switch := self._camera_switch:
            return switch.hides_camera
        current = self.loading or self.input
        t = np.nextafter(self.playback.cursor, np.inf)
        return bool(
            current and any(start <= t < end for start, end in current.source.camera_hidden)
        )

    @property
    def _camera_switch(self) -> RunningRig | SteeredSimulator | None:
        if self.sandbox and isinstance(self.sandbox.simulator, SteeredSimulator):
            return self.sandbox.simulator
        return self.live.rig if self.live and self.live.input else None

    def add_camera(self, camera: SimulatedCamera | None) -> None:
        if self.input:
            self.open(replace(self.input.source, added_camera=camera), keeps_cursor=True)

    def tick(self, seconds: float) -> None:
        loading = self.loading
        if loading and loading.job and loading.job.is_done:
            self.loading = None
            if loading.job.failure:
                self.refusal = loading.source, loading.job.failure
            else:
                self.stop_recording()
                self.stop_rig()
                self.live, self.revision = loading.live, self.revision + 1
                if loading.result:
                    self._adopt(loading.result, loading.keeps_cursor and not loading.live)
                    self._run_presets(loading)
        self._evaluate_folder()
        if self.input and self.input.feed:
            self._follow(self.input, self.input.feed, seconds)
        self.playback.advance(seconds, self.computed_until)

    def _run_presets(self, loading: Loading) -> None:
        try:
            for preset in loading.presets:
                self.ensure(preset)
        except InputError as error:
            self.refusal = loading.source, error

    def _evaluate_folder(self) -> None:
        """With the first estimator, whenever nothing else is waiting."""
        folder, run = self.folder, self.tracks[0].run if self.tracks else None
        if folder and run:
            folder.follow(run.input.source)
        wanted = (folder, folder.source, run.estimator, run.parameters) if folder and run else None
        if self._evaluation and self._evaluation[0] != wanted:
            self._evaluation[1].is_cancelled, self._evaluation = True, None
        if folder and run and self._evaluation is None:
            steps = folder.evaluate(
                run.estimator, run.parameters, lambda s: open_warm(s, silently, warm_up)
            )
            self._evaluation = wanted, self._worker.submit(Job(steps, lambda: np.inf))

    def _follow(self, input: Input, feed: Feed, seconds: float) -> None:
        """A simulation goes on only while the user watches its present."""
        playback = self.playback
        is_live = playback.is_playing and playback.cursor >= playback.end - _LIVE_WITHIN
        feed.advance(seconds * playback.speed * is_live)
        input.refresh()
        for track in self.tracks:
            track.run.load = LIVE_LOAD / len(self.tracks)
        playback.start, playback.end = input.trial.start, input.end
        playback.seek(playback.end if is_live else playback.cursor)
        self._worker.wake()

    @property
    def refused_recording(self) -> Source | None:
        """The recording that has just failed to open, which another scene might cure."""
        return self.refusal[0] if self.refusal and not self.refusal[0].is_simulated else None

    @property
    def is_busy(self) -> bool:
        waiting = [track for track in self.tracks if not track.job.is_done and track.run.is_ready()]
        return self.loading is not None or bool(waiting)

    @property
    def is_rerunning(self) -> bool:
        return bool(self.input and not self.input.feed and not self.loading and self.is_busy)

    def step(self, direction: int) -> None:
        self.playback.step(direction, [track.run.times for track in self.visible_tracks])

    def _is_well_ahead(self) -> bool:
        playback = self.playback
        lead = self.computed_until - playback.cursor
        is_live = bool(self.input and self.input.feed)
        return (
            not is_live
            and playback.is_playing
            and self.loading is None
            and playback.speed < lead < np.inf
        )

    def _submit(self, run: Run) -> Job:
        run.on_belief = partial(self._publish, weakref.ref(run))
        return super()._submit(run)

    def _publish(self, source: "weakref.ref[Run]", belief: Belief) -> None:
        """The first estimator's."""
        live, first = self.live, self.tracks[:1]
        if live and first and first[0].run is source() and first[0].run.input is live.input:
            live.publish(first[0].label, belief)

    def _adopt(self, input: Input, keeps_cursor: bool) -> None:
        source = input.source
        if source.location not in built_in_scenes() and not self.folder and source.path.exists():
            remember_source(source)
        self._switch_to(input)
        cursor = self.playback.cursor
        self.playback.cover(input.trial.start, input.end)
        self.playback.waits_at_end = bool(input.feed) or input.source.own_touches is not None
        if input.feed:
            self.playback.go_live()
        elif keeps_cursor:
            self.playback.seek(cursor)
        else:
            self.playback.is_playing = True
