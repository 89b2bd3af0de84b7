"""Lists of contact points, as tables, point clouds and measuring machines give them."""

from pathlib import Path

import numpy as np

from devices.recordings.sample_table import SampleTable
from devices.recordings.text_table import list_lines
from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.messages import Message
from scenes.samples import CONTACTS, Stream, Trial
from scenes.spatial.mesh_file import load_with_trimesh
from scenes.spatial.off import read_off
from scenes.spatial.poses import unit
from scenes.touch.contacts import touch_times

MESH_LIKE_SUFFIXES = (".off", ".ply")
POINT_SUFFIXES = (*MESH_LIKE_SUFFIXES, ".xyz", ".xyzn", ".pts", ".asc")
MOST_TOUCHES = 10_000
_POINT, _NORMAL = ["x", "y", "z"], ["nx", "ny", "nz"]
_ALIASES = {f"{name}_{a}": f"n{a}" for a in "xyz" for name in ("normal", "n")}
UNNAMED = {3: _POINT, 6: _POINT + _NORMAL, 9: [*_POINT, *"abcijk"]}
"""Nine are LinuxCNC's axes, or a point with its colour and its normal."""
_DIRECTION = ["i", "j", "k"]


def read_cloud(path: Path) -> Trial:
    """Of a file with one of the `MESH_LIKE_SUFFIXES`. The touches come at made-up times."""
    points = read_off(path)[0] if path.suffix.lower() == ".off" else _read_ply(path)
    if not len(points) or not np.isfinite(points[:, :3]).all():
        raise InputError(f"{path}: it holds no points, or some are not numbers. Export it again.")
    touches = checked_touches(path, points)
    return Trial({CONTACTS: Stream.in_time_order(touch_times(len(points)), touches)})


def quantity_of(column: str) -> str | None:
    if column in _NORMAL + _DIRECTION or column in _ALIASES:
        return "raw"
    return "length" if column in _POINT else None


def _take_directions_as_normals(table: SampleTable) -> None:
    """A measuring machine's I, J and K. Those that are not of length one are something else."""
    if set(_DIRECTION) <= set(table.columns) and not set(_NORMAL) & set(table.columns):
        directions = table.gather(_DIRECTION)
        if (abs(np.linalg.norm(directions, axis=1) - 1) < 0.02).mean() > 0.8:
            table.columns |= dict(zip(_NORMAL, directions.T, strict=True))
        elif not table.is_unnamed:
            text = "I, J and K are not of length one, so they are no normals."
            table.warnings.append(Message("no-normals", text))


def contacts_in(table: SampleTable, name: str, *, are_needed: bool) -> dict[str, Stream]:
    """The stream of that name, if it has one. Without a time column, the times are made up."""
    if not are_needed and set(_POINT).isdisjoint(table.columns):
        return {}
    table.columns = {_ALIASES.get(key, key): column for key, column in table.columns.items()}
    _take_directions_as_normals(table)
    has_normals = bool(set(_NORMAL) & set(table.columns))
    values = table.gather(_POINT + _NORMAL if has_normals else _POINT)
    is_touch = np.isfinite(values[:, :3]).all(axis=1)
    table.report_skipped(name, ~is_touch & ~np.isnan(values).all(axis=1))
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
            text = f"The normal is incomplete, and left out, at {lines}."
            table.warnings.append(Message("incomplete-normals", text))
    if table.has_time:
        is_touch &= np.isfinite(table.times)
    times = table.times[is_touch] if table.has_time else touch_times(int(is_touch.sum()))
    touches = checked_touches(table.path, values[is_touch])
    if are_needed and not len(times):
        raise InputError(f"{table.path}: it holds no touch. Give a row of x, y and z for each.")
    return {name: Stream.in_time_order(times, touches)} if len(times) else {}


def _read_ply(path: Path) -> Floats:
    loaded = load_with_trimesh(path, "list of points")
    points = np.asarray(getattr(loaded, "vertices", np.zeros((0, 3))), float)
    try:
        raw = loaded.metadata["_ply_raw"]["vertex"]["data"]
        return np.column_stack([points, *(np.ravel(raw[name]) for name in _NORMAL)])
    except (KeyError, ValueError):
        return points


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
