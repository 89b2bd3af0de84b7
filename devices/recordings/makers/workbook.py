"""Excel workbooks. Each sheet is read as the text that it would be saved as."""

import warnings
import zipfile
from collections.abc import Iterable
from datetime import datetime, time, timedelta
from pathlib import Path

from devices.recordings.sizes import require_room
from devices.recordings.text_table import TextTable, any_table_in
from scenes.errors import InputError
from scenes.messages import note
from scenes.progress import Progress
from scenes.text import LARGEST_TEXT

_HARMLESS = 3_000_000  # cells, be they empty or not
_WIDEST_GAP = 1000  # empty rows or columns
_SPARSEST = 100  # cells for each one that is filled


def read_workbook(path: Path, progress: Progress) -> dict[str, TextTable]:
    tables, complaints = {}, []
    for title, lines in _sheets(path).items():
        try:
            tables[title] = any_table_in(path, lines, progress)
        except InputError as error:
            complaints.append((title, error))
    if not tables and complaints:
        raise complaints[0][1]
    for table in list(tables.values())[:1]:
        table.warnings.extend(
            note("unused-section", f"The sheet {title} is not used: {why}", title)
            for title, why in complaints
        )
    return tables


def _sheets(path: Path) -> dict[str, list[str]]:
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(item.file_size for item in archive.infolist())
        if size > LARGEST_TEXT:
            raise InputError(f"{path}: it unpacks to over 2 GB. Split it.")
        require_room(path, 0, size)
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            sheets = {}
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some writers state them wrongly
                rows = sheet.iter_rows(values_only=True)
                if lines := _lines(rows, f"{path}, sheet {sheet.title}"):
                    sheets[sheet.title] = lines
            return sheets
    except (InputError, MemoryError):
        raise
    except Exception:  # the archive and each of its parts have their own kinds
        raise InputError(f"{path}: not a readable workbook. Save it again, as .xlsx.") from None


def _lines(sheet: Iterable[tuple[object, ...]], place: str) -> list[str]:
    """A stray cell far from the table would have all the space between them filled in."""
    rows: dict[int, list[str]] = {}
    visited = filled = width = furthest = 0
    for number, row in enumerate(sheet, 1):
        visited += len(row) or 1
        if row and (count := len(row) - row.count(None)) and any(cells := [*map(_as_text, row)]):
            rows[number], filled = cells, filled + count
            if len(row) > width:
                width, furthest = len(row), number
        if visited > _HARMLESS + _SPARSEST * filled:
            raise _stray_cell(place, number, len(row))
    if width > _WIDEST_GAP and width * len(rows) > _SPARSEST * filled:
        raise _stray_cell(place, furthest, width)
    lines, last = list[str](), 0
    for number, cells in rows.items():
        lines += [""] * min(number - last - 1, _WIDEST_GAP)
        lines.append(";".join(cells) + ";" * (width - len(cells)))
        last = number
    return [*lines, ""] if lines else []


def _stray_cell(place: str, row: int, column: int) -> InputError:
    from openpyxl.utils import get_column_letter

    return InputError(
        f"{place}: the cell {get_column_letter(max(column, 1))}{row} lies far outside its table. "
        "Delete the rows and columns beyond the table, or copy that to a new workbook."
    )


def _as_text(cell: object) -> str:
    if isinstance(cell, datetime | time):
        return cell.isoformat()
    if isinstance(cell, timedelta):
        return repr(cell.total_seconds())
    return "" if cell is None else " ".join(str(cell).replace(";", " ").replace('"', "").split())
