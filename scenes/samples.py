"""What sensors report, in one form for simulations, recordings and live rigs.

Each kind of scene declares its streams in its `streams.py`.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from scenes.arrays import Flags, Floats, read_only
from scenes.messages import Message
from scenes.spaces import StateSpace

HAND = "hand"
TAXELS = "taxels"
CAMERA = "camera"
CONTACTS = "contacts"
JOINTS, COMMANDS, SENSORS = "joints", "commands", "sensors"
TOOL, WRENCH, TORQUES = "tool", "wrench", "torques"
TRUTH = "truth"


def plain_name(name: str) -> str:
    """What remains of a joint's or sensor's name in any file format."""
    return re.sub(r"[\W_]+", "_", name.lower()).strip("_")


def tip_stream(probe: int) -> str:
    return f"tip{probe}"


def point_stream(probe: int) -> str:
    return f"point{probe}"


def force_stream(probe: int) -> str:
    return f"force{probe}"


def age_stream(sightings: str) -> str:
    """By how many seconds a live rig has delayed each of those samples."""
    return f"{sightings}_age"


def doubt_stream(load: str) -> str:
    """What the model of the free reading makes of each sample of that stream."""
    return f"{load}_doubt"


def height_stream(pusher: str) -> str:
    """For `hand`, or a probe's tip stream."""
    return f"{pusher}_z"


@dataclass(frozen=True, eq=False)
class Stream:
    """One sensor's readings: `times` (N,) in seconds, never decreasing, and `values` (N, D)."""

    times: Floats
    values: Floats
    names: tuple[str, ...] = ()
    """Of the columns, where they are joints or sensors. Without them, the scene's order holds."""

    def __len__(self) -> int:
        return len(self.times)

    @classmethod
    def in_time_order(cls, times: Floats, values: Floats, names: tuple[str, ...] = ()) -> "Stream":
        if len(times) > 1 and (times[1:] < times[:-1]).any():
            order = np.argsort(times, kind="stable")
            times, values = times[order], values[order]
        times, values = np.ascontiguousarray(times), np.ascontiguousarray(values)
        return cls(read_only(times), read_only(values), names)

    @classmethod
    def joined(cls, parts: Sequence["Stream"]) -> "Stream":
        if len(parts) == 1:
            return parts[0]
        times, values = zip(*((part.times, part.values) for part in parts), strict=True)
        return cls(np.concatenate(times), np.concatenate(values), parts[0].names)

    def __getitem__(self, rows: slice) -> "Stream":
        return Stream(self.times[rows], self.values[rows], self.names)

    def arranged(self, names: tuple[str, ...]) -> "Stream":
        """With these columns, and NaN in those that it lacks."""
        if self.names in ((), names):
            return self
        own = {plain_name(name): column for column, name in enumerate(self.names)}
        padded = np.c_[self.values, np.full(len(self), np.nan)]
        columns = [own.get(plain_name(name), -1) for name in names]
        return Stream(self.times, read_only(padded[:, columns]), names)

    def index_at(self, t: float) -> int:
        """The latest sample at or before `t`; -1 before the first."""
        return int(self.times.searchsorted(t, "right")) - 1

    def during(self, spans: Floats) -> Flags:
        """(N,) whether each sample lies in one of `spans` (K, 2), from start to before end."""
        return np.asarray(((self.times >= spans[:, :1]) & (self.times < spans[:, 1:])).any(axis=0))

    def latest(self, t: float) -> Floats | None:
        index = self.index_at(t)
        return self.values[index] if index >= 0 else None

    @cached_property
    def period(self) -> float:
        """The usual time between samples; 0 with fewer than two instants."""
        steps = np.diff(self.times)
        steps = steps[steps > 0]
        # Drivers often deliver samples in bursts, so the median step would be too short.
        return float(np.quantile(steps, 0.75)) if len(steps) else 0.0

    def with_period(self, period: float) -> "Stream":
        """Itself, told what its `period` is."""
        vars(self)["period"] = period
        return self

    def interpolate(self, times: Floats, space: StateSpace, longest_gap: float) -> Floats:
        """Values (M, D) at `times`; NaN further than `longest_gap` / 2 from every sample."""
        before = (np.searchsorted(self.times, times, side="right") - 1).clip(0)
        after = (before + 1).clip(max=len(self) - 1)
        span = self.times[after] - self.times[before]
        share = ((times - self.times[before]) / np.where(span > 0, span, 1.0)).clip(0, 1)
        step = space.difference(self.values[after], self.values[before])
        values = space.wrapped(space.moved(self.values[before], share[:, None] * step))
        nearest = np.minimum(abs(times - self.times[before]), abs(self.times[after] - times))
        values[nearest > longest_gap / 2] = np.nan
        return values


@dataclass(frozen=True, eq=False)
class Samples:
    """All that arrived since the previous update, up to `t`. Silent streams are left out."""

    t: float
    streams: Mapping[str, Stream]

    def newest(self, name: str) -> Floats | None:
        stream = self.streams.get(name)
        return None if stream is None else stream.values[-1]

    def newest_of(self, name: str, columns: tuple[str, ...]) -> Floats | None:
        """The last reading in each column, which need not come from one row."""
        if (stream := self.streams.get(name)) is None:
            return None
        values = stream.arranged(columns).values
        if len(values) == 1:
            return np.asarray(values[0])
        return np.asarray(
            values[::-1][np.isfinite(values[::-1]).argmax(axis=0), range(len(columns))]
        )


@dataclass(frozen=True)
class Event:
    """Something that happened during a recording, such as a tare."""

    t: float
    kind: str
    text: str


@dataclass(frozen=True, eq=False)
class Trial:
    """A whole recording. The truth lies beside the streams, and no batch contains it."""

    streams: Mapping[str, Stream]
    truth: Stream | None = None
    warnings: tuple[Message, ...] = ()
    events: tuple[Event, ...] = ()
    raw: Mapping[str, Stream] = field(default_factory=dict)
    """The devices' own readings, from which a live rig made the streams."""

    @property
    def with_truth(self) -> dict[str, Stream]:
        """The streams and the truth, for files and never for estimators."""
        return {**self.streams, **({TRUTH: self.truth} if self.truth else {})}

    @cached_property
    def start(self) -> float:
        return min((float(stream.times[0]) for stream in self.streams.values()), default=0.0)

    @cached_property
    def end(self) -> float:
        return max((float(stream.times[-1]) for stream in self.streams.values()), default=0.0)

    def later_than(self, t: float, *, with_truth: bool = False) -> dict[str, Stream]:
        """The streams that have such samples."""
        streams = self.with_truth if with_truth else self.streams
        return {
            name: s[s.index_at(t) + 1 :] for name, s in streams.items() if s and s.times[-1] > t
        }

    def update_times(self, rate: float, after: float = -np.inf) -> Floats:
        """Instants with a sample, thinned to about `rate` per second. The last is always kept."""
        later = [stream.times[stream.index_at(after) + 1 :] for stream in self.streams.values()]
        instants = np.unique(np.concatenate([np.zeros(0), *later]))
        # The quarter slot keeps a stream at exactly `rate` clear of the slots' borders.
        slots = np.floor((instants - self.start) * rate + 0.25)
        is_first_in_slot = np.diff(slots, prepend=-1) > 0
        is_first_in_slot[-1:] = True
        return np.asarray(instants[is_first_in_slot])

    def batches(self, rate: float, after: float = -np.inf) -> Iterator[Samples]:
        """Every sample later than `after` once, in time order, in about `rate` batches a second."""
        times = self.update_times(rate, after)
        bounds: dict[str, Any] = {
            name: np.searchsorted(stream.times, np.r_[after, times], side="right").tolist()
            for name, stream in self.streams.items()
        }
        for index, t in enumerate(times.tolist()):
            arrived = {}
            for name, stream in self.streams.items():
                first, last = bounds[name][index : index + 2]
                if last > first:
                    arrived[name] = stream[first:last]
            yield Samples(t, arrived)
