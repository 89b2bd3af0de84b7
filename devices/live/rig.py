"""Devices, and how their readings become a scene's streams. docs/devices.md lists the keys."""

import json
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from devices.drivers.interface import Driver
from devices.drivers.registry import DRIVERS, find_driver
from devices.recordings.mapping import KINDS, quantity_of
from devices.wire.links import LinkError, host_and_port
from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.input_files import RIG, note_input
from scenes.parameters import Parameters
from scenes.text import read_text
from scenes.toml_table import Table

FORMAT_VERSION = 1
_STREAM_KEYS = (
    "name", "channel", "columns", "names", "tare", "drift", "model", "sign", "scale", "rotation",
    "shift", "carried_by", "cells", "dead", "combine", "threshold", "release",
)  # fmt: skip


@dataclass(frozen=True, eq=False, kw_only=True)
class Wiring:
    """One stream, from one channel of a device. The steps happen in the order of the fields."""

    name: str
    channel: str = ""
    columns: tuple[int | str, ...] = ()
    names: tuple[str, ...] = ()
    tare: bool = False
    """At the first readings, as well as on demand."""
    drift: float = 0.0
    model: str = ""
    scale: Floats = field(default_factory=lambda: np.ones(1))
    """With the sign."""
    rotation: Floats = field(default_factory=lambda: np.zeros(3))
    shift: Floats = field(default_factory=lambda: np.zeros(3))
    carried_by: str = ""
    cells: tuple[tuple[int, ...], ...] = ()
    dead: tuple[int, ...] = ()
    combine: str = "max"
    threshold: Floats | None = None
    release: float = 0.7


@dataclass(frozen=True, eq=False)
class Device:
    name: str
    driver: type[Driver]
    address: str
    settings: Parameters
    latency: float = 0.0
    streams: tuple[Wiring, ...] = ()
    carried: tuple[str, ...] = ()
    """Its channels that say where a sensor is mounted."""

    @property
    def channels(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*(item.channel for item in self.streams), *self.carried]))


@dataclass(frozen=True, eq=False)
class Rig:
    path: Path
    text: str
    devices: tuple[Device, ...]
    scene: str | None
    wait: float
    publish: tuple[str, int] | None


def is_rig_file(path: Path) -> bool:
    try:
        return path.suffix.lower() == ".toml" and "device" in Table.read(path)
    except InputError:
        return False


def device_text(driver: str, address: str, settings: dict[str, object], name: str = "") -> str:
    """A [[device]] table."""
    entries = {"name": name or driver, "driver": driver, "address": address}
    lines = [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in entries.items()]
    pairs = ", ".join(
        f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in settings.items()
    )
    return "\n".join(
        ["", "[[device]]", *lines, *[f"settings = {{ {pairs} }}"] * bool(settings), ""]
    )


def load_rig(source: str, settings: dict[str, object] | None = None) -> Rig:
    """From a file, or from DRIVER:ADDRESS with some `settings`."""
    driver, colon, address = source.partition(":")
    if Path(source).is_file() or not (driver in DRIVERS or (colon and len(driver) > 1)):
        if settings:
            raise InputError(
                f"{source}: --set goes with DRIVER:ADDRESS. Edit the rig file instead."
            )
        if not Path(source).is_file():
            raise InputError(
                f"{source}: no such rig file. Give one, or DRIVER:ADDRESS, as in bota:/dev/ttyUSB0."
            )
        return parse_rig(read_text(Path(source)), Path(source))
    find_driver(driver)
    return parse_rig(
        f"version = {FORMAT_VERSION}\n{device_text(driver, address, settings or {})}", Path(driver)
    )


def parse_rig(text: str, path: Path) -> Rig:
    note_input(path, RIG)
    table = Table.parse(text, path)
    table.require_version(FORMAT_VERSION)
    table.allow("version", "scene", "wait", "publish", "device")
    tables = table.tables("device")
    if not tables:
        raise InputError(f"{path}: it has no device. Add a [[device]] table.")
    wirings = [[_read_wiring(item) for item in device.tables("stream")] for device in tables]
    carriers = [
        item.carried_by.partition("/")[::2] for own in wirings for item in own if item.carried_by
    ]
    devices = tuple(
        _read_device(item, own, carriers) for item, own in zip(tables, wirings, strict=True)
    )
    names, streams = (
        [device.name for device in devices],
        [item.name for own in wirings for item in own],
    )
    for given, what in ((names, "devices"), (streams, "streams")):
        if repeated := [name for name in given if given.count(name) > 1]:
            raise InputError(f"{path}: two {what} are named '{repeated[0]}'. Rename one.")
    if unknown := [device for device, _ in carriers if device not in names]:
        raise InputError(
            f"{path}: carried_by names '{unknown[0]}', which is no device. Give DEVICE/CHANNEL."
        )
    scene = table.text("scene", "")
    try:
        publish = host_and_port(table.text("publish"), 9871) if "publish" in table else None
    except LinkError as error:
        raise table.error("publish", f"is wrong: {error}") from None
    scene = str(path.parent / scene) if Path(scene).suffix else scene
    return Rig(
        path, text, devices, scene or None, table.number("wait", (0, 1), "s", 0.002), publish
    )


def _read_device(table: Table, streams: list[Wiring], carriers: list[tuple[str, str]]) -> Device:
    table.allow("name", "driver", "address", "settings", "latency", "stream")
    driver = DRIVERS[table.text("driver", choices=DRIVERS)]
    name, address = table.text("name", driver.name), table.text("address", "")
    if not re.fullmatch(r"[\w-]+", name):
        raise table.error("name", f"cannot be '{name}'. Use letters, digits, _ and -.")
    if not address and not driver.may_pause:
        raise table.error("address", "is missing. Give its serial port, or its host.")
    try:
        settings = driver.parameters().changed(table.table("settings").entries)
    except InputError as error:
        raise table.error("settings:", str(error)) from None
    carried = tuple(channel for device, channel in carriers if device == name)
    return Device(
        name,
        driver,
        address,
        settings,
        table.number("latency", (0, 2), "s", 0),
        tuple(streams),
        carried,
    )


def _read_wiring(table: Table) -> Wiring:
    table.allow(*_STREAM_KEYS)
    name, columns = table.text("name"), table.entries.get("columns", [])
    if not any(quantity_of(name, kind) for kind in KINDS):
        raise table.error(
            "name", f"cannot be '{name}'. Give a stream, such as force0, taxels or joints."
        )
    if not isinstance(columns, list) or not all(
        isinstance(c, str) or (type(c) is int and c >= 0) for c in columns
    ):
        raise table.error(
            "columns", "has the wrong form. Give a list of names, or of numbers from 0."
        )
    if (sign := table.number("sign", (-1, 1), default=1)) not in (1, -1):
        raise table.error("sign", f"is {sign}. Give 1 or -1.")
    model = table.text("model", "", ("", "biotac"))
    return Wiring(
        name=name,
        channel=table.text("channel", ""),
        columns=tuple(columns),
        names=tuple(table.texts("names")),
        tare=table.switch("tare", bool(model)),
        drift=table.number("drift", (0, 1e5), "s", 0),
        model=model,
        scale=sign * _numbers(table, "scale", [1]),
        rotation=table.array("rotation", (3,), "[roll, pitch, yaw]", (-6.3, 6.3), "rad", [0, 0, 0]),
        shift=table.array("shift", (3,), "[x, y, z]", (-100, 100), "m", [0, 0, 0]),
        carried_by=table.text("carried_by", ""),
        cells=tuple(_indices(*item) for item in table.each("cells")) if "cells" in table else (),
        dead=_indices(table, "dead"),
        combine=table.text("combine", "max", ("max", "norm")),
        threshold=_numbers(table, "threshold", None) if "threshold" in table else None,
        release=table.number("release", (0, 1), default=0.7),
    )


def _numbers(table: Table, key: str, default: list[float] | None) -> Floats:
    shape = (-1,) if isinstance(table.entries.get(key, default), list) else ()
    return np.atleast_1d(
        table.array(key, shape, "a number, or one each", (-1e12, 1e12), "", default)
    )


def _indices(table: Table, key: str) -> tuple[int, ...]:
    values = _numbers(table, key, [])
    if (values < 0).any() or (values % 1).any():
        raise table.error(key, "has the wrong form. Give numbers of cells, from 0.")
    return tuple(values.astype(int).tolist())
