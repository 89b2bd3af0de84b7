"""Finds the trials of a file that holds several."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from devices.recordings.clocks import time_column
from devices.recordings.locations import MARK, location_of
from devices.recordings.restarts import FEWEST_ROWS, restarts_in
from devices.recordings.table_header import TIME_NAMES, TRIAL_WORDS, names_a_trial
from devices.recordings.text_table import TextTable
from scenes import streams
from scenes.arrays import Integers
from scenes.errors import InputError, SeveralTrialsError
from scenes.kinds import any_stream

WHOLE = "all"
"""The name for a file as one trial."""
Tables = dict[str, TextTable]
Episodes = dict[str, Callable[[], Tables]]
"""What makes each one's tables, by its name. There are none in a file of one trial."""
Rows = dict[str, Integers]
"""Those of each trial in a table, by its name; none if it is one trial."""

_NUMBERED = re.compile(rf"(?<![a-z0-9])(?:{TRIAL_WORDS}|run|take)s?[ _-]?\d+(?![a-z0-9])", re.I)
_CLUES = (*streams.PROBE_CLUES, *streams.FORCE_CLUES, *streams.CAMERA_CLUES, *streams.OBJECT_CLUES)
_NAMES_A_BODY = re.compile(rf"(?<![a-z])({'|'.join(_CLUES)}|hand|left|right)(?![a-z])", re.I)
_FRACTION = re.compile(r"(n|nano|u|micro|milli)_?sec")
_COUNTERS = ("frame_index", "step", "step_index", "frame")
_LAST_ROW_FLAGS = ("terminals", "timeouts", "dones", "next_done", "is_last")
_LONGEST_SEAM = 10  # steps between the parts of one trial
_MOST_NAMED = 8


def chosen(path: Path, episodes: Episodes, name: str) -> Tables | None:
    """None if the file is to be read whole."""
    if name == WHOLE or not (name or episodes):
        return None
    if name in episodes:
        return episodes[name]()
    names = list(episodes)
    if not names:
        raise InputError(f"{path}: it holds only one trial. Leave {MARK}{name} out.")
    shown = ", ".join(names if len(names) <= _MOST_NAMED else [*names[:3], "...", names[-1]])
    example = location_of(path.name, names[0])
    if name:
        raise InputError(f"{path}: it has no trial {name}. Its trials are {shown}.")
    raise SeveralTrialsError(
        f"{path}: it holds several trials or episodes ({len(names)}): {shown}. Name one, as in "
        f"{example}; or if they are one trial, {location_of(path.name, WHOLE)}.",
        names,
    )


def numbered_trial(name: str) -> tuple[str, str, str]:
    """What comes before words such as demo_3, those words, and the rest."""
    match = _NUMBERED.search(name)
    return (name[: match.start()], match[0], name[match.end() :]) if match else (name, "", "")


def plain_names(titles: Iterable[str]) -> list[str]:
    """Such that each can follow the mark, and be part of a file's name."""
    names = [re.sub(r"[^\w-]+", "_", title).strip("_") for title in titles]
    if all(names) and len({*names, WHOLE}) > len(names):
        return names
    return [f"{number}_{name}".strip("_") for number, name in enumerate(names, 1)]


def episodes_in(tables: Tables) -> Episodes:
    """Tables that repeat one another's columns, or else the stretches of rows that belong apart."""
    return with_stretches(_repeated(tables)) or _stretches(tables, _rows_of_trials)


def with_stretches(episodes: Episodes) -> Episodes:
    """A sheet or a group may itself hold several trials."""
    found: Episodes = {}
    for name, make in episodes.items():
        inner = _stretches(make(), _rows_by_clock)
        found |= {f"{name}-{key}": item for key, item in inner.items()} or {name: make}
    return found


def _repeated(tables: Tables) -> Episodes:
    if len(twins := _twins(tables)) < 2 or _run_on([tables[title] for title in twins]):
        return {}
    own: dict[str, Tables] = defaultdict(dict)
    shared: Tables = {}
    for title, table in tables.items():
        before, trial, after = numbered_trial(title)
        if trial or title in twins:
            topic = f"{before}{after}".strip(" _-/") if trial else ""
            is_taken = topic in own.get(trial, ())
            own[trial if trial and not is_taken else title][topic or "trial"] = table
        else:
            shared[title] = table
    makers = ((parts | shared).copy for parts in own.values())
    return dict(zip(plain_names(own), makers, strict=True)) if len(own) > 1 else {}


def _twins(tables: Tables) -> list[str]:
    """Titles such as probe and block tell two bodies of one trial apart, unless the columns do."""
    if len(tables) < 2:
        return []
    marks: dict[str, set[object]] = {}
    for title, table in tables.items():
        before, trial, after = numbered_trial(title)
        marks[title] = {name for name in table.names if any_stream(name.rpartition("_")[0])}
        if trial:
            marks[title].add((before, after))
        if not _NAMES_A_BODY.search(title):
            marks[title].add(frozenset(table.names))
    counts = Counter(mark for own in marks.values() for mark in own)
    return [title for title, own in marks.items() if any(counts[mark] > 1 for mark in own)]


def _run_on(tables: list[TextTable]) -> bool:
    """Whether each starts where another ends, as when a log has outgrown its sheet."""
    spans = []
    for table in tables:
        times = table[name] if (name := _clock_of(table)) else np.zeros(0)
        if len(times := times[np.isfinite(times)]) < 2:
            return False
        spans.append((times.min(), times.max(), np.ptp(times) / (len(times) - 1)))
    return all(
        0 <= start - end <= _LONGEST_SEAM * step
        for (_, end, step), (start, _, _) in pairwise(sorted(spans))
    )


def _stretches(tables: Tables, divide: Callable[[TextTable], Rows]) -> Episodes:
    """Where several tables are divided, they must be divided alike."""
    rows = {title: own for title, table in tables.items() if (own := divide(table))}
    names = list(dict.fromkeys(name for own in rows.values() for name in own))
    if any(len(own) < len(names) for own in rows.values()):
        return {}  # no stream whose clock starts again is ever read

    def tables_of(name: str) -> Tables:
        return tables | {title: tables[title].rows(own[name]) for title, own in rows.items()}

    return {name: partial(tables_of, name) for name in names}


def _rows_of_trials(table: TextTable) -> Rows:
    if not (labelled := _rows_by_label(table)):
        return _rows_by_clock(table) or _rows_by_flag(table)
    found: Rows = {}
    for label, rows in labelled.items():
        inner = _rows_by_clock(table.rows(rows))
        found |= {f"{label}-{key}": rows[own] for key, own in inner.items()} or {label: rows}
    return found


def _rows_by_label(table: TextTable) -> Rows:
    """By a column such as episode_index. An empty cell continues the trial above it."""
    name = next(filter(names_a_trial, table.names), None)
    labels: NDArray[Any]
    if table.labels is not None:
        labels, is_given = table.labels, table.labels != ""
    elif name:
        labels, is_given = table[name], np.isfinite(table[name])
    else:
        return {}
    if (labels == labels[0]).all():
        return {}
    latest = np.maximum.accumulate(np.where(is_given, np.arange(len(labels)), is_given.argmax()))
    values, firsts, counts = np.unique(labels[latest], return_index=True, return_counts=True)
    if len(values) < 2 or np.median(counts) < FEWEST_ROWS:  # it numbers touches, say
        return {}
    rows = np.split(np.argsort(labels[latest], kind="stable"), np.cumsum(counts)[:-1])
    order = np.argsort(firsts)
    names = plain_names(str(values[index]).removesuffix(".0") for index in order)
    return {name: rows[index] for name, index in zip(names, order, strict=True)}


def _clock_of(table: TextTable) -> str | None:
    if name := table.clock or next((name for name in TIME_NAMES if name in table.names), ""):
        return name
    name = time_column(table.names, table.values) or ""
    if _FRACTION.search(name):
        table = table.only(lambda other: not _FRACTION.search(other))
        return time_column(table.names, table.values) or name
    return name or next((name for name in _COUNTERS if name in table.names), None)


def _rows_from(starts: list[int], table: TextTable) -> Rows:
    parts = np.split(np.arange(len(table.values)), starts) if starts else []
    return {str(number): rows for number, rows in enumerate(parts, 1)}


def _rows_by_clock(table: TextTable) -> Rows:
    clock = _clock_of(table)
    return _rows_from(_restarts(table, clock), table) if clock else {}


def _rows_by_flag(table: TextTable) -> Rows:
    if not (flags := [table[name] == 1 for name in _LAST_ROW_FLAGS if name in table.names]):
        return {}
    is_last = np.any(flags, axis=0)
    return _rows_from([int(row) + 1 for row in np.flatnonzero(is_last[:-1] & ~is_last[1:])], table)


def _restarts(table: TextTable, clock: str) -> list[int]:
    """One signal's clock decides, since a file may list its streams one after the other."""
    times = table[clock]
    if (times[1:] >= times[:-1]).all():
        return []
    timed = np.flatnonzero(np.isfinite(times))
    backs = timed[1:][np.diff(times[timed]) < 0]
    if not len(backs):
        return []
    values = table.values[timed]
    is_known = np.isfinite(values)
    is_measured = (is_known & (values != np.round(values))).any(axis=0) | ~is_known.all(axis=0)
    is_measured &= [not re.search("time|stamp|^t$", name) and name != clock for name in table.names]
    leading = np.lexsort((is_known.sum(axis=0), is_known[0], is_measured))[-1]
    rows = timed[is_known[:, leading]]
    firsts = rows[restarts_in(times[rows])]
    return [int(row) for row in backs[np.searchsorted(backs, firsts, side="right") - 1]]
