"""TUM trajectories: a time, a position in metres and a quaternion on each line."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from devices.recordings.table_cells import is_blank
from devices.recordings.table_header import Column
from devices.recordings.text_table import TextTable, table_under
from scenes.progress import Progress

MAKER = "TUM"
_NAMES = ("timestamp", "tx", "ty", "tz", "qx", "qy", "qz", "qw")


def recognises(head: list[str]) -> bool:
    """A header that names its eight columns otherwise may also order them otherwise."""
    labels = (tuple(line.lstrip("# ").lower().split()) for line in head if line.startswith("#"))
    if any("qw" in words and words != _NAMES for words in labels):
        return False
    try:
        rows = np.array([line.split() for line in head[:-1] if not is_blank(line)], float)
    except ValueError:
        return False
    if rows.shape[1:] != (len(_NAMES),):
        return False
    return bool(np.median(abs(np.linalg.norm(rows[:, 4:].clip(-2, 2), axis=1) - 1)) < 1e-3)


def read(path: Path, lines: list[str], progress: Progress) -> TextTable:
    table = table_under(path, lines, (-1, " ", [Column(name, "") for name in _NAMES]), progress)
    aliases = {f"column_{number}": name for number, name in enumerate(_NAMES, 1)}
    return replace(table, maker=MAKER, is_si=True, clock="timestamp", aliases=aliases)
