"""A bar for each touch: its distance from the first estimator's surface."""

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from app.kinds.touch.replay import TouchReplay
from app.running.run import Run
from widgets.controls import caption
from widgets.theme import Theme

_MOST_BARS = 200


def draw_touches(
    painter: QPainter, area: QRectF, replay: TouchReplay, t: float, runs: list[Run], theme: Theme
) -> None:
    gaps = 1000 * replay.gaps(runs[0], t, _MOST_BARS) if runs else np.zeros(0)
    if not len(gaps):
        caption(painter, area, "no touch yet", theme.muted)
        return
    chart = caption(painter, area, "Touch-to-surface distances", theme.muted)
    top = max(float(gaps.max()), 1.0)
    painter.drawText(chart, Qt.AlignmentFlag.AlignTop, f"{top:.1f} mm")
    chart.adjust(0, painter.fontMetrics().height() + 1, 0, 0)
    for level in (chart.top(), chart.bottom()):
        painter.fillRect(QRectF(chart.left(), level, chart.width(), 1), QColor(theme.border))
    pitch = chart.width() / min(max(len(replay.touches), 6), _MOST_BARS)
    for index, gap in enumerate(gaps.tolist()):
        height = max(gap / top * chart.height(), 1.5)
        bar = QRectF(
            chart.left() + (index + 0.2) * pitch, chart.bottom() - height, 0.6 * pitch, height
        )
        painter.fillRect(bar, QColor(theme.contact))
