"""What a run is given: a scene, and a trial that suits it."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Protocol

from app.running.manner import Manner
from app.running.sensed_trial import SensedTrial
from app.sources import Source
from devices.recordings.recorder import RecorderStatus
from scenes.kind import Scene
from scenes.samples import Trial
from scenes.scene_file import SceneSource


class Feed(Protocol):
    """A trial that is still happening."""

    hides_camera: bool

    @property
    def recorder(self) -> RecorderStatus | None: ...

    def hide_camera(self, is_hidden: bool) -> None: ...

    def advance(self, seconds: float) -> None:
        """Let so much time pass, if it is the caller's to give."""

    def gives(self, stream: str) -> bool:
        """Whether it may ever have that stream, if the scene does."""

    def trial(self) -> Trial:
        """All so far."""

    def record(self, path: Path, scene: SceneSource | None, *, replaces: bool = False) -> None: ...

    def stop_recording(self) -> None: ...


@dataclass(eq=False)
class Input:
    """A source, ready for estimators. With a `feed`, ever longer trials replace its `trial`."""

    source: Source
    scene: Scene
    trial: Trial
    manner: Manner
    feed: Feed | None = None
    scene_source: SceneSource | None = None

    @cached_property
    def sensed_trial(self) -> SensedTrial:
        return SensedTrial(self.scene)

    @property
    def sensed(self) -> Trial:
        """With only contact in its forces, and with what is made of them, such as touches."""
        return self.sensed_trial.of(self.trial)

    def refresh(self) -> None:
        if self.feed:
            self.trial = self.feed.trial()

    @property
    def end(self) -> float:
        """Of playback."""
        return self.manner.end_of(self.sensed if self.feed else self.trial)
