"""A device that takes its values from the script itself, as it senses more than one stream."""

from abc import abstractmethod
from typing import Any, ClassVar

from devices.drivers.interface import Firmware
from devices.emulators.script import Script
from scenes.arrays import Floats
from scenes.errors import InputError


class Publisher(Firmware):
    needs: ClassVar[tuple[str, ...]] = ()
    """One of these streams, if any are listed."""

    def __init__(self, script: Script, settings: Any) -> None:
        super().__init__(settings)
        self._script = script
        self._stream = next((name for name in self.needs if name in script.streams), "")
        if self.needs and not self._stream:
            raise InputError(
                f"That input has no {' or '.join(self.needs)} to emulate. Give another."
            )

    @property
    def found_by(self) -> dict[str, object]:
        """The settings that a driver needs for it."""
        return {}

    @abstractmethod
    def frames(self, t: float) -> list[bytes]: ...

    def frame(self, values: Floats, t: float) -> bytes:
        return b"".join(self.frames(t))
