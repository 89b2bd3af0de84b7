"""What the view is drawn on: the graphics card if there is one, and else our own rasteriser.

OpenGL in software would also have to put the whole window together, at half the frame rate.
"""

import os
import re
from functools import cache
from typing import Protocol

from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QOffscreenSurface, QOpenGLContext, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from widgets.view.display import Display
from widgets.view.raster import rasterise

_GL_RENDERER = 0x1F01
_IN_SOFTWARE = re.compile(
    "llvmpipe|softpipe|swrast|swiftshader|software|generic|basic render", re.I
)


class Surface(Protocol):
    @property
    def widget(self) -> QWidget: ...

    def display(self, display: Display) -> None: ...

    def image(self) -> QImage:
        """Without the widgets that lie on it."""


class RasterSurface(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self._display: Display | None = None
        self._image = QImage()
        self._is_stale = True

    @property
    def widget(self) -> QWidget:
        return self

    def display(self, display: Display) -> None:
        self._display, self._is_stale = display, True
        self.update()

    def image(self) -> QImage:
        if self._image.size() != self.size():
            self._image, self._is_stale = QImage(self.size(), QImage.Format.Format_RGB32), True
        if self._is_stale and self._display:
            self._is_stale = False
            display, size = self._display, (self.width(), self.height())
            if len(display.pictures) == 1:
                self._image = rasterise(display.pictures[0], display.viewpoint, size, display.sky)
            else:
                with QPainter(self._image) as painter:
                    display.draw(painter, size)
        return self._image

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.drawImage(0, 0, self.image())


def new_surface() -> Surface:
    """PALPATE_RENDERER may say opengl or software."""
    choice = os.environ.get("PALPATE_RENDERER", "").lower()
    if choice == "opengl" or (choice != "software" and _has_graphics_card()):
        from widgets.view.gl_surface import GlSurface  # vispy is slow to import

        return GlSurface()
    return RasterSurface()


@cache
def _has_graphics_card() -> bool:
    context, surface = QOpenGLContext(), QOffscreenSurface()
    surface.create()
    if not (context.create() and context.makeCurrent(surface)):
        return False
    name = context.functions().glGetString(_GL_RENDERER)
    context.doneCurrent()
    return not _IN_SOFTWARE.search(str(name))
