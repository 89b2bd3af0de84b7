"""Names the colours in the view, with each estimator's error at the cursor."""

from dataclasses import dataclass

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from widgets.theme import DARK, Theme

_PADDING, _SWATCH = 9, 20


@dataclass(frozen=True)
class Entry:
    colour: str
    name: str
    value: str = ""


class Legend(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.entries: list[Entry] = []
        self._theme = DARK

    def set_entries(self, entries: list[Entry], theme: Theme) -> None:
        if (entries, theme) == (self.entries, self._theme):
            return
        self.entries, self._theme = entries, theme
        metrics = self.fontMetrics()
        # Room for the longest usual value keeps the box from twitching as digits change.
        widths = [
            metrics.horizontalAdvance(f"{entry.name}   ")
            + max(metrics.horizontalAdvance(entry.value), 108 * bool(entry.value))
            for entry in entries
        ]
        height = len(entries) * (metrics.height() + 3) + 2 * _PADDING - 6
        self.setFixedSize(max(widths, default=0) + _SWATCH + 2 * _PADDING, height * bool(entries))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor(self._theme.border))
            painter.setBrush(QColor(self._theme.panel))
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), 6, 6)
            painter.setPen(QColor(self._theme.text))
            pitch = self.fontMetrics().height() + 3
            for index, entry in enumerate(self.entries):
                top = _PADDING - 3 + index * pitch
                painter.fillRect(QRectF(_PADDING, top + pitch / 2 - 2, 13, 4), QColor(entry.colour))
                row = QRectF(_PADDING + _SWATCH, top, self.width() - _SWATCH - 2 * _PADDING, pitch)
                middle = Qt.AlignmentFlag.AlignVCenter
                painter.drawText(row, middle | Qt.AlignmentFlag.AlignLeft, entry.name)
                painter.drawText(row, middle | Qt.AlignmentFlag.AlignRight, entry.value)
