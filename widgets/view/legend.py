"""Names the colours in the view, with each estimator's error at the cursor."""

from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from app.kinds.registry import accuracy_of, measures_of
from app.running.tracks import Track
from app.viewing.belief_instant import BeliefInstant
from widgets.theme import DARK, Theme

_PADDING, _SWATCH = 9, 20


@dataclass(frozen=True)
class Entry:
    colour: str
    name: str
    value: str = ""


def entries_at(
    t: float, beliefs: Sequence[tuple[Track, BeliefInstant | None]], theme: Theme
) -> list[Entry]:
    """Each estimator's error or, without truth, its spread."""
    entries = []
    for track, belief in beliefs:
        run, value = track.run, "…"
        if belief:
            pairs = zip(measures_of(run.input.scene), accuracy_of(run).errors_at(t), strict=True)
            value = "   ".join(item.format(error) for item, error in pairs)
            value = value if run.input.trial.truth else f"± {value}"
        name = f"{track.label} ({belief.remark})" if belief and belief.remark else track.label
        entries.append(Entry(theme.colour(track.colour), name, value))
    return entries


def legend_size(entries: list[Entry], metrics: QFontMetrics) -> QSize:
    # Room for the longest usual value keeps the box from twitching as digits change.
    widths = [
        metrics.horizontalAdvance(f"{entry.name}   ")
        + max(metrics.horizontalAdvance(entry.value), 108 * bool(entry.value))
        for entry in entries
    ]
    height = len(entries) * (metrics.height() + 3) + 2 * _PADDING - 6
    return QSize(max(widths, default=0) + _SWATCH + 2 * _PADDING, height * bool(entries))


def draw_legend(painter: QPainter, entries: list[Entry], theme: Theme) -> None:
    """From the painter's origin."""
    size, pitch = legend_size(entries, painter.fontMetrics()), painter.fontMetrics().height() + 3
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QColor(theme.border))
    painter.setBrush(QColor(theme.panel))
    painter.drawRoundedRect(QRectF(0.5, 0.5, size.width() - 1, size.height() - 1), 6, 6)
    painter.setPen(QColor(theme.text))
    for index, entry in enumerate(entries):
        top = _PADDING - 3 + index * pitch
        painter.fillRect(QRectF(_PADDING, top + pitch / 2 - 2, 13, 4), QColor(entry.colour))
        row = QRectF(_PADDING + _SWATCH, top, size.width() - _SWATCH - 2 * _PADDING, pitch)
        middle = Qt.AlignmentFlag.AlignVCenter
        painter.drawText(row, middle | Qt.AlignmentFlag.AlignLeft, entry.name)
        painter.drawText(row, middle | Qt.AlignmentFlag.AlignRight, entry.value)


class Legend(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.entries: list[Entry] = []
        self._theme, self._zoom = DARK, 1.0

    def set_entries(self, entries: list[Entry], theme: Theme, zoom: float = 1.0) -> None:
        if (entries, theme, zoom) != (self.entries, self._theme, self._zoom):
            self.entries, self._theme, self._zoom = entries, theme, zoom
            self.setFixedSize(legend_size(entries, self.fontMetrics()) * zoom)
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.scale(self._zoom, self._zoom)
            draw_legend(painter, self.entries, self._theme)
