"""Tables with one row per instant, and an empty cell where a stream has no sample."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cached_property
from pathlib import Path
from typing import TextIO

import numpy as np

from devices.recordings.clocks import EPOCH, in_seconds, likely_time_unit, timed
from devices.recordings.episodes import chosen, episodes_in
from devices.recordings.restarts import require_no_restart
from devices.recordings.table_header import TIME_NAMES, Column
from devices.recordings.text_table import TextTable, list_lines, read_table
from scenes.arrays import Flags, Floats
from scenes.errors import ForeignNamesError, InputError
from scenes.messages import Message, note
from scenes.progress import Progress, silently
from scenes.samples import Stream
from scenes.units import factor_to_si

_LATEST_TIME = 1e11  # seconds; beyond any calendar date


@dataclass(frozen=True, eq=False)
class TableSource:
    path: Path
    progress: Progress = silently
    rate: float | None = None
    """Rows per second, should it have no times."""
    table: TextTable | None = None
    """Its content, unless it is plain text that is yet to be read."""
    episode: str = ""
    """Which of the trials in such text."""


class SampleTable:
    """The columns that `quantity_of` knows, in SI units."""

    def __init__(
        self,
        source: TableSource,
        quantity_of: Callable[[str], str | None],
        header_example: str,
        unnamed: Mapping[int, list[str]] | None = None,
    ) -> None:
        def quantity(name: str) -> str | None:
            return "time" if name in TIME_NAMES else quantity_of(name)

        def is_wanted(name: str) -> bool:
            return quantity(name) is not None

        path = source.path
        if source.table is not None:
            table = _with_implied_names(source.table, unnamed or {}).only(is_wanted)
        else:
            table = read_table(path, is_wanted, header_example, source.progress, unnamed)
            if episode := chosen(path, episodes_in({"": table}), source.episode):
                table = episode[""]
        self._rate, self._ordinals = source.rate, table.ordinals if source.rate else table.lines
        self.path, self.lines = path, table.lines
        self.unread: list[str] = []
        self.is_unnamed = table.is_unnamed
        self.warnings = list(table.warnings)
        self.leave_out(table.unread)
        self.columns: dict[str, Floats] = {}
        for index, column in enumerate(table.columns):
            place = f"{path}, column {column.name}"
            factor = factor_to_si(column.unit, quantity(column.name) or "", place)
            # Dividing by a whole number gives the double that the decimal would have.
            table.values[:, index] /= float(f"{1 / factor:.15g}")
            self.columns[column.name] = table.values[:, index]

    def leave_out(self, columns: list[str]) -> None:
        self.unread += columns
        if columns:
            text = f"Columns not used: {', '.join(columns[:12])}."
            self.warnings.append(note("unused-columns", text))

    @property
    def has_time(self) -> bool:
        return any(name in self.columns for name in TIME_NAMES) or self._rate is not None

    @cached_property
    def times(self) -> Floats:
        path = self.path
        if not self.has_time:
            raise ForeignNamesError(
                f"{path}: there is no time column. Name it t, and give it in seconds; "
                "or give the rows per second with --rate HZ."
            )
        name = next((name for name in TIME_NAMES if name in self.columns), "")
        times = self._in_seconds(name) if name else None
        times, warnings = timed(times, self._ordinals, self._rate, str(path))
        self.warnings += warnings
        is_timed = np.isfinite(times)
        if (steps_back := np.flatnonzero(np.diff(times[is_timed]) < 0)).size:
            lines = list_lines(self.lines[is_timed][steps_back + 1])
            text = f"Time steps backwards at {lines}; the rows were sorted."
            self.warnings.append(Message("time-backwards", text))
        return times

    def _in_seconds(self, name: str) -> Floats:
        path, times = self.path, self.columns[name]
        is_timed = np.isfinite(times)
        if not is_timed.all():
            lines = list_lines(self.lines[~is_timed])
            text = f"Skipped {(~is_timed).sum()} row(s) without a time, {lines}."
            self.warnings.append(Message("untimed-rows", text))
        if abs(times[is_timed]).max(initial=0) > _LATEST_TIME:
            unit = likely_time_unit(times)
            seconds = in_seconds(times, unit, "")
            if EPOCH[0] < np.median(seconds[is_timed]) < EPOCH[1]:
                self.warnings.append(note("time-unit", f"{name} is read as {unit} since 1970."))
                times = seconds
        if abs(times[is_timed]).max(initial=0) > _LATEST_TIME:
            raise InputError(
                f"{path}, column {name}: the times are too large to be seconds. "
                "Name their unit in the header, as in t [ns]."
            )
        return times

    def gather(self, names: Sequence[str]) -> Floats:
        for name in names:
            if name not in self.columns:
                near = get_close_matches(name, self.unread, n=1)
                remedy = f"Is it '{near[0]}'? Rename that." if near else "Add it."
                raise ForeignNamesError(
                    f"{self.path}: column {name} is missing from the header. {remedy}"
                )
        return np.column_stack([self.columns[name] for name in names])

    def stream(self, name: str, columns: Sequence[str], *, partial: bool = False) -> Stream | None:
        """With `partial`, a sample may lack some of its values. None if there is no sample."""
        times, values = self.times, self.gather(columns)
        is_known = np.isfinite(values)
        kept = np.isfinite(times)
        if not is_known.all():  # looking at each row is slow
            is_sample = is_known.any(axis=1) if partial else is_known.all(axis=1)
            self.report_skipped(name, ~np.isnan(values).all(axis=1) & ~is_sample)
            values[~is_known] = np.nan
            kept &= is_sample
        if not kept.all():
            times, values = times[kept], values[kept]
        require_no_restart(times, f"{self.path}, {name}")
        return Stream.in_time_order(times, values) if len(times) else None

    def report_skipped(self, name: str, is_broken: Flags | np.bool_) -> None:
        if is_broken.any():
            lines = list_lines(self.lines[is_broken])
            text = f"Skipped {is_broken.sum()} incomplete {name} sample(s), {lines}."
            self.warnings.append(Message("incomplete-samples", text, subject=name))


def _with_implied_names(table: TextTable, unnamed: Mapping[int, list[str]]) -> TextTable:
    names = unnamed.get(len(table.columns))
    if not names or table.names != [f"column_{n}" for n in range(1, len(names) + 1)]:
        return table
    return replace(table, columns=[Column(name, "") for name in names], is_unnamed=True)


def as_text_cell(text: str) -> str:
    """Quoted where needed, and never such that a spreadsheet would run it as a formula."""
    if text.lstrip().startswith(("=", "+", "-", "@")):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if set(text) & set(',;"\t\r\n') else text


def write_streams(file: TextIO, blocks: Sequence[tuple[Sequence[str], Stream]]) -> None:
    """Each stream under its columns' names, in full, so that it reads back the same."""
    # A stream's samples with equal times go on successive rows.
    keys = [
        np.c_[stream.times, np.arange(len(stream)) - stream.times.searchsorted(stream.times)]
        for _, stream in blocks
    ]
    instants, rows = np.unique(np.concatenate(keys), axis=0, return_inverse=True)
    header, parts, first = ["t"], [instants[:, :1]], 0
    for names, stream in blocks:
        header += names
        parts.append(np.full((len(instants), len(names)), np.nan))
        parts[-1][rows.ravel()[first : first + len(stream)]] = stream.values
        first += len(stream)
    write_rows(file, header, np.hstack(parts), absent="")


def write_rows(file: TextIO, header: list[str], rows: Floats, absent: str = "nan") -> None:
    file.write(",".join(map(as_text_cell, header)) + "\n")
    for row in rows:
        cells = (absent if cell != cell else repr(cell).removesuffix(".0") for cell in row.tolist())
        file.write(",".join(cells) + "\n")
