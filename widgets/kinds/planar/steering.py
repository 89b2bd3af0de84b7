"""Steers a planar sandbox from the view, with the mouse or the keys."""

import numpy as np
from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent

from app.kinds.planar.sandbox import PlanarSandbox
from app.workspace.playback import Playback
from widgets.view.canvas import Canvas

_WAYS = {  # rightwards and upwards on screen, and anticlockwise
    Qt.Key.Key_Right: (1, 0, 0),
    Qt.Key.Key_Left: (-1, 0, 0),
    Qt.Key.Key_Up: (0, 1, 0),
    Qt.Key.Key_Down: (0, -1, 0),
    Qt.Key.Key_Comma: (0, 0, 1),
    Qt.Key.Key_Period: (0, 0, -1),
}
_GRIP = 18  # pixels round the pusher


class Steering(QObject):
    """A drag that starts on neither the pusher nor the object still orbits."""

    def __init__(self, playback: Playback, canvas: Canvas) -> None:
        super().__init__()
        self._playback = playback
        self._canvas = canvas
        self._sandbox: PlanarSandbox | None = None
        self._held: set[Qt.Key] = set()
        canvas.widget.installEventFilter(self)

    def take(self, sandbox: PlanarSandbox | None) -> None:
        if sandbox and sandbox is not self._sandbox:
            self._canvas.widget.setFocus()
        self._sandbox = sandbox

    def refresh(self) -> None:
        if self._sandbox and self._held:
            way = np.sum([_WAYS[key] for key in self._held], axis=0)
            self._sandbox.nudge(way, np.radians(self._canvas.viewpoint.azimuth))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.FocusOut:
            self._held.clear()
        if self._sandbox and isinstance(event, QKeyEvent) and Qt.Key(event.key()) in _WAYS:
            return self._on_key(event, Qt.Key(event.key()))
        if self._sandbox and isinstance(event, QMouseEvent):
            return self._on_mouse(event, self._sandbox)
        return False

    def _on_key(self, event: QKeyEvent, key: Qt.Key) -> bool:
        """While paused, the arrows step through time as ever."""
        if event.type() == QEvent.Type.KeyRelease and not event.isAutoRepeat():
            self._held.discard(key)
        if not self._playback.is_playing:
            return False
        if event.type() == QEvent.Type.KeyPress:
            self._held.add(key)
            self._playback.go_live()
            self.refresh()
        event.accept()  # which overrides the timeline's shortcut
        return True

    def _on_mouse(self, event: QMouseEvent, sandbox: PlanarSandbox) -> bool:
        ray, kinds = self._canvas.ray_at(event.position().x(), event.position().y()), QEvent.Type
        if event.type() == kinds.MouseButtonPress and event.button() == Qt.MouseButton.LeftButton:
            is_taken = not event.modifiers() and sandbox.grab(ray, _GRIP * self._canvas.pixel)
            if is_taken:
                self._canvas.widget.setFocus()
                self._playback.go_live()
            return is_taken
        if not sandbox.is_holding:
            return False
        sandbox.drag(ray)
        if event.type() == kinds.MouseButtonRelease:
            sandbox.release()
        return True
