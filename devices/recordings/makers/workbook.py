"""Excel workbooks. Each sheet is read as the text that it would be saved as."""

import warnings
import zipfile
from datetime import datetime, time, timedelta
from pathlib import Path

from devices.recordings.text_table import TextTable, any_table_in
from scenes.errors import InputError
from scenes.messages import note
from scenes.progress import Progress
from scenes.text import LARGEST_TEXT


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
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            sheets = {}
            for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()  # some writers state them wrongly
                rows = [list(map(_as_text, row)) for row in sheet.iter_rows(values_only=True)]
                if width := max((len(row) for row in rows if any(row)), default=0):
                    sheets[sheet.title] = [";".join((row + [""] * width)[:width]) for row in rows]
                    sheets[sheet.title].append("")
            return sheets
    except (InputError, MemoryError):
        raise
    except Exception:  # the archive and each of its parts have their own kinds
        raise InputError(f"{path}: not a readable workbook. Save it again, as .xlsx.") from None


def _as_text(cell: object) -> str:
    if isinstance(cell, datetime | time):
        return cell.isoformat()
    if isinstance(cell, timedelta):
        return repr(cell.total_seconds())
    return "" if cell is None else " ".join(str(cell).replace(";", " ").replace('"', "").split())
