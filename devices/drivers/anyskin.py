"""AnySkin and ReSkin magnetic skins, with the binary sketch."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from devices.drivers.interface import TACTILE, Driver, Firmware, SerialSettings
from devices.wire.decoders import PeriodicDecoder, Reading, Tally
from devices.wire.links import Link
from scenes.arrays import Floats
from scenes.parameters import parameter


@dataclass(frozen=True, kw_only=True)
class Settings(SerialSettings):
    chips: int = parameter(5, "Magnetometers on the board. Each gives x, y and z.", limits=(1, 64))


class AnySkinDecoder(PeriodicDecoder):
    """There is no checksum, so a frame must end a line and hold plausible numbers."""

    def __init__(self, chips: int, tally: Tally | None = None) -> None:
        super().__init__(tally)
        self.size, self._floats = 16 * chips + 2, struct.Struct(f"<{4 * chips}f")

    def fits(self, window: bytes) -> bool:
        if not window.endswith(b"\r\n"):
            return False
        numbers = self._floats.unpack_from(window)
        works = [_works(numbers[k : k + 4]) for k in range(0, len(numbers), 4)]
        is_plausible = all(number == 0 or 1e-6 < abs(number) < 1e6 for number in numbers)
        return is_plausible and 2 * sum(works) >= len(works)

    def parse(self, frame: bytes) -> Reading:
        chips = np.reshape(self._floats.unpack_from(frame), (-1, 4))
        silent = [k for k, chip in enumerate(chips.tolist()) if not _works(chip)]
        chips[silent] = np.nan
        self.advice = f"Its chip {silent[0]} is silent. Check its contacts." if silent else ""
        return Reading(chips[:, 1:].ravel().tolist())


def _works(chip: Sequence[float]) -> bool:
    """One that does not answer reads zeros, or an impossible temperature."""
    return -40 < chip[0] < 125 and any(chip)


class AnySkinFirmware(Firmware):
    def frame(self, values: Floats, t: float) -> bytes:
        rows = np.tile([28.0, 40, -25, 300], (self.settings.chips, 1))
        rows[: len(values), 3] += 400 * values[: len(rows)]
        return rows.astype("<f4").tobytes() + b"\r\n"


class AnySkin(Driver):
    name, summary, senses = "anyskin", "AnySkin or ReSkin, with the binary sketch.", TACTILE
    parameters, firmware = Settings, AnySkinFirmware

    @property
    def unit(self) -> str:
        return "µT"

    @property
    def columns(self) -> int:
        return 3

    def start(self, link: Link) -> None:
        self.decoder = AnySkinDecoder(self.settings.chips, self.tally)
