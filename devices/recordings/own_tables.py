"""Tables whose columns have our names, and so need no mapping."""

import re
from dataclasses import replace
from pathlib import Path

from devices.recordings.sample_table import TableSource
from devices.recordings.tables import interleaved
from devices.recordings.text_table import TextTable
from devices.recordings.trial_csv import owner_of, quantity_of, read_trial_csv
from scenes.errors import ForeignNamesError
from scenes.kinds import SCENE_KINDS, USUAL_KIND
from scenes.messages import note
from scenes.progress import silently
from scenes.samples import Trial


def kind_named_by(names: set[str]) -> str:
    """Of the scene that a table with these columns most likely belongs to."""
    marked = [kind for kind in SCENE_KINDS.values() if any(n.startswith(kind.marks) for n in names)]
    if not marked:
        is_bare = all(re.fullmatch(r"(column_\d+)?", name) for name in names)
        return kind_of_points() if {"x", "y", "z"} <= names or is_bare else USUAL_KIND
    known = {kind.name: {name for name in names if owner_of(kind, name)} for kind in marked}
    best = marked[0].name
    for kind, columns in known.items():
        best = kind if columns > known[best] else best
    return best


def kind_of_points() -> str:
    return next(kind.name for kind in SCENE_KINDS.values() if kind.takes_points)


def has_our_names(table: TextTable, kind: str) -> bool:
    return any(quantity_of(SCENE_KINDS[kind], name) for name in table.names)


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
    trial = read_trial_csv(source, SCENE_KINDS[kind])
    unused = [column for name in tables if name not in ours for column in tables[name].names]
    if not unused:
        return trial
    left = note("unused-columns", f"Not used, as they have other rows: {', '.join(unused[:12])}.")
    return replace(trial, warnings=(*trial.warnings, left))
