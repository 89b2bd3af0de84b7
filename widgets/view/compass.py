"""The world's axes and a scale bar, in a corner of the view."""

import math

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from scenes.arrays import Floats
from widgets.theme import Theme
from widgets.view.solids import AXIS_COLOURS
from widgets.view.stencil import Stencil

COMPASS_SIZE = QSize(190, 60)
_ARM, _LONGEST_BAR = 19, 110  # pixels


def draw_compass(painter: QPainter, axes: Floats, pixel: float, theme: Theme) -> None:
    """From the painter's origin. `pixel` is in metres at the view's centre, where the bar holds."""
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    origin = QPointF(30, 34)
    for name, colour, (x, y) in zip("xyz", AXIS_COLOURS, axes[:2].T.tolist(), strict=True):
        if math.hypot(x, y) > 0.2:
            painter.setPen(QPen(QColor(colour), 2))
            painter.drawLine(origin, origin + QPointF(x, -y) * _ARM)
            place = origin + QPointF(x, -y) * (_ARM + 7 / math.hypot(x, y))
            painter.drawText(
                QRectF(place, place).adjusted(-9, -9, 9, 9), Qt.AlignmentFlag.AlignCenter, name
            )
    decade = 10.0 ** math.floor(math.log10(_LONGEST_BAR * pixel))
    length = max(
        step * decade for step in (1, 2, 5) if step * decade <= _LONGEST_BAR * pixel * 1.001
    )
    left, right, level = 72.0, 72 + length / pixel, 46.0
    painter.setPen(QPen(QColor(theme.muted), 1.5))
    painter.drawPolyline(
        [QPointF(x, level - y) for x, y in ((left, 4), (left, 0), (right, 0), (right, 4))]
    )
    text = f"{1000 * length:g} mm" if length < 1 else f"{length:g} m"
    painter.drawText(
        QRectF(left - 20, 22, right - left + 40, 20), Qt.AlignmentFlag.AlignCenter, text
    )


class Compass(Stencil):
    def __init__(self) -> None:
        super().__init__()
        self.setFixedSize(COMPASS_SIZE)
        self._shown: tuple[list[list[float]], float, Theme] | None = None

    def point(self, axes: Floats, pixel: float, theme: Theme) -> None:
        if (shown := (axes.tolist(), pixel, theme)) != self._shown:
            self._shown = shown
            self.redraw()

    def draw(self, painter: QPainter) -> None:
        if self._shown:
            axes, pixel, theme = self._shown
            draw_compass(painter, np.array(axes), pixel, theme)
