"""The CSV of Vicon's Tracker and Nexus: sections with a title, a rate and three rows of names."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from devices.recordings.table_cells import NUMBER, cells_of
from devices.recordings.table_header import Column, as_generic_names
from devices.recordings.text_table import TextTable, table_under
from scenes.errors import InputError
from scenes.messages import note
from scenes.progress import Progress
from scenes.samples import plain_name
from scenes.units import factor_to_si

_SECTIONS = ("Objects", "Segments", "Trajectories", "Devices", "Joints", "Model Outputs")
_AXES = {"tx": "x", "ty": "y", "tz": "z"}


def _bare(line: str) -> str:
    return line.strip(' ",;\t')


def recognises(head: list[str]) -> bool:
    return len(head) > 4 and _bare(head[0]) in _SECTIONS and bool(NUMBER.fullmatch(_bare(head[1])))


def read(path: Path, lines: list[str], progress: Progress) -> TextTable:
    """The section that tells most of poses."""
    starts = {_bare(line): i for i, line in enumerate(lines) if _bare(line[:40]) in _SECTIONS}
    title = min(starts, key=_SECTIONS.index)
    start = starts.pop(title)
    lines = lines[: min((i for i in starts.values() if i > start), default=len(lines))]
    try:
        delimiter = max(",;\t", key=lines[start + 3].count)
        period = 1 / float(_bare(lines[start + 1]).replace(",", "."))
        owners, axes, units = (cells_of(line, delimiter) for line in lines[start + 2 : start + 5])
        columns = _columns(owners, axes, units)
        table = table_under(path, lines, (start + 4, delimiter, columns), progress)
        subframes = table["sub_frame"]
        ticks = (table["frame"] - 1) * (np.nanmax(subframes) + 1) + subframes
    except InputError:
        raise
    except (ValueError, IndexError, KeyError, ZeroDivisionError):
        raise InputError(f"{path}: its Vicon header is incomplete. Export it again.") from None
    for body in [name.removesuffix("rx") for name in table.names if name.endswith("_rx")]:
        table = _with_quaternion(table, body, str(path))
    text = f"Only its {title} are read, not its {' or '.join(starts)}."
    notes = [note("unused-section", text)] if starts else []
    aliases = dict(zip(as_generic_names(axes), (column.name for column in columns), strict=False))
    table = table.with_clock(ticks * period)
    return replace(table, maker="Vicon", aliases=aliases, warnings=table.warnings + notes)


def _columns(owners: list[str], axes: list[str], units: list[str]) -> list[Column]:
    columns, owner = list[Column](), ""
    for index, axis in enumerate(plain_name(axis) for axis in axes if axis.strip()):
        if named := "".join(owners[index : index + 1]).strip():
            words = re.sub(r"^Global Angle( \(.*?\))? ", "", named).split(":")
            owner = plain_name("_".join(dict.fromkeys(words))) + "_"
        name = owner + _AXES.get(axis, axis)
        is_new = all(column.name != name for column in columns)
        unit = "".join(units[index : index + 1]).strip()
        columns.append(Column(name if is_new else f"column_{index + 1}", unit))
    return columns


def _with_quaternion(table: TextTable, body: str, place: str) -> TextTable:
    """Three components are a helical angle, which is a rotation vector."""
    names = [f"{body}r{axis}" for axis in "xyzw" if f"{body}r{axis}" in table.names]
    if len(names) == 4:
        return table.with_columns({f"{body}q{name[-1]}": table[name] for name in names}, "")
    if len(names) < 3:
        return table
    unit = table.columns[table.names.index(names[0])].unit
    vectors = np.column_stack([table[name] for name in names]) * factor_to_si(unit, "angle", place)
    return table.with_quaternions(body, vectors)
