"""The OpenGL canvas and its camera."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtOpenGLWidgets import QOpenGLWidget
from vispy import scene

from scenes.arrays import Floats
from widgets.view.layer import Layer
from widgets.view.planar import Picture

_FIELD_OF_VIEW = 25.0  # degrees
_OBLIQUE = {"elevation": 58.0, "azimuth": 10.0, "fov": _FIELD_OF_VIEW}
_OVERHEAD = {"elevation": 90.0, "azimuth": 0.0, "fov": 0.0}


class Canvas:
    """Drag to orbit, scroll to zoom, and drag with Shift to pan."""

    def __init__(self) -> None:
        self._canvas = scene.SceneCanvas(app="pyside6")
        self._view = self._canvas.central_widget.add_view(border_width=0)
        self.camera = self._view.camera = scene.TurntableCamera(**_OBLIQUE)
        self.camera.depth_value = 20.0
        self._layers = [Layer(depth_test, parent=self._view.scene) for depth_test in (0, 1, 0)]
        for order, layer in enumerate(self._layers):
            layer.order = order
        self.widget: QOpenGLWidget = self._canvas.native
        surface = self.widget.format()
        surface.setSamples(4)
        self.widget.setFormat(surface)
        self.widget.setFocusPolicy(Qt.FocusPolicy.ClickFocus)

    def set_background(self, colour: str) -> None:
        self._canvas.bgcolor = colour

    def show(self, picture: Picture) -> None:
        parts = picture.ground, picture.solids, picture.marks
        for layer, triangles in zip(self._layers, parts, strict=True):
            layer.show(triangles)

    @property
    def pixel(self) -> float:
        """Metres per pixel at the camera's centre."""
        return float(self.camera.scale_factor / self._span_in_pixels)

    @property
    def _span_in_pixels(self) -> int:
        return max(min(self.widget.width(), self.widget.height()), 1)

    def frame(self, bounds: Floats, *, overhead: bool) -> None:
        """Fit a rectangle on the table, given by its lower and upper corner."""
        self.camera.set_state(_OVERHEAD if overhead else _OBLIQUE)
        width, depth = np.ptp(bounds, axis=0)
        pixel = max(width / max(self.widget.width(), 1), depth / max(self.widget.height(), 1))
        self.camera.scale_factor = 1.05 * pixel * self._span_in_pixels
        self.look_at(bounds.mean(axis=0))

    def look_at(self, point: Floats) -> None:
        centre = (float(point[0]), float(point[1]), 0.0)
        if centre != tuple(self.camera.center):
            self.camera.center = centre
