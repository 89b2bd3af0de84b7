"""Records the rig, or the sandbox."""

from collections.abc import Callable
from pathlib import Path
from time import monotonic

from app.opening.live import require_mcap
from app.running.input import Feed
from app.running.sandbox import Sandbox
from app.saving.recent import remember_source
from app.sources import source_at
from app.workspace.lineup import Lineup
from app.workspace.rig_slot import RigSlot
from devices.recordings.recorder import RecorderStatus
from scenes.scene_file import SceneSource


class RecordingControl:
    def __init__(self, lineup: Lineup, rig: RigSlot, tell: Callable[[str], None]) -> None:
        self._lineup, self._rig, self._tell = lineup, rig, tell
        self._started: tuple[RecorderStatus, float] | None = None

    @property
    def is_possible(self) -> bool:
        return self._target is not None

    @property
    def recorder(self) -> RecorderStatus | None:
        return target[0].recorder if (target := self._target) else None

    @property
    def is_on(self) -> bool:
        return bool(self.recorder and not self.recorder.failure)

    @property
    def status(self) -> str:
        """Its file and its time so far; empty while nothing is recorded."""
        if not (self._started and self.is_on):
            return ""
        recorder, since = self._started
        minutes, seconds = divmod(int(monotonic() - since), 60)
        return f"Recording {recorder.path.name}  {minutes}:{seconds:02}"

    def report(self) -> None:
        """Says so once a recording has ended, whatever ended it."""
        if self._started and self._started[0] is not self.recorder:
            (recorder, since), self._started = self._started, None
            remember_source(source_at(str(recorder.path)))
            saved = f"{monotonic() - since:.0f} s are saved in {recorder.path}."
            self._tell(recorder.failure or f"{saved} File > Open recent lists it.")

    def start(self, path: Path) -> None:
        """The user has agreed to replace the file."""
        require_mcap(path)
        if target := self._target:
            feed, scene = target
            feed.record(path, scene, replaces=True)
            self._started = (feed.recorder, monotonic()) if feed.recorder else None

    def stop(self) -> None:
        if target := self._target:
            target[0].stop_recording()
        if (input := self._lineup.input) and input.feed:  # a sandbox beside a rig without a scene
            input.feed.stop_recording()
        self.report()

    @property
    def _target(self) -> tuple[Feed, SceneSource | None] | None:
        if live := self._rig.live:
            return live.rig, live.scene_source
        input = self._lineup.input
        if input and isinstance(input.feed, Sandbox):
            return input.feed, input.scene_source
        return None
