"""Finds a text table's header and delimiter, and the names and units in it."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from devices.recordings.table_cells import NUMBER, cells_of, is_blank, is_number, is_word
from scenes.errors import InputError
from scenes.text import read_text
from scenes.units import TO_SI

TIME_NAMES = ("t", "time", "timestamp")
TRIAL_WORDS = "episode|ep|trial|demo|demonstration|rollout|traj|trajectory"
_NAMES_A_TRIAL = re.compile(
    rf"({TRIAL_WORDS})|({TRIAL_WORDS}|run|take)_?(index|idx|id|no|nr|num|number|name)"
)
_DELIMITERS = (",", ";", "\t", "|", " ")
_HEADER_SEARCH = 200  # lines
_LABEL = re.compile(r"(.*?)\s*(?:[\[(]\s*(.*?)\s*[\])])?", re.DOTALL)
_UNITS = {unit.lower() for units in TO_SI.values() for unit in units}
_SUFFIXED = re.compile(r"(.+)_(s|sec|ms|us|ns|mm|cm|deg|rad)")
_MARK = re.compile(r"(#+|%+|//)(\w+:)?")
_STARTS_WITH_NUMBER = re.compile(r'\s*"?[-+.]?\d')


@dataclass(frozen=True)
class Column:
    name: str
    """Lower case, with underscores for spaces."""
    unit: str
    """As written in brackets after the name."""

    @classmethod
    def from_label(cls, label: str) -> "Column":
        match = _LABEL.fullmatch(label.strip().removeprefix("//").lstrip("#%").strip())
        assert match is not None  # the pattern takes any text
        name, unit = re.sub(r"[\s.-]+", "_", match[1].lower()), match[2] or ""
        if unit.isdecimal() and (f"[{unit}]" in label):  # an index, as in position[2]
            return cls(f"{name}_{unit}", "")
        if (
            not unit
            and not name.startswith(("q_", "u_", "contact_", "truth_q_"))
            and (suffixed := _SUFFIXED.fullmatch(name))
        ):
            return cls(suffixed[1], suffixed[2])
        return cls(name, unit)


Header = tuple[int, str, list[Column]]
"""Its line, the delimiter, and the columns."""


def names_a_trial(name: str) -> bool:
    """Whether such a column says which trial a row belongs to."""
    return bool(_NAMES_A_TRIAL.fullmatch(name))


def header_names(path: Path) -> set[str]:
    """Whatever may be a column's name, from the first lines."""
    lines = read_text(path, 2**17).split("\n")[:_HEADER_SEARCH]
    worded = (line for line in lines if not _STARTS_WITH_NUMBER.match(line))
    cells = (
        cell
        for line in worded
        if not is_blank(line.lstrip("#%/"))
        for mark in _DELIMITERS
        for cell in cells_of(line, mark)
    )
    return {Column.from_label(cell[:200]).name for cell in set(cells)}


def are_units(cells: list[str]) -> bool:
    words = {cell.strip(" []()").lower() for cell in cells}
    return bool(words & _UNITS) and words <= _UNITS | {"", "-", "1"}


def _labels(lines: list[str], index: int, delimiter: str) -> list[str]:
    """A comment's mark that stands apart names no column, unless the rows below are numbered."""
    labels = cells_of(lines[index][:100_000].rstrip("\n"), delimiter)
    if not (labels and _MARK.fullmatch(labels[0].strip())):
        return labels
    below = (line for line in lines[index + 1 : index + _HEADER_SEARCH] if not is_blank(line))
    rows = [cells_of(line[:100_000].rstrip(), delimiter) for line in islice(below, 5)]
    numbers = [int(row[0]) for row in rows if row[0].strip().isdecimal() and len(row[0]) < 20]
    is_numbered = len(numbers) == len(rows) and numbers == sorted(set(numbers))
    is_as_wide = all(len(row) >= len(labels) for row in rows)
    return labels if is_as_wide and (is_numbered or delimiter != " ") else labels[1:]


def as_generic_names(labels: list[str]) -> list[str]:
    """Each label's name; or its place, as in column_3, if it has none of its own."""
    names, taken = list[str](), {""}
    for number, label in enumerate(labels, 1):
        name = Column.from_label(label).name
        names.append(f"column_{number}" if name in taken else name)
        taken.add(names[-1])
    return names


def find_header(lines: list[str], is_wanted: Callable[[str], bool]) -> Header | None:
    best: Header | None = None
    most = 1
    for index, line in enumerate(lines[:_HEADER_SEARCH]):
        for delimiter in _DELIMITERS:
            header = [Column.from_label(label[:200]) for label in _labels(lines, index, delimiter)]
            count = sum(is_wanted(column.name) for column in header)
            if count > most:
                best, most = (index, delimiter, header), count
        if best and _STARTS_WITH_NUMBER.match(line):
            break
    while best and not best[2][-1].name:
        best[2].pop()
    return best


def implied_header(lines: list[str], unnamed: Mapping[int, list[str]]) -> Header | None:
    for index, line in enumerate(lines[:_HEADER_SEARCH]):
        for delimiter in (";", "\t", " ", ",", "|"):  # a comma may be the decimal mark
            cells = cells_of(line.strip().rstrip(delimiter), delimiter)
            if len(cells) in unnamed and all(NUMBER.fullmatch(cell.strip()) for cell in cells):
                above = [text for text in lines[:index] if text.strip()[:1] not in ("", "#", "%")]
                # Names that are not ours may mean another order of columns.
                if above and len(cells_of(above[-1], delimiter)) == len(cells):
                    return None
                return index - 1, delimiter, [Column(name, "") for name in unnamed[len(cells)]]
    return None


def _may_name(cells: list[str], width: int, delimiter: str) -> bool:
    """Rows may leave out empty cells at their end. Between spaces, a word too many shifts all."""
    named = max((index + 1 for index, cell in enumerate(cells) if cell.strip()), default=0)
    return 0 < named <= width + (delimiter != " ") and len(cells) >= width


def any_header(path: Path, lines: list[str]) -> tuple[Header, set[str]]:
    """The line above the first row of numbers, and the names of the columns that hold words."""
    rows = [
        (index, line) for index, line in enumerate(lines[:_HEADER_SEARCH]) if not is_blank(line)
    ]
    for delimiter in (";", "\t", ",", "|", " "):  # a comma may be the decimal mark
        split = [(index, cells_of(line.rstrip(" "), delimiter)) for index, line in rows]
        numeric = [(index, cells) for index, cells in split if sum(map(is_number, cells)) > 1]
        if numeric:
            break
    else:
        raise InputError(f"{path}: it has no rows of numbers. Export it again, as CSV.")
    width = len(numeric[len(numeric) // 2][1])
    first = next(index for index, cells in numeric if len(cells) == width)
    samples = [cells for _, cells in numeric if len(cells) == width]
    above = [(index, _labels(lines, index, delimiter)) for index in range(first)]
    ends_in_a_mark = not any(cells[-1].strip() for cells in samples)
    width -= ends_in_a_mark and not any(_may_name(cells, width, delimiter) for _, cells in above)
    above = [(index, cells) for index, cells in above if _may_name(cells, width, delimiter)]
    if len(above) > 1 and are_units(above[-1][1]):
        above.pop()
    line, labels = above[-1] if above else (first - 1, [""] * width)
    labels = labels[:width]
    names = zip(as_generic_names(labels), labels, strict=True)
    header = [Column(name, Column.from_label(label).unit) for name, label in names]
    words = {
        c.name
        for i, c in enumerate(header)
        if not any(is_number(row[i]) for row in samples) and any(is_word(row[i]) for row in samples)
    }
    return (line, delimiter, header), words
