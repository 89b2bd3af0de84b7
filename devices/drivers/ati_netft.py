"""ATI Net F/T, by RDT over UDP."""

import re
import struct
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPException
from operator import mul

import numpy as np

from devices.drivers.interface import FORCE, Driver, Firmware
from devices.wire.decoders import Decoder, Reading, Tally, Unwrapper
from devices.wire.links import Link, LinkError, UdpLink, host_and_port
from scenes.arrays import Floats
from scenes.parameters import Parameters, parameter
from scenes.units import KILOPOND, POUND_FORCE

PORT, PAGE = 49152, "/netftapi2.xml"
START, STOP = 2, 0
RECORD = struct.Struct(">3I6i")
_LATCHED, _BUSY, _SUMMARY = 0x00010000, 0x00000008, 0x80000000
# A Net F/T sets the summary bit beside a latched threshold. An Axia does not, and may be busy.
_HEALTHY = (0, _LATCHED, _BUSY, _LATCHED | _BUSY, _SUMMARY | _LATCHED)
_OVERLOADED = (0x80020000, 0xC0000000)  # a Net F/T's, and an Axia's
_FORCE_UNITS = {"n": 1, "kn": 1000, "lbf": POUND_FORCE, "klbf": 1000 * POUND_FORCE, "kgf": KILOPOND}
_TORQUE_UNITS = {
    "nm": 1,
    "nmm": 0.001,
    "knm": 1000,
    "lbfin": POUND_FORCE * 0.0254,
    "lbfft": POUND_FORCE * 0.3048,
}
_TORQUE_UNITS |= dict.fromkeys(("kgfcm", "kgcm"), KILOPOND / 100)


@dataclass(frozen=True, kw_only=True)
class Settings(Parameters):
    http_port: int = parameter(80, "Where the box's settings are read.", limits=(1, 65535))
    clock_rate: float = parameter(
        7000.0,
        "Of its internal samples. A wrong one is corrected.",
        unit="Hz",
        limits=(100, 10_000),
    )


def request(command: int, count: int = 0) -> bytes:
    return struct.pack(">HHI", 0x1234, command, count)


def scales_in(page: str) -> list[float]:
    """Newtons and newton metres per count, for the six axes."""
    found = dict(re.findall(r"<(\w+)>\s*([^<]*?)\s*</", page))
    try:
        force, torque = (re.sub(r"[^a-z]", "", found[key].lower()) for key in ("scfgfu", "scfgtu"))
        scales = (
            _FORCE_UNITS[force] / float(found["cfgcpf"]),
            _TORQUE_UNITS[torque] / float(found["cfgcpt"]),
        )
    except (KeyError, ValueError, ZeroDivisionError):
        scales = 0.0, 0.0
    if not all(0 < scale < np.inf for scale in scales):
        raise LinkError(
            f"Its {PAGE} does not give counts and units. Check the box's configuration."
        )
    return [scales[0]] * 3 + [scales[1]] * 3


class NetFtDecoder(Decoder):
    def __init__(
        self, scales: list[float], clock_rate: float = 7000, tally: Tally | None = None
    ) -> None:
        super().__init__(tally)
        self._scales, self._clock_rate, self._clock = scales, clock_rate, Unwrapper()
        self._sequence: int | None = None

    def feed(self, data: bytes) -> list[Reading]:
        buffer, readings, tally = self._buffer + data, [], self.tally
        whole = len(buffer) - len(buffer) % RECORD.size
        self._buffer = buffer[whole:]
        for sequence, ticks, status, *counts in RECORD.iter_unpack(buffer[:whole]):
            step = 1 if self._sequence is None else (sequence - self._sequence) % 2**32
            if step == 0 or (step > 2**32 - 1000 and sequence != 1):  # a copy, or late
                continue
            self._sequence = sequence
            tally.missing += step - 1 if step < 10**6 else 0  # or else it has started anew
            tally.overloads += (is_overloaded := status & ~(_LATCHED | _BUSY) in _OVERLOADED)
            if status in _HEALTHY or is_overloaded:
                wrench = list(map(mul, counts, self._scales))
                readings.append(Reading(wrench, self._clock(ticks) / self._clock_rate))
            else:
                tally.report(f"its status is 0x{status:08X}")
        return readings


class NetFtFirmware(Firmware):
    rate, is_streaming, _sequence = 7000.0, False, 0
    page = b"<netft><cfgcpf>1000000</cfgcpf><cfgcpt>1000</cfgcpt><scfgfu>N</scfgfu>"
    page += b"<scfgtu>N-mm</scfgtu></netft>"

    def receive(self, data: bytes) -> bytes:
        if len(data) == 8 and data[:4] in (request(START)[:4], request(STOP)[:4]):
            self.is_streaming, self._sequence = data[3] == START, 0
        return b""

    def frame(self, values: Floats, t: float) -> bytes:
        self._sequence = (self._sequence + 1) % 2**32
        counts = [min(max(round(value * 1e6), -(2**31)), 2**31 - 1) for value in values.tolist()]
        return RECORD.pack(self._sequence, round(t * 7000) % 2**32, 0, *counts)


class NetFt(Driver):
    name = "ati-netft"
    summary = "ATI Net F/T, over UDP, with its scale read from the box."
    senses = FORCE
    parameters, firmware, usual_address, boot_time = Settings, NetFtFirmware, "HOST", 0.5

    def open(self, address: str) -> Link:
        host, port = host_and_port(address, PORT)
        web = HTTPConnection(host, self.settings.http_port, timeout=2)
        try:
            web.request("GET", PAGE)
            page = web.getresponse().read(2**20).decode("latin-1")
        except (OSError, HTTPException, UnicodeError) as error:
            raise LinkError(
                f"Its scale cannot be read from http://{host}:{self.settings.http_port} ({error}), "
                "and is never guessed. Check the address, the cable and the power."
            ) from None
        finally:
            web.close()
        self.decoder = NetFtDecoder(scales_in(page), self.settings.clock_rate, self.tally)
        return UdpLink((host, port), listens=False)

    def start(self, link: Link) -> None:
        for _ in range(10):  # the request may be lost
            link.write(request(START))
            self.early += self.read(link) or self.read(link)
            if self.bytes_seen:
                return

    def read(self, link: Link) -> list[Reading]:
        """All whole datagrams at once, as there are thousands a second."""
        chunks = link.read()
        whole = [chunk for chunk in chunks if not len(chunk) % RECORD.size]
        self.bytes_seen += sum(map(len, chunks))
        self.tally.damaged += len(chunks) - len(whole)
        return self.decoder.feed(b"".join(whole))

    def stop(self, link: Link) -> None:
        link.write(request(STOP))
