"""Playback controls and the scrubber."""

from collections.abc import Callable
from html import escape

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import (
    QAction,
    QColor,
    QHelpEvent,
    QKeySequence,
    QMouseEvent,
    QPainter,
    QPaintEvent,
)
from PySide6.QtWidgets import QHBoxLayout, QWidget

from app.kinds.registry import accuracy_of
from app.viewing.replay import Replay
from app.viewing.spans import merged
from app.workspace.lineup import Lineup
from app.workspace.playback import Playback
from scenes.messages import Message
from widgets.controls import action_button, chooser, icon, label, rectangle
from widgets.theme import DARK, Theme

_SPEEDS = (0.05, 0.1, 0.25, 0.5, 1.0, 2.0, 5.0, 10.0)
_KNOB = 7  # pixels
_HINT = "Drag to scrub. Red bars mark contact, grey bars occlusion, and triangles warnings."

_ICONS = {
    "start": (rectangle(2, 4), [(14, 3), (5, 8), (14, 13)]),
    "back": ([(10, 3), (12, 4.5), (7.5, 8), (12, 11.5), (10, 13), (4, 8)],),
    "play": ([(4, 3), (13, 8), (4, 13)],),
    "pause": (rectangle(4, 7), rectangle(9, 12)),
    "forward": ([(6, 3), (4, 4.5), (8.5, 8), (4, 11.5), (6, 13), (12, 8)],),
    "end": (rectangle(12, 14), [(2, 3), (11, 8), (2, 13)]),
}


class Scrubber(QWidget):
    """The trial as a bar: contact is marked, and what is not yet computed is faint."""

    def __init__(self, lineup: Lineup, playback: Playback) -> None:
        super().__init__()
        self._lineup, self._playback = lineup, playback
        self.theme = DARK
        self.contact_spans = self.occlusions = np.zeros((0, 2))
        self.setMinimumSize(120, 24)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.warnings: list[tuple[float, Message]] = []
        """Each with the time of its mark. Those about the whole trial stand at its start."""

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent):
            near = [text for t, text in self.warnings if abs(self._x_of(t) - event.x()) < _KNOB]
            self.setToolTip("".join(f"<p>{escape(text)}</p>" for text in near) or _HINT)
        return super().event(event)

    def _x_of(self, t: float) -> float:
        return _KNOB + self._playback.share_of(t) * (self.width() - 2 * _KNOB)

    def paintEvent(self, event: QPaintEvent) -> None:
        playback, middle = self._playback, self.height() / 2
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)

            def bar(
                start: float, end: float, colour: str, top: float = -2, height: float = 4
            ) -> None:
                left, right = self._x_of(start), self._x_of(end)
                painter.fillRect(QRectF(left, middle + top, right - left, height), QColor(colour))

            if playback.span:
                bar(*playback.span, self.theme.selected, -10, 20)
            bar(playback.start, playback.end, self.theme.field)
            bar(playback.start, self._lineup.computed_until, self.theme.border)
            bar(playback.start, playback.cursor, self.theme.accent)
            pixel = (playback.end - playback.start) / self.width()  # seconds
            for start, end in merged(self.contact_spans, pixel).tolist():
                bar(start, end, self.theme.contact, 5, 2)
            for start, end in merged(self.occlusions, pixel).tolist():
                bar(start, end, self.theme.muted, -8, 3)
            for mark in self._lineup.input.trial.events if self._lineup.input else ():
                painter.fillRect(
                    QRectF(self._x_of(mark.t), middle - 8, 1.5, 6), QColor(self.theme.warning)
                )
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(self.theme.warning))
            for t, warning in self.warnings:
                if warning.end is not None:
                    bar(t, warning.end, self.theme.warning, -middle, 2)
                painter.drawPolygon(
                    [QPointF(self._x_of(t) + x, y) for x, y in ((-5, 0), (5, 0), (0, 8))]
                )
            painter.setBrush(QColor(self.theme.text))
            painter.drawEllipse(QPointF(self._x_of(playback.cursor), middle), _KNOB - 1, _KNOB - 1)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._playback.scrub((event.position().x() - _KNOB) / (self.width() - 2 * _KNOB))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)


class Timeline(QWidget):
    def __init__(self, lineup: Lineup, playback: Playback) -> None:
        super().__init__()
        self._lineup, self._playback = lineup, playback
        self._shown: object = None
        self._marked: object = None
        self._replay: Replay | None = None
        self._was_playing: bool | None = None
        self.commands = {
            "play": self._action("&Play or pause", "Space", playback.toggle),
            "back": self._action("One update &back", "Left", lambda: self._step(-1)),
            "forward": self._action("One update &forward", "Right", lambda: self._step(1)),
            "rewind": self._action("One second back", "Shift+Left", lambda: playback.skip(-1)),
            "skip": self._action("One second forward", "Shift+Right", lambda: playback.skip(1)),
            "start": self._action("Go to &start", "Home", lambda: playback.seek(playback.start)),
            "end": self._action("Go to &end", "End", lambda: playback.seek(playback.end)),
            "next contact": self._action("&Next contact", "J", lambda: self._to_contact(1)),
            "last contact": self._action(
                "P&revious contact", "Shift+J", lambda: self._to_contact(-1)
            ),
            "worst": self._action("&Worst error", "W", self._to_worst),
            "from": self._action("Loop from here", "[", lambda: playback.mark(is_start=True)),
            "to": self._action("Loop to here", "]", lambda: playback.mark(is_start=False)),
            "all": self._action("Loop all again", "\\", playback.unmark),
            "loop": self._action("&Loop", "L", self._apply_loop),
        }
        self.commands["loop"].setCheckable(True)
        self.commands["loop"].setChecked(playback.loops)
        self.scrubber = Scrubber(lineup, playback)
        self.clock = label()
        self.clock.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.speed = chooser("Playback speed")
        self.speed.addItems([f"{speed:g}\N{MULTIPLICATION SIGN}" for speed in _SPEEDS])
        self.speed.setCurrentIndex(_SPEEDS.index(1.0))
        self.speed.currentIndexChanged.connect(self._apply_speed)

        layout = QHBoxLayout(self)
        layout.setContentsMargins(10, 2, 10, 8)
        layout.setSpacing(4)
        for name in ("start", "back", "play", "forward", "end"):
            layout.addWidget(action_button(self.commands[name]))
        layout.addSpacing(8)
        layout.addWidget(self.scrubber, 1)
        layout.addWidget(self.clock)
        layout.addSpacing(8)
        layout.addWidget(self.speed)
        layout.addWidget(action_button(self.commands["loop"]))

    def _action(self, text: str, key: str, command: Callable[[], None]) -> QAction:
        action = QAction(text, self)
        action.setShortcut(QKeySequence(key))
        action.setToolTip(f"{text.replace('&', '')} ({key})")
        action.triggered.connect(lambda: command())
        return action

    def _step(self, direction: int) -> None:
        times = [track.run.history.times for track in self._lineup.visible_tracks]
        self._playback.step(direction, times)

    def _to_contact(self, direction: int) -> None:
        if (
            self._replay
            and (t := self._replay.contact_from(self._playback.cursor, direction)) is not None
        ):
            self._playback.pause_at(t)

    def _to_worst(self) -> None:
        tracks = self._lineup.visible_tracks
        if tracks and (t := accuracy_of(tracks[0].run).time_of_worst_error()) is not None:
            self._playback.pause_at(t)

    def _apply_loop(self) -> None:
        self._playback.loops = self.commands["loop"].isChecked()

    def _apply_speed(self, index: int) -> None:
        self._playback.speed = _SPEEDS[index]

    def rebuild(self, replay: Replay | None, theme: Theme) -> None:
        self._icons = {name: icon(theme.text, *shapes) for name, shapes in _ICONS.items()}
        for name in self._icons.keys() & self.commands.keys():
            self.commands[name].setIcon(self._icons[name])
        self._replay, self.scrubber.theme = replay, theme
        # A fixed width spares the window a new layout whenever the digits change.
        widest = replay.longest_clock if replay else ""
        self.clock.setFixedSize(self.clock.fontMetrics().horizontalAdvance(widest) + 14, 24)
        self._shown = self._marked = self._was_playing = None

    def refresh(self) -> None:
        playback = self._playback
        if playback.is_playing != self._was_playing:
            self._was_playing = playback.is_playing
            self.commands["play"].setIcon(self._icons["pause" if playback.is_playing else "play"])
        state = playback.cursor, playback.end, playback.span, self._lineup.computed_until
        if state != self._shown and self._replay:
            self._shown = state
            runs = [track.run for track in self._lineup.visible_tracks]
            self.clock.setText(self._replay.clock(playback.cursor, runs))
            if not (playback.is_live and playback.waits_at_end):  # there, only the marks move
                self.scrubber.update()

    def refresh_marks(self) -> None:
        if self._replay and self._marked != self._shown:
            self._marked = self._shown
            self.scrubber.contact_spans = self._replay.contact_spans
            self.scrubber.occlusions = self._replay.occlusions
            self.scrubber.warnings = [
                (self._replay.origin if item.t is None else item.t, item)
                for item in self._lineup.warnings
            ]
            self.scrubber.update()
