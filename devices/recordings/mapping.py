"""Which of a foreign recording's columns make which stream, and the file that says so."""

import json
import re
from dataclasses import dataclass, fields
from pathlib import Path

from scenes.errors import InputError
from scenes.input_files import MAPPING, note_input
from scenes.samples import CAMERA, COMMANDS, CONTACTS, HAND, JOINTS, SENSORS, TAXELS, TRUTH
from scenes.toml_table import Table
from scenes.units import TO_SI

FORMAT_VERSION = 2
_SINCE_VERSION_2 = re.compile(r"(rate|scale|up) = ")
RATES = (1e-3, 1e6)  # hertz
KINDS = ("planar", "touch", "arm")
_PROBES = [f"{part}{index}" for index in range(2) for part in ("tip", "force")]
USUAL_STREAMS = {
    "planar": [*_PROBES, HAND, TAXELS, CAMERA, TRUTH],
    "touch": [CONTACTS, *_PROBES, TRUTH],
    "arm": [JOINTS, SENSORS, COMMANDS, TRUTH],
}


def quantity_of(stream: str, kind: str) -> str | None:
    """What its unit measures. None if such a scene has no such stream."""
    if kind != "arm" and re.fullmatch(r"(tip|force|point)\d{1,2}", stream):
        return "force" if stream.startswith("force") else "length"
    if stream not in USUAL_STREAMS[kind]:
        return None
    if stream in (TAXELS, SENSORS):
        return "raw"
    return "length" if kind != "arm" else "joint speed" if stream == COMMANDS else "joint"


@dataclass(frozen=True, kw_only=True)
class Binding:
    """The steps happen in the order of the fields."""

    name: str
    topic: str = ""
    columns: tuple[str, ...]
    names: tuple[str, ...] = ()
    """Of joints or sensors, if not the columns' own."""
    scale: tuple[float, ...] = ()
    """From the file's numbers to the unit: one for all, or one for each column."""
    unit: str = ""
    angle_unit: str = ""
    up: str = "z"
    sign: float = 1.0
    tare: float = 0.0
    """Seconds at the start whose median is zero."""
    frame: str = ""
    turn: float = 0.0
    shift: tuple[float, ...] = ()
    rate: float = 0.0
    clock: str = "sensor"
    clock_offset: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Mapping:
    kind: str
    world: str = ""
    time: tuple[str, ...] = ()
    """A table's time column, and perhaps a second with the fraction of a second."""
    time_unit: str = ""
    fraction_unit: str = ""
    rate: float = 0.0
    """Rows per second, of a table without times."""
    scene: str = ""
    streams: tuple[Binding, ...] = ()

    def as_toml(self) -> str:
        def lines(item: "Mapping | Binding") -> list[str]:
            values = {
                f.name: getattr(item, f.name)
                for f in fields(item)
                if getattr(item, f.name) != f.default
            }
            values.pop("streams", None)
            return [
                f"{key} = {json.dumps(value, ensure_ascii=False)}\n"
                for key, value in values.items()
            ]

        tables = (line for binding in self.streams for line in ["\n[[stream]]\n", *lines(binding)])
        content = [*lines(self), *tables]
        version = 2 if any(map(_SINCE_VERSION_2.match, content)) else 1  # the oldest that will do
        return "".join([f"version = {version}\n", *content])


def read_mapping(path: Path) -> Mapping:
    note_input(path, MAPPING)
    table = Table.read(path)
    table.require_version(FORMAT_VERSION)
    table.allow("version", "stream", *(f.name for f in fields(Mapping) if f.name != "streams"))
    kind, scene, units = (
        table.text("kind", "planar", KINDS),
        table.text("scene", ""),
        ["", *TO_SI["time"]],
    )
    streams = tuple(_read_binding(item, kind) for item in table.tables("stream"))
    if not streams:
        raise InputError(f"{path}: it maps nothing. Add a [[stream]] table.")
    return Mapping(
        kind=kind,
        world=table.text("world", ""),
        time=tuple(table.texts("time")),
        time_unit=table.text("time_unit", "", units),
        fraction_unit=table.text("fraction_unit", "", units),
        scene=str(path.parent / scene) if scene and (path.parent / scene).is_file() else scene,
        rate=_rate(table),
        streams=streams,
    )


def _rate(table: Table) -> float:
    return table.number("rate", RATES, "Hz") if "rate" in table else 0.0


def _scale(table: Table) -> tuple[float, ...]:
    limits = (-1e12, 1e12)
    if isinstance(table.entries.get("scale", []), list):
        scale = table.array("scale", (-1,), "a number for each column", limits, "", []).tolist()
    else:
        scale = [table.number("scale", limits)]
    if 0 in scale:
        raise table.error("scale", "is zero, which would erase the readings. Give a factor.")
    return tuple(scale)


def _read_binding(table: Table, kind: str) -> Binding:
    table.allow(*(item.name for item in fields(Binding)))
    name = table.text("name")
    if quantity_of(name, kind) is None:
        table.text("name", choices=USUAL_STREAMS[kind])
    table.require("columns", "a list of names")
    if (sign := table.number("sign", (-1, 1), default=1)) not in (1, -1):
        raise table.error("sign", f"is {sign}. Give 1 or -1.")
    return Binding(
        name=name,
        topic=table.text("topic", ""),
        columns=tuple(table.texts("columns")),
        names=tuple(table.texts("names")),
        unit=table.text("unit", ""),
        angle_unit=table.text("angle_unit", ""),
        scale=_scale(table),
        up=table.text("up", "z", ("y", "z")),
        rate=_rate(table),
        sign=sign,
        tare=table.number("tare", (0, 1e6), "s", 0),
        frame=table.text("frame", ""),
        turn=table.number("turn", (-6.3, 6.3), "rad", 0),
        shift=tuple(
            table.array("shift", (-1,), "[x, y] or [x, y, z]", (-1e3, 1e3), "", []).tolist()
        ),
        clock=table.text("clock", "sensor", ("sensor", "received")),
        clock_offset=table.number("clock_offset", (-1e11, 1e11), "s", 0),
    )
