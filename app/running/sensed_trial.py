"""A trial as the estimators are given it, for drawing and plotting."""

import threading
from dataclasses import replace

import numpy as np

from scenes.kind import Scene
from scenes.kinds import SCENE_KINDS
from scenes.sample_log import SampleLog
from scenes.samples import Trial
from scenes.wrist.sensing import Sensing


class SensedTrial:
    """A trial that grows is read as it grows, each sample once."""

    def __init__(self, scene: Scene) -> None:
        self._sensing = SCENE_KINDS[scene.kind].sensing(scene)
        self._log = SampleLog()
        self._read_until: dict[str, float] = {}
        self._latest: tuple[Trial, Trial] | None = None
        self._lock = threading.Lock()

    def of(self, trial: Trial) -> Trial:
        with self._lock:
            if self._latest is None or self._latest[0] is not trial:
                self._catch_up(trial)
                made = self._log.trial().streams
                self._latest = trial, replace(trial, streams={**trial.streams, **made})
            return self._latest[1]

    def sensing_of(self, trial: Trial) -> Sensing:
        """With all that it has learnt from the trial."""
        self.of(trial)
        return self._sensing

    def _catch_up(self, trial: Trial) -> None:
        news = {}
        for name, stream in trial.streams.items():  # each by its own time, as some come late
            if later := stream[stream.index_at(self._read_until.get(name, -np.inf)) + 1 :]:
                news[name], self._read_until[name] = later, float(later.times[-1])
        if not news:
            return
        for name, stream in self._sensing.read(news).items():
            if stream is not news.get(name):
                self._log.extend(name, stream)
        self._log.forget(trial.start)
