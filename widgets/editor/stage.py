"""The editor's 3-D view, with handles to drag and the numbers of its parts."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QEvent, QLineF, QObject, QPointF, QRectF, QSizeF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPen
from PySide6.QtWidgets import QWidget

from app.editing.fields import Traced
from app.editing.form import Handle, Staging
from app.kinds.registry import replay_of
from app.running.input import Input
from scenes.arrays import Floats
from scenes.spatial.poses import on_level
from widgets.kinds.registry import KINDS
from widgets.layouts import NO_MARGINS, vbox
from widgets.theme import Theme
from widgets.view import geometry as draw
from widgets.view import solids
from widgets.view.canvas import Canvas
from widgets.view.overlay import Overlay
from widgets.view.painter import Painter

_GRIP = 11  # pixels round a handle, within which it can be grabbed
_REFRAMED = 1.8  # times larger or smaller, at which the view is framed again
_UNSHOWN = frozenset({"suggestion", "grasp", "trails"})


class Stage(QWidget):
    edited = Signal(object, object)
    """With the edits, and something that is the same all through one drag."""

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme = theme
        self.canvas = Canvas(lambda: None)
        self.canvas.set_background(theme.sky)
        self.canvas.click_listeners.append(self._trace_to)
        self.canvas.widget.setMouseTracking(True)
        self.canvas.widget.installEventFilter(self)
        self.staging: Staging | None = None
        self._painter: Painter | None = None
        self._held: Handle | None = None
        self._hovered = ""
        self._traced: Traced | None = None
        self._trace: list[Floats] = []
        self._drawn: object = None
        self._framed: Floats | None = None
        self._is_from_above = False
        self._overlay = Overlay(self._paint_marks, self.canvas.widget)
        self.setLayout(vbox(self.canvas.widget, margins=NO_MARGINS))
        self.setMinimumSize(420, 320)

    def show_scene(self, input: Input, staging: Staging) -> None:
        self.staging = staging
        self._painter = KINDS[input.scene.kind].painter(replay_of(input), self._theme)
        if not (self._held or self._traced) and self._has_left_the_view():
            self.frame(self._is_from_above)

    def frame(self, is_from_above: bool) -> None:
        self._is_from_above = is_from_above
        if self._painter:
            self._framed = self._bounds()
            self.canvas.frame(self._framed, None if is_from_above else self._painter.direction)

    def trace(self, field: Traced | None) -> None:
        self._traced, self._trace = field, []
        self.canvas.widget.setCursor(
            Qt.CursorShape.CrossCursor if field else Qt.CursorShape.ArrowCursor
        )
        self._overlay.update()

    def refresh(self) -> None:
        painter, staging, seen = self._painter, self.staging, self.canvas.viewpoint
        state = staging, self.canvas.size, self.canvas.pixel, *seen.towards_eye, *seen.centre
        if not (painter and staging) or state == self._drawn:
            return
        self._drawn, painter.axes, pixel = state, seen.axes, self.canvas.pixel
        beliefs = [(staging.belief, self._theme.colour(0))] if staging.belief else []
        picture, ink = painter.paint(0.0, beliefs, pixel, _UNSHOWN), draw.rgba(self._theme.muted)
        segments = [np.stack([line[:-1], line[1:]], axis=1) for line in staging.guides]
        lines = [solids.rods(own, 1.5 * pixel, ink) for own in segments]
        self.canvas.show(replace(picture, marks=[*lines, *picture.marks]))
        self._overlay.setGeometry(self.canvas.widget.rect())
        self._overlay.update()

    def place_of(self, point: Floats) -> QPointF:
        return QPointF(*self.canvas.pixel_of(point))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """A drag that starts on no handle still orbits."""
        if not isinstance(event, QMouseEvent) or self._traced:
            return False
        if self._held:
            self._drag(self._held, event)
            return True
        handle = self._handle_at(event.position())
        if (name := handle.name if handle else "") != self._hovered:
            self._hovered = name
            self._overlay.update()
        if handle is None or event.type() != QEvent.Type.MouseButtonPress:
            return False
        if event.button() == Qt.MouseButton.LeftButton:
            self._held = handle
        elif handle.removal:
            self.edited.emit(handle.removal, None)
        return True

    def _drag(self, handle: Handle, event: QMouseEvent) -> None:
        if event.type() == QEvent.Type.MouseButtonRelease:
            self._held = None
        else:
            ray = self.canvas.ray_at(event.position().x(), event.position().y())
            self.edited.emit(handle.move(on_level(ray, handle.point[2])), handle)

    def _trace_to(self, ray: Floats) -> None:
        if field := self._traced:
            self._trace.append(np.append(on_level(ray, field.height), field.height))
            self.edited.emit(field.read(np.array(self._trace)[:, :2]), field)
            self._overlay.update()

    def _handle_at(self, place: QPointF) -> Handle | None:
        handles = self.staging.handles if self.staging else []
        distances = {h: QLineF(place, self.place_of(h.point)).length() for h in handles}
        return min(
            (h for h in handles if distances[h] < _GRIP), key=distances.__getitem__, default=None
        )

    def _bounds(self) -> Floats:
        assert self._painter and self.staging
        own, staging = self._painter.bounds, self.staging
        marks = [*staging.guides, *(handle.point[None] for handle in staging.handles)]
        points = np.concatenate([own, *(item[:, : own.shape[1]] for item in marks)])
        low, high = points.min(axis=0), points.max(axis=0)
        margin = 0.12 * (high - low).max()
        return np.array([low - margin, high + margin])

    def _has_left_the_view(self) -> bool:
        if self._framed is None:
            return True
        bounds, size = self._bounds(), np.ptp(self._framed, axis=0).max()
        shift = np.linalg.norm((bounds - self._framed).mean(axis=0))
        return bool(
            abs(np.log(np.ptp(bounds, axis=0).max() / size)) > np.log(_REFRAMED) or shift > size / 3
        )

    def _paint_marks(self, painter: QPainter) -> None:
        theme = self._theme
        painter.setPen(QColor(theme.text))
        for point, text in self.staging.labels if self.staging else ():
            room = QRectF(self.place_of(point), QSizeF()).adjusted(-80, -10, 80, 10)
            painter.drawText(room, Qt.AlignmentFlag.AlignCenter, text)
        painter.setBrush(QColor(theme.warning))
        for point in self._trace:
            painter.drawEllipse(self.place_of(point), 3, 3)
        for handle in self.staging.handles if self.staging and not self._traced else ():
            place, radius = self.place_of(handle.point), 3.5 if handle.is_minor else 5.5
            painter.setBrush(QColor(theme.panel if handle.is_minor else theme.warning))
            painter.setPen(QPen(QColor(theme.warning), 1.5))
            painter.drawEllipse(place, radius, radius)
        if self._hovered:
            painter.drawText(10, self.height() - 10, f"Drag: {self._hovered}")
