"""What the drivers of cameras share. OpenCV and PyAV are loaded only once one is opened."""

import time
from abc import abstractmethod
from typing import TYPE_CHECKING

from devices.drivers.interface import Driver
from devices.vision.cameras import CameraMode, cameras_present
from devices.vision.picture import Picture
from devices.wire.decoders import Reading
from devices.wire.links import Link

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

    def open(self, address: str) -> Link:
        from devices.vision.capture import Capture

        self._capture = Capture(address, self.mode)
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
