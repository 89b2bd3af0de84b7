"""Reads a fast rig in a process of its own. In the window's, it would take most of the GIL.

The other process has the devices and the recording. It sends each sample as it is due, and now
and then how everything is. This side only keeps those, and passes commands on.
"""

import gc
import multiprocessing
import queue
import signal
import sys
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection as Pipe
from pathlib import Path
from typing import Any

from devices.drivers.camera import CameraDriver
from devices.live.clock import adopt_epoch, epoch
from devices.live.connection import CONNECTING, OFF, Connection
from devices.live.live_rig import LiveRig
from devices.live.rig import Device, Rig
from devices.live.running_rig import RunningRig
from devices.recordings.recorder import RecorderStatus
from devices.wire.decoders import Tally
from scenes.errors import InputError
from scenes.input_files import require_no_input
from scenes.samples import Event, Stream
from scenes.scene_file import SceneSource, bundle_of, load_scene

_FAST = 1500.0  # frames a second, from all devices together
_BEAT, _STATUS_EVERY = 0.003, 0.04  # seconds
_PATIENCE = 30.0  # seconds for an answer
_ENDED = "The process that reads the devices has ended. Use File > Reload to start it again."


def is_worth_a_process(rig: Rig) -> bool:
    """A camera's pictures and a plugin's code are at home in this process."""
    drivers = [device.driver for device in rig.devices]
    if any(issubclass(d, CameraDriver) or not d.__module__.startswith("devices.") for d in drivers):
        return False
    return sum(driver.firmware.rate for driver in drivers if driver.firmware) > _FAST


@dataclass(frozen=True)
class _DeviceStatus:
    state: str
    complaint: str
    tally: Tally
    frames: int
    rate: float
    lag: float
    clock_speed: float | None
    layout: tuple[str, int]

    @classmethod
    def of(cls, c: Connection) -> "_DeviceStatus":
        return cls(c.state, c.complaint, c.tally, c.frames, c.rate, c.lag, c.clock_speed, c.layout)


@dataclass(frozen=True)
class _Status:
    devices: list[_DeviceStatus]
    complaints: list[str]
    recorder: RecorderStatus | None
    newest: dict[tuple[str, str], Stream]
    events: tuple[Event, ...]


class _DistantConnection(Connection):
    def __init__(self, device: Device, switch: Callable[[str, bool], None]) -> None:
        super().__init__(device, lambda packet: None)
        self._switch, self.state = switch, CONNECTING
        self._status = _DeviceStatus(OFF, "", self.tally, 0, 0.0, 0.0, None, super().layout)

    def take(self, status: _DeviceStatus) -> None:
        self._status, self.state, self.complaint = status, status.state, status.complaint
        self.tally, self.frames = status.tally, status.frames

    @property
    def rate(self) -> float:
        return self._status.rate

    @property
    def lag(self) -> float:
        return self._status.lag

    @property
    def clock_speed(self) -> float | None:
        return self._status.clock_speed

    @property
    def layout(self) -> tuple[str, int]:
        return self._status.layout

    def start(self) -> None:
        self._switch(self.device.name, True)

    def stop(self) -> None:
        self._switch(self.device.name, False)


class RigProcess(LiveRig):
    def __init__(self, rig: Rig, scene: SceneSource | None, on_samples: Callable[[], None]) -> None:
        """The rig must suit the scene, as a `RunningRig` would check."""
        super().__init__(rig, on_samples)
        self.connections = self._distant = [
            _DistantConnection(device, lambda *words: self._tell("switch", *words))
            for device in rig.devices
        ]
        context = multiprocessing.get_context("spawn")
        self._pipe, self._far_end = context.Pipe()
        self._process = context.Process(
            target=_serve, args=(self._far_end, rig, scene, epoch()), daemon=True
        )
        self._thread = threading.Thread(target=self._listen, name="palpate-rig", daemon=True)
        self._answers: queue.SimpleQueue[str] = queue.SimpleQueue()
        self._recorder: RecorderStatus | None = None
        self._complaints: list[str] = []
        self._events: tuple[Event, ...] = ()
        self._is_up, self._sending = threading.Event(), threading.Lock()

    def start(self) -> None:
        self._process.start()
        self._far_end.close()
        self._thread.start()
        self._is_up.wait(_PATIENCE)

    def close(self) -> None:
        if self._thread.is_alive():
            self._tell("close")
            self._thread.join(_PATIENCE)
            self._process.join(_PATIENCE)
        self._pipe.close()
        self._recorder, self._complaints = None, []

    def tare(self) -> None:
        self._tell("tare")

    def record(self, path: Path, scene: SceneSource | None, *, replaces: bool = False) -> None:
        if replaces:
            require_no_input(path)
        self.stop_recording()
        self._ask("record_to", path.resolve(), bundle_of(scene) if scene else None, replaces)
        self._recorder = RecorderStatus(path)

    def stop_recording(self) -> None:
        if self._recorder:
            with suppress(InputError):
                self._ask("stop_recording")
            self._recorder = None

    @property
    def recorder(self) -> RecorderStatus | None:
        return self._recorder

    @property
    def complaints(self) -> list[str]:
        return self._complaints

    def _tell(self, method: str, *arguments: Any, wants_answer: bool = False) -> None:
        with self._sending, suppress(OSError):
            self._pipe.send((method, arguments, wants_answer))

    def _ask(self, method: str, *arguments: Any) -> None:
        self._tell(method, *arguments, wants_answer=True)
        try:
            refusal = self._answers.get(timeout=_PATIENCE * self._thread.is_alive())
        except queue.Empty:
            refusal = _ENDED
        if refusal:
            raise InputError(refusal)

    def _listen(self) -> None:
        with suppress(EOFError, OSError):
            while True:
                message = self._pipe.recv()
                if isinstance(message, _Status):
                    self._take(message)
                elif isinstance(message, str):
                    self._answers.put(message)
                else:
                    self._keep(message, self._events)
        self._complaints = [_ENDED]
        for connection in self._distant:
            connection.state = OFF
        if self._recorder:
            self._recorder.failure = _ENDED
        self._answers.put(_ENDED)
        self._is_up.set()

    def _take(self, status: _Status) -> None:
        for connection, own in zip(self._distant, status.devices, strict=True):
            connection.take(own)
        for key, newest in status.newest.items():
            self._watch(key, newest)
        self._complaints, self._events = status.complaints, status.events
        if (recorder := self._recorder) and status.recorder:
            recorder.samples, recorder.failure = status.recorder.samples, status.recorder.failure
        self._is_up.set()


class _Reader(RunningRig):
    """The other process's side."""

    least_beat = _BEAT

    def __init__(self, pipe: Pipe, rig: Rig, scene: SceneSource | None) -> None:
        super().__init__(rig, load_scene(scene) if scene else None)
        self._pipe, self._sending = pipe, threading.Lock()

    def send(self, message: object) -> None:
        with self._sending, suppress(OSError):
            self._pipe.send(message)

    def status(self) -> _Status:
        own = self.recorder
        with self._lock:
            newest = {key: recent[-1] for key, recent in self.watched.items() if recent}
            events = tuple(self._events)
        return _Status(
            [_DeviceStatus.of(connection) for connection in self.connections],
            self.complaints,
            RecorderStatus(own.path, own.samples, own.failure) if own else None,
            newest,
            events,
        )

    def switch(self, device: str, is_on: bool) -> None:
        connection = next(item for item in self.connections if item.device.name == device)
        (connection.start if is_on else connection.stop)()

    def record_to(self, path: Path, scene: SceneSource | None, replaces: bool) -> None:
        self.record(path, scene, replaces=replaces)

    def _keep(self, due: Mapping[str, Stream], events: tuple[Event, ...]) -> None:
        self.send(due)


def _serve(pipe: Pipe, rig: Rig, scene: SceneSource | None, parents_epoch: float) -> None:
    """Until it is told to close, or the window's process has gone."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the window decides when to end
    sys.setswitchinterval(0.001)
    adopt_epoch(parents_epoch)
    reader, method = _Reader(pipe, rig, scene), ""
    gc.freeze()
    reader.start()
    try:
        while method != "close":
            if pipe.poll(_STATUS_EVERY):
                method, arguments, wants_answer = pipe.recv()
                refusal = _refusal_of(getattr(reader, method), arguments)
                if wants_answer:
                    reader.send(refusal)
            reader.send(reader.status())
    except (EOFError, OSError):
        reader.close()


def _refusal_of(command: Callable[..., None], arguments: tuple[Any, ...]) -> str:
    try:
        command(*arguments)
    except InputError as error:
        return str(error)
    return ""
