"""The constants that the selected estimator has learnt by the cursor."""

import math

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFormLayout, QLabel, QWidget

from estimators.interface import Diagnostic
from widgets.controls import label


class CalibrationReadout(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.rows: dict[str, QLabel] = {}
        self._layout = QFormLayout(self)
        self._layout.setContentsMargins(0, 2, 0, 0)
        self._layout.setVerticalSpacing(0)

    def show_values(self, values: list[tuple[Diagnostic, float]]) -> None:
        """The axes of one quantity share a row."""
        texts: dict[str, list[str]] = {}
        for item, value in values:
            name = item.label.removesuffix(" x").removesuffix(" y").removesuffix(" angle")
            figure = f"{value:z.{2 if item.unit == 'N' else 1}f}" if math.isfinite(value) else "…"
            unit = "" if item.label.endswith(" x") else f" {item.unit}".replace(" °", "°")
            texts.setdefault(name, []).append(figure + unit)
        if list(texts) != list(self.rows):
            while self._layout.rowCount():
                self._layout.removeRow(0)
            self.rows = {name: label() for name in texts}
            for name, row in self.rows.items():
                row.setAlignment(Qt.AlignmentFlag.AlignRight)
                row.setFixedSize(160, row.fontMetrics().height())
                self._layout.addRow(label(name, "muted"), row)
        for name, row in self.rows.items():
            row.setText(", ".join(texts[name]))
