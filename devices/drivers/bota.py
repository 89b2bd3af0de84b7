"""Bota Systems' Rokubi and SensONE, serial versions."""

import math
import re
import struct
from dataclasses import dataclass

from devices.drivers.interface import FORCE, Driver, Firmware, baud
from devices.wire.checksums import x25_crc
from devices.wire.decoders import FramedDecoder, Reading, Tally, Unwrapper
from devices.wire.links import Link, LinkError
from scenes.arrays import Floats
from scenes.parameters import Parameters, parameter

_PAYLOAD = struct.Struct("<H6fIf")
_BAUD_CODES = {9600: 0, 57600: 1, 115200: 2, 230400: 3, 460800: 4}
_BANNER = b"App Init"
_BEHIND, _OVERRANGE, _INVALID, _RAW = 1, 2, 4, 8


@dataclass(frozen=True, kw_only=True)
class Settings(Parameters):
    baud: int = baud(460_800)
    sinc: int = parameter(512, "Filter length. The rate is 51,200 divided by it.", limits=(51, 512))


class BotaDecoder(FramedDecoder):
    header, front = b"\xaa", 3

    def __init__(self, tally: Tally | None = None) -> None:
        super().__init__(tally)
        self._clock = Unwrapper()

    def size(self, front: bytes) -> int:
        return 37 * (front[1] < 16 and front[2] == 0)  # the other status bits are reserved

    def is_intact(self, frame: bytes) -> bool:
        return x25_crc(frame[1:35]) == frame[35:]

    def parse(self, frame: bytes) -> Reading | None:
        status, *wrench, microseconds, _ = _PAYLOAD.unpack_from(frame, 1)
        self.tally.missing += status & _BEHIND
        self.tally.overloads += bool(status & _OVERRANGE)
        if status & (_INVALID | _RAW) or not math.isfinite(sum(wrench)):
            self.tally.report(
                "raw gauge values" if status & _RAW else "saturated, or a wire is broken"
            )
            return None
        return Reading(wrench, self._clock(microseconds) / 1e6)


class BotaFirmware(Firmware):
    def receive(self, data: bytes) -> bytes:
        answers = b""
        for command in re.findall(rb"[CR]|[cf][\d,]+", data):
            self.is_streaming = command == b"R" or (self.is_streaming and command != b"C")
            if command.startswith(b"f,"):
                self.rate = 51200 / max(int(command.split(b",")[1] or 512), 51)
            answers += b"r,0,%c,0\n" % command[0]
        return answers

    def frame(self, values: Floats, t: float) -> bytes:
        payload = _PAYLOAD.pack(0, *values, round(t * 1e6) % 2**32, 30.0)
        return BotaDecoder.header + payload + x25_crc(payload)


class Bota(Driver):
    name, summary, senses = "bota", "Bota Rokubi or SensONE, serial.", FORCE
    # Opening the port may reboot it, for up to 10 s. It is reopened only after twice this.
    parameters, firmware, boot_time = Settings, BotaFirmware, 6.0

    def start(self, link: Link) -> None:
        self.decoder, self._tail = BotaDecoder(self.tally), b""
        self.early += self._configure(link)

    def read(self, link: Link) -> list[Reading]:
        """A sensor that has only now booted has missed the configuration."""
        data = b"".join(link.read())
        self.bytes_seen += len(data)
        has_booted = _BANNER in self._tail + data
        self._tail = b"" if has_booted else (self._tail + data)[-len(_BANNER) :]
        readings = self.decoder.feed(data)
        return self._configure(link) if has_booted else readings

    def _configure(self, link: Link) -> list[Reading]:
        """Nothing is saved in the sensor. One that does not answer may stream all the same."""
        commands = [b"C", b"f,%d,0,0,1" % self.settings.sinc]
        if self.settings.baud in _BAUD_CODES:
            commands.insert(1, b"c,0,1,0,%d" % _BAUD_CODES[self.settings.baud])
        readings = []
        for command in commands:
            link.write(command)
            reply = re.compile(rb"r,0,%c,(-?\d)" % command[0])
            data = self.gather(link, lambda heard, reply=reply: bool(reply.search(heard)), 0.4)  # type: ignore[misc]
            if not (answer := reply.search(data)):
                self._tail, readings = data, self.decoder.feed(data)
                break
            if answer[1] != b"0":
                link.write(b"R")
                raise LinkError(f"It refuses {command.decode()}. Check the settings sinc and baud.")
        link.write(b"R")
        return readings
