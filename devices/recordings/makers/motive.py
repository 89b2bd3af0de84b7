"""OptiTrack Motive's CSV: each column is named by several rows, and holds a body's coordinate."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from devices.recordings.table_cells import cells_of
from devices.recordings.table_header import Column, as_generic_names
from devices.recordings.text_table import TextTable, table_under
from scenes.errors import InputError
from scenes.progress import Progress
from scenes.samples import plain_name
from scenes.slow_imports import Rotation

MAKER = "Motive"
_UNITS = {"meters": "m", "centimeters": "cm", "millimeters": "mm"}
_TIME_CODE = re.compile(r"time ?code|smpte", re.IGNORECASE)


def recognises(head: list[str]) -> bool:
    return head[0].lstrip('"').startswith("Format Version") and "Rotation Type" in head[0]


def read(path: Path, lines: list[str], progress: Progress) -> TextTable:
    delimiter = max(",;\t", key=lines[0].count)
    rows = [[cell.strip() for cell in cells_of(line, delimiter)] for line in lines[:12]]
    stated = dict(zip(rows[0][::2], rows[0][1::2], strict=False))
    line = next((i for i, row in enumerate(rows) if row[:1] == ["Frame"]), 0)
    titled = {"".join(row[:2]): row for row in rows[1:line]}
    unit = _UNITS.get(stated.get("Length Units", "").lower())
    if "Name" not in titled or unit is None:
        raise InputError(f"{path}: its Motive header is incomplete. Export it again, with headers.")
    axes, columns = rows[line], [Column("frame", ""), Column("time", "s")]
    for index in range(2, len(axes)):
        kind, body, quantity = (
            "".join(row[index : index + 1])
            for row in (titled.get("Type", rows[2]), titled["Name"], rows[line - 1])
        )
        prefix = f"marker_{plain_name(body)}" if "Marker" in kind else plain_name(body)
        part = {"Position": "", "Rotation": "q"}.get(quantity, plain_name(quantity))
        name = f"{prefix}_{part}{axes[index].lower()}"
        is_new = all(column.name != name for column in columns)
        columns.append(Column(name if is_new else f"column_{index + 1}", unit * (not part)))
    for index in (i for i, axis in enumerate(axes) if _TIME_CODE.search(axis)):
        lines[line + 1 :] = [_emptied(row, delimiter, index) for row in lines[line + 1 :]]
    table = table_under(path, lines, (line, delimiter, columns), progress)
    if (order := stated.get("Rotation Type", "").upper()) != "QUATERNION":
        table = _with_quaternions(table, order)
    aliases = dict(zip(as_generic_names(axes), (column.name for column in columns), strict=False))
    return replace(table, maker=MAKER, clock="time", aliases=aliases)


def _emptied(row: str, delimiter: str, index: int) -> str:
    cells = row.split(delimiter, index + 1)
    return delimiter.join("" if place == index else cell for place, cell in enumerate(cells))


def _with_quaternions(table: TextTable, order: str) -> TextTable:
    """In place of Euler angles in degrees, which turn about the moving axes in that order."""
    bodies = [name.removesuffix("qx") for name in table.names if name.endswith("_qx")]
    for body in bodies if sorted(order) == list("XYZ") else ():
        angles = np.column_stack([table[f"{body}q{axis}"] for axis in order.lower()])
        table = table.with_quaternions(
            body, np.radians(angles), partial(Rotation.from_euler, order)
        )
    return table
