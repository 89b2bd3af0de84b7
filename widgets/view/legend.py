"""Names the colours in the view, with each estimator's error at the cursor."""

from collections.abc import Sequence

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter

from app.kinds.registry import accuracy_of, measures_of
from app.running.tracks import Track
from app.viewing.belief_instant import BeliefInstant
from widgets.theme import DARK, Theme
from widgets.view.display import panes_in
from widgets.view.painter import Entry
from widgets.view.stencil import Stencil

_PADDING, _SWATCH = 9, 20


def entries_at(
    t: float,
    beliefs: Sequence[tuple[Track, BeliefInstant | None]],
    theme: Theme,
    is_plain: bool = False,
) -> list[Entry]:
    """Each estimator's error or, without truth, its spread."""
    entries = []
    for track, belief in beliefs:
        run, value = track.run, "…"
        if belief:
            pairs = zip(measures_of(run.input.scene), accuracy_of(run).errors_at(t), strict=True)
            value = "   ".join(item.format(error) for item, error in pairs)
            value = value if run.input.trial.truth else f"± {value}"
        name = track.plain_name if is_plain else track.label
        name += f" ({belief.remark})" if belief and belief.remark else ""
        entries.append(Entry(theme.colour(track.colour), name, value))
    return entries


def draw_pane_titles(
    painter: QPainter, titles: Sequence[tuple[str, str]], size: tuple[int, int], zoom: float
) -> None:
    """At the foot of each pane, with its colour."""
    (width, height), corners = panes_in(size, len(titles))
    font = painter.font()
    font.setBold(True)
    font.setPointSizeF(1.15 * zoom * font.pointSizeF())
    painter.setFont(font)
    for (title, colour), corner in zip(titles, corners, strict=True):
        painter.setPen(QColor(colour))
        place = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignBottom
        painter.drawText(QRectF(*corner, width - 12, height - 8), place, title)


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
        for left, width, height in [(0, 5, 2), (8, 5, 2)] if entry.is_dashed else [(0, 13, 4)]:
            painter.fillRect(
                QRectF(_PADDING + left, top + (pitch - height) / 2, width, height),
                QColor(entry.colour),
            )
        row = QRectF(_PADDING + _SWATCH, top, size.width() - _SWATCH - 2 * _PADDING, pitch)
        middle = Qt.AlignmentFlag.AlignVCenter
        painter.drawText(row, middle | Qt.AlignmentFlag.AlignLeft, entry.name)
        painter.drawText(row, middle | Qt.AlignmentFlag.AlignRight, entry.value)


class Legend(Stencil):
    def __init__(self) -> None:
        super().__init__()
        self.entries: list[Entry] = []
        self._theme, self._zoom = DARK, 1.0

    def set_entries(self, entries: list[Entry], theme: Theme, zoom: float = 1.0) -> None:
        if (entries, theme, zoom) != (self.entries, self._theme, self._zoom):
            self.entries, self._theme, self._zoom = entries, theme, zoom
            self.setFixedSize(legend_size(entries, self.fontMetrics()) * zoom)
            self.redraw()

    def draw(self, painter: QPainter) -> None:
        painter.scale(self._zoom, self._zoom)
        draw_legend(painter, self.entries, self._theme)
