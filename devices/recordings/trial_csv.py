"""The trial CSV of planar scenes."""

import re
from collections import Counter
from typing import TextIO

from devices.recordings.sample_table import SampleTable, TableSource, write_streams
from devices.streams.names import POSE_STREAMS
from devices.streams.placing import hangs_upside_down, heading_of
from scenes.errors import ForeignNamesError, InputError
from scenes.planar.lifting import tells_of_lifting
from scenes.samples import TAXELS, TRUTH, Trial, height_stream, is_height, is_pusher

_COLUMN = re.compile(
    r"(hand|camera|truth)_(?:x|y|theta)|((?:tip|force|point)\d{1,2})_[xy]|taxel_\d{1,4}"
)
_SPATIAL = re.compile(r"(hand|camera|truth)_q[xyzw]|(hand|camera|truth|(tip|force|point)\d+)_z")


def column_names(stream: str, width: int) -> list[str]:
    if stream == TAXELS:
        return [f"taxel_{index}" for index in range(width)]
    if is_height(stream):
        return [stream]
    axes = ("x", "y", "theta") if stream in POSE_STREAMS else ("x", "y")
    return [f"{stream}_{axis}" for axis in axes]


def _stream_of(column: str) -> str | None:
    match = _COLUMN.fullmatch(column)
    return None if match is None else match[1] or match[2] or TAXELS


def quantity_of(column: str) -> str | None:
    if not (_stream_of(column) or _SPATIAL.fullmatch(column)):
        return None
    if column.startswith(("force", "taxel")) or "_q" in column:
        return "force" if column.startswith("force") else "raw"
    return "angle" if column.endswith("theta") else "length"


def read_trial_csv(source: TableSource) -> Trial:
    table = SampleTable(source, quantity_of, "t,tip0_x,tip0_y,force0_x,force0_y")
    _number_taxels_from_zero(table)
    _project_to_table(table)
    streams = {}
    for name, width in Counter(filter(None, map(_stream_of, table.columns))).items():
        if stream := table.stream(name, column_names(name, width), partial=name == TAXELS):
            streams[name] = stream
    for name in map(height_stream, filter(is_pusher, list(streams))):
        heights = table.stream(name, [name]) if name in table.columns else None
        if heights and tells_of_lifting(heights):
            streams[name] = heights
    truth = streams.pop(TRUTH, None)
    if not streams:
        raise ForeignNamesError(
            f"{source.path}: it holds no sensor samples. Add hand_, tip0_ or camera_ columns."
        )
    return Trial(streams, truth, tuple(table.warnings))


def _project_to_table(table: SampleTable) -> None:
    """A pose given with a quaternion gets the turn about z that is closest to it."""
    for pose in POSE_STREAMS:
        names = [f"{pose}_q{axis}" for axis in "xyzw"]
        if f"{pose}_theta" not in table.columns and any(name in table.columns for name in names):
            quaternions = table.gather(names)
            table.columns[f"{pose}_theta"] = heading_of(quaternions)
            if hangs_upside_down(quaternions):
                table.warnings.append(
                    f"The frame of {pose} is upside down, so its heading is that of its x axis."
                )


def _number_taxels_from_zero(table: SampleTable) -> None:
    names = [name for name in table.columns if _stream_of(name) == TAXELS]
    numbers = [int(name.removeprefix("taxel_")) for name in names]
    if len(set(numbers)) < len(numbers):
        raise InputError(f"{table.path}: two taxel columns have the same number. Keep one.")
    first = int(min(numbers, default=0) == 1)
    columns = [table.columns.pop(name) for name in names]
    table.columns |= {f"taxel_{n - first}": c for n, c in zip(numbers, columns, strict=True)}


def write_trial_csv(trial: Trial, file: TextIO) -> None:
    streams = trial.with_truth
    blocks = [(column_names(name, item.values.shape[1]), item) for name, item in streams.items()]
    write_streams(file, blocks)
