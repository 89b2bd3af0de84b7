"""Tables whose columns have our names, and so need no mapping."""

import re
from dataclasses import replace
from pathlib import Path

from devices.recordings import arm_csv, touch_files, trial_csv
from devices.recordings.sample_table import TableSource
from devices.recordings.tables import interleaved
from devices.recordings.text_table import TextTable
from scenes.errors import ForeignNamesError
from scenes.progress import silently
from scenes.samples import Trial

READERS = {
    "planar": trial_csv.read_trial_csv,
    "touch": touch_files.read_touches,
    "arm": arm_csv.read_arm_csv,
}


def kind_named_by(names: set[str]) -> str:
    """Of the scene that a table with these columns most likely belongs to."""
    if any(name.startswith(("hand_", "tip", "camera_", "taxel_")) for name in names):
        return "planar"
    if any(name.startswith("q_") for name in names):
        return "arm"
    is_bare = all(re.fullmatch(r"(column_\d+)?", name) for name in names)
    return "touch" if {"x", "y", "z"} <= names or is_bare else "planar"


def has_our_names(table: TextTable, kind: str) -> bool:
    quantity_of = {"planar": trial_csv, "touch": touch_files, "arm": arm_csv}[kind].quantity_of
    return any(map(quantity_of, table.names))


def trial_of_tables(
    path: Path, tables: dict[str, TextTable], kind: str, rate: float | None
) -> Trial:
    """Raises ForeignNamesError unless their columns have our names."""
    if any(table.maker for table in tables.values()):
        raise ForeignNamesError(f"{path}: a mapping must say which column is which stream.")
    ours = {name: table for name, table in tables.items() if has_our_names(table, kind)}
    if len(ours) > 1:
        source = TableSource(path, table=interleaved(ours, rate, path))
    else:
        source = TableSource(path, silently, rate, next(iter((ours or tables).values())))
    trial = READERS[kind](source)
    unused = [column for name in tables if name not in ours for column in tables[name].names]
    notes = [f"Not used, as they have other rows: {', '.join(unused[:12])}."] * bool(unused)
    return replace(trial, warnings=(*trial.warnings, *notes))
