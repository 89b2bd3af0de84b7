"""One plot over time, under the cursor and the pointer."""

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QMouseEvent, QPainter, QPaintEvent, QPen, QWheelEvent
from PySide6.QtWidgets import QWidget

from app.viewing.charts import Chart
from app.workspace.playback import Playback
from app.workspace.time_axis import TimeAxis
from widgets.chart_view import ChartView, draw_cursor
from widgets.controls import LONGEST_CLICK, WHEEL_NOTCH
from widgets.theme import DARK, Theme
from widgets.view.legend import draw_legend, legend_size
from widgets.view.painter import Entry

_ZOOM = 1.3  # for each notch of the wheel
_MOST_VALUES = 7
_CURSOR_REACH = 3  # pixels to each side


class TimePlot(QWidget):
    """The curves are drawn once into an image; moving the cursor only repaints that."""

    def __init__(self, playback: Playback, axis: TimeAxis, zoom: float = 1.0) -> None:
        """All is drawn `zoom` times larger."""
        super().__init__()
        self._playback, self._axis, self._zoom = playback, axis, zoom
        self._theme = DARK
        self._image: QImage | None = None
        self._plot = ChartView(is_bare=True)
        self._plot.setParent(self)
        self._plot.hide()
        self._area, self._span = QRectF(), axis.span  # as they are in the image
        self._marks: tuple[int, float | None] = 0, None
        self._pressed_at = self._dragged_to = 0.0
        self.setMinimumSize(130, 100)
        self.setMouseTracking(True)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)

    @property
    def chart(self) -> Chart | None:
        return self._plot.chart

    def draw(self, chart: Chart, theme: Theme, is_hurried: bool) -> None:
        """The chart covers the axis's present span."""
        self._theme, self._plot.is_hurried, self._image = theme, is_hurried, None
        self._span = self._axis.span
        self._plot.draw(chart, theme)
        self._current_image()
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.update()

    def move_marks(self) -> None:
        """Repaints only what the cursor has passed over, unless the pointer is on a plot."""
        (before, pointed), pointer = self._marks, self._axis.pointer
        x = round(self._zoom * (self._area.left() + self._cursor_share * self._area.width()))
        self._marks = x, pointer
        if pointer != pointed or (pointer is not None and x != before):
            self.update()
        elif x != before:
            passed = QRect(min(x, before), 0, abs(x - before), self.height())
            self.update(passed.adjusted(-_CURSOR_REACH, 0, _CURSOR_REACH, 0))

    @property
    def _cursor_share(self) -> float:
        start, end = self._span
        return min(max((self._playback.cursor - start) / max(end - start, 1e-9), 0), 1)

    def x_of(self, t: float) -> float:
        area = self._area
        return self._zoom * (area.left() + self._axis.share_of(t) * area.width())

    def values_at(self, t: float) -> list[Entry]:
        """The time, and each line's latest value by then."""
        if not (self.chart and self.chart.x.limits):
            return []
        x = self.chart.x.limits[0] + t - self._axis.span[0]
        entries = [Entry(self._theme.panel, f"{x:.2f} s")]
        for series in self.chart.series:
            earlier = np.flatnonzero(series.x <= x)
            if len(earlier) and np.isfinite(value := series.y[earlier[-1]]):
                entries.append(
                    Entry(self._theme.colour(series.colour), f"{series.label}  {value:z.4g}")
                )
        if strip := self.chart.strip:
            column = min(int(self._axis.share_of(t) * len(strip.levels)), len(strip.levels) - 1)
            fired = [strip.names[k] for k in np.flatnonzero(strip.levels[column] > 0.5)]
            entries.append(Entry(self._theme.contact, ", ".join(fired[:_MOST_VALUES]) or "none"))
        return entries[: 1 + _MOST_VALUES]

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.chart is None:
            return
        image, axis = self._current_image(), self._axis
        with QPainter(self) as painter:
            painter.fillRect(event.rect(), self._theme.panel)
            painter.scale(self._zoom, self._zoom)
            painter.drawImage(0, 0, image)
            draw_cursor(painter, self._area, self._cursor_share, self._theme)
            if axis.pointer is not None:
                self._draw_values(painter, self._area, axis.pointer)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_at = self._dragged_to = event.position().x()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        """A drag pans a zoomed plot, and scrubs through a whole one."""
        x, axis = event.position().x(), self._axis
        if event.buttons() & Qt.MouseButton.LeftButton and axis.is_zoomed:
            self._playback.is_playing = False
            axis.pan(self._share_at(self._dragged_to) - self._share_at(x))
        elif event.buttons() & Qt.MouseButton.LeftButton:
            self._playback.pause_at(axis.time_at(self._share_at(x)))
        self._dragged_to, axis.pointer = x, axis.time_at(self._share_at(x))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        x = event.position().x()
        if (
            event.button() == Qt.MouseButton.LeftButton
            and abs(x - self._pressed_at) <= LONGEST_CLICK
        ):
            self._playback.pause_at(self._axis.time_at(self._share_at(x)))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self._pressed_at = -np.inf
        self._axis.reset()

    def wheelEvent(self, event: QWheelEvent) -> None:
        about = self._axis.time_at(self._share_at(event.position().x()))
        self._axis.zoom(_ZOOM ** (event.angleDelta().y() / WHEEL_NOTCH), about)

    def leaveEvent(self, event: QEvent) -> None:
        self._axis.pointer = None

    def _share_at(self, x: float) -> float:
        area = self._area
        return (x / self._zoom - area.left()) / max(area.width(), 1)

    def _current_image(self) -> QImage:
        size = self.size() / self._zoom
        if self._image is None or self._plot.size() != size:
            self._image = self._plot.as_image(size, self._zoom * self.devicePixelRatioF())
            self._area = self._plot.area
        return self._image

    def _draw_values(self, painter: QPainter, area: QRectF, t: float) -> None:
        x, entries = self.x_of(t) / self._zoom, self.values_at(t)
        painter.setPen(QPen(QColor(self._theme.muted), 1, Qt.PenStyle.DotLine))
        painter.drawLine(QPointF(x, area.top()), QPointF(x, area.bottom()))
        width = legend_size(entries, painter.fontMetrics()).width()
        painter.translate(round(x + 10 if x < area.center().x() else x - width - 10), 0)
        draw_legend(painter, entries, self._theme)
