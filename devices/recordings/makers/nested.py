"""Finds the arrays in nested lists and dictionaries, as JSON and MATLAB's structs hold them."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from devices.recordings.makers.arrays import Array, names_time
from devices.recordings.sizes import require_few_columns, require_room
from devices.recordings.table_cells import number_in
from devices.recordings.table_header import TRIAL_WORDS, names_a_trial
from scenes.kinds import any_stream

_DEEPEST = 8
_SENDERS = ("topic", "stream", "channel", "sensor", "source", "type", "name")
_MOST_SENDERS = 32
_CONTENTS = ("value", "values", "data")
_LISTS_TRIALS = re.compile(rf"({TRIAL_WORDS}|run|trajectorie)s", re.IGNORECASE)

Record = dict[str, Any]


@dataclass(frozen=True)
class Nested:
    path: Path
    names_streams: bool = False
    """Whether x within tip0 is the column tip0_x, even where tip0 has its own time."""

    def arrays(self, content: Any, name: str = "", depth: int = 0) -> Iterator[Array]:
        if isinstance(content, dict) and len(content) > 1 and _counts_rows(content):
            content = list(content.values())
        if depth > _DEEPEST:
            yield Array(name, None)
        elif isinstance(content, dict):
            yield from self._of_members(content, name, depth)
        elif not isinstance(content, list):
            yield Array(name, np.asarray(content))
        elif not (content and all(isinstance(item, dict) for item in content)):
            yield Array(name, self.stacked(content, name))
        elif _LISTS_TRIALS.fullmatch(name.rpartition("/")[2]) or _is_a_trial(content[0]):
            for number, trial in enumerate(content, 1):
                own = f"trial_{number}" if len(content) > 1 else ""
                yield from self.arrays(trial, _below(name, own), depth + 1)
        else:
            for sender, records in _by_sender(content).items():
                yield from self._of_records(records, _below(name, sender), depth)

    def _of_members(self, members: Record, name: str, depth: int) -> Iterator[Array]:
        members = _with_columns_named(members)
        for key, path in self._paths(list(members), name).items():
            yield from self.arrays(members[key], path, depth + 1)

    def _of_records(self, records: list[Record], name: str, depth: int) -> Iterator[Array]:
        """One for each instant. What a record lacks was not measured then."""
        keys = list(dict.fromkeys(key for record in records for key in record))
        require_few_columns(self.path, len(keys))
        require_room(self.path, 0, 8 * len(keys) * len(records))
        for key, path in self._paths(keys, name).items():
            cells = [record.get(key) for record in records]
            if depth < _DEEPEST and any(isinstance(cell, dict) for cell in cells):
                inner = [cell if isinstance(cell, dict) else {} for cell in cells]
                yield from self._of_records(inner, path, depth + 1)
            else:
                yield Array(path, self.stacked(cells, path), has_rows_first=True)

    def _paths(self, keys: list[str], name: str) -> dict[str, str]:
        above, _, own = name.rpartition("/")
        paths = {key: _below(name, key) for key in keys}
        if self.names_streams and (stream := any_stream(own)):
            group = name if any(map(names_time, keys)) else above
            axes = {*stream.form.axes, *stream.form.whole_axes} & set(keys)
            paths |= {key: _below(group, stream.column_prefix + key) for key in axes}
            paths |= {key: _below(group, own) for key in keys if key in _CONTENTS}
        return paths

    def stacked(self, cells: list[Any], name: str) -> NDArray[Any] | None:
        """(N, ...) with NaN for the empty ones. None unless they are numbers of one shape."""
        given = [row for row, cell in enumerate(cells) if not _is_empty(cell)]
        if not given:
            return np.zeros(0)
        known = [cells[row] for row in given]
        try:
            if str in set(map(type, known)):
                known = _numbers_of_texts(list(map(str, known)), name)
            numbers = np.array(known, float)
        except (ValueError, TypeError, OverflowError):
            return None
        require_room(self.path, len(cells) * numbers[0].size)
        values = np.full((len(cells), *numbers.shape[1:]), np.nan)
        values[given] = numbers
        return values


def _below(group: str, name: str) -> str:
    return f"{group}/{name}".strip("/")


def _is_empty(cell: Any) -> bool:
    return cell is None or (isinstance(cell, list | np.ndarray) and not len(cell))


def _with_columns_named(members: Record) -> Record:
    """A table may list its `columns` apart from its rows of `data`, as pandas does."""
    labels, rows = members.get("columns"), members.get("data")
    if not (isinstance(labels, list) and isinstance(rows, list)):
        return members
    if not all(isinstance(row, list) and len(row) == len(labels) for row in rows):
        return members
    return {str(label): [row[index] for row in rows] for index, label in enumerate(labels)}


def _counts_rows(members: Record) -> bool:
    """As pandas writes a column. Records under a few numbers are more likely tags."""
    if not all(key.isdecimal() for key in members):
        return False
    first = next(iter(members.values()))
    if not isinstance(first, dict):
        return np.isscalar(first) or len(members) > _MOST_SENDERS
    return any(names_time(key) and np.isscalar(value) for key, value in first.items())


def _numbers_of_texts(texts: list[str], name: str) -> list[float]:
    if names_a_trial(name.rpartition("/")[2].lower()):
        numbers = {text: float(number) for number, text in enumerate(dict.fromkeys(texts), 1)}
        return [numbers[text] for text in texts]
    return [number_in(text) for text in texts]


def _is_a_trial(members: Record, depth: int = 0) -> bool:
    """As opposed to an instant, which has one time and not a series of them."""
    times = [value for key, value in members.items() if names_time(key)]
    if any(isinstance(value, list | np.ndarray) and len(value) > 2 for value in times):
        return True  # two are seconds and their fraction
    if times or depth > _DEEPEST:
        return False
    return any(
        _is_a_trial(value, depth + 1) if isinstance(value, dict) else _lists_instants(value)
        for value in members.values()
    )


def _lists_instants(value: Any) -> bool:
    is_records = isinstance(value, list) and len(value) > 2 and isinstance(value[0], dict)
    return is_records and any(map(names_time, value[0]))


def _by_sender(records: list[Record]) -> dict[str, list[Record]]:
    """A log of messages uses the same keys for all its streams."""
    for key in _SENDERS:
        groups: dict[str, list[Record]] = defaultdict(list)
        for record in records:
            if not isinstance(sender := record.get(key), str):
                break
            groups[sender.strip("/").replace("/", "_")].append(record)
        else:
            is_ours = any(any_stream(re.split("[_ ]", name)[0]) for name in records[-1])
            if 1 < len(groups) <= min(_MOST_SENDERS, len(records) / 2) and not is_ours:
                return groups
    return {"": records}


def with_leading_times(arrays: list[Array]) -> list[Array]:
    """Where nothing names a time, each stream's rows may start with it, as in [t, x, y]."""
    lists = {a: a.values for a in arrays if a.values is not None and a.values.ndim == 2}
    lists = {array: rows for array, rows in lists.items() if len(rows) > 2 and rows.shape[1] > 2}
    if len(lists) < 2 or any(names_time(array.name) for array in arrays):
        return arrays
    starts, ends = np.array([rows[[0, -1], 0] for rows in lists.values()]).T
    do_rise = all((np.diff(rows[:, 0]) > 0).all() for rows in lists.values())
    if not (do_rise and starts.max() < ends.min()):
        return arrays
    timed = [array for array in arrays if array not in lists]
    for array, rows in lists.items():
        timed.append(Array(f"{array.path}_t", rows[:, 0]))
        timed.append(replace(array, values=rows[:, 1:], has_rows_first=True))
    return timed
