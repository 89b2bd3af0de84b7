"""Weiss Robotics' WTS modules and DSACON32 controllers, which share an envelope."""

import struct
from typing import ClassVar

import numpy as np

from devices.drivers.interface import TACTILE, Driver, Firmware
from devices.wire.checksums import weiss_crc
from devices.wire.decoders import FramedDecoder, Reading, Tally, Unwrapper
from devices.wire.links import Link, LinkError
from scenes.arrays import Floats

_PREAMBLE = b"\xaa\xaa\xaa"
_LONGEST_REPLY = 128  # bytes
_EMULATED = (6, 14)  # columns and rows


def packet(number: int, payload: bytes = b"", *, is_wts: bool) -> bytes:
    body = struct.pack("<BH", number, len(payload)) + payload
    if is_wts:
        return _PREAMBLE + body + weiss_crc(_PREAMBLE + body)
    return _PREAMBLE + body + (weiss_crc(body) if payload else b"")


class WeissDecoder(FramedDecoder):
    header, front = _PREAMBLE, 6

    def __init__(self, is_wts: bool, tally: Tally | None = None) -> None:
        super().__init__(tally)
        self._is_wts, self._clock = is_wts, Unwrapper()
        self.cells = 0
        """Until it is known, frames are passed over."""

    def size(self, front: bytes) -> int:
        number, length = struct.unpack_from("<BH", front, 3)
        longest = _LONGEST_REPLY if number else 5 + 2 * self.cells
        return 0 if length > longest else 6 + length + 2 * (self._is_wts or length > 0)

    def is_intact(self, frame: bytes) -> bool:
        return len(frame) == 6 or weiss_crc(frame[0 if self._is_wts else 3 : -2]) == frame[-2:]

    def parse(self, frame: bytes) -> Reading | None:
        if frame[3]:
            self.replies.append(frame[3:4] + frame[6:-2])
            return None
        if len(frame) < 13 or not len(frame) % 2:
            return None
        stamp, flags = struct.unpack_from("<IB", frame, 6)
        words = np.frombuffer(frame[11:-2], "<u2")
        cells = words if self._is_wts or not flags & 1 else np.repeat(words & 0xFFF, words >> 12)
        if len(cells) != self.cells:
            self.tally.report("a frame is compressed, or of another size")
            return None
        self.tally.overloads += bool(cells.max() >= 4095)
        # The unit of a WTS's timestamp is in doubt, so the host's clock serves.
        return Reading(cells.tolist(), None if self._is_wts else self._clock(stamp) / 1000)


class _WeissFirmware(Firmware):
    is_wts: ClassVar[bool]
    is_streaming = False

    def __init__(self, settings: object) -> None:
        super().__init__(settings)
        self._commands = WeissDecoder(self.is_wts)

    def receive(self, data: bytes) -> bytes:
        self._commands.feed(data)
        commands = [self._commands.replies.popleft() for _ in range(len(self._commands.replies))]
        return b"".join(
            packet(c[0], b"\0\0" + self._answer(c), is_wts=self.is_wts) for c in commands
        )

    def _answer(self, command: bytes) -> bytes:
        if command[0] in (0x21, 0x22, 0x03):
            self.is_streaming = command[0] == 0x21 or command[1:2] >= b"\x80"
        answers = {
            0x30: struct.pack("<5H", *_EMULATED, 340, 340, 3895),
            0x02: struct.pack("<H", 1).ljust(10, b"\0"),
            0x0B: struct.pack("<2f2H", 3.4, 3.4, *_EMULATED).ljust(50, b"\0"),
        }
        return answers.get(command[0], b"")

    def frame(self, values: Floats, t: float) -> bytes:
        cells = np.rint(2000 * np.r_[values, np.zeros(84)][:84]).clip(0, 4095).astype("<u2")
        return packet(
            0, struct.pack("<IB", round(t * 1000) % 2**32, 0) + cells.tobytes(), is_wts=self.is_wts
        )


class WtsFirmware(_WeissFirmware):
    is_wts = True


class DsaFirmware(_WeissFirmware):
    is_wts, rate = False, 30.0


class _Weiss(Driver):
    senses, boot_time = TACTILE, 1.0
    is_wts: ClassVar[bool]
    decoder: WeissDecoder
    _columns = 0

    @property
    def columns(self) -> int:
        return self._columns

    def _command(self, link: Link, what: str, number: int, payload: bytes = b"") -> bytes:
        """The answer, from after its status, padded with zeros."""
        request = packet(number, payload, is_wts=self.is_wts)
        reply = self.ask(link, request, lambda reply: reply[0] == number and len(reply) > 2, what)
        if status := int.from_bytes(reply[1:3], "little"):
            cause = "no sensor is attached" if status == 2 else f"status {status}"
            raise LinkError(f"It refuses {what}: {cause}. Check the sensor's cable.")
        return reply[3:].ljust(16, b"\0")


class Wts(_Weiss):
    name, summary, firmware, is_wts = "weiss-wts", "Weiss WTS tactile module.", WtsFirmware, True

    def start(self, link: Link) -> None:
        self.decoder = WeissDecoder(True, self.tally)
        self.stop(link)
        self._columns, rows = struct.unpack_from(
            "<HH", self._command(link, "asking its size", 0x30)
        )
        self.decoder.cells = self._columns * rows
        link.write(packet(0x21, struct.pack("<BH", 0, 10), is_wts=True))

    def stop(self, link: Link) -> None:
        link.write(packet(0x22, is_wts=True))


class Dsacon32(_Weiss):
    name, summary = "weiss-dsacon32", "Weiss DSACON32 controller, as in the SCHUNK hand."
    firmware, is_wts = DsaFirmware, False

    def start(self, link: Link) -> None:
        self.decoder, cells = WeissDecoder(False, self.tally), 0
        self.stop(link)
        for matrix in range(self._command(link, "asking for its matrices", 0x02)[0]):
            facts = self._command(link, "asking a matrix's size", 0x0B, bytes([matrix]))
            self._columns, rows = struct.unpack_from("<HH", facts, 8)
            cells += self._columns * rows
        self.decoder.cells = cells
        link.write(packet(0x03, struct.pack("<BH", 0x81, 30), is_wts=False))

    def stop(self, link: Link) -> None:
        link.write(packet(0x03, struct.pack("<BH", 0x01, 0), is_wts=False))
