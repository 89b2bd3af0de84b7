"""What the view is drawn on: the graphics card if there is one, and else our own rasteriser.

OpenGL in software would also have to put the whole window together, at half the frame rate.
"""

import logging
import os
import re
from functools import cache
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import (
    QImage,
    QOffscreenSurface,
    QOpenGLContext,
    QPainter,
    QPaintEvent,
    QResizeEvent,
)
from PySide6.QtWidgets import QWidget

from widgets.view.display import Display
from widgets.view.raster import Rasteriser

if TYPE_CHECKING:
    from widgets.view.gl_surface import GlSurface

_GL_RENDERER = 0x1F01
_IN_SOFTWARE = re.compile(
    "llvmpipe|softpipe|swrast|swiftshader|software|generic|basic render", re.I
)


class Surface(QWidget):
    """OpenGL draws in a child that covers it. If that fails, the rasteriser takes over."""

    def __init__(self) -> None:
        super().__init__()
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self._display: Display | None = None
        self._rasteriser, self._image, self._is_stale = Rasteriser(), QImage(), True
        self.card: GlSurface | None = None
        if _wants_opengl():
            try:
                self._cover_with_card()
            except Exception as error:
                self._give_up_card(error)

    def display(self, display: Display) -> None:
        self._display, self._is_stale = display, True
        if self.card and self.isVisible() and not self.card.widget.isValid():
            self._give_up_card("Qt gave it no context")
        if self.card:
            self.card.display(display)
        else:
            self.update()

    def image(self) -> QImage:
        """Without the widgets that lie on it."""
        return self.card.widget.grabFramebuffer() if self.card else QImage(self._rasterised())

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self.card:
            with QPainter(self) as painter:
                painter.drawImage(0, 0, self._rasterised())

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._is_stale = True
        if self.card:
            self.card.widget.setGeometry(self.rect())

    def _rasterised(self) -> QImage:
        if self._is_stale and (display := self._display):
            self._is_stale, size = False, (self.width(), self.height())
            if len(display.pictures) == 1:
                seen = display.pictures[0], display.viewpoint, size, display.sky
                self._image = self._rasteriser.draw(*seen)
            else:
                self._image = QImage(self.size(), QImage.Format.Format_RGB32)
                with QPainter(self._image) as painter:
                    display.draw(painter, size)
        return self._image

    def _cover_with_card(self) -> None:
        from widgets.view.gl_surface import GlSurface  # vispy is slow to import

        # Later, as a widget must not be taken away while it paints.
        self.card = GlSurface(
            lambda cause: QTimer.singleShot(0, self, lambda: self._give_up_card(cause))
        )
        self.card.widget.setParent(self)
        self.card.widget.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.card.widget.setFocusPolicy(Qt.FocusPolicy.NoFocus)

    def _give_up_card(self, cause: object) -> None:
        logging.getLogger(__name__).warning("Drawing without OpenGL, which failed: %s", cause)
        if card := self.card:
            self.card = None
            card.widget.hide()
        self.update()


def _wants_opengl() -> bool:
    """PALPATE_RENDERER may say opengl or software."""
    choice = os.environ.get("PALPATE_RENDERER", "").lower()
    return choice == "opengl" or (choice != "software" and _has_graphics_card())


@cache
def _has_graphics_card() -> bool:
    """With desktop OpenGL, which vispy's shaders need."""
    context, surface = QOpenGLContext(), QOffscreenSurface()
    surface.create()
    if not context.create() or context.isOpenGLES() or not context.makeCurrent(surface):
        return False
    name = context.functions().glGetString(_GL_RENDERER)
    context.doneCurrent()
    return not _IN_SOFTWARE.search(str(name))
