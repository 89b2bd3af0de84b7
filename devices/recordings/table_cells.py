"""Cuts lines of delimited text into cells, and reads the numbers in them."""

import csv
import math
import re
import unicodedata
from datetime import UTC, datetime

import numpy as np

from scenes.arrays import Floats

_NO_VALUE = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none"}
_SUMMARIES = {"total", "totals", "sum", "mean", "average"}
_DATE = re.compile(r"\d{4}([-/.])\d\d?\1\d\d?[tT /_-]\d|\d\d?\.\d\d?\.\d{4}[tT ]\d")
_TIME_OF_DAY = re.compile(r"(?:(\d{1,3}):)?(\d\d?):(\d\d(?:[.,]\d+)?) ?([aApP][mM])?")
_SPREADSHEET_ERROR = re.compile(
    r'\s*"?#(?:(?:[^\s,;|#"]{2,8}[!?]|N/A|NV)"?[,;|\s]|#{3,}"?[,;|\t])\s*[-+.,;#"\d]'
)
NUMBER = re.compile(r"[-+\N{MINUS SIGN}]?(\d+([.,]\d+|\.)?|\.\d+)(e[-+]?\d+)?", re.IGNORECASE)


def is_blank(line: str) -> bool:
    """Comments count as blank. A row that starts with #DIV/0! is no comment."""
    if line.lstrip().startswith(("#", "%", "//")):
        return not _SPREADSHEET_ERROR.match(line)
    return not line.strip(' \t,;|"')


def is_number(cell: str) -> bool:
    word = cell.strip()
    is_time = _DATE.match(word) or _TIME_OF_DAY.fullmatch(word)
    return bool(NUMBER.fullmatch(word) or is_time) or word.lower() in ("true", "false")


def is_word(cell: str) -> bool:
    return not is_number(cell) and cell.strip().lower() not in _NO_VALUE


def _since_midnight(match: re.Match[str]) -> float:
    hours, minutes, seconds, half = match.groups()
    if hours is None and not re.search("[.,]", seconds):
        raise ValueError  # 14:05 may be hours or minutes
    hour = int(hours or 0) % 12 + 12 * (half.lower() == "pm") if half else int(hours or 0)
    return 3600 * hour + 60 * int(minutes) + float(seconds.replace(",", "."))


def _since_1970(word: str) -> float:
    """Of a date that starts with the year, or has dots and starts with the day."""
    first, month, last, clock = re.split(r"[-/.t _]", word, maxsplit=3)
    year, day = (first, last) if len(first) == 4 else (last, first)
    date = datetime(int(year), int(month), int(day), tzinfo=UTC)
    if (match := _TIME_OF_DAY.fullmatch(clock)) and match[1]:
        return date.timestamp() + _since_midnight(match)
    date = datetime.fromisoformat(f"{date:%Y-%m-%d}T{clock.upper()}")
    return (date if date.tzinfo else date.replace(tzinfo=UTC)).timestamp()


def number_in(cell: str) -> float:
    """NaN for none, and seconds for a date or a time of day. Raises ValueError for a word."""
    word = unicodedata.normalize("NFKC", cell).strip().lower().replace("\N{MINUS SIGN}", "-")
    if word in _NO_VALUE:
        return math.nan
    if word in ("true", "false"):
        return float(word == "true")
    if _DATE.match(word):
        return _since_1970(word)
    if match := _TIME_OF_DAY.fullmatch(word):
        return _since_midnight(match)
    return float(word.replace(",", "."))


def cells_of(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return (
            re.sub(r"\s+(?=[\[(])", "", re.sub(r"(\d+[-/.]\d\d?[-/.]\d+) (?=\d\d?:)", r"\1T", line))
            .replace('"', "")
            .split()
        )
    if '"' in line:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return line.split(delimiter)


class RowParser:
    def __init__(self, delimiter: str, names: list[str], wanted: list[int]) -> None:
        self._delimiter = delimiter
        self._names = names
        self._wanted = wanted
        self.is_all_wanted = len(wanted) == len(names)
        self.has_comma = False

    def parse_plain(self, lines: list[str]) -> Floats | None:
        """Many times as fast, for lines that hold only plain numbers and empty cells."""
        mark = self._delimiter
        if not all(map(str.strip, lines)):
            return None
        if (rows := self._loaded(lines)) is None and mark != " ":
            text = "\n".join(["", *lines, ""])
            for empty in (mark + mark, mark + mark, f"\n{mark}", f"{mark}\n"):
                text = text.replace(empty, f"{empty[0]}nan{empty[1]}")
            rows = self._loaded(text.split("\n"))
        if rows is None:
            return None
        is_plain = (
            rows.shape == (len(lines), len(self._names)) and not np.isnan(rows).all(axis=1).any()
        )
        return rows[:, self._wanted] if is_plain else None

    def _loaded(self, lines: list[str]) -> Floats | None:
        mark = None if self._delimiter == " " else self._delimiter
        try:
            return np.loadtxt(lines, delimiter=mark, comments=None, ndmin=2)
        except ValueError:
            return None

    def parse(self, line: str) -> list[float]:
        cells = cells_of(line, self._delimiter)
        width = len(self._names)
        if cells[0].strip(" :").lower() in _SUMMARIES:
            raise ValueError(f"the row '{cells[0].strip()}' is no sample")
        if len(cells) < width or any(cell.strip() for cell in cells[width:]):
            raise ValueError(f"{len(cells)} cells where the header has {width}")
        try:
            return [float(cells[index] or "nan") for index in self._wanted]
        except ValueError:
            return [self._number(cells[index], index) for index in self._wanted]

    def _number(self, cell: str, index: int) -> float:
        try:
            number = number_in(cell)
        except ValueError:
            raise ValueError(f"{self._names[index]} is '{cell[:40]}', not a number") from None
        self.has_comma |= "," in cell and ":" not in cell
        return number
