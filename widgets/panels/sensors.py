"""What the sensors read at the cursor."""

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from app.viewing.replay import Replay
from app.workspace.lineup import Lineup
from app.workspace.playback import Playback
from widgets.kinds.registry import KINDS
from widgets.theme import DARK, Theme

_MARGIN = 10


class SensorPanel(QWidget):
    def __init__(self, lineup: Lineup, playback: Playback) -> None:
        super().__init__()
        self._lineup, self._playback = lineup, playback
        self._replay: Replay | None = None
        self._theme = DARK
        self._shown: object = None

    def rebuild(self, replay: Replay | None, theme: Theme) -> None:
        self._replay, self._theme, self._shown = replay, theme, None
        height = KINDS[replay.input.scene.kind].sensor_height if replay else None
        self.setMinimumSize(200, height or 110)
        self.setMaximumHeight(height or 10_000)

    def refresh(self) -> None:
        state = self._playback.cursor, self._lineup.is_busy
        if self._shown != state:
            self._shown = state
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._replay is None:
            return
        area = QRectF(self.rect()).adjusted(_MARGIN, 4, -_MARGIN, -4)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            runs = [track.run for track in self._lineup.visible_tracks]
            kind = KINDS[self._replay.input.scene.kind]
            kind.draw_sensors(painter, area, self._replay, self._playback.cursor, runs, self._theme)
