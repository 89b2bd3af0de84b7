"""Drives a window, and reads its pixels."""

import numpy as np
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QColor, QDragEnterEvent, QDropEvent, QImage
from PySide6.QtWidgets import QApplication


def pixels_of(image):
    image = image.convertToFormat(QImage.Format.Format_RGBA8888)
    return (
        np.array(image.constBits()).reshape(image.height(), image.width(), 4)[..., :3].astype(int)
    )


def where(pixels, colour, tolerance=24):
    """(K, 2) x and y of the pixels that have this colour."""
    return np.argwhere(abs(pixels - QColor(colour).getRgb()[:3]).max(axis=-1) < tolerance)[:, ::-1]


class Screen:
    def __init__(self, window, qtbot):
        self.window, self.session, self.qtbot = window, window.session, qtbot

    def settle(self):
        """With few frames meanwhile, as software OpenGL would take the cores."""
        timer, interval = self.window._timer, self.window._timer.interval()
        timer.setInterval(200)

        def is_idle():
            self.session.tick(0)
            return not self.session.is_busy

        self.qtbot.waitUntil(is_idle, timeout=60_000)
        timer.setInterval(interval)
        self.window.tick()
        QApplication.processEvents()

    def seek(self, t):
        self.session.playback.is_playing = False
        self.session.playback.seek(self.session.playback.start + t)

    def view(self):
        self.window.tick()
        return pixels_of(self.window.panels.view.canvas.widget.grabFramebuffer())

    def grab(self, widget):
        self.window.tick()
        return pixels_of(widget.grab().toImage())

    def press(self, key, modifier=Qt.KeyboardModifier.NoModifier):
        self.qtbot.keyClick(QApplication.focusWidget() or self.window, key, modifier)

    def click(self, widget, x=None):
        point = widget.rect().center() if x is None else QPoint(round(x), widget.height() // 2)
        self.qtbot.mouseClick(widget, Qt.MouseButton.LeftButton, pos=point)

    def drop(self, *paths):
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
        rest = (
            Qt.DropAction.CopyAction,
            data,
            Qt.MouseButton.LeftButton,
            Qt.KeyboardModifier.NoModifier,
        )
        QApplication.sendEvent(self.window, QDragEnterEvent(QPointF(600, 300), *rest))
        QApplication.sendEvent(self.window, QDropEvent(QPointF(600, 300), *rest))
        self.settle()
