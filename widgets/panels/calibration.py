"""The constants that the selected estimator has learnt by the cursor."""

import math
import re
from itertools import groupby
from operator import itemgetter

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFormLayout, QLabel, QSizePolicy, QWidget

from estimators.interface import SPREAD, Diagnostic
from widgets.controls import label

_NAME_WIDTH = 130  # pixels


class CalibrationReadout(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.rows: dict[str, QLabel] = {}
        self._layout = QFormLayout(self)
        self._layout.setContentsMargins(0, 2, 0, 0)
        self._layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self._layout.setVerticalSpacing(0)

    def show_values(self, values: list[tuple[Diagnostic, float]]) -> None:
        """The axes of one quantity share a row, and so do a value and its spread."""
        texts = _texts_of(values)
        if list(texts) != list(self.rows):
            while self._layout.rowCount():
                self._layout.removeRow(0)
            self.rows = {name: label() for name in texts}
            for name, row in self.rows.items():
                row.setAlignment(Qt.AlignmentFlag.AlignRight)
                # Ignored, so that changing digits never resize the dock.
                row.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
                row.setFixedHeight(row.fontMetrics().height())
                short = row.fontMetrics().elidedText(
                    name, Qt.TextElideMode.ElideMiddle, _NAME_WIDTH
                )
                title = label(short, "muted")
                title.setToolTip(name)
                self._layout.addRow(title, row)
        for name, row in self.rows.items():
            row.setText(texts[name])


def _texts_of(values: list[tuple[Diagnostic, float]]) -> dict[str, str]:
    spreads = {item.name: value for item, value in values if item.name.endswith(SPREAD)}
    rows: dict[str, list[tuple[str, str]]] = {}
    for item, value in values:
        if item.name in spreads:
            continue
        figures = [value, *([spreads[item.name + SPREAD]] if item.name + SPREAD in spreads else [])]
        digits = 2 if item.unit == "N" or (item.unit == "°" and len(figures) > 1) else 1
        text = " ± ".join(f"{figure:z.{digits}f}" for figure in figures)
        name = re.sub(" (x|y|z|angle)$", "", item.label)
        rows.setdefault(name, []).append((text if math.isfinite(value) else "…", item.unit))
    return {name: _joined(parts) for name, parts in rows.items()}


def _joined(parts: list[tuple[str, str]]) -> str:
    """A unit stands once, after the last figure that has it."""
    groups = [
        (", ".join(text for text, _ in group), unit)
        for unit, group in groupby(parts, itemgetter(1))
    ]
    return ", ".join(texts + unit if unit == "°" else f"{texts} {unit}" for texts, unit in groups)
