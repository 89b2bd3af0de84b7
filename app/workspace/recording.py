"""Records the rig, or the sandbox."""

from pathlib import Path

from app.opening.live import require_mcap
from app.running.input import Feed
from app.running.sandbox import Sandbox
from app.workspace.lineup import Lineup
from app.workspace.rig_slot import RigSlot
from devices.recordings.recorder import Recorder
from scenes.scene_file import SceneSource


class RecordingControl:
    def __init__(self, lineup: Lineup, rig: RigSlot) -> None:
        self._lineup, self._rig = lineup, rig

    @property
    def is_possible(self) -> bool:
        return self._target is not None

    @property
    def recorder(self) -> Recorder | None:
        return target[0].recorder if (target := self._target) else None

    @property
    def is_on(self) -> bool:
        return bool(self.recorder and not self.recorder.failure)

    def start(self, path: Path) -> None:
        """The user has agreed to replace the file."""
        require_mcap(path)
        if target := self._target:
            feed, scene = target
            feed.record(path, scene, replaces=True)

    def stop(self) -> None:
        if target := self._target:
            target[0].stop_recording()
        if (input := self._lineup.input) and input.feed:  # a sandbox beside a rig without a scene
            input.feed.stop_recording()

    @property
    def _target(self) -> tuple[Feed, SceneSource | None] | None:
        if live := self._rig.live:
            return live.rig, live.scene_source
        input = self._lineup.input
        if input and isinstance(input.feed, Sandbox):
            return input.feed, input.scene_source
        return None
