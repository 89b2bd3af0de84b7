"""Errors and one diagnostic over time, under one cursor."""

from dataclasses import replace
from functools import partial
from time import monotonic

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QImage, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QGridLayout, QWidget

from app.kinds.registry import curves_of
from app.saving.provenance import provenance_of
from app.viewing.charts import Chart
from app.viewing.curves import Curve, time_chart
from app.viewing.replay import Replay
from app.workspace.lineup import Lineup
from app.workspace.playback import Playback
from widgets.chart_view import ChartView, draw_cursor
from widgets.controls import chooser
from widgets.export.charts import ask_and_save_chart
from widgets.theme import DARK, Theme

_PLOTS = 3
_GROWING_SHARE = 0.08  # of the time goes into curves that are still being computed


class TimePlot(QWidget):
    """The curves are drawn once into an image; moving the cursor only repaints that."""

    def __init__(self, playback: Playback) -> None:
        super().__init__()
        self._playback = playback
        self._theme = DARK
        self._image: QImage | None = None
        self._plot = ChartView(is_bare=True)
        self._plot.setParent(self)
        self._plot.hide()
        self.setMinimumSize(160, 100)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)

    @property
    def chart(self) -> Chart | None:
        return self._plot.chart

    def draw(self, chart: Chart, theme: Theme, is_hurried: bool) -> None:
        self._theme, self._plot.is_hurried = theme, is_hurried
        self._plot.draw(chart, theme)
        self._image = self._plot.as_image(self.size(), self.devicePixelRatioF())
        self.update()

    def x_of(self, t: float) -> float:
        area = self._plot.area
        return area.left() + self._playback.share_of(t) * area.width()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.chart is None:
            return
        if self._image is None or self._plot.size() != self.size():
            self._image = self._plot.as_image(self.size(), self.devicePixelRatioF())
        playback = self._playback
        with QPainter(self) as painter:
            painter.drawImage(0, 0, self._image)
            draw_cursor(painter, self._plot.area, playback.share_of(playback.cursor), self._theme)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        area = self._plot.area
        if event.buttons() & Qt.MouseButton.LeftButton:
            self._playback.scrub((event.position().x() - area.left()) / max(area.width(), 1))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)


class Plots(QWidget):
    def __init__(self, lineup: Lineup, playback: Playback) -> None:
        super().__init__()
        self._lineup, self._playback = lineup, playback
        self._replay: Replay | None = None
        self._curves: list[Curve] = []
        self._drawn: object = None
        self._next_draw, self._turn = 0.0, 0
        self._turns: dict[int, object] = {}
        self._cursor = np.nan
        self.chosen: dict[str, str] = {}
        """The curves that the user has chosen, by kind of scene and column."""
        self.choices = [chooser("What this plot shows") for _ in range(_PLOTS)]
        self.plots = [TimePlot(playback) for _ in range(_PLOTS)]
        places = ("&left", "&middle", "&right")
        self.exports = [QAction(f"Export the {place} plot…", self) for place in places]
        layout = QGridLayout(self)
        layout.setContentsMargins(10, 6, 6, 0)
        layout.setVerticalSpacing(0)
        for column, choice in enumerate(self.choices):
            choice.setMinimumWidth(120)
            choice.activated.connect(partial(self._remember, column))
            layout.addWidget(choice, 0, column, Qt.AlignmentFlag.AlignLeft)
            layout.addWidget(self.plots[column], 1, column)
            layout.setColumnStretch(column, 1)
            self.plots[column].addAction(self.exports[column])
            self.plots[column].setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
            self.exports[column].triggered.connect(partial(self._export, column))
        layout.setRowStretch(1, 1)

    @property
    def shown(self) -> list[Curve]:
        return [self._curves[choice.currentIndex()] for choice in self.choices if self._curves]

    def _export(self, column: int, _: bool = False) -> None:
        if self._replay:
            source, tracks = self._replay.input.source, self._lineup.visible_tracks
            chart = time_chart(self.shown[column], self._replay, tracks)
            about = provenance_of(source, [track.run for track in tracks])
            ask_and_save_chart(self, source.stem, replace(chart, about=about), self._theme)

    def _remember(self, column: int, index: int) -> None:
        if self._replay:
            self.chosen[f"{self._replay.input.scene.kind} {column}"] = self._curves[index].key

    def rebuild(self, replay: Replay | None, theme: Theme) -> None:
        self._replay, self._theme, self._drawn, self._turns = replay, theme, None, {}
        if replay is None:
            return
        self._curves = curves_of(replay.input, [track.run for track in self._lineup.tracks])
        for column, choice in enumerate(self.choices):
            choice.clear()
            for curve in self._curves:
                choice.addItem(curve.title, curve.key)
            chosen = choice.findData(self.chosen.get(f"{replay.input.scene.kind} {column}", ""))
            choice.setCurrentIndex(chosen if chosen >= 0 else min(column, choice.count() - 1))

    def _draw(self, column: int, *, is_hurried: bool) -> None:
        assert self._replay is not None
        chart = time_chart(self.shown[column], self._replay, self._lineup.visible_tracks)
        self.plots[column].draw(chart, self._theme, is_hurried)

    def refresh(self) -> None:
        lineup, playback = self._lineup, self._playback
        if self._replay is None:
            return
        shown = self.shown
        state = [*shown, *(track.run.history.count for track in lineup.tracks)]
        is_live = self._replay.input.feed is not None
        is_growing = is_live or lineup.is_busy
        if not is_growing and state != self._drawn:
            self._drawn = state
            for column in range(_PLOTS):
                self._draw(column, is_hurried=False)
        elif is_growing and [*state, is_live] != self._drawn and monotonic() > self._next_draw:
            # One plot at a time, so that no frame waits for all three.
            started, self._turn = monotonic(), (self._turn + 1) % _PLOTS
            self._drawn = [*state, is_live] if state == self._turns.get(self._turn) else None
            self._turns[self._turn] = state
            self._draw(self._turn, is_hurried=True)
            self._next_draw = started + (monotonic() - started) / _GROWING_SHARE
        if playback.cursor != self._cursor:
            self._cursor = playback.cursor
            for plot in self.plots:
                plot.update()
