"""The window's copy of a rig that the engine reads. Fast streams come in bins of about 5 ms."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from app.engine.client import Engine
from app.engine.reports import Answer, DeviceStatus, RigReport, RigStatus
from devices.live.connection import CONNECTING, OFF, STREAMING, Connection
from devices.live.live_rig import LiveRig, Zeros
from devices.live.rig import Device, Rig
from devices.recordings.recorder import RecorderStatus
from devices.vision.picture import Picture
from scenes.errors import InputError
from scenes.input_files import require_no_input
from scenes.samples import Event
from scenes.scene_file import SceneSource, bundle_of


class _DistantConnection(Connection):
    def __init__(self, device: Device, switch: Callable[[bool], None]) -> None:
        super().__init__(device, lambda packets: None)
        self._switch, self.state = switch, CONNECTING
        self._status = DeviceStatus(OFF, "", self.tally, 0, 0.0, 0.0, None, super().layout, None)
        self._picture: Picture | None = None

    def take(self, status: DeviceStatus) -> None:
        self._status, self.state, self.complaint = status, status.state, status.complaint
        self.tally, self.frames = status.tally, status.frames
        self._picture = status.picture or self._picture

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

    @property
    def picture(self) -> Picture | None:
        return self._picture if self.state == STREAMING else None

    def start(self) -> None:
        self._switch(True)

    def stop(self) -> None:
        self._switch(False)


class DistantRig(LiveRig):
    def __init__(self, engine: Engine, key: int, rig: Rig, *_: object) -> None:
        """The engine has opened it under that key."""
        self._engine, self.key, self._is_open = engine, key, False
        super().__init__(rig, lambda: None)
        self.connections = self._distant = [
            _DistantConnection(device, partial(self._tell, "switch", index))
            for index, device in enumerate(rig.devices)
        ]
        self._zeros: Zeros = {}
        self._recorder: RecorderStatus | None = None
        self._complaints: list[str] = []
        self._events: tuple[Event, ...] = ()

    def start(self) -> None:
        self._is_open = True
        self._engine.listen_to(self.key, self)
        self._tell("start_rig")

    def close(self) -> None:
        self._is_open = False
        with suppress(InputError):
            self._engine.ask("close_rig", self.key)
        self._engine.drop(self.key)
        self._recorder, self._complaints = None, []

    def tare(self) -> None:
        self._tell("tare")

    def hide_camera(self, is_hidden: bool) -> None:
        super().hide_camera(is_hidden)
        self._tell("hide_camera", is_hidden)

    def record(self, path: Path, scene: SceneSource | None, *, replaces: bool = False) -> None:
        if replaces:
            require_no_input(path)
        self.stop_recording()
        bundle = bundle_of(scene) if scene else None
        self._engine.ask("record", self.key, path.resolve(), bundle, replaces)
        self._recorder = RecorderStatus(path)

    def stop_recording(self) -> None:
        if self._recorder:
            with suppress(InputError):
                self._engine.ask("stop_recording", self.key)
            self._recorder = None

    @property
    def recorder(self) -> RecorderStatus | None:
        return self._recorder

    @property
    def complaints(self) -> list[str]:
        return self._complaints

    @property
    def zeros(self) -> Zeros:
        return self._zeros

    def hear(self, report: RigReport | Answer) -> None:
        if isinstance(report, Answer):
            if self._engine.has_ended:
                self._lose_engine()
            return
        if report.status:
            self._take(report.status)
        if report.samples:
            self._keep(report.samples, self._events)

    def _tell(self, command: str, *arguments: object) -> None:
        if self._is_open:
            self._engine.tell(command, self.key, *arguments)

    def _take(self, status: RigStatus) -> None:
        for connection, own in zip(self._distant, status.devices, strict=True):
            connection.take(own)
        for key, newest in status.newest.items():
            self._watch(key, newest)
        self._complaints, self._zeros = status.complaints, status.zeros
        self._events = status.events or self._events
        if (recorder := self._recorder) and status.recorder:
            recorder.samples, recorder.failure = status.recorder.samples, status.recorder.failure

    def _lose_engine(self) -> None:
        for connection in self._distant:
            connection.state = OFF
        self._complaints = []
        if recorder := self._recorder:
            from devices.recordings.mcap_chunks import seal  # mcap is slow to import

            with suppress(OSError):
                seal(recorder.path)
        self._recorder = None
