"""How one channel becomes one stream. Mappings and rigs both say so, with the same keys."""

import re
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from devices.recordings.channels import NUMBERED
from devices.streams.orientations import ORIENTATIONS
from scenes.limits import RATES
from scenes.streams import StreamType
from scenes.toml_table import Table

USUAL_TARE = 0.2  # seconds
RECORDED_ONLY = ("orientation", "rate", "clock", "clock_offset")
LIVE_ONLY = ("drift",)
_SYNONYMS = {"topic": "channel", "carried_by": "frame"}
_ALL = "all"
_ANY_NUMBER = (-1e12, 1e12)
_ANGLES = (-6.3, 6.3)  # radians
_LENGTHS = (-1e3, 1e3)  # metres


@dataclass(frozen=True, kw_only=True)
class Binding:
    """The steps happen in the order of the fields. docs/streams.md describes each."""

    name: str
    channel: str = ""
    columns: tuple[str, ...] = ()
    """Names, in which * matches anything; or numbers from 0, as in #2."""
    names: tuple[str, ...] = ()
    """Of joints, sensors or a wrench's axes, if not the columns' own."""
    orientation: str = ""
    """How the columns of its pose, or of its frame, give the turn, if not as a quaternion."""
    tare: float = 0.0
    """Seconds at the start whose median is zero."""
    drift: float = 0.0
    model: str = ""
    scale: tuple[float, ...] = ()
    """From the channel's numbers to the unit: one for all, or one for each column."""
    unit: str = ""
    angle_unit: str = ""
    torque_unit: str = ""
    up: str = "z"
    sign: float = 1.0
    rotation: tuple[float, ...] = ()
    """Roll, pitch and yaw of the sensor in its frame."""
    origin: tuple[float, ...] = ()
    """The sensor's, in its frame."""
    frame: str = ""
    """A TF frame or a pose's columns in a recording; DEVICE/CHANNEL of a pose in a rig."""
    turn: float = 0.0
    """About the world's z axis."""
    shift: tuple[float, ...] = ()
    """In the world, after the turn."""
    offset: tuple[float, ...] = ()
    """What the finished stream reads when it should read zero."""
    dead: tuple[int, ...] = ()
    cells: tuple[tuple[int, ...], ...] = ()
    combine: str = "max"
    threshold: tuple[float, ...] = ()
    release: float = 0.7
    rate: float = 0.0
    clock: str = "sensor"
    clock_offset: float = 0.0

    @property
    def is_moved(self) -> bool:
        """Whether it says itself where its values lie."""
        return bool(self.turn) or any((*self.rotation, *self.origin)) or bool(self.shift)

    def entries(self) -> dict[str, Any]:
        """For a file: all that is not at its default."""
        given = {f.name: getattr(self, f.name) for f in fields(self)}
        if all(re.fullmatch(NUMBERED + r"\d+", column) for column in self.columns):
            given["columns"] = tuple(int(column[1:]) for column in self.columns)
        return {f.name: given[f.name] for f in fields(self) if given[f.name] != f.default}


def usual_tare(stream: StreamType | None) -> float:
    """For a new binding. A wrench needs none, as its zero is learnt with the tool's weight."""
    return USUAL_TARE if stream and stream.quantity == "force" and not stream.is_carried else 0.0


def source_text(channel: str, columns: tuple[str, ...]) -> str:
    """A channel's columns in one line, as dialogs and a binding's frame have them."""
    listed = ", ".join(columns) or _ALL
    return f"{channel}: {listed}" if channel else listed


def source_parts(text: str) -> tuple[str, tuple[str, ...]]:
    channel, _, listed = text.rpartition(": ")
    return channel, () if listed == _ALL else tuple(name.strip() for name in listed.split(","))


def read_binding(table: Table, left_out: tuple[str, ...]) -> Binding:
    """`left_out` are the keys that this kind of file has no use for."""
    table.allow(*(f.name for f in fields(Binding) if f.name not in left_out), *_SYNONYMS)
    channel, frame = (_text_by_either_name(table, *pair) for pair in _SYNONYMS.items())
    if (sign := table.number("sign", (-1, 1), default=1)) not in (1, -1):
        raise table.error("sign", f"is {sign}. Give 1 or -1.")
    model = table.text("model", "", ("", "biotac"))
    binding = Binding(
        name=table.text("name"),
        channel=channel,
        columns=_columns(table),
        names=tuple(table.texts("names")),
        orientation=table.text("orientation", "", ("", *ORIENTATIONS)),
        tare=_tare(table, is_usual=bool(model)),
        drift=table.number("drift", (0, 1e5), "s", 0),
        model=model,
        scale=_one_or_each(table, "scale"),
        unit=table.text("unit", ""),
        angle_unit=table.text("angle_unit", ""),
        torque_unit=table.text("torque_unit", ""),
        up=table.text("up", "z", ("y", "z")),
        sign=sign,
        rotation=_vector(table, "rotation", "[roll, pitch, yaw]", _ANGLES, "rad", (3,)),
        origin=_vector(table, "origin", "[x, y, z]", _LENGTHS, "m", (3,)),
        frame=frame,
        turn=table.number("turn", _ANGLES, "rad", 0),
        shift=_vector(table, "shift", "[x, y] or [x, y, z]", _LENGTHS, "m", (-1,)),
        offset=_one_or_each(table, "offset"),
        dead=_indices(table, "dead"),
        cells=tuple(_indices(*item) for item in table.each("cells")) if "cells" in table else (),
        combine=table.text("combine", "max", ("max", "norm")),
        threshold=_one_or_each(table, "threshold"),
        release=table.number("release", (0, 1), default=Binding.release),
        rate=read_rate(table),
        clock=table.text("clock", "sensor", ("sensor", "received")),
        clock_offset=table.number("clock_offset", (-1e11, 1e11), "s", 0),
    )
    if table.text("carried_by", "") and "origin" not in table:  # as in version 1 of the rig
        return replace(binding, origin=binding.shift, shift=())
    return binding


def read_rate(table: Table) -> float:
    return table.number("rate", RATES, "Hz") if "rate" in table else 0.0


def _text_by_either_name(table: Table, synonym: str, key: str) -> str:
    if synonym in table and key in table:
        raise table.error(synonym, f"means the same as {key}. Keep one.")
    if key == "frame" and isinstance(table.entries.get(key), list):
        return source_text("", _columns(table, key))
    return table.text(synonym if synonym in table else key, "")


def _columns(table: Table, key: str = "columns") -> tuple[str, ...]:
    given = table.entries.get(key, [])
    columns = [given] if isinstance(given, str) else given
    if not isinstance(columns, list) or not all(
        isinstance(column, str) or (type(column) is int and column >= 0) for column in columns
    ):
        remedy = "Give a list of names, or of numbers from 0."
        raise table.error(key, f"has the wrong form. {remedy}")
    return tuple(name if isinstance(name, str) else f"{NUMBERED}{name}" for name in columns)


def _tare(table: Table, is_usual: bool) -> float:
    """True, false, or seconds."""
    if isinstance(given := table.entries.get("tare", is_usual), bool):
        return USUAL_TARE if given else 0.0
    return table.number("tare", (0, 1e6), "s")


def _vector(
    table: Table, key: str, form: str, limits: tuple[float, float], unit: str, shape: tuple[int]
) -> tuple[float, ...]:
    return tuple(table.array(key, shape, form, limits, unit, []).tolist()) if key in table else ()


def _one_or_each(table: Table, key: str) -> tuple[float, ...]:
    shape = (-1,) if isinstance(table.entries.get(key, []), list) else ()
    numbers = table.array(key, shape, "a number, or one each", _ANY_NUMBER, "", [])
    return tuple(np.atleast_1d(numbers).tolist())


def _indices(table: Table, key: str) -> tuple[int, ...]:
    numbers = _one_or_each(table, key)
    if any(number < 0 or number % 1 for number in numbers):
        raise table.error(key, "has the wrong form. Give numbers of cells, from 0.")
    return tuple(map(int, numbers))
