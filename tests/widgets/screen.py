"""Drives a window, and reads its pixels."""

import os
from pathlib import Path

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

    def settle(self, until=None):
        """Waits, with few frames, until the runs are whole or have reached `until`."""
        timer, interval = self.window._timer, self.window._timer.interval()
        timer.setInterval(200)

        def is_idle():
            self.session.tick(0)
            if until is None or os.environ.get("PALPATE_PICTURES"):
                return not self.session.is_busy
            runs = [track.run for track in self.session.lineup.visible_tracks]
            return not self.session.loader.loading and all(run.reached > until for run in runs)

        self.qtbot.waitUntil(is_idle, timeout=60_000)
        timer.setInterval(interval)
        self.window.tick()
        QApplication.processEvents()

    def seek(self, t):
        self.session.playback.is_playing = False
        self.session.playback.seek(self.session.playback.start + t)

    def view(self):
        self.window.tick()
        return pixels_of(self.window.panels.view.canvas.surface.image())

    def grab(self, widget):
        self.window.tick()
        return pixels_of(widget.grab().toImage())

    def press(self, key, modifier=Qt.KeyboardModifier.NoModifier):
        self.qtbot.keyClick(QApplication.focusWidget() or self.window, key, modifier)

    def click(self, widget, x=None):
        point = widget.rect().center() if x is None else QPoint(round(x), widget.height() // 2)
        self.qtbot.mouseClick(widget, Qt.MouseButton.LeftButton, pos=point)

    def type(self, box, text):
        self.click(box)
        self.qtbot.keyClick(box, Qt.Key.Key_A, Qt.KeyboardModifier.ControlModifier)
        self.qtbot.keyClicks(box, text)

    def choose(self, menu, text):
        assert menu.findText(text) >= 0, [menu.itemText(k) for k in range(menu.count())]
        menu.showPopup()
        menu.view().setCurrentIndex(menu.model().index(menu.findText(text), 0))
        self.qtbot.keyClick(menu.view(), Qt.Key.Key_Enter)

    def drag(self, widget, start, end):
        self.qtbot.mousePress(widget, Qt.MouseButton.LeftButton, pos=start.toPoint())
        for share in (0.5, 1):
            self.qtbot.mouseMove(widget, (start + share * (end - start)).toPoint())
        self.qtbot.mouseRelease(widget, Qt.MouseButton.LeftButton, pos=end.toPoint())

    def wait(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=60_000)

    def dialog(self, kind):
        """Waits until one is shown."""

        def shown():
            return next((item for item in self.window.findChildren(kind) if item.isVisible()), None)

        self.wait(shown)
        return shown()

    def focus(self):
        """No window manager gives it back when a dialog closes."""
        self.window.activateWindow()
        self.wait(self.window.isActiveWindow)

    def picture(self, name, widget=None):
        """For the manual, when scripts/pictures asks."""
        if folder := os.environ.get("PALPATE_PICTURES"):
            self.qtbot.wait(700)
            shot = QApplication.primaryScreen().grabWindow((widget or self.window).winId())
            shot.save(str(Path(folder, f"{name}.png")))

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
