"""Which of a foreign recording's columns make which stream, and the file that says so."""

from dataclasses import dataclass, fields
from pathlib import Path

from devices.recordings.channels import TABLE
from devices.streams.binding import LIVE_ONLY, Binding, read_binding, read_rate
from devices.streams.corrections import corrections_text, read_corrections
from scenes.errors import InputError
from scenes.input_files import MAPPING, note_input
from scenes.kinds import SCENE_KINDS, USUAL_KIND, any_stream
from scenes.samples import TOOL, TORQUES, WRENCH
from scenes.toml_table import Table, toml_lines
from scenes.units import TO_SI

FORMAT_VERSION = 4
_TABLES = {"streams": "stream", "corrections": "correction"}
# Each key came with the first version that lists it; the others with the newest.
_KEYS_SINCE = {
    1: "kind world time time_unit fraction_unit scene name topic columns names unit angle_unit "
    "sign tare frame turn shift clock clock_offset",
    2: "rate scale up",
    3: "offset model rotation origin dead cells combine threshold release",
}
_CORRECTIONS_SINCE = 3
_WRIST_SINCE, _WRIST_STREAMS = 4, (TOOL, WRENCH, TORQUES)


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
    corrections: tuple[Binding, ...] = ()
    """With these alone, the recording is read as it would be without a mapping."""

    def as_toml(self) -> str:
        """In the oldest version that can say it."""
        own = {f.name: getattr(self, f.name) for f in fields(self) if f.name not in _TABLES}
        top = {key: value for key, value in own.items() if value or key == "kind"}
        tables = [
            {"topic" if key == "channel" else key: value for key, value in item.entries().items()}
            for item in self.streams
        ]
        version = max(_first_version_with(key) for table in (top, *tables) for key in table)
        version = max(version, _CORRECTIONS_SINCE) if self.corrections else version
        if any(map(self._came_with_wrists, (*self.streams, *self.corrections))):
            version = max(version, _WRIST_SINCE)
        streams = [f"\n[[stream]]\n{toml_lines(table)}" for table in tables]
        return "".join(
            [toml_lines({"version": version} | top), *streams, corrections_text(self.corrections)]
        )

    def _came_with_wrists(self, binding: Binding) -> bool:
        """Whether it is a wrist's stream, or has a frame that TF cannot give."""
        is_table = binding.channel == TABLE and binding.frame not in ("", self.world)
        names_columns = any(mark in binding.frame for mark in ",*")
        return binding.name in _WRIST_STREAMS or is_table or names_columns


def _first_version_with(key: str) -> int:
    listing = (version for version, keys in _KEYS_SINCE.items() if key in keys.split())
    return next(listing, FORMAT_VERSION)


def read_mapping(path: Path) -> Mapping:
    note_input(path, MAPPING)
    table = Table.read(path)
    table.require_version(FORMAT_VERSION)
    table.allow(
        "version", *_TABLES.values(), *(f.name for f in fields(Mapping) if f.name not in _TABLES)
    )
    kind = table.text("kind", USUAL_KIND, SCENE_KINDS)
    scene = table.text("scene", "")
    units = ["", *TO_SI["time"]]
    streams = tuple(_read_binding(item, kind) for item in table.tables("stream"))
    corrections = read_corrections(table)
    if not (streams or corrections):
        raise InputError(f"{path}: it maps nothing. Add a [[stream]] table.")
    return Mapping(
        kind=kind,
        world=table.text("world", ""),
        time=tuple(table.texts("time")),
        time_unit=table.text("time_unit", "", units),
        fraction_unit=table.text("fraction_unit", "", units),
        scene=str(path.parent / scene) if scene and (path.parent / scene).is_file() else scene,
        rate=read_rate(table),
        streams=streams,
        corrections=corrections,
    )


def _read_binding(table: Table, kind: str) -> Binding:
    binding = read_binding(table, LIVE_ONLY)
    if any_stream(binding.name, kind) is None:
        table.text("name", choices=[item.name for item in SCENE_KINDS[kind].offered])
    table.require("columns", "a list of names")
    if 0 in binding.scale:
        raise table.error("scale", "is zero, which would erase the readings. Give a factor.")
    return binding
