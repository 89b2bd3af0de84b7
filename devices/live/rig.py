"""Devices, and how their readings become a scene's streams. docs/devices.md lists the keys."""

import json
import re
from dataclasses import dataclass, replace
from pathlib import Path

from devices.drivers import rosbridge
from devices.drivers.interface import Driver
from devices.drivers.registry import DRIVERS, find_driver
from devices.streams.binding import RECORDED_ONLY, Binding, read_binding
from devices.streams.corrections import read_corrections
from devices.wire.links import LinkError, host_and_port, websocket_place
from scenes.errors import InputError
from scenes.input_files import RIG, note_input
from scenes.kinds import any_stream
from scenes.parameters import Parameters
from scenes.streams import WORLD
from scenes.text import read_text
from scenes.toml_table import Table

FORMAT_VERSION = 3
_ROS_NAME = re.compile(r"(/[A-Za-z_]\w*)+", re.ASCII)


@dataclass(frozen=True, eq=False)
class Device:
    name: str
    driver: type[Driver]
    address: str
    settings: Parameters
    latency: float = 0.0
    streams: tuple[Binding, ...] = ()
    carried: tuple[str, ...] = ()
    """Its channels that say where a sensor is mounted."""

    @property
    def channels(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*(item.channel for item in self.streams), *self.carried]))


@dataclass(frozen=True)
class RosTopic:
    """Where beliefs go in ROS."""

    address: str
    """Of rosbridge, as HOST:PORT."""
    name: str
    frame: str


@dataclass(frozen=True, eq=False)
class Rig:
    path: Path
    text: str
    devices: tuple[Device, ...]
    scene: str | None
    wait: float
    publish: tuple[str, int] | None
    corrections: tuple[Binding, ...]
    ros: RosTopic | None = None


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
    if settings:
        lines.append(f"settings = {{ {pairs} }}")
    return "\n".join(["", "[[device]]", *lines, ""])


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
    """Ready to run: the files that its devices name are found, and their lenses read."""
    rig, devices = rig_as_written(text, path), []
    for device in rig.devices:
        address, settings = device.driver.located(path.parent, device.address, device.settings)
        devices.append(replace(device, address=address, settings=settings))
    return replace(rig, devices=tuple(devices))


def rig_as_written(text: str, path: Path) -> Rig:
    """For editing, which must not depend on other files."""
    note_input(path, RIG)
    table = Table.parse(text, path)
    table.require_version(FORMAT_VERSION)
    table.allow("version", "scene", "wait", "publish", "ros", "device", "correction")
    tables = table.tables("device")
    if not tables:
        raise InputError(f"{path}: it has no device. Add a [[device]] table.")
    bindings = [[_read_binding(item) for item in device.tables("stream")] for device in tables]
    carriers = [item.frame.partition("/")[::2] for own in bindings for item in own if item.frame]
    devices = tuple(
        _read_device(item, own, carriers) for item, own in zip(tables, bindings, strict=True)
    )
    names = [device.name for device in devices]
    streams = [item.name for own in bindings for item in own]
    for given, what in ((names, "devices"), (streams, "streams")):
        if repeated := [name for name in given if given.count(name) > 1]:
            raise InputError(f"{path}: two {what} are named '{repeated[0]}'. Rename one.")
    framed = [item for own in bindings for item in own if not _is_in_known_frame(item)]
    if unknown := [name for item in framed if (name := item.frame.partition("/")[0]) not in names]:
        raise InputError(
            f"{path}: carried_by names '{unknown[0]}', which is no device. Give DEVICE/CHANNEL."
        )
    scene = table.text("scene", "")
    try:
        publish = host_and_port(table.text("publish"), 9871) if "publish" in table else None
    except LinkError as error:
        raise table.error("publish", f"is wrong: {error}") from None
    scene = str(path.parent / scene) if Path(scene).suffix else scene
    wait = table.number("wait", (0, 1), "s", 0)
    ros = _read_ros(table.table("ros")) if "ros" in table else None
    return Rig(path, text, devices, scene or None, wait, publish, read_corrections(table), ros)


def _read_ros(table: Table) -> RosTopic:
    table.allow("address", "topic", "frame")
    try:
        host, port = websocket_place(table.text("address"), rosbridge.PORT)
    except LinkError as error:
        raise table.error("address", f"is wrong: {error}") from None
    topic = table.text("topic", "/palpate/estimate")
    if not _ROS_NAME.fullmatch(topic):
        raise table.error("topic", f"cannot be '{topic}'. Give a name such as /palpate/estimate.")
    return RosTopic(f"{host}:{port}", topic, table.text("frame", WORLD))


def _is_in_known_frame(binding: Binding) -> bool:
    stream = any_stream(binding.name)
    return binding.frame in ("", WORLD, stream and stream.frame)


def _read_device(table: Table, streams: list[Binding], carriers: list[tuple[str, str]]) -> Device:
    table.allow("name", "driver", "address", "settings", "latency", "stream")
    driver = DRIVERS[table.text("driver", choices=DRIVERS)]
    name, address = table.text("name", driver.name), table.text("address", "")
    if not re.fullmatch(r"[\w-]+", name):
        raise table.error("name", f"cannot be '{name}'. Use letters, digits, _ and -.")
    if not address and not driver.may_pause:
        raise table.error("address", "is missing. Give its serial port, its host or its camera.")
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
        tuple(replace(item, channel=_channel_of(item, driver)) for item in streams),
        carried,
    )


def _channel_of(binding: Binding, driver: type[Driver]) -> str:
    stream = any_stream(binding.name)
    return driver.channel_for(binding.channel, stream.quantity if stream else "")


def _read_binding(table: Table) -> Binding:
    binding = read_binding(table, RECORDED_ONLY)
    if not any_stream(binding.name):
        remedy = "Give a stream, such as force0, taxels or joints."
        raise table.error("name", f"cannot be '{binding.name}'. {remedy}")
    return binding
