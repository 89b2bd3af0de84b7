"""The recorder of Universal Robots' RTDE, whose vectors have numbered columns in SI units."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from devices.recordings.text_table import TextTable, any_table_in
from scenes.arrays import Floats
from scenes.progress import Progress
from scenes.spatial.poses import rotation_of

MAKER = "RTDE"
JOINTS = tuple(
    f"{name}_joint"
    for name in ("shoulder_pan", "shoulder_lift", "elbow", "wrist_1", "wrist_2", "wrist_3")
)
"""As the maker's URDFs name them."""


def flange_in_tool(tcp_offset: Floats) -> Floats:
    """(3,) from the pose (6,) of the tool centre point on the flange."""
    return np.asarray(-rotation_of(tcp_offset).apply(tcp_offset[:3], inverse=True))


def recognises(head: list[str]) -> bool:
    return bool(re.search(r"\b(actual|target)_(q|TCP_pose|TCP_force)_5\b", head[0]))


def read(path: Path, lines: list[str], progress: Progress) -> TextTable:
    table = any_table_in(path, lines, progress)
    names = [f"actual_tcp_pose_{index}" for index in range(6)]
    if set(names) <= set(table.names):
        vectors = np.column_stack([table[name] for name in names[3:]])
        table = table.with_quaternions("actual_tcp_pose_", vectors)
    clock = "timestamp" if "timestamp" in table.names else ""
    return replace(table, maker=MAKER, is_si=True, clock=clock)
