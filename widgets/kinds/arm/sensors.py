"""A lamp for each contact sensor."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from app.kinds.arm.replay import ArmReplay
from app.running.run import Run
from widgets.controls import caption
from widgets.theme import Theme

_WIDEST = 18.0  # pixels


def draw_contact_sensors(
    painter: QPainter, area: QRectF, replay: ArmReplay, t: float, runs: list[Run], theme: Theme
) -> None:
    names, fired = replay.scene.sensors, replay.fired(t).tolist()
    text = ", ".join(name for name, is_on in zip(names, fired, strict=True) if is_on)
    text = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(area.width()))
    area = caption(painter, area, text or ("no contact" if names else "no sensors"), theme.muted)
    if not names:
        return
    rows = 1 + len(names) // 40
    columns = -(-len(names) // rows)
    pitch = min(_WIDEST, area.height() / rows, area.width() / columns)
    left = area.center().x() - columns * pitch / 2
    painter.setPen(Qt.PenStyle.NoPen)
    for index, is_on in enumerate(fired):
        row, column = divmod(index, columns)
        painter.setBrush(QColor(theme.contact if is_on else theme.border))
        painter.drawEllipse(
            QRectF(left + column * pitch, area.top() + row * pitch, 0.8 * pitch, 0.8 * pitch)
        )
