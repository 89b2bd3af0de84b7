"""OptoForce (OnRobot) USB DAQs: 3-axis, 6-axis and four-channel."""

import struct
from dataclasses import dataclass

import numpy as np

from devices.drivers.interface import FORCE, Driver, Firmware, baud
from devices.wire.checksums import byte_sum
from devices.wire.decoders import FramedDecoder, Reading, Tally
from devices.wire.links import Link
from scenes.arrays import Floats
from scenes.parameters import Parameters, parameter

_DATA, _ACKNOWLEDGEMENT, _CONFIGURATION = b"\xaa\x07\x08", b"\xaa\x00\x50\x01", b"\xaa\x00\x32\x03"
_SPEEDS = {"1000": 1, "333": 3, "100": 10, "30": 33, "10": 100}
_FILTERS = ("none", "500", "150", "50", "15", "5", "1.5")
_AXES = {"3-axis": 3, "6-axis": 6, "4-channel": 12}
_ABSENT = 1  # among the errors of a sensor
_EMULATED_COUNTS = 100  # per newton


@dataclass(frozen=True, kw_only=True)
class Settings(Parameters):
    baud: int = baud(1_000_000)
    rate: str = parameter("1000", "Frames per second.", choices=tuple(_SPEEDS))
    filter: str = parameter("150", "Its cut-off, in hertz.", choices=_FILTERS)
    layout: str = parameter("3-axis", "For the emulator; a real one says.", choices=tuple(_AXES))


def configuration(speed: int, filter: str) -> bytes:
    front = _CONFIGURATION + bytes([speed, _FILTERS.index(filter), 0])
    return front + byte_sum(front)


class OptoForceDecoder(FramedDecoder):
    header, front = b"\xaa", 4

    def __init__(self, tally: Tally | None = None) -> None:
        super().__init__(tally)
        self.counter: int | None = None
        self._step = 0

    def size(self, front: bytes) -> int:
        is_data = front[:3] == _DATA and front[3] in (10, 16, 28)
        return front[3] + 6 if is_data or front == _ACKNOWLEDGEMENT else 0

    def is_intact(self, frame: bytes) -> bool:
        return byte_sum(frame[:-2]) == frame[-2:]

    def parse(self, frame: bytes) -> Reading | None:
        if frame.startswith(_ACKNOWLEDGEMENT):
            self.replies.append(frame)
            self.counter, self._step = None, 0
            return None
        counter, status, *counts = struct.unpack_from(f">HH{len(frame) // 2 - 5}h", frame, 4)
        if self.counter is not None and 0 < (step := (counter - self.counter) % 2**16) < 2**15:
            self._step = min(self._step or step, step)  # at low rates it may be more than one
            self.tally.missing += round(step / self._step) - 1
        self.counter = counter
        self.tally.overloads += bool(status & 0x03F0)
        if len(counts) == 12 and (ports := _faulty_ports(status, counts)):
            self.advice = (
                f"It has no working sensor on port {', '.join(str(k + 1) for k in ports)}."
            )
            return Reading([np.nan if k // 3 in ports else n for k, n in enumerate(counts)])
        self.advice = ""
        if status & 0xFC00:
            self.tally.report(
                "the DAQ has a fault" if status >> 13 else "a sensor is absent or has failed"
            )
            return None
        return Reading(counts)


def _faulty_ports(status: int, counts: list[int]) -> list[int]:
    """From 0, where the others are known to be sound. The status names only one of several."""
    error, has_several, named = status >> 10, status & 0b1000, (status & 0b111) - 1
    if not 0 < error < 8 or (has_several and error != _ABSENT):
        return []
    silent = [port for port in range(4) if not any(counts[3 * port : 3 * port + 3])]
    return [port for port in range(4) if port == named or (has_several and port in silent)]


class OptoForceFirmware(Firmware):
    _count = 0

    def receive(self, data: bytes) -> bytes:
        if (start := data.rfind(_CONFIGURATION)) < 0 or len(data) < start + 9:
            return b""
        self.is_streaming, self.rate = data[start + 4] > 0, 1000 / (data[start + 4] or 10)
        return _ACKNOWLEDGEMENT + b"\0" + byte_sum(_ACKNOWLEDGEMENT)

    def frame(self, values: Floats, t: float) -> bytes:
        axes, self._count = _AXES[self.settings.layout], (self._count + 1) % 2**16
        counts = _EMULATED_COUNTS * np.resize(values[: 6 if axes == 6 else 3], axes)
        front = _DATA + struct.pack(">BHH", 4 + 2 * axes, self._count, 0)
        front += np.rint(counts).clip(-32767, 32767).astype(">i2").tobytes()
        return front + byte_sum(front)


class OptoForce(Driver):
    name, summary, senses = "optoforce", "OptoForce USB DAQ, in counts until scaled.", FORCE
    parameters, firmware = Settings, OptoForceFirmware

    @property
    def unit(self) -> str:
        return "counts"

    def start(self, link: Link) -> None:
        self.decoder = OptoForceDecoder(self.tally)
        link.write(configuration(_SPEEDS[self.settings.rate], self.settings.filter))
