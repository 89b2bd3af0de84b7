"""A simulation that the user steers while the estimators track it."""

from pathlib import Path
from typing import Protocol

import numpy as np

from devices.recordings.own_mcap import Front
from devices.recordings.recorder import Recorder
from scenes.arrays import Floats
from scenes.sample_log import SampleLog
from scenes.samples import Trial
from scenes.scene_file import SceneSource, bundle_of


class Simulator(Protocol):
    """One that goes a step at a time."""

    state: Floats
    period: float
    log: SampleLog

    @property
    def t(self) -> float: ...

    def step(self, target: Floats) -> None: ...

    def displace(self) -> None:
        """Change the truth, unnoticed by any sensor."""


class Sandbox:
    def __init__(self, simulator: Simulator, kind: str) -> None:
        self.simulator = simulator
        self.hides_camera = False
        self.is_riddle = False
        """Each seed brings another object, for the user to find out."""
        self.target = self.simulator.state.copy()
        self.recorder: Recorder | None = None
        self._kind, self._due, self._trial = kind, 0.0, self.simulator.log.trial()
        self._recorded_until = -np.inf

    def trial(self) -> Trial:
        return self._trial

    def hide_camera(self, is_hidden: bool) -> None:
        self.hides_camera = is_hidden

    def gives(self, stream: str) -> bool:
        return True

    def advance(self, seconds: float) -> None:
        steps, self._due = divmod(self._due + seconds, self.simulator.period)
        for _ in range(int(steps)):
            self.simulator.step(self.target)
        if steps:
            self._trial = self.simulator.log.trial()
            self._record_news()

    def record(self, path: Path, scene: SceneSource | None, *, replaces: bool = False) -> None:
        """From the very start, as only there does the scene's prior hold."""
        self.stop_recording()
        front = Front(self._kind, bundle_of(scene) if scene else None)
        self.recorder, self._recorded_until = Recorder(path, front, replaces=replaces), -np.inf
        self._record_news()

    def stop_recording(self) -> None:
        if self.recorder:
            self.recorder.close()
        self.recorder = None

    def _record_news(self) -> None:
        if self.recorder:
            for name, stream in self._trial.with_truth.items():
                self.recorder.add(name, stream[stream.index_at(self._recorded_until) + 1 :])
            self._recorded_until = self.simulator.t
