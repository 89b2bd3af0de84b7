"""What the engine tells the window."""

from dataclasses import dataclass
from typing import NamedTuple

from app.running.history import Entry
from app.running.run import Remarks
from devices.live.connection import Connection
from devices.live.live_rig import Zeros
from devices.recordings.recorder import RecorderStatus
from devices.vision.picture import Picture
from devices.wire.decoders import Tally
from estimators.beliefs import Belief
from scenes.samples import Event, Stream


@dataclass(frozen=True)
class DeviceStatus:
    state: str
    complaint: str
    tally: Tally
    frames: int
    rate: float
    lag: float
    clock_speed: float | None
    layout: tuple[str, int]
    picture: Picture | None
    """Only when it is new."""

    @classmethod
    def of(cls, c: Connection, picture: Picture | None) -> "DeviceStatus":
        return cls(
            c.state, c.complaint, c.tally, c.frames, c.rate, c.lag, c.clock_speed, c.layout, picture
        )


@dataclass(frozen=True)
class RigStatus:
    devices: list[DeviceStatus]
    complaints: list[str]
    recorder: RecorderStatus | None
    newest: dict[tuple[str, str], Stream]
    events: tuple[Event, ...] | None
    """Only when there is a new one."""
    zeros: Zeros


class RigReport(NamedTuple):
    samples: dict[str, Stream]
    status: RigStatus | None


class RunReport(NamedTuple):
    entries: list[Entry]
    end: float
    """Of the input that it was given."""
    reached: float
    progress: float
    remarks: Remarks | None
    mapped: Belief | None
    """Now and then the whole of the latest belief, if it holds a map."""
    smoothed: Stream | None
    is_done: bool
    failure: str | None


class Answer(NamedTuple):
    value: object
    refusal: str = ""
