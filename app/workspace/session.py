"""Puts the parts of a workspace together, and lets time pass for them."""

from app.opening.gallery import showcase_of
from app.running.input import Feed, Input
from app.running.worker import Worker
from app.sources import SandboxSource
from app.workspace.camera_control import CameraControl
from app.workspace.engine_slot import EngineSlot
from app.workspace.lineup import Lineup
from app.workspace.loader import Loader, Refusal
from app.workspace.loading import Loading
from app.workspace.news import News
from app.workspace.playback import Playback
from app.workspace.recording import RecordingControl
from app.workspace.rig_slot import RigSlot
from app.workspace.sandbox_control import SandboxControl
from app.workspace.trial_browser import TrialBrowser
from app.workspace.unsaved import keep_sandbox
from app.workspace.update_steps import UpdateSteps
from app.workspace.workspace_keeper import WorkspaceKeeper
from scenes.errors import InputError


class Session:
    """Use it from one thread, and `tick` often. Nothing in it waits for an estimator."""

    def __init__(self, *, is_engine_apart: bool = True) -> None:
        self.worker, self.engines = Worker(), EngineSlot(is_apart=is_engine_apart)
        self.playback = Playback()
        self.lineup = Lineup(self.engines)
        self.news = News()
        self.rig = RigSlot(self.engines, self.news.tell)
        self.trials = TrialBrowser(self.worker, self.engines)
        self.loader = Loader(self.worker, self.engines, self.rig, self.trials)
        self.recording = RecordingControl(self.lineup, self.rig, self.news.tell)
        self.sandbox = SandboxControl(self.loader, self.lineup, self.playback)
        self.camera = CameraControl(self.loader, self.lineup, self.playback)
        self.steps = UpdateSteps(self.lineup, self.playback, self.worker)
        self.keeper = WorkspaceKeeper(self.loader, self.lineup, self.trials, self.rig)

    def close(self) -> None:
        self.loader.cancel()
        self.worker.close()
        self.recording.stop()
        self.rig.stop()
        self.engines.engine.close()
        if self.lineup.input:
            keep_sandbox(self.lineup.input)

    def tick(self, seconds: float) -> None:
        if loading := self.loader.take_finished():
            self._adopt(loading)
        self.recording.report()
        self.steps.refresh()
        self.trials.score_like(next((track.run for track in self.lineup.tracks), None))
        if (input := self.lineup.input) and input.feed:
            self._follow(input, input.feed, seconds)
        self.lineup.keep_up()
        for track in self.lineup.tracks if self.rig.live else ():
            track.run.forget_the_distant_past()
        self.playback.advance(seconds, self.lineup.computed_until)

    @property
    def is_busy(self) -> bool:
        return self.loader.loading is not None or self.lineup.is_busy

    def _adopt(self, loading: Loading) -> None:
        self.recording.stop()
        self.rig.stop()
        self.rig.live, lineup = loading.live, self.lineup
        lineup.revision += 1
        if input := loading.result:
            self._keep_sandbox_before(input)
            if loading.workspace:
                lineup.replace_all(loading.workspace.tracks)
                self.keeper.looks_to_restore = loading.workspace.looks
            lineup.switch_to(input)
            self._place_cursor(input, loading.keeps_cursor)
            try:
                if loading.is_showcase:
                    lineup.feature(showcase_of(input.scene.name).presets)
                for preset in loading.presets:
                    lineup.ensure(preset)
            except InputError as error:
                self.loader.refusal = Refusal(loading.source, error)

    def _keep_sandbox_before(self, input: Input) -> None:
        """Taking back a touch also opens a sandbox, but goes on with the same one."""
        old = self.lineup.input
        if old and (old.feed or not isinstance(input.source, SandboxSource)):
            self.worker.soon(lambda: self.news.tell(keep_sandbox(old)))

    def _place_cursor(self, input: Input, keeps_cursor: bool) -> None:
        playback, cursor = self.playback, self.playback.cursor
        playback.cover(input.trial.start, input.end)
        playback.waits_at_end = input.source.keeps_growing
        if input.feed:
            playback.go_live()
        elif keeps_cursor:
            playback.seek(cursor)
        else:
            playback.is_playing = True

    def _follow(self, input: Input, feed: Feed, seconds: float) -> None:
        """A simulation goes on only while the user watches its present."""
        playback, is_live = self.playback, self.playback.is_live
        feed.advance(seconds * playback.speed if is_live else 0.0)
        input.refresh()
        playback.start, playback.end = input.trial.start, input.end
        playback.seek(playback.end if is_live else playback.cursor)
