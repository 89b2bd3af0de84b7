"""Files of the MIT planar pushing data set (Yu, Bauza, Fazeli and Rodriguez, 2016)."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from devices.recordings.sizes import require_room
from devices.recordings.table_header import TIME_NAMES
from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.messages import Message, fault
from scenes.planar.mit_shapes import SHAPES
from scenes.samples import Stream, Trial, force_stream, tip_stream

SUFFIXES = (".json", ".h5", ".hdf5")
FORCE_OFFSET = "force-offset"

_TIP, _FORCE, _OBJECT = _ARRAYS = ("tip_pose", "ft_wrench", "object_pose")
_KNOWN_OFFSET = np.array([-1.57, -0.55])  # newtons; what some of the files read with no load


def scene_in_name(path: Path) -> str | None:
    shape = shape_in_name(path)
    return f"mit-{shape}" if shape in SHAPES else None


def shape_in_name(path: Path) -> str | None:
    match = re.search(r"shape[=_-]?([a-z]+\d?)", path.name.lower())
    return match[1] if match else None


def is_json_push(content: dict[str, Any]) -> bool:
    """Also a faulty one. Other labs use such names too, with a list of times or with records."""
    lists = [content[name] for name in _ARRAYS if name in content]
    rows = [item[0] if isinstance(item, list) and item else item for item in lists]
    if not rows or any(isinstance(row, dict) for row in rows):
        return False
    has_times = any(isinstance(content.get(name), list) for name in TIME_NAMES)
    return not has_times or all(isinstance(row, list) and len(row) == 4 for row in rows)


def is_push(content: dict[str, Any]) -> bool:
    """Other labs' HDF5 files have arrays of such names too, but not rows of four."""
    shapes = [np.shape(array) for array in content.values()]
    return bool(shapes) and all(shape[1:] == (4,) or 0 in shape for shape in shapes)


def read_mit(path: Path, content: dict[str, Any]) -> Trial:
    """Times stay on the file's Unix clock. The force is never zeroed: a push starts in contact."""
    if _TIP not in content:
        raise InputError(f"{path}: it has no {_TIP}. An MIT push holds {', '.join(_ARRAYS)}.")
    warnings: list[Message] = []
    found = {
        name: _stream(path, name, content[name], warnings) for name in _ARRAYS if name in content
    }
    if not len(found[_TIP]):
        raise InputError(f"{path}: {_TIP} has no samples. Choose another push.")
    streams = {tip_stream(0): found[_TIP]}
    if force := found.get(_FORCE):
        streams[force_stream(0)] = force
        resting = np.median(force.values[force.times > force.times[-1] - 0.15], axis=0)
        if np.linalg.norm(resting - _KNOWN_OFFSET) < 0.15:
            warnings.append(offset_warning(force_stream(0), resting, "at rest after the push"))
    return Trial(streams, found.get(_OBJECT) or None, tuple(warnings))


def offset_warning(stream: str, reading: Floats, when: str) -> Message:
    text = (
        f"{stream} likely has an offset: it reads ({reading[0]:.2f}, {reading[1]:.2f}) N {when}. "
        "Contact may be reported where there is none; subtract the offset from the data."
    )
    return fault(FORCE_OFFSET, text, stream)


def read_hdf5(path: Path) -> dict[str, Any]:
    import h5py

    try:
        with h5py.File(path, "r") as file:
            arrays = {
                name: file[name] for name in _ARRAYS if isinstance(file.get(name), h5py.Dataset)
            }
            sizes = [(array.size or 0, array.dtype.itemsize) for array in arrays.values()]
            require_room(path, sum(n for n, _ in sizes), sum(n * each for n, each in sizes))
            return {name: array[()] for name, array in arrays.items()}
    except InputError:
        raise
    except (OSError, KeyError, TypeError, ValueError, RuntimeError, MemoryError, AttributeError):
        raise InputError(f"{path}: this is not a readable HDF5 file. Copy it again.") from None


def _stream(path: Path, name: str, content: Any, warnings: list[Message]) -> Stream:
    try:
        rows = np.array(content, dtype=float)
    except (ValueError, TypeError, OverflowError):
        rows = np.zeros(1)
    if rows.size and (rows.ndim != 2 or rows.shape[1] != 4):
        raise InputError(f"{path}: {name} is not rows of four numbers. Give t and three values.")
    # The probe's yaw and the torque at the sensor say nothing about the object.
    rows = rows.reshape(-1, 4)[:, : 4 if name == _OBJECT else 3]
    is_whole = np.isfinite(rows).all(axis=1)
    if not is_whole.all():
        text = f"Skipped {(~is_whole).sum()} row(s) of {name} that are not numbers."
        warnings.append(Message("skipped-rows", text, subject=name))
    return Stream.in_time_order(rows[is_whole, 0], rows[is_whole, 1:])
