"""Incremental decoders: bytes in, in any chunking, and readings out. No I/O, and no clock."""

import re
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

_LONGEST_LINE = 2**16  # bytes


class Reading(NamedTuple):
    values: Sequence[float]
    clock: float | None = None
    """The device's own time, in seconds."""
    channel: str = ""
    names: tuple[str, ...] = ()


@dataclass
class Tally:
    """What went wrong, over all of a device's connections."""

    skipped_bytes: int = 0
    damaged: int = 0
    """Frames that failed their check."""
    missing: int = 0
    """Frames that the device's counter shows to be lost, or that a busy camera driver skipped."""
    overloads: int = 0
    faults: int = 0
    """Frames dropped because the device called them invalid."""
    fault: str = ""

    def __str__(self) -> str:
        losses = f"{self.damaged} damaged, {self.missing} missing, {self.faults} faulty"
        return f"{losses}, {self.overloads} overloaded"

    def report(self, fault: str) -> None:
        self.faults, self.fault = self.faults + 1, fault


class Decoder(ABC):
    def __init__(self, tally: Tally | None = None) -> None:
        self.tally = tally or Tally()
        self.replies: deque[bytes] = deque(maxlen=64)
        """Answers to commands, which arrive among the data."""
        self.advice = ""
        """What the user should know, though readings still come."""
        self._buffer = b""

    @abstractmethod
    def feed(self, data: bytes) -> list[Reading]: ...


class Unwrapper:
    """Counts on through the overflow of a 32-bit counter."""

    def __init__(self) -> None:
        self._last: int | None = None
        self._total = 0

    def __call__(self, count: int) -> int:
        last = count if self._last is None else self._last
        self._total += (count - last + 2**31) % 2**32 - 2**31
        self._last = count
        return self._total


class FramedDecoder(Decoder):
    """Frames start with a header, which data may hold too: a bad frame costs one byte only."""

    header: ClassVar[bytes]
    front: ClassVar[int]
    """Bytes from which `size` can tell."""

    @abstractmethod
    def size(self, front: bytes) -> int:
        """Of the whole frame; 0 if none starts like this."""

    @abstractmethod
    def is_intact(self, frame: bytes) -> bool: ...

    @abstractmethod
    def parse(self, frame: bytes) -> Reading | None: ...

    def feed(self, data: bytes) -> list[Reading]:
        buffer, place, readings = self._buffer + data, 0, []
        while True:
            start = buffer.find(self.header, place)
            if start < 0:
                start = max(place, len(buffer) - len(self.header) + 1)
            self.tally.skipped_bytes += start - place
            place, left = start, len(buffer) - start
            if left < self.front or left < (size := self.size(buffer[start : start + self.front])):
                break
            frame = buffer[start : start + size]
            if size and self.is_intact(frame):
                place += size
                if reading := self.parse(frame):
                    readings.append(reading)
            else:
                place += 1
                self.tally.skipped_bytes += 1
                self.tally.damaged += size > 0
        self._buffer = buffer[place:]
        return readings


class PeriodicDecoder(Decoder):
    """Frames of one size with a weak check or none, which count only as part of a run."""

    size: int
    ahead: int = 0
    """Bytes after a frame that `fits` looks at too."""
    doubtful: int = 0
    """Frames at the start of a run that may be chance, and are dropped."""
    _run = 0

    @abstractmethod
    def fits(self, window: bytes) -> bool: ...

    @abstractmethod
    def parse(self, frame: bytes) -> Reading | None: ...

    def feed(self, data: bytes) -> list[Reading]:
        buffer, place, readings = self._buffer + data, 0, []
        while len(buffer) - place >= self.size + self.ahead:
            if self.fits(buffer[place : place + self.size + self.ahead]):
                self._run += 1
                if self._run > self.doubtful and (
                    reading := self.parse(buffer[place : place + self.size])
                ):
                    readings.append(reading)
                place += self.size
            else:
                self.tally.damaged += self._run > 0
                self.tally.skipped_bytes += 1
                self._run, place = 0, place + 1
        self._buffer = buffer[place:]
        return readings


class LineDecoder(Decoder):
    """Lines of numbers. One of another width than usual is dropped, as its columns have shifted."""

    def __init__(self, width: int = 0, tally: Tally | None = None) -> None:
        """Without a `width`, the first that two lines in a row have is taken."""
        super().__init__(tally)
        self._width, self._held = width, list[float]()

    @abstractmethod
    def numbers(self, line: str) -> list[float]:
        """Raises ValueError for a damaged line."""

    def feed(self, data: bytes) -> list[Reading]:
        *lines, rest = re.split(rb"[\r\n]", self._buffer + data)
        self._buffer = rest if len(rest) <= _LONGEST_LINE else b"\xff"
        self.tally.skipped_bytes += len(rest) - len(self._buffer)
        return [reading for line in lines if line.strip() for reading in self._take(line)]

    def _take(self, line: bytes) -> list[Reading]:
        try:
            values = self.numbers(line.decode("ascii"))
        except ValueError:
            values = []
        if not self._width and values:
            held, self._held = self._held, values
            self._width = len(values) if len(held) == len(values) else 0
            return [Reading(held), Reading(values)] if self._width else []
        if values and len(values) == self._width:
            return [Reading(values)]
        self.tally.damaged += 1
        self.tally.skipped_bytes += len(line)
        return []
