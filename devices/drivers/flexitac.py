"""FlexiTac and 3D-ViTac resistive arrays."""

from dataclasses import dataclass

import numpy as np

from devices.drivers.interface import TACTILE, Driver, Firmware, baud
from devices.wire.decoders import Decoder, PeriodicDecoder, Reading, Tally
from devices.wire.links import Link
from scenes.arrays import Floats
from scenes.parameters import Parameters, parameter

_MARKER = b"\xaa\x55"


@dataclass(frozen=True, kw_only=True)
class Settings(Parameters):
    baud: int = baud(2_000_000)
    format: str = parameter(
        "binary", "3D-ViTac sends text, of 16 by 16.", choices=("binary", "text")
    )
    rows: int = parameter(16, "As in the firmware; some have 12.", limits=(1, 64))
    columns: int = parameter(32, "As in the firmware, if binary.", limits=(1, 64))

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns if self.format == "binary" else 16


class BinaryDecoder(PeriodicDecoder):
    """Two cells can look like the marker, so the next one must follow at the right distance."""

    ahead = len(_MARKER)

    def __init__(self, cells: int, tally: Tally | None = None) -> None:
        super().__init__(tally)
        self.size = len(_MARKER) + cells

    def fits(self, window: bytes) -> bool:
        return window.startswith(_MARKER) and window.endswith(_MARKER)

    def parse(self, frame: bytes) -> Reading:
        return Reading(list(frame[2:]))


class TextDecoder(Decoder):
    def __init__(self, shape: tuple[int, int], tally: Tally | None = None) -> None:
        super().__init__(tally)
        self._shape = shape

    def feed(self, data: bytes) -> list[Reading]:
        *frames, rest = (self._buffer + data.replace(b"\r", b"")).split(b"\n\n")
        self._buffer, readings = rest[-(2**16) :], []
        for frame in filter(bytes.strip, frames):
            rows = [line.split() for line in frame.strip().split(b"\n")]
            words = [word for row in rows for word in row]
            is_whole = [len(row) for row in rows] == [self._shape[1]] * self._shape[0]
            if is_whole and all(word.isdigit() and len(word) < 5 for word in words):
                readings.append(Reading([int(word) for word in words]))
            else:
                self.tally.damaged += 1
                self.tally.skipped_bytes += len(frame)
        return readings


class FlexiTacFirmware(Firmware):
    def frame(self, values: Floats, t: float) -> bytes:
        cells = np.full(self.settings.shape, 8, np.uint8)
        cells.flat[: len(values)] = 8 + np.rint(150 * values[: cells.size].clip(0, 1))
        if self.settings.format == "binary":
            return _MARKER + cells.tobytes()
        return (
            "".join(" ".join(map(str, row)) + " \r\n" for row in cells.tolist()).encode() + b"\r\n"
        )


class FlexiTac(Driver):
    name, summary, senses = "flexitac", "FlexiTac, or 3D-ViTac with format=text.", TACTILE
    parameters, firmware = Settings, FlexiTacFirmware

    @property
    def columns(self) -> int:
        return int(self.settings.shape[1])

    def start(self, link: Link) -> None:
        rows, columns = shape = self.settings.shape
        is_binary = self.settings.format == "binary"
        self.decoder = (
            BinaryDecoder(rows * columns, self.tally)
            if is_binary
            else TextDecoder(shape, self.tally)
        )
