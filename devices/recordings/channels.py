"""A recording in its maker's own terms, before a mapping says what is what."""

import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from devices.recordings.transforms import TransformTree
from scenes.arrays import Floats, Integers
from scenes.messages import Message

POSE_COLUMNS = ("x", "y", "z", "qx", "qy", "qz", "qw")
WRENCH_COLUMNS = ("fx", "fy", "fz", "tx", "ty", "tz")
NUMBERED = "#"
"""Before a column's number from 0, it stands for the column's name."""
TABLE = ""
"""The name of a table's one channel."""


@dataclass(frozen=True, eq=False)
class Channel:
    columns: tuple[str, ...]
    values: Floats
    times: Floats | None = None
    """The sensor's, in seconds. None in a table, where time is one of the columns."""
    received: Floats | None = None
    type: str = ""
    """Of its messages, or the program that exported it."""
    frame: str = ""
    units: dict[str, str] = field(default_factory=dict)
    """Of the columns whose label names one."""
    is_si: bool = False
    """Whether its format says that the other columns are in SI units."""
    frames: NDArray[np.str_] | None = None
    """Each row's, if they differ."""
    part_frames: dict[str, str] = field(default_factory=dict)
    """Of the parts of a message that have a header of their own, by the start of their columns."""
    as_sent: Floats | None = None
    """Of a TF frame: the poses in its parent, in which a tracker's repeats show."""
    ordinals: Integers | None = None
    """Each row's number in its table, where unreadable rows count too."""
    clock: str = ""
    """The column that its format names as the time."""
    aliases: dict[str, str] = field(default_factory=dict)
    """Other names by which a mapping may know a column, or the start of its name."""
    notes: tuple[Message, ...] = ()
    """Warnings that matter only if it is used."""

    def matching(self, pattern: str) -> list[int]:
        """The columns of that name, in which only * is special."""
        renamed = [
            new + pattern.removeprefix(old)
            for old, new in self.aliases.items()
            if pattern == old or (old.endswith(".") and pattern.startswith(old))
        ]
        for name in (pattern, *renamed, re.sub(r"\[(\d+)\]$", r"_\1", pattern), f"{pattern}_0"):
            expression = re.compile(re.escape(name).replace(r"\*", ".*"), re.IGNORECASE)
            if found := [
                i for i, column in enumerate(self.columns) if expression.fullmatch(column)
            ]:
                return found
        number = re.fullmatch(NUMBERED + r"(\d{1,9})", pattern)
        return [int(number[1])] if number and int(number[1]) < self.values.shape[1] else []

    def part_with(self, columns: tuple[str, ...]) -> "Channel":
        """Itself, in the frame of the part that holds those columns."""
        first = self.matching(columns[0])[:1] if self.part_frames and columns else []
        parts = [p for p in self.part_frames for i in first if self.columns[i].startswith(p)]
        if not parts or (frame := self.part_frames[max(parts, key=len)]) == self.frame:
            return self
        return replace(self, frame=frame, frames=None)

    def gather(self, columns: tuple[str, ...]) -> Floats:
        return self.values[:, [self._places[column] for column in columns]]

    @cached_property
    def _places(self) -> dict[str, int]:
        return {name: place for place, name in reversed([*enumerate(self.columns)])}


@dataclass(frozen=True, eq=False)
class Recording:
    path: Path
    channels: dict[str, Channel]
    transforms: TransformTree
    warnings: tuple[Message, ...]
    rate: float | None = None
    """What the user has given for tables without times."""


def seconds_of(nanoseconds: Integers) -> Floats:
    """The nearest double, so that times survive a round trip."""
    whole, rest = np.divmod(nanoseconds, 10**9)
    return np.where(nanoseconds < 2**53, nanoseconds / 1e9, whole + rest / 1e9)


def nanoseconds_of(seconds: Floats) -> Integers:
    whole = np.floor(seconds)
    return np.asarray(
        whole.astype(np.int64) * 10**9 + np.rint((seconds - whole) * 1e9).astype(np.int64)
    )
