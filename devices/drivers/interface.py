"""What a driver offers, and what emulates its device."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from devices.wire.decoders import Decoder, Reading, Tally
from devices.wire.links import Link, LinkError, SerialLink, serial_ports
from scenes.arrays import Floats
from scenes.parameters import Parameters, parameter

FORCE, TACTILE, NUMBERS, POSES = "force", "tactile", "numbers", "poses"


def baud(default: int) -> int:
    # Never 1200: that starts the bootloader of many boards.
    return parameter(default, "Of the serial line.", unit="baud", limits=(2400, 12_000_000))


@dataclass(frozen=True, kw_only=True)
class SerialSettings(Parameters):
    baud: int = baud(115_200)


class Firmware(ABC):
    """The device's side of a protocol. Pure, like a decoder."""

    rate: float = 100.0
    """Frames per second."""
    is_streaming = True
    skips_when_late: ClassVar[bool] = False
    """Rather than send a burst."""

    def __init__(self, settings: Any) -> None:
        self.settings = settings

    def receive(self, data: bytes) -> bytes:
        """Takes commands, and returns the answers."""
        return b""

    @abstractmethod
    def frame(self, values: Floats, t: float) -> bytes:
        """For a wrench (6,) in SI, or for cells that are pressed by 0 to 1."""


class Driver(ABC):
    """One connection to one device."""

    name: ClassVar[str]
    summary: ClassVar[str]
    senses: ClassVar[str]
    parameters: ClassVar[type[Parameters]] = SerialSettings
    firmware: ClassVar[type[Firmware] | None] = None
    usual_address: ClassVar[str] = ""
    """Empty for a serial port."""
    boot_time: ClassVar[float] = 2.5
    """Seconds of silence that are normal after opening. Many boards reset then."""
    may_pause: ClassVar[bool] = False
    """Whether it can go quiet while all is well, so that reconnecting would not help."""
    decoder: Decoder
    latency = 0.0
    """Seconds from a measurement to its sending, where the device says so."""

    def __init__(self, settings: Any, tally: Tally, channels: tuple[str, ...] = ()) -> None:
        """`channels` are those that the rig takes from it."""
        self.settings, self.tally, self.channels = settings, tally, channels
        self.bytes_seen = 0
        self.early: list[Reading] = []
        """Those that came during the handshake."""

    @property
    def unit(self) -> str:
        return "N" if self.senses == FORCE else "counts"

    @property
    def columns(self) -> int:
        """Of a tactile array's grid; 0 if unknown."""
        return 0

    @property
    def advice(self) -> str:
        """What the user should know, though it streams."""
        return self.decoder.advice if hasattr(self, "decoder") else ""

    @classmethod
    def present(cls) -> list[tuple[str, str]]:
        """The addresses and names of what is plugged in. Nothing is opened, and nothing is sent."""
        return [] if cls.usual_address else serial_ports()

    @classmethod
    def channel_for(cls, named: str, quantity: str) -> str:
        """The channel that is meant, when a stream of that quantity names one."""
        return named

    @classmethod
    def located(cls, folder: Path, address: str, settings: Any) -> tuple[str, Parameters]:
        """Its address and settings, with the files that they name looked up from `folder`."""
        return address, settings

    @classmethod
    def named_files(cls, folder: Path, address: str, settings: Any) -> dict[str, Path]:
        """Those files, each under `address` or its setting's name."""
        return {}

    def tare(self) -> None:  # noqa: B027
        """For a driver that keeps a zero of its own. Any thread may call it."""

    def open(self, address: str) -> Link:
        return SerialLink(address, self.settings.baud)

    @abstractmethod
    def start(self, link: Link) -> None:
        """Sets `decoder`, and has the device stream."""

    def stop(self, link: Link) -> None:  # noqa: B027
        """Leaves the device quiet, if it can be."""

    def read(self, link: Link) -> list[Reading]:
        chunks = link.read()
        self.bytes_seen += sum(map(len, chunks))
        return [reading for chunk in chunks for reading in self.decoder.feed(chunk)]

    def why_nothing(self) -> str:
        if not self.bytes_seen:
            return "It is silent. Check its power and its cable, and that this is its address."
        rate = (
            f"the baud rate ({self.settings.baud}), and " if hasattr(self.settings, "baud") else ""
        )
        return f"Bytes arrive, but none makes a frame. Check {rate}the driver and its settings."

    def ask(
        self, link: Link, request: bytes, is_answer: Callable[[bytes], bool], what: str
    ) -> bytes:
        """For answers that the decoder picks out from among the data."""
        for _ in range(3):
            link.write(request)
            deadline = time.monotonic() + 0.4
            while time.monotonic() < deadline:
                self.early += self.read(link)
                while self.decoder.replies:
                    if is_answer(reply := self.decoder.replies.popleft()):
                        return reply
        raise LinkError(f"There is no answer to {what}. {self.why_nothing()}")

    def gather(self, link: Link, is_complete: Callable[[bytes], bool], seconds: float) -> bytes:
        """Raw bytes, until they are complete or the time is up."""
        data, deadline = b"", time.monotonic() + seconds
        while not is_complete(data) and time.monotonic() < deadline:
            data += b"".join(link.read())
        self.bytes_seen += len(data)
        return data
