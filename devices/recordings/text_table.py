"""Reads a table of numbers from delimited text, as people and instruments save it."""

import csv
import re
from array import array
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from devices.recordings.sizes import MOST_COLUMNS, require_few_columns
from devices.recordings.table_cells import RowParser, cells_of, is_blank
from devices.recordings.table_header import (
    Column,
    Header,
    any_header,
    are_units,
    find_header,
    implied_header,
    names_a_trial,
)
from scenes.arrays import Floats, Integers
from scenes.errors import ForeignNamesError, InputError
from scenes.messages import Message
from scenes.progress import Progress, silently
from scenes.slow_imports import Rotation
from scenes.text import read_text

_MOST_BAD_ROWS = 0.2  # share
_BLOCK = 4096  # lines
_FEWEST_LOGGED = 8  # rows
_MOST_TYPED = 5  # decimals
_PROBED = 2000  # rows


@dataclass(frozen=True, eq=False)
class TextTable:
    """`values` (N, C), NaN where empty, and the line (N,) of the file that each row came from."""

    columns: list[Column]
    values: Floats
    lines: Integers
    unread: list[str]
    """Names of the other columns."""
    warnings: list[Message]
    is_unnamed: bool = False
    skipped: tuple[int, ...] = ()
    """The lines that could not be read."""
    maker: str = ""
    """The program whose export it is. The fields below say what that program's format tells."""
    is_si: bool = False
    clock: str = ""
    """The column of times, in seconds."""
    frame: str = ""
    aliases: dict[str, str] = field(default_factory=dict)
    labels: NDArray[np.str_] | None = None
    """Of text: the trial that each row names, if they differ."""

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def ordinals(self) -> Integers:
        """Each row's number, where unreadable rows count too."""
        return np.arange(len(self.lines)) + np.searchsorted(self.skipped, self.lines)

    def __getitem__(self, name: str) -> Floats:
        return self.values[:, self.names.index(name)]

    def with_columns(self, given: Mapping[str, Floats], unit: str) -> "TextTable":
        """In place of those with the same names, or after the others."""
        columns = {c.name: (c, own) for c, own in zip(self.columns, self.values.T, strict=True)}
        columns |= {name: (Column(name, unit), values) for name, values in given.items()}
        header, values = zip(*columns.values(), strict=True)
        return replace(self, columns=list(header), values=np.column_stack(values))

    def with_clock(self, seconds: Floats) -> "TextTable":
        return replace(self.with_columns({"seconds": seconds}, "s"), clock="seconds")

    def with_quaternions(
        self, prefix: str, angles: Floats, read: Callable[[Floats], Rotation] | None = None
    ) -> "TextTable":
        """As <prefix>qx and so on, of angles (N, 3) that may have gaps. `read` says what they are,
        if not rotation vectors."""
        read = read or Rotation.from_rotvec
        is_known = (abs(angles) < 1e9).all(axis=1, keepdims=True)
        quaternions = np.where(is_known, read(np.where(is_known, angles, 0)).as_quat(), np.nan)
        names = (f"{prefix}q{axis}" for axis in "xyzw")
        return self.with_columns(dict(zip(names, quaternions.T, strict=True)), "")

    def rows(self, kept: Integers) -> "TextTable":
        lines = self.lines[kept]
        skipped = tuple(line for line in self.skipped if lines[0] < line < lines[-1])
        return replace(self, values=self.values[kept], lines=lines, skipped=skipped, labels=None)

    def only(self, is_wanted: Callable[[str], bool]) -> "TextTable":
        kept = [index for index, name in enumerate(self.names) if is_wanted(name)]
        unread = self.unread + [name for name in self.names if not is_wanted(name)]
        columns = [self.columns[index] for index in kept]
        return replace(self, columns=columns, values=self.values[:, kept], unread=unread)


def read_table(
    path: Path,
    is_wanted: Callable[[str], bool],
    header_example: str,
    progress: Progress = silently,
    unnamed: Mapping[int, list[str]] | None = None,
) -> TextTable:
    """The wanted columns. The header is the first line that names at least two of them.

    `unnamed` gives the names, by the number of columns, for a file of numbers alone.
    """
    lines = lines_of(path)
    named = find_header(lines, is_wanted)
    found = named or implied_header(lines, unnamed or {})
    if found is None:
        raise ForeignNamesError(
            f"{path}: no line names the columns as we do. Start it with, say, {header_example}."
        )
    return replace(read_rows(path, lines, found, is_wanted, progress), is_unnamed=not named)


def any_table_in(path: Path, lines: list[str], progress: Progress) -> TextTable:
    """Every column of numbers, whatever its name. Those without one are column_1 and so on."""
    header, words = any_header(path, lines)
    table = read_rows(path, lines, header, lambda name: name not in words, progress)
    # Stored mappings name indexed columns, such as position[1], by their places.
    places = enumerate((column.name for column in header[2]), 1)
    return replace(table, aliases={f"column_{n}": name for n, name in places if name[-1].isdigit()})


def table_under(path: Path, lines: list[str], header: Header, progress: Progress) -> TextTable:
    """Of an export, whose rows may stop early where nothing was seen, or end in empty cells."""
    line, delimiter, columns = header
    for index in range(line + 1, len(lines)) if delimiter != " " else ():
        if row := lines[index].rstrip(f" {delimiter}"):
            lines[index] = row + delimiter * (len(columns) - 1 - row.count(delimiter))
    return read_rows(path, lines, header, lambda name: True, progress)


def lines_of(path: Path) -> list[str]:
    lines = read_text(path).split("\n")
    if not any(line.strip() for line in lines):
        raise InputError(f"{path}: the file is empty. Record or export it again.")
    for line in (line for line in lines[:_PROBED] if len(line) > MOST_COLUMNS):
        if not is_blank(line):
            require_few_columns(path, max(len(line.split()), *map(line.count, ",;\t|")))
    return lines


def read_rows(
    path: Path,
    lines: list[str],
    found: Header,
    is_wanted: Callable[[str], bool],
    progress: Progress,
) -> TextTable:
    header_line, delimiter, header = found
    first = header_line + 1
    if first < len(lines) and are_units(units := cells_of(lines[first].lstrip("#%"), delimiter)):
        units = [unit.strip(" []()-1") for unit in units] + [""] * len(header)
        header = [Column(c.name, c.unit or u) for c, u in zip(header, units, strict=False)]
        first += 1
    wanted = [index for index, column in enumerate(header) if is_wanted(column.name)]
    columns = [header[index] for index in wanted]
    for name, count in Counter(column.name for column in columns).items():
        if count > 1:
            raise InputError(f"{path}, line {header_line + 1}: two columns are '{name}'. Keep one.")
    parser = RowParser(delimiter, [column.name for column in header], wanted)
    labelled = next((i for i, column in enumerate(header) if names_a_trial(column.name)), None)
    values, numbers, faults = array("d"), array("q"), {}
    last = len(lines) - _is_cut_off(lines[max(first, len(lines) - 50) :], delimiter)
    for start in range(first, last, _BLOCK):
        progress(start / len(lines))
        block = lines[start : min(start + _BLOCK, last)]
        if (plain := parser.parse_plain(block)) is not None:
            values.frombytes(plain.tobytes())
            numbers.extend(range(start + 1, start + 1 + len(block)))
            if start != first and labelled is None:  # frees those that are not looked at again
                lines[start : start + len(block)] = [""] * len(block)
            continue
        for number, line in enumerate(block, start + 1):
            if not is_blank(line):
                try:
                    values.extend(parser.parse(line))
                    numbers.append(number)
                except (ValueError, csv.Error) as fault:
                    faults[number] = str(fault)
    if last < len(lines):
        faults[len(lines)] = "the last line is cut off"
    may_mix_marks = parser.has_comma and parser.is_all_wanted
    if may_mix_marks and any("." in lines[n - 1] for n in numbers[:1000]):
        raise InputError(f"{path}: numbers use both '.' and ','. Save it with one decimal mark.")
    warnings = report_faults(path, faults, len(numbers))
    unread = [column.name for column in header if column.name and not is_wanted(column.name)]
    table = np.frombuffer(values).reshape(len(numbers), len(wanted))
    labels = None if labelled is None else _labels(lines, numbers, delimiter, labelled)
    return TextTable(
        columns, table, np.array(numbers), unread, warnings, skipped=tuple(faults), labels=labels
    )


def _labels(
    lines: list[str], numbers: Sequence[int], delimiter: str, column: int
) -> NDArray[np.str_] | None:
    """That column's cells in those lines, unless they are all the same."""

    def cells(numbers: Sequence[int]) -> list[str]:
        return [cells_of(lines[number - 1], delimiter)[column].strip()[:40] for number in numbers]

    probed = set(cells([*numbers[:: 1 + len(numbers) // _PROBED], numbers[-1]]))
    return np.array(cells(numbers)) if len(probed) > 1 else None


def _is_cut_off(tail: list[str], delimiter: str) -> bool:
    """Without a line end, and with a last number that is shorter than a program would write it.

    A person types as many decimals as they like, and often no line end.
    """
    if not tail or is_blank(tail[-1]):
        return False
    *rows, last = (cells_of(line.rstrip(), delimiter) for line in tail if not is_blank(line))
    lengths = {len(_decimals(row[-1])) for row in rows if row[-1]}
    if len(rows) < 3 or not lengths or not last[-1]:
        return False
    is_padded = any(_decimals(cell).endswith("0") for row in rows for cell in row)
    is_fixed = len(rows) >= _FEWEST_LOGGED and len(lengths) == 1 and is_padded
    is_shorter = len(_decimals(last[-1])) < min(lengths) - (len(lengths) > 1)
    return is_shorter and (is_fixed or min(lengths) > _MOST_TYPED)


def _decimals(cell: str) -> str:
    return re.sub(r"^[^.,]*[.,]?", "", cell.strip())


def list_lines(numbers: Sequence[int] | Integers) -> str:
    shown = ", ".join(str(number) for number in numbers[:8])
    more = ", ..." if len(numbers) > 8 else ""
    return f"lines {shown}{more}" if len(numbers) > 1 else f"line {shown}"


def report_faults(path: Path, faults: dict[int, str], good_rows: int) -> list[Message]:
    if not faults:
        if not good_rows:
            raise InputError(f"{path}: there are no rows below the header. Export it again.")
        return []
    line, fault = next(iter(faults.items()))
    if len(faults) > max(1, _MOST_BAD_ROWS * (len(faults) + good_rows)) or not good_rows:
        raise InputError(
            f"{path}, line {line}: {fault}. {len(faults)} of {len(faults) + good_rows} rows cannot "
            "be read. Give each row one cell per column, with a plain number or nothing in it."
        )
    text = f"Skipped {len(faults)} unreadable row(s), {list_lines(list(faults))}: {fault}."
    return [Message("skipped-rows", text)]
