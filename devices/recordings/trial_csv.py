"""The trial CSV of planar scenes."""

import re
from collections import Counter
from pathlib import Path
from typing import TextIO

import numpy as np

from devices.recordings.sample_table import SampleTable, write_streams
from scenes.errors import ForeignNamesError
from scenes.planar.lifting import tells_of_lifting
from scenes.progress import Progress, silently
from scenes.samples import CAMERA, HAND, TAXELS, Trial, height_stream, is_height, is_pusher
from scenes.spaces import wrap

_TRUTH = "truth"
_POSES = (HAND, CAMERA, _TRUTH)
_COLUMN = re.compile(
    r"(hand|camera|truth)_(?:x|y|theta)|((?:tip|force|point)\d{1,2})_[xy]|taxel_\d{1,4}"
)
_SPATIAL = re.compile(r"(hand|camera|truth)_q[xyzw]|(hand|camera|truth|(tip|force|point)\d+)_z")


def column_names(stream: str, width: int) -> list[str]:
    if stream == TAXELS:
        return [f"taxel_{index}" for index in range(width)]
    if is_height(stream):
        return [stream]
    return [f"{stream}_{axis}" for axis in ("x", "y", "theta")[: 3 if stream in _POSES else 2]]


def _stream_of(column: str) -> str | None:
    match = _COLUMN.fullmatch(column)
    return None if match is None else match[1] or match[2] or TAXELS


def _quantity(column: str) -> str | None:
    if not (_stream_of(column) or _SPATIAL.fullmatch(column)):
        return None
    if column.startswith(("force", "taxel")) or "_q" in column:
        return "force" if column.startswith("force") else "raw"
    return "angle" if column.endswith("theta") else "length"


def read_trial_csv(path: Path, progress: Progress = silently) -> Trial:
    table = SampleTable(path, _quantity, "t,tip0_x,tip0_y,force0_x,force0_y", progress)
    _project_to_table(table)
    streams = {}
    for name, width in Counter(filter(None, map(_stream_of, table.columns))).items():
        if stream := table.stream(name, column_names(name, width), partial=name == TAXELS):
            streams[name] = stream
    for name in map(height_stream, filter(is_pusher, list(streams))):
        heights = table.stream(name, [name]) if name in table.columns else None
        if heights and tells_of_lifting(heights):
            streams[name] = heights
    truth = streams.pop(_TRUTH, None)
    if not streams:
        raise ForeignNamesError(
            f"{path}: it holds no sensor samples. Add hand_, tip0_ or camera_ columns."
        )
    return Trial(streams, truth, tuple(table.warnings))


def _project_to_table(table: SampleTable) -> None:
    """A pose given with a quaternion gets the turn about z that is closest to it."""
    for pose in _POSES:
        names = [f"{pose}_q{axis}" for axis in "xyzw"]
        if f"{pose}_theta" not in table.columns and any(name in table.columns for name in names):
            _, _, z, w = table.gather(names).T
            table.columns[f"{pose}_theta"] = np.where(
                np.hypot(z, w) > 1e-6, wrap(2 * np.arctan2(z, w)), np.nan
            )


def write_trial_csv(trial: Trial, file: TextIO) -> None:
    streams = {**trial.streams, **({_TRUTH: trial.truth} if trial.truth else {})}
    blocks = [(column_names(name, item.values.shape[1]), item) for name, item in streams.items()]
    write_streams(file, blocks)
