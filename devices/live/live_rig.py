"""What the application sees of a rig at work, whichever process reads its devices."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from devices.live.clock import now
from devices.live.connection import Connection
from devices.live.rig import Rig
from devices.recordings.recorder import RecorderStatus
from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.kinds import any_stream
from scenes.sample_log import SampleLog
from scenes.samples import CAMERA, Event, Stream, Trial, age_stream
from scenes.scene_file import SceneSource

HISTORY = 60.0  # seconds that stay in memory
_LOADED = 1.0  # newtons
_WATCHED, _WATCH_RATE = 400, 50  # packets of each channel, and how many a second

Zeros = dict[tuple[object, ...], Floats]
"""Tares, by all that tells which raw readings each is of."""


class LiveRig(ABC):
    connections: Sequence[Connection]

    def __init__(self, rig: Rig, on_samples: Callable[[], None]) -> None:
        self.rig, self._on_samples = rig, on_samples
        self.watched: dict[tuple[str, str], deque[Stream]] = {}
        """The recent raw readings of each device's channels, thinned."""
        self.hides_camera, self._forgot_at = False, 0.0
        self._log, self._trial = SampleLog(), Trial({})

    @abstractmethod
    def start(self) -> None: ...

    @abstractmethod
    def close(self) -> None:
        """Every sample that was received still reaches the recording."""

    @abstractmethod
    def tare(self) -> None: ...

    @abstractmethod
    def record(self, path: Path, scene: SceneSource | None, *, replaces: bool = False) -> None: ...

    @abstractmethod
    def stop_recording(self) -> None: ...

    @property
    @abstractmethod
    def recorder(self) -> RecorderStatus | None: ...

    @property
    @abstractmethod
    def complaints(self) -> list[str]: ...

    @property
    @abstractmethod
    def zeros(self) -> Zeros: ...

    def hide_camera(self, is_hidden: bool) -> None:
        self.hides_camera = is_hidden

    def trial(self) -> Trial:
        return self._trial

    def gives(self, stream: str) -> bool:
        return any(item.name == stream for device in self.rig.devices for item in device.streams)

    def advance(self, seconds: float) -> None:
        """The world runs by itself."""
        return

    def loaded_streams(self) -> list[str]:
        """Those whose newest sample says that something touches them."""
        found = []
        for binding in (item for device in self.rig.devices for item in device.streams):
            stream = self._trial.streams.get(binding.name)
            declared = any_stream(binding.name)
            if stream and declared and declared.quantity == "force":
                is_loaded = bool(np.linalg.norm(np.nan_to_num(stream.values[-1, :3])) > _LOADED)
            else:
                is_loaded = bool(stream and binding.threshold and (stream.values[-1] == 1).any())
            if is_loaded:
                found.append(binding.name)
        return found

    def carrier(self, source: str) -> Floats | None:
        """(1, 7) the newest pose on that DEVICE/CHANNEL."""
        device, _, channel = source.partition("/")
        if not (recent := self.watched.get((device, channel))):
            return None
        if not np.isfinite(pose := recent[-1].values).all():
            return None
        if pose.shape[1] == 3 and recent[-1].names[2:] != ("z",):
            return np.array(
                [[*pose[0, :2], 0, 0, 0, np.sin(pose[0, 2] / 2), np.cos(pose[0, 2] / 2)]]
            )
        if pose.shape[1] != 7 or not pose[0, 3:].any():
            raise InputError(
                f"{self.rig.path}: carried_by names {source}, which is no pose. Name one."
            )
        return pose

    def _keep(self, due: Mapping[str, Stream], events: tuple[Event, ...]) -> None:
        """Samples that are later than all before, and all events so far."""
        for name, stream in due.items():
            if not (self.hides_camera and name in (CAMERA, age_stream(CAMERA))):
                self._log.extend(name, stream)
        if now() > self._forgot_at + 1:
            self._forgot_at = now()
            self._log.forget(now() - HISTORY)
        self._trial = replace(self._log.trial(), events=events)
        self._on_samples()

    def _watch(self, key: tuple[str, str], newest: Stream) -> None:
        """Where publishers share a channel, each row has the latest value under every name."""
        recent = self.watched.setdefault(key, deque(maxlen=_WATCHED))
        if recent and recent[-1].names != newest.names:
            last = recent[-1]
            row = {**dict(zip(last.names, last.values[0], strict=False))}
            row |= dict(zip(newest.names, newest.values[0], strict=True))
            newest = Stream(newest.times, np.array([[*row.values()]]), tuple(row))
            if newest.names != last.names:
                recent.clear()
        if recent and int(_WATCH_RATE * recent[-1].times[0]) == int(_WATCH_RATE * newest.times[0]):
            recent[-1] = newest
        else:
            recent.append(newest)
