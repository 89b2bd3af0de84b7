"""The drawing surface, and the camera that the mouse moves."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QEvent, QObject, QPointF, Qt
from PySide6.QtGui import QMouseEvent, QWheelEvent

from scenes.arrays import Floats
from widgets.controls import LONGEST_CLICK, WHEEL_NOTCH
from widgets.view.display import Display, panes_in
from widgets.view.painter import Picture
from widgets.view.surfaces import Surface
from widgets.view.viewpoint import Viewpoint

_ORBIT = 0.5  # degrees for a pixel
_ZOOM = 1.12  # for each notch of the wheel
_SPANS = 0.002, 200.0  # metres


class Canvas(QObject):
    """Drag to orbit, scroll to zoom, and drag with Shift or the middle button to pan."""

    def __init__(self, on_resize: Callable[[], None]) -> None:
        super().__init__()
        self.widget = self.surface = Surface()
        self._on_resize = on_resize
        self.widget.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.viewpoint = Viewpoint(np.zeros(3), 1.0)
        self.panes = 1
        self.click_listeners: list[Callable[[Floats], object]] = []
        """Each is given the ray under the pointer."""
        self._pictures: tuple[Picture, ...] = ()
        self._sky = "black"
        self._pressed_at: QPointF | None = None
        self._pointer = QPointF()
        self.widget.installEventFilter(self)

    def set_background(self, colour: str) -> None:
        self._sky = colour
        self._redraw()

    def show(self, *pictures: Picture) -> None:
        """One for each pane."""
        self._pictures = pictures
        self._redraw()

    @property
    def pixel(self) -> float:
        return self.viewpoint.pixel(self.size)

    @property
    def size(self) -> tuple[int, int]:
        """Of a pane."""
        return self.layout[0]

    @property
    def layout(self) -> tuple[tuple[int, int], list[tuple[int, int]]]:
        return panes_in((self.widget.width(), self.widget.height()), self.panes)

    def frame(self, bounds: Floats, direction: tuple[float, float] | None) -> None:
        self.look_from(Viewpoint.framing(bounds, direction, self.size))

    def look_from(self, seen: Viewpoint) -> None:
        self.viewpoint = seen
        self._redraw()

    def look_at(self, point: Floats) -> None:
        self.look_from(replace(self.viewpoint, centre=np.append(point, 0.0)[:3]))

    def pixel_of(self, point: Floats) -> Floats:
        """In the first pane."""
        return self.viewpoint.project(point, self.size)[:2]

    def ray_at(self, x: float, y: float) -> Floats:
        """(6,) origin and direction, through whichever pane that is."""
        size, corners = self.layout
        left, top = max((c for c in corners if c[0] <= x and c[1] <= y), default=(0, 0))
        return self.viewpoint.ray_through(x - left, y - top, size)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._on_resize()
        elif isinstance(event, QWheelEvent):
            self._zoom(event.angleDelta().y() / WHEEL_NOTCH)
        elif isinstance(event, QMouseEvent):
            self._on_mouse(event)
        return isinstance(event, QWheelEvent | QMouseEvent)

    def _on_mouse(self, event: QMouseEvent) -> None:
        place, before, buttons = event.position(), self._pointer, Qt.MouseButton
        self._pointer, way = place, place - before
        if event.type() == QEvent.Type.MouseButtonRelease:
            pressed_at, self._pressed_at = self._pressed_at, None
            is_click = (
                pressed_at is not None and (place - pressed_at).manhattanLength() <= LONGEST_CLICK
            )
            if is_click and event.button() == buttons.LeftButton:
                for listener in self.click_listeners:
                    listener(self.ray_at(place.x(), place.y()))
        elif event.type() != QEvent.Type.MouseMove:
            self._pressed_at = place
        elif self._pressed_at is None:
            return
        elif event.buttons() & buttons.RightButton:
            self._zoom(-way.y() / 20)
        elif (
            event.buttons() & buttons.MiddleButton
            or event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        ):
            shift = self.pixel * np.array([-way.x(), way.y()]) @ self.viewpoint.axes[:2]
            self.look_at(self.viewpoint.centre + shift)
        else:
            seen = self.viewpoint
            elevation = min(max(seen.elevation + _ORBIT * way.y(), -90), 90)
            self.look_from(
                replace(seen, elevation=elevation, azimuth=seen.azimuth - _ORBIT * way.x())
            )

    def _zoom(self, notches: float) -> None:
        span = float(np.clip(self.viewpoint.span / _ZOOM**notches, *_SPANS))
        self.look_from(replace(self.viewpoint, span=span))

    def _redraw(self) -> None:
        self.surface.display(Display(self._pictures, self.viewpoint, self._sky))
