"""Contact files, and recordings of a probe in space."""

import re
from pathlib import Path
from typing import TextIO

import numpy as np

from devices.recordings.sample_table import SampleTable, TableSource, write_streams
from devices.recordings.text_table import list_lines
from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.samples import CONTACTS, Stream, Trial
from scenes.slow_imports import Rotation
from scenes.spatial.mesh_file import load_with_trimesh
from scenes.spatial.off import read_off
from scenes.spatial.poses import pose_from, rotation_of, unit
from scenes.touch.contacts import touch_times

POINT_SUFFIXES = (".off", ".ply", ".xyz", ".xyzn", ".pts", ".asc")
MOST_TOUCHES = 10_000
_POINT, _NORMAL = ["x", "y", "z"], ["nx", "ny", "nz"]
_TRUTH = [f"truth_{axis}" for axis in (*_POINT, "qx", "qy", "qz", "qw")]
_PROBE = re.compile(r"((?:tip|force)\d{1,2})_[xyz]")
_ALIASES = {f"{name}_{a}": f"n{a}" for a in "xyz" for name in ("normal", "n")}
_UNNAMED = {3: _POINT, 6: _POINT + _NORMAL, 9: [*_POINT, *"abcijk"]}
"""Nine are LinuxCNC's axes, or a point with its colour and its normal."""
_DIRECTION = ["i", "j", "k"]


def read_touches(source: TableSource) -> Trial:
    """Without a time column, touches come at made-up times."""
    path = source.path
    if path.suffix.lower() == ".off":
        return _trial_of_points(path, read_off(path)[0])
    if path.suffix.lower() == ".ply":
        return _trial_of_points(path, _read_ply(path))
    table = SampleTable(source, quantity_of, "x,y,z,nx,ny,nz", _UNNAMED)
    table.columns = {_ALIASES.get(name, name): column for name, column in table.columns.items()}
    _take_directions_as_normals(table)
    streams = {}
    for name in sorted({match[1] for match in map(_PROBE.fullmatch, table.columns) if match}):
        if stream := table.stream(name, [f"{name}_{axis}" for axis in _POINT]):
            streams[name] = stream
    if not streams or set(_POINT) & set(table.columns):
        streams |= _contacts(table)
    if not streams:
        raise InputError(f"{path}: it holds no touch. Give a row of x, y and z for each.")
    return Trial(streams, _truth(table), tuple(table.warnings))


def quantity_of(column: str) -> str | None:
    if column in _NORMAL + _DIRECTION or column in _ALIASES or column in _TRUTH[3:]:
        return "raw"
    if _PROBE.fullmatch(column):
        return "force" if column.startswith("force") else "length"
    return "length" if column in _POINT or column in _TRUTH else None


def _take_directions_as_normals(table: SampleTable) -> None:
    """A measuring machine's I, J and K. Those that are not of length one are something else."""
    if set(_DIRECTION) <= set(table.columns) and not set(_NORMAL) & set(table.columns):
        directions = table.gather(_DIRECTION)
        if (abs(np.linalg.norm(directions, axis=1) - 1) < 0.02).mean() > 0.8:
            table.columns |= dict(zip(_NORMAL, directions.T, strict=True))
        elif not table.is_unnamed:
            table.warnings.append("I, J and K are not of length one, so they are no normals.")


def _contacts(table: SampleTable) -> dict[str, Stream]:
    has_normals = bool(set(_NORMAL) & set(table.columns))
    values = table.gather(_POINT + _NORMAL * has_normals)
    is_touch = np.isfinite(values[:, :3]).all(axis=1)
    table.report_skipped(CONTACTS, ~is_touch & ~np.isnan(values).all(axis=1))
    lengths = np.linalg.norm(values[:, 3:], axis=1)
    if table.is_unnamed and ((lengths > 0) & (abs(lengths - 1) > 0.2)).any():
        raise InputError(
            f"{table.path}: columns 4 to 6 are not of length one, so they may be colours. "
            "Name the columns in a first line, as in x y z r g b, or x y z nx ny nz."
        )
    if has_normals:
        is_partial = is_touch & (np.isfinite(values[:, 3:]).sum(axis=1) % 3 > 0)
        if is_partial.any():
            lines = list_lines(table.lines[is_partial])
            table.warnings.append(f"The normal is incomplete, and left out, at {lines}.")
    if table.has_time:
        is_touch &= np.isfinite(table.times)
    times = table.times[is_touch] if table.has_time else touch_times(int(is_touch.sum()))
    touches = checked_touches(table.path, values[is_touch])
    return {CONTACTS: Stream.in_time_order(times, touches)} if len(times) else {}


def _truth(table: SampleTable) -> Stream | None:
    if not set(_TRUTH) & set(table.columns):
        return None
    rows = table.gather(_TRUTH)
    rows = rows[np.isfinite(rows).all(axis=1) & (abs(rows[:, 3:]).sum(axis=1) > 1e-6)]
    if not len(rows):
        return None
    poses = pose_from(rows[-1:, :3], Rotation.from_quat(rows[-1:, 3:]))
    return Stream.in_time_order(np.zeros(1), poses)


def _read_ply(path: Path) -> Floats:
    loaded = load_with_trimesh(path, "list of points")
    points = np.asarray(getattr(loaded, "vertices", np.zeros((0, 3))), float)
    try:
        raw = loaded.metadata["_ply_raw"]["vertex"]["data"]
        return np.column_stack([points, *(np.ravel(raw[name]) for name in _NORMAL)])
    except (KeyError, ValueError):
        return points


def _trial_of_points(path: Path, points: Floats) -> Trial:
    if not len(points) or not np.isfinite(points[:, :3]).all():
        raise InputError(f"{path}: it holds no points, or some are not numbers. Export it again.")
    return Trial(
        {CONTACTS: Stream.in_time_order(touch_times(len(points)), checked_touches(path, points))}
    )


def checked_touches(path: Path, touches: Floats) -> Floats:
    """With normals of length one. A normal of zero means that it is unknown."""
    if len(touches) > MOST_TOUCHES:
        raise InputError(f"{path}: it holds over {MOST_TOUCHES:,} touches. Thin them out.")
    if touches.shape[1] == 3:
        return touches
    lengths = np.linalg.norm(touches[:, 3:], axis=1, keepdims=True)
    is_known = np.isfinite(lengths) & (lengths > 1e-9)
    normals = np.where(is_known, touches[:, 3:], 1.0)
    # Those of length one already keep every digit, so that a saved trial gives the same run.
    normals = np.where(abs(lengths - 1) < 1e-12, normals, unit(normals))
    return np.asarray(np.c_[touches[:, :3], np.where(is_known, normals, np.nan)])


def write_touches(trial: Trial, file: TextIO) -> None:
    blocks = []
    for name, stream in trial.streams.items():
        names = _POINT + _NORMAL if name == CONTACTS else [f"{name}_{axis}" for axis in _POINT]
        blocks.append((names[: stream.values.shape[1]], stream))
    if trial.truth:
        poses = np.c_[trial.truth.values[:, :3], rotation_of(trial.truth.values).as_quat()]
        blocks.append((_TRUTH, Stream(np.full(1, trial.start), poses[-1:])))
    write_streams(file, blocks)
