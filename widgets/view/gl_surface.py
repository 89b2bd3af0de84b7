"""Draws the view with OpenGL, in one call for each part of a picture."""

from typing import Any

import numpy as np
from PySide6.QtGui import QImage
from PySide6.QtOpenGLWidgets import QOpenGLWidget
from vispy import app, gloo

from widgets.view.display import Display, panes_in
from widgets.view.painter import DEPTH_USE

_VERTEX = np.dtype([("a_position", np.float32, 3), ("a_colour", np.float32, 4)])
_VERTEX_SHADER = """
uniform mat4 u_projection;
attribute vec3 a_position;
attribute vec4 a_colour;
varying vec4 v_colour;
void main() {
    v_colour = a_colour;
    gl_Position = u_projection * vec4(a_position, 1.0);
}
"""
_FRAGMENT_SHADER = """
varying vec4 v_colour;
void main() { gl_FragColor = v_colour; }
"""
# The last two factors keep the frame opaque, or the desktop would show through.
_BLENDING = ("src_alpha", "one_minus_src_alpha", "zero", "one")


class GlSurface:
    def __init__(self) -> None:
        # Qt shows the frame itself. vispy's own swap would hold the GIL until it is drawn.
        self._canvas = app.Canvas(app="pyside6", autoswap=False)
        self._canvas.events.draw.connect(self._draw)
        self._program = gloo.Program(_VERTEX_SHADER, _FRAGMENT_SHADER)
        self._buffer = gloo.VertexBuffer(np.zeros(3, _VERTEX))
        self._display: Display | None = None
        self.widget: QOpenGLWidget = self._canvas.native
        surface = self.widget.format()
        surface.setSamples(4)
        self.widget.setFormat(surface)

    def display(self, display: Display) -> None:
        self._display = display
        self.widget.update()

    def image(self) -> QImage:
        return self.widget.grabFramebuffer()

    def _draw(self, event: Any) -> None:
        """Only now is vispy given the triangles: it would queue them while the window is hidden."""
        if (display := self._display) is None:
            return
        context, widget = self._canvas.context, self.widget
        pane, corners = panes_in((widget.width(), widget.height()), len(display.pictures))
        context.set_state(depth_mask=True, cull_face=False, blend=True, blend_func=_BLENDING)
        context.clear(display.sky)
        self._program["u_projection"] = display.viewpoint.projection(pane).T.astype(np.float32)
        for picture, (left, top) in zip(display.pictures, corners, strict=True):
            place = left, widget.height() - top - pane[1], *pane
            context.set_viewport(*(round(widget.devicePixelRatioF() * value) for value in place))
            for triangles, (can_be_hidden, hides) in zip(picture.parts, DEPTH_USE, strict=True):
                if len(triangles):
                    context.set_state(depth_test=can_be_hidden, depth_mask=hides)
                    self._buffer.set_data(triangles.reshape(-1).view(_VERTEX))
                    self._program.bind(self._buffer)
                    self._program.draw("triangles")
        context.flush_commands()
