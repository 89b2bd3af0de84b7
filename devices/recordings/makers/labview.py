"""LabVIEW's measurement files (.lvm): blocks of settings, each followed by rows."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from devices.recordings.table_cells import NUMBER
from devices.recordings.table_header import Column
from devices.recordings.text_table import TextTable, table_under
from scenes.errors import InputError
from scenes.progress import Progress

_TIME = "X_Value"
_UNITS = {"newtons": "N", "meters": "m", "millimeters": "mm", "degrees": "deg", "radians": "rad"}


def recognises(head: list[str]) -> bool:
    return head[0].startswith("LabVIEW Measurement")


def read(path: Path, lines: list[str], progress: Progress) -> TextTable:
    delimiter = "," if any(line.startswith("Separator,") for line in lines[:12]) else "\t"
    line = next((i for i, text in enumerate(lines) if text.startswith(_TIME)), None)
    if line is None:
        raise InputError(f"{path}: no line starts with {_TIME}. Save it again, with headers.")
    stated = {cells[0]: cells for cells in (text.split(delimiter) for text in lines[:line])}
    labels = [
        label for label in lines[line].split(delimiter) if label.strip() not in ("", "Comment")
    ]
    columns = []
    for index, label in enumerate(labels):
        column = Column.from_label(label)
        unit = "".join(stated.get("Y_Unit_Label", [])[index : index + 1]).strip()
        if label == _TIME:
            columns.append(Column(f"{column.name}_{index}" if index else "t", "s"))
        else:
            columns.append(Column(column.name, column.unit or _UNITS.get(unit.lower(), unit)))
    for index in range(line + 1, len(lines)):  # comments go, and so do later blocks' settings
        cells = lines[index].split(delimiter)[: len(columns)]
        is_row = not cells[0] or NUMBER.fullmatch(cells[0].strip())
        lines[index] = delimiter.join(cells) if is_row else ""
    table = table_under(path, lines, (line, delimiter, columns), progress)
    others = [table[name] for name in table.names if name.startswith("x_value_")]
    if not all(np.allclose(times, table["t"], 0, 1e-6, equal_nan=True) for times in others):
        raise InputError(
            f"{path}: its channels have different times. Save each apart, and use --join."
        )
    step = "".join(stated.get("Delta_X", [])[1:2]).strip().replace(",", ".")
    if np.isnan(table["t"]).all() and NUMBER.fullmatch(step):
        table = table.with_columns({"t": table.ordinals.astype(float) * float(step)}, "s")
    return replace(table, clock="t")
