"""The OpenGL canvas and its camera."""

from collections.abc import Callable
from typing import Any

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtOpenGLWidgets import QOpenGLWidget
from vispy import scene

from scenes.arrays import Floats
from scenes.spatial.poses import unit
from widgets.view.layer import Layer
from widgets.view.painter import DEPTH_USE, Picture
from widgets.view.viewpoint import FIELD_OF_VIEW, Viewpoint

_LONGEST_CLICK = 4  # pixels


class Canvas:
    """Drag to orbit, scroll to zoom, and drag with Shift to pan."""

    def __init__(self, on_resize: Callable[[], None]) -> None:
        # Qt shows the frame itself. vispy's own swap would hold the GIL until it is drawn.
        self._canvas = scene.SceneCanvas(app="pyside6", autoswap=False)
        self._view = self._canvas.central_widget.add_view(border_width=0)
        self.camera = self._view.camera = scene.TurntableCamera(fov=FIELD_OF_VIEW)
        self.camera.depth_value = 20.0
        self._layers = [Layer(*depth, parent=self._view.scene) for depth in DEPTH_USE]
        for order, layer in enumerate(self._layers):
            layer.order = order
        self.click_listeners: list[Callable[[Floats], object]] = []
        """Each is given the ray under the pointer."""
        self._canvas.events.mouse_release.connect(self._on_release)
        self._canvas.events.resize.connect(lambda _: on_resize(), position="last")
        self.widget: QOpenGLWidget = self._canvas.native
        surface = self.widget.format()
        surface.setSamples(4)
        self.widget.setFormat(surface)
        self.widget.setFocusPolicy(Qt.FocusPolicy.ClickFocus)

    def set_background(self, colour: str) -> None:
        self._canvas.bgcolor = colour

    def show(self, picture: Picture) -> None:
        for layer, triangles in zip(self._layers, picture.parts, strict=True):
            layer.show(triangles)

    @property
    def viewpoint(self) -> Viewpoint:
        camera = self.camera
        angles = camera.elevation, camera.azimuth, camera.fov
        return Viewpoint(np.array(camera.center), float(camera.scale_factor), *angles)

    @property
    def pixel(self) -> float:
        return self.viewpoint.pixel(self.size)

    @property
    def size(self) -> tuple[int, int]:
        return max(self.widget.width(), 1), max(self.widget.height(), 1)

    def frame(self, bounds: Floats, direction: tuple[float, float] | None) -> None:
        self.look_from(Viewpoint.framing(bounds, direction, self.size))

    def look_from(self, seen: Viewpoint) -> None:
        self.camera.set_state(elevation=seen.elevation, azimuth=seen.azimuth, fov=seen.field)
        self.camera.scale_factor = seen.span
        self.look_at(seen.centre)

    def look_at(self, point: Floats) -> None:
        centre = (*point.tolist(), 0.0)[:3]
        if centre != tuple(self.camera.center):
            self.camera.center = centre

    def pixel_of(self, point: Floats) -> Floats:
        mapped = self._layers[0].get_transform("visual", "canvas").map(point)
        return np.asarray(mapped[:2] / mapped[3])

    def ray_at(self, x: float, y: float) -> Floats:
        """(6,) origin and direction, from well in front of what the camera looks at."""
        transform = self._layers[0].get_transform("visual", "canvas")
        centre = np.array(self.camera.center)
        reach, mapped = 5 * self.camera.scale_factor, transform.map(centre)
        ends = transform.imap([[x, y, mapped[2] / mapped[3] - step, 1] for step in (1e-3, 0)])
        near, level = ends[:, :3] / ends[:, 3:]
        direction = unit(level - near)
        return np.asarray(np.r_[level - reach * direction, direction])

    def _on_release(self, event: Any) -> None:
        pressed = event.press_event
        if pressed and event.button == 1 and abs(event.pos - pressed.pos).max() <= _LONGEST_CLICK:
            for listener in self.click_listeners:
                listener(self.ray_at(*event.pos))
