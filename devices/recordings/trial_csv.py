"""The trial CSV: one row per instant, and an empty cell where a stream has no sample."""

import re
from collections import defaultdict
from difflib import get_close_matches
from pathlib import Path
from typing import TextIO

import numpy as np

from devices.recordings.text_table import TextTable, list_lines, read_table
from devices.recordings.units import factor_to_si
from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.progress import Progress, silently
from scenes.samples import CAMERA, HAND, TAXELS, Stream, Trial
from scenes.spaces import wrap

_TRUTH = "truth"
_TIME_NAMES = ("t", "time")
_POSES = (HAND, CAMERA, _TRUTH)
_COLUMN = re.compile(
    r"(hand|camera|truth)_(?:x|y|theta)|((?:tip|force|point)\d{1,2})_[xy]|taxel_\d{1,4}"
)
_SPATIAL = re.compile(r"(hand|camera|truth)_q[xyzw]|(hand|camera|truth|(tip|force|point)\d+)_z")
_LATEST_TIME = 1e11  # seconds; beyond any calendar date


def column_names(stream: str, width: int) -> list[str]:
    if stream == TAXELS:
        return [f"taxel_{index}" for index in range(width)]
    return [f"{stream}_{axis}" for axis in ("x", "y", "theta")[: 3 if stream in _POSES else 2]]


def _stream_of(column: str) -> str | None:
    match = _COLUMN.fullmatch(column)
    return None if match is None else match[1] or match[2] or TAXELS


def _quantity(column: str) -> str:
    if column in _TIME_NAMES:
        return "time"
    if column.startswith(("force", "taxel")) or "_q" in column:
        return "force" if column.startswith("force") else "raw"
    return "angle" if column.endswith("theta") else "length"


def read_trial_csv(path: Path, progress: Progress = silently) -> Trial:
    def is_wanted(name: str) -> bool:
        return name in _TIME_NAMES or _stream_of(name) is not None or bool(_SPATIAL.fullmatch(name))

    table = read_table(path, is_wanted, "t,tip0_x,tip0_y,force0_x,force0_y", progress)
    columns = {}
    for index, column in enumerate(table.columns):
        place = f"{path}, column {column.name}"
        table.values[:, index] *= factor_to_si(column.unit, _quantity(column.name), place)
        columns[column.name] = table.values[:, index]
    warnings = list(table.warnings)
    if table.unread:
        warnings.append(f"Columns not used: {', '.join(table.unread[:12])}.")
    times = _times(path, table, columns, warnings)
    _project_to_table(path, table, columns)
    widths: dict[str, int] = defaultdict(int)
    for name in columns:
        if stream := _stream_of(name):
            widths[stream] += 1
    streams = {}
    for name, width in widths.items():
        values = _gather(path, table, columns, column_names(name, width))
        is_known, has_time = np.isfinite(values), np.isfinite(times)
        is_sample = is_known.any(axis=1) if name == TAXELS else is_known.all(axis=1)
        if (is_broken := ~np.isnan(values).all(axis=1) & ~is_sample).any():
            lines = list_lines(table.lines[is_broken])
            warnings.append(f"Skipped {is_broken.sum()} incomplete {name} sample(s), {lines}.")
        if (kept := is_sample & has_time).any():
            values[~is_known] = np.nan
            streams[name] = Stream.in_time_order(times[kept], values[kept])
    truth = streams.pop(_TRUTH, None)
    if not streams:
        raise InputError(
            f"{path}: it holds no sensor samples. Add hand_, tip0_ or camera_ columns."
        )
    return Trial(streams, truth, tuple(warnings))


def _project_to_table(path: Path, table: TextTable, columns: dict[str, Floats]) -> None:
    """A pose given with a quaternion gets the turn about z that is closest to it."""
    for pose in _POSES:
        names = [f"{pose}_q{axis}" for axis in "xyzw"]
        if f"{pose}_theta" not in columns and any(name in columns for name in names):
            _, _, z, w = _gather(path, table, columns, names).T
            columns[f"{pose}_theta"] = np.where(
                np.hypot(z, w) > 1e-6, wrap(2 * np.arctan2(z, w)), np.nan
            )


def _times(path: Path, table: TextTable, columns: dict[str, Floats], warnings: list[str]) -> Floats:
    name = next((name for name in _TIME_NAMES if name in columns), None)
    if name is None:
        raise InputError(f"{path}: there is no time column. Name it t, and give it in seconds.")
    times = columns[name]
    is_timed = np.isfinite(times)
    if not is_timed.all():
        lines = list_lines(table.lines[~is_timed])
        warnings.append(f"Skipped {(~is_timed).sum()} row(s) without a time, {lines}.")
    if abs(times[is_timed]).max(initial=0) > _LATEST_TIME:
        raise InputError(
            f"{path}, column {name}: the times are too large to be seconds. "
            "Name their unit in the header, as in t [ns]."
        )
    if (steps_back := np.flatnonzero(np.diff(times[is_timed]) < 0)).size:
        lines = list_lines(table.lines[is_timed][steps_back + 1])
        warnings.append(f"Time steps backwards at {lines}; the rows were sorted.")
    return times


def _gather(path: Path, table: TextTable, columns: dict[str, Floats], names: list[str]) -> Floats:
    for name in names:
        if name not in columns:
            near = get_close_matches(name, table.unread, n=1)
            remedy = f"Is it '{near[0]}'? Rename that." if near else "Add it."
            raise InputError(f"{path}: column {name} is missing from the header. {remedy}")
    return np.column_stack([columns[name] for name in names])


def write_trial_csv(trial: Trial, file: TextIO) -> None:
    """Numbers are written in full, so that reading them back gives the same trial."""
    streams = {**trial.streams, **({_TRUTH: trial.truth} if trial.truth else {})}
    # A stream's samples with equal times go on successive rows.
    keys = {
        name: np.c_[stream.times, np.arange(len(stream)) - stream.times.searchsorted(stream.times)]
        for name, stream in streams.items()
    }
    instants, rows = np.unique(np.concatenate(list(keys.values())), axis=0, return_inverse=True)
    header, blocks, first = ["t"], [instants[:, :1]], 0
    for name, stream in streams.items():
        header += column_names(name, stream.values.shape[1])
        blocks.append(np.full((len(instants), stream.values.shape[1]), np.nan))
        blocks[-1][rows.ravel()[first : first + len(stream)]] = stream.values
        first += len(stream)
    write_rows(file, header, np.hstack(blocks), absent="")


def write_rows(file: TextIO, header: list[str], rows: Floats, absent: str = "nan") -> None:
    file.write(",".join(header) + "\n")
    for row in rows:
        cells = (absent if cell != cell else repr(cell).removesuffix(".0") for cell in row.tolist())
        file.write(",".join(cells) + "\n")
