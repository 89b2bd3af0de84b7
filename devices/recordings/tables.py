"""Chooses the reader for a file of tables, and turns tables into channels or into one table."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from types import ModuleType

import numpy as np

from devices.recordings.channels import TABLE, Channel, Recording
from devices.recordings.clocks import in_seconds, likely_time_unit, time_column, timed
from devices.recordings.episodes import Episodes, Tables, episodes_in, with_stretches
from devices.recordings.makers import (
    array_files,
    ati,
    json_files,
    labview,
    motive,
    ros2_echo,
    ros_exports,
    rtde,
    tum,
    vicon,
)
from devices.recordings.makers.arrays import Array, grouped_episodes, tables_of
from devices.recordings.makers.workbook import read_workbook
from devices.recordings.restarts import require_no_restart
from devices.recordings.sizes import MOST_NUMBERS
from devices.recordings.table_header import TIME_NAMES, Column
from devices.recordings.text_table import TextTable, any_table_in, lines_of
from devices.recordings.transforms import TransformTree
from scenes.errors import ForeignNamesError, InputError
from scenes.messages import Message
from scenes.progress import Progress
from scenes.text import read_text

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".tum", ".lvm")
CONTAINERS = (*array_files.SUFFIXES, *json_files.SUFFIXES, ".xlsx")
_MAKERS = (ati, labview, motive, ros_exports, ros2_echo, rtde, vicon, tum)
_HEAD = 2**16  # bytes


def maker_of(path: Path) -> ModuleType | None:
    """The module for a text file that a known program has written."""
    head = read_text(path, _HEAD).split("\n")[:50]
    return next((maker for maker in _MAKERS if maker.recognises(head)), None)


@dataclass(frozen=True)
class Contents:
    whole: Callable[[], Tables]
    episodes: Episodes


def contents_of(path: Path, progress: Progress) -> Contents:
    """Of any file of tables but JSON, which may be other things and so is parsed first."""
    suffix = path.suffix.lower()
    if suffix in array_files.SUFFIXES:
        return contents_of_arrays(path, array_files.read_arrays(path), [])
    if suffix != ".xlsx":
        maker = maker_of(path)
        tables = {"": (maker.read if maker else any_table_in)(path, lines_of(path), progress)}
    elif not (tables := read_workbook(path, progress)):
        raise InputError(f"{path}: it holds no rows of numbers. Choose another file.")
    return Contents(lambda: tables, episodes_in(tables))


def contents_of_arrays(path: Path, arrays: list[Array], warnings: list[Message]) -> Contents:
    def with_warnings(make: Callable[[], Tables]) -> Tables:
        tables = make()
        next(iter(tables.values())).warnings.extend(warnings)
        return tables

    whole = cache(partial(with_warnings, partial(tables_of, path, arrays)))
    groups = grouped_episodes(path, arrays)
    episodes = with_stretches({name: partial(with_warnings, make) for name, make in groups.items()})
    return Contents(whole, episodes or episodes_in(whole()))


def _channel_of(table: TextTable, place: str, is_one_of_many: bool) -> Channel:
    """One of many has a clock of its own, which a mapping's single time column cannot name."""
    units = {column.name: column.unit for column in table.columns if column.unit}
    channel = Channel(
        tuple(table.names),
        table.values,
        type=table.maker,
        frame=table.frame,
        units=units,
        is_si=table.is_si,
        ordinals=table.ordinals,
        clock=table.clock,
        aliases=table.aliases,
    )
    if is_one_of_many and not table.clock and (name := time_column(table.names, table.values)):
        unit = units.get(name) or likely_time_unit(table[name])
        return replace(channel, times=in_seconds(table[name], unit, place))
    return channel


def interleaved(tables: dict[str, TextTable], rate: float | None, path: Path) -> TextTable:
    """One table of all their rows, in the order of time, with empty cells for others' columns."""
    names = dict.fromkeys(
        n for table in tables.values() for n in table.names if n not in TIME_NAMES
    )
    places, units = {name: index for index, name in enumerate(names, 1)}, dict[str, str]()
    spans: dict[str, list[tuple[float, float]]] = {name: [] for name in names}
    if sum(len(table.values) for table in tables.values()) * len(names) > MOST_NUMBERS:
        raise InputError(f"{path}: together its tables have over {MOST_NUMBERS:,} cells. Split it.")
    blocks, warnings = [], []
    for title, table in tables.items():
        own = next((c for c in table.columns if c.name in TIME_NAMES), None)
        if own is None and rate is None:
            raise ForeignNamesError(f"{path}: {title} has no time column t. Give --rate HZ.")
        times = None
        if own:
            times = table[own.name]
            is_unix = np.nanmax(times, initial=0) > 1e11
            unit = own.unit or (likely_time_unit(times) if is_unix else "s")
            times = in_seconds(times, unit, f"{path}, {title}")
        seconds, notes = timed(times, table.ordinals, None if own else rate, str(path))
        span = np.nanmin(seconds, initial=np.inf), np.nanmax(seconds, initial=-np.inf)
        block = np.full((len(seconds), 1 + len(names)), np.nan)
        block[:, 0] = seconds
        steps_back = (np.diff(seconds[np.isfinite(seconds)]) < 0).any()
        for column in (column for column in table.columns if column.name in places):
            is_twice = any(span[0] < end and start < span[1] for start, end in spans[column.name])
            unit = units.setdefault(column.name, column.unit)
            if is_twice or unit != column.unit:
                raise ForeignNamesError(
                    f"{path}: {title} and another part both have {column.name}, at the same times "
                    "or in different units. Join only the files of one trial."
                )
            spans[column.name].append(span)
            block[:, places[column.name]] = cells = table[column.name]
            if steps_back:
                require_no_restart(seconds[np.isfinite(cells + seconds)], f"{path}, {title}")
        blocks.append(block)
        warnings += [warning.about(title) for warning in (*table.warnings, *notes)]
    values, lines = np.concatenate(blocks), np.concatenate([t.lines for t in tables.values()])
    order = np.argsort(values[:, 0], kind="stable")
    columns = [Column("t", "s"), *(Column(name, units[name]) for name in names)]
    return TextTable(columns, values[order], lines[order], [], warnings)


def recording_of(path: Path, tables: dict[str, TextTable], rate: float | None) -> Recording:
    channels = {name: _channel_of(item, str(path), name != TABLE) for name, item in tables.items()}
    warnings = [item.about(name) for name, table in tables.items() for item in table.warnings]
    return Recording(path, channels, TransformTree(), tuple(warnings), rate)
