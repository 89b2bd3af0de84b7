"""What the view is drawn on: the graphics card if there is one, and else our own rasteriser.

OpenGL in software would also have to put the whole window together, at half the frame rate.
"""

import math
import os
import re
from dataclasses import dataclass
from functools import cache
from typing import Protocol

from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QOffscreenSurface, QOpenGLContext, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from widgets.view.painter import Picture
from widgets.view.raster import rasterise
from widgets.view.viewpoint import Viewpoint

_GL_RENDERER = 0x1F01
_IN_SOFTWARE = re.compile(
    "llvmpipe|softpipe|swrast|swiftshader|software|generic|basic render", re.I
)
_GAP = 2  # pixels between panes
_MOST_IN_A_ROW = 3


def panes_in(size: tuple[int, int], count: int) -> tuple[tuple[int, int], list[tuple[int, int]]]:
    """The size of each, and their top left corners."""
    rows = math.ceil(max(count, 1) / _MOST_IN_A_ROW)
    columns = math.ceil(max(count, 1) / rows)
    across, down = (size[0] + _GAP) // columns, (size[1] + _GAP) // rows
    corners = [(k % columns * across, k // columns * down) for k in range(count)]
    return (max(across - _GAP, 1), max(down - _GAP, 1)), corners


@dataclass(frozen=True, eq=False)
class Display:
    """Pictures side by side, all from one viewpoint."""

    pictures: tuple[Picture, ...]
    viewpoint: Viewpoint
    sky: str

    def draw(self, painter: QPainter, size: tuple[int, int]) -> None:
        pane, corners = panes_in(size, len(self.pictures))
        if len(corners) != 1:
            painter.fillRect(0, 0, *size, self.sky)
        for picture, corner in zip(self.pictures, corners, strict=True):
            painter.drawImage(*corner, rasterise(picture, self.viewpoint, pane, self.sky))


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
