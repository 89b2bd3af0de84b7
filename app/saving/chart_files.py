"""A chart as a drawing, or as a table of its numbers."""

import csv
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from app.saving.provenance import write_provenance_beside
from app.saving.safe_writing import replacing, replacing_bytes
from app.viewing.charts import Chart
from scenes.errors import InputError


def write_chart(chart: Chart, path: Path, draw_svg: Callable[[], bytes]) -> None:
    if path.suffix.lower() == ".csv":
        write_chart_csv(chart, path)
    elif path.suffix.lower() == ".svg":
        with replacing_bytes(path) as file:
            file.write(draw_svg())
    else:
        raise InputError(f"{path}: plots are saved as SVG or CSV. End the name with .svg or .csv.")


def write_chart_csv(chart: Chart, path: Path) -> None:
    with replacing(path) as file:
        csv.writer(file, lineterminator="\n").writerows(
            [_as_text(cell) if isinstance(cell, str) else cell for cell in row]
            for row in _rows(chart)
        )
    write_provenance_beside(path, chart.about)


def _rows(chart: Chart) -> list[list[Any]]:
    x, y = chart.x, chart.y
    if chart.cells is not None:
        cells = [[x.names[i], y.names[k], value] for (i, k), value in np.ndenumerate(chart.cells)]
        return [[x.title, y.title, chart.cell_title], *cells]
    if chart.strip and x.limits:
        times = np.linspace(*x.limits, len(chart.strip.levels), endpoint=False)
        return [[x.title, *chart.strip.names], *np.c_[times, chart.strip.levels].tolist()]
    has_margins = any(item.margin is not None for item in chart.series)
    rows: list[list[Any]] = [
        ["series", x.title, y.title, *(["95 % margin"] if has_margins else [])]
    ]
    for item in chart.series:
        margin = np.full(len(item.x), np.nan) if item.margin is None else item.margin
        columns = [item.x, item.y, margin] if has_margins else [item.x, item.y]
        for place, *values in np.column_stack(columns)[np.isfinite(item.x)].tolist():
            rows.append([item.label, x.names[int(place)] if x.names else place, *values])
    return rows


def _as_text(cell: str) -> str:
    """A spreadsheet would run a label that looks like a formula."""
    is_number = cell[1:2].isdigit() and cell.startswith("-") and "(" not in cell
    return f"'{cell}" if cell.startswith(tuple("=+-@\t\r")) and not is_number else cell
