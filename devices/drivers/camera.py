"""What the drivers of cameras share. OpenCV and PyAV are loaded only once one is opened."""

import time
from abc import abstractmethod
from pathlib import Path
from typing import TYPE_CHECKING, Any

from devices.drivers.interface import Driver
from devices.ros.bags import files_of, is_bag
from devices.vision.cameras import CameraMode, cameras_present
from devices.vision.picture import Picture
from devices.wire.decoders import Reading
from devices.wire.links import Link
from scenes.input_files import RECORDING, note_input
from scenes.parameters import Parameters

if TYPE_CHECKING:
    from devices.vision.capture import Shot


class CameraDriver(Driver):
    usual_address = "CAMERA"
    picture: Picture | None = None
    """The newest, with what was found in it."""

    @property
    @abstractmethod
    def mode(self) -> CameraMode: ...

    @abstractmethod
    def readings_in(self, shot: "Shot") -> list[Reading]:
        """It also sets `picture`."""

    @classmethod
    def present(cls) -> list[tuple[str, str]]:
        return cameras_present()

    @classmethod
    def named_files(cls, folder: Path, address: str, settings: Any) -> dict[str, Path]:
        stored = folder / address
        return {"address": stored} if stored.is_file() or is_bag(stored) else {}

    @classmethod
    def located(cls, folder: Path, address: str, settings: Any) -> tuple[str, Parameters]:
        if not (stored := cls.named_files(folder, address, settings).get("address")):
            return address, settings
        for file in files_of(stored) if stored.exists() and is_bag(stored) else [stored]:
            note_input(file, RECORDING)
        return str(stored), settings

    def open(self, address: str) -> Link:
        from devices.vision.sources import open_pictures

        self._capture = open_pictures(address, self.mode, self.settings.topic)
        return self._capture

    def read(self, link: Link) -> list[Reading]:
        if (shot := self._capture.newest(self.tally)) is None:
            return []
        readings = self.readings_in(shot)
        self.latency = time.perf_counter() - shot.taken
        # Their clock tells when they leave here, or a slow picture's delay would come off twice.
        return [reading._replace(clock=shot.clock + self.latency) for reading in readings]

    def why_nothing(self) -> str:
        return "It gives no pictures. Plug it straight into the computer, or choose a smaller size."
