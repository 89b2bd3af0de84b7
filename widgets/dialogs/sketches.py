"""Small drawings of how a recording would be read, and a choice among them."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QGridLayout, QPushButton, QWidget

from app.opening.import_preview import Path, sketches_of
from devices.recordings.channels import Recording
from devices.recordings.mapping import Mapping
from devices.recordings.weighing import Reading
from widgets.controls import label, plain_button
from widgets.theme import Theme

_ARROW = 18  # pixels


class Sketch(QWidget):
    """Everything that has a position, from above. A wrong unit or frame shows at once."""

    def __init__(self, theme: Theme, on_click: Callable[[], None] = lambda: None) -> None:
        super().__init__()
        self._theme, self._on_click = theme, on_click
        self._paths: dict[str, Path] = {}
        self.setToolTip("The strokes show the object's heading, and the force on the probe")
        self.setFixedSize(360, 190)

    def draw(self, paths: dict[str, Path]) -> None:
        self._paths = paths
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._on_click()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, area = self._theme, QRectF(self.rect()).adjusted(70, _ARROW, -_ARROW, -16 - _ARROW)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.field))
            if not self._paths:
                return
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            points = np.concatenate([path.places for path in self._paths.values()])
            middle, sides = (points.min(axis=0) + points.max(axis=0)) / 2, np.ptp(points, axis=0)
            scale = min(area.width() / (sides[0] + 1e-9), area.height() / (sides[1] + 1e-9))

            def pixel(x: float, y: float) -> QPointF:
                return area.center() + QPointF(scale * (x - middle[0]), scale * (middle[1] - y))

            for index, (name, path) in enumerate(self._paths.items()):
                colour = QColor(theme.truth if name == "truth" else theme.colour(index))
                painter.setPen(QPen(colour, 2))
                painter.drawText(8, 18 + 16 * index, name)
                painter.drawPoints([pixel(x, y) for x, y in path.places.tolist()])
                painter.setPen(QPen(colour, 1))
                for x, y, right, up in path.arrows.tolist():
                    painter.drawLine(pixel(x, y), pixel(x, y) + QPointF(right, -up) * _ARROW)
            painter.setPen(QColor(theme.muted))
            painter.drawText(
                8,
                self.height() - 7,
                f"From above: {1000 * sides[0]:,.0f} by {1000 * sides[1]:,.0f} mm",
            )


class RivalChooser(QWidget):
    """A sketch of each reading, with what speaks against it. It hides if there is only one."""

    def __init__(self, theme: Theme, choose: Callable[[Mapping], None]) -> None:
        super().__init__()
        self._theme, self._choose = theme, choose
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 6, 0, 6)
        self.buttons: list[QPushButton] = []

    def offer(self, recording: Recording, readings: Sequence[Reading]) -> None:
        for old in self.findChildren(QWidget):
            old.hide()
            old.deleteLater()
        self.buttons = []
        self.setHidden(len(readings) < 2)
        if len(readings) < 2:
            return
        sketches = sketches_of(recording, [item.mapping for item in readings])
        for column, (reading, paths) in enumerate(zip(readings, sketches, strict=True)):
            choice = plain_button(f"Reading {column + 1}", partial(self._choose, reading.mapping))
            choice.setCheckable(True)
            choice.setAutoExclusive(True)
            choice.setChecked(column == 0)
            sketch = Sketch(self._theme, choice.click)
            sketch.setFixedSize(250, 150)
            sketch.draw(paths)
            verdict = f"But then {reading.faults}." if reading.faults else "The data fit this."
            text = label(f"{reading.title[0].upper()}{reading.title[1:]}. {verdict}", wraps=True)
            text.setFixedWidth(sketch.width())
            text.setAlignment(Qt.AlignmentFlag.AlignTop)
            for row, part in enumerate((choice, sketch, text)):
                self._grid.addWidget(part, row, column)
            self._grid.setColumnStretch(column, 0)
            self.buttons.append(choice)
        self._grid.setColumnStretch(len(readings), 1)
