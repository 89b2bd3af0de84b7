"""ATI Digital F/T, over RS-485."""

import struct
from dataclasses import dataclass

import numpy as np

from devices.drivers.interface import FORCE, Driver, Firmware, baud
from devices.wire import modbus
from devices.wire.decoders import PeriodicDecoder, Reading, Tally
from devices.wire.links import Link, LinkError, SerialLink
from scenes.arrays import Floats
from scenes.parameters import Parameters, parameter
from scenes.units import KILOPOND, POUND_FORCE

ADDRESS = 10
UNLOCK, LOCK = modbus.packet(ADDRESS, 0x6A, b"\xaa"), modbus.packet(ADDRESS, 0x6A, b"\x18")
START, STOP = modbus.packet(ADDRESS, 0x46, b"\x55"), bytes(72)
_FIRST_CALIBRATION, _REGISTERS = 0x00E3, 133
_WIRE_ORDER = [0, 2, 4, 1, 3, 5]
_FORCE_UNITS = dict(
    enumerate([POUND_FORCE, 1, 1000 * POUND_FORCE, 1000, KILOPOND, KILOPOND / 1000], 1)
)
_TORQUE_UNITS = dict(
    enumerate([POUND_FORCE * 0.0254, POUND_FORCE * 0.3048, 1, 0.001, KILOPOND / 100, 1000], 1)
)
_GAUGES = struct.Struct(">6h")


@dataclass(frozen=True, kw_only=True)
class Settings(Parameters):
    baud: int = baud(1_250_000)
    calibration: int = parameter(1, "Which of the stored ones to use.", limits=(1, 16))


def matrix_of(registers: bytes) -> Floats:
    """(6, 6) from gauges to newtons and newton metres."""
    force_unit, torque_unit = registers[208:210]
    counts = struct.unpack_from(">2i", registers, 234)
    with np.errstate(invalid="ignore"):
        matrix = np.frombuffer(registers, ">f4", 36, 64).reshape(6, 6).astype(float)
    is_known = force_unit in _FORCE_UNITS and torque_unit in _TORQUE_UNITS
    if not (is_known and min(counts) > 0 and np.isfinite(matrix).all()):
        raise LinkError("That calibration is empty or unreadable. Set calibration to another.")
    scales = _FORCE_UNITS[force_unit] / counts[0], _TORQUE_UNITS[torque_unit] / counts[1]
    return np.asarray(matrix * np.repeat(scales, 3)[:, None])


class DigitalDecoder(PeriodicDecoder):
    """Garbage passes the 7-bit checksum once in 128, so three frames on each side must pass too."""

    size, ahead, doubtful = 13, 39, 3

    def __init__(self, matrix: Floats, tally: Tally | None = None) -> None:
        super().__init__(tally)
        self._matrix = matrix[:, _WIRE_ORDER]

    def fits(self, window: bytes) -> bool:
        starts = (39,) if self._run else (0, 13, 26, 39)
        return not any((sum(window[at : at + 12]) ^ window[at + 12]) & 0x7F for at in starts)

    def parse(self, frame: bytes) -> Reading | None:
        if frame[12] & 0x80:
            self.tally.report("it flags an error")
            return None
        gauges = _GAUGES.unpack_from(frame)
        self.tally.overloads += max(gauges) == 32767 or min(gauges) == -32768
        return Reading(self._matrix.dot(gauges).tolist())


class DigitalFirmware(Firmware):
    rate, is_streaming, _heard = 1000.0, False, b""
    _MATRIX = 2000 * (np.eye(6) + 0.2 * np.eye(6, k=1))
    _REGISTERS = bytes(64) + _MATRIX.astype(">f4").tobytes() + b"\2\3" + bytes(24)
    _REGISTERS += struct.pack(">2i", 10**6, 10**7) + bytes(range(24))

    def receive(self, data: bytes) -> bytes:
        if self.is_streaming:
            self.is_streaming = len(data) < 14
            return b""
        self._heard, answers = (self._heard + data)[-300:], b""
        while found := modbus.find_packet(self._heard, ADDRESS, is_request=True):
            request, self._heard = found[0], self._heard[found[1] :]
            body = request[1:5] if request[0] == 16 else b"\1"
            if request[0] == 3:
                first, count = struct.unpack(">HH", request[1:])
                start, size = 2 * (first - _FIRST_CALIBRATION), 2 * count
                body = bytes([size]) + self._REGISTERS[start:][:size].ljust(size, b"\0")
            self.is_streaming = request[0] == 0x46
            answers += modbus.packet(ADDRESS, request[0], body)
        return answers

    def frame(self, values: Floats, t: float) -> bytes:
        gauges = np.linalg.solve(self._MATRIX, values * np.repeat([1e6, 1e7], 3))[_WIRE_ORDER]
        data = np.rint(gauges).clip(-32768, 32767).astype(">i2").tobytes()
        return data + bytes([sum(data) & 0x7F])


class AtiDigital(Driver):
    name, summary, senses = "ati-digital", "ATI Digital F/T, over RS-485.", FORCE
    parameters, firmware, boot_time = Settings, DigitalFirmware, 1.0

    def open(self, address: str) -> Link:
        return SerialLink(address, self.settings.baud, parity="E")

    def start(self, link: Link) -> None:
        """Gains and offsets go to working registers, as at every start. The stored ones stay."""
        link.write(STOP)
        self.gather(link, lambda _: False, 0.1)
        first, registers = _FIRST_CALIBRATION + 192 * (self.settings.calibration - 1), b""
        for offset in range(0, _REGISTERS, 50):
            request = modbus.read_request(ADDRESS, first + offset, min(50, _REGISTERS - offset))
            registers += self._request(link, request, "reading the calibration")[2:]
        if len(registers) != 2 * _REGISTERS:
            raise LinkError("Its calibration has the wrong length. Check that it is a Digital F/T.")
        self.decoder = DigitalDecoder(matrix_of(registers), self.tally)
        self._request(link, UNLOCK, "unlocking")
        self._request(
            link, modbus.write_request(ADDRESS, 0, registers[242:254]), "setting the gains"
        )
        self._request(
            link, modbus.write_request(ADDRESS, 6, registers[254:266]), "setting the offsets"
        )
        self._request(link, LOCK, "locking")
        link.write(START)

    def _request(self, link: Link, request: bytes, what: str) -> bytes:
        link.write(request)
        data = self.gather(link, lambda heard: bool(modbus.find_packet(heard, ADDRESS)), 0.5)
        if (found := modbus.find_packet(data, ADDRESS)) is None:
            raise LinkError(f"There is no answer to {what}. {self.why_nothing()}")
        if found[0][0] != request[1] or (request[1] == 0x6A and found[0][1] != 1):
            raise LinkError(f"It refuses {what}. Switch it off and on.")
        return found[0]

    def stop(self, link: Link) -> None:
        link.write(STOP)
