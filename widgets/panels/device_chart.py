"""One device's raw readings: lines over time, or a heat map of its cells."""

import math

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from app.viewing.device_views import DeviceView
from scenes.arrays import Floats
from widgets.controls import caption
from widgets.theme import DARK, Theme
from widgets.view.geometry import rgba


class DeviceChart(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.theme: Theme = DARK
        self.view: DeviceView | None = None
        self.setMinimumHeight(90)

    def paintEvent(self, event: QPaintEvent) -> None:
        if (view := self.view) is None:
            return
        with QPainter(self) as painter:
            area = caption(painter, QRectF(self.rect()), view.caption, self.theme.muted)
            if view.columns:
                self._heat_map(painter, area, view.values[-1] / view.scale, view.columns)
            else:
                self._lines(painter, area, view)
            if view.is_stale:
                veil = QColor(self.theme.panel)
                veil.setAlpha(190)
                painter.fillRect(area, veil)
                painter.setPen(QColor(self.theme.warning))
                painter.drawText(area, Qt.AlignmentFlag.AlignCenter, "no new readings")

    def _lines(self, painter: QPainter, area: QRectF, view: DeviceView) -> None:
        painter.fillRect(area, QColor(self.theme.field))
        painter.fillRect(
            QRectF(area.left(), area.center().y(), area.width(), 1), QColor(self.theme.border)
        )
        across = (area.left() + view.shares * area.width()).tolist()
        for index, (name, column) in enumerate(zip(view.names, view.values.T, strict=True)):
            heights = (area.center().y() - 0.48 * area.height() * column / view.scale).tolist()
            painter.setPen(QPen(QColor(self.theme.colour(index)), 1))
            painter.drawPolyline([QPointF(x, y) for x, y in zip(across, heights, strict=True)])
            painter.drawText(
                QPointF(area.left() + 4 + index * area.width() / 6, area.top() + 14), name[:5]
            )

    def _heat_map(self, painter: QPainter, area: QRectF, levels: Floats, columns: int) -> None:
        rows = math.ceil(len(levels) / columns)
        shares = np.pad(abs(levels).clip(0, 1), (0, rows * columns - len(levels)))[:, None]
        colours = 255 * ((1 - shares) * rgba(self.theme.border) + shares * rgba(self.theme.contact))
        colours[len(levels) :, 3] = 0
        pixels, side = colours.astype(np.uint8), min(area.width() / columns, area.height() / rows)
        target = QRectF(0, 0, side * columns, side * rows)
        target.moveCenter(area.center())
        painter.drawImage(target, QImage(pixels.data, columns, rows, QImage.Format.Format_RGBA8888))
