"""Errors and one diagnostic over time, under one cursor."""

from collections.abc import Callable
from functools import partial
from time import monotonic

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPixmap
from PySide6.QtWidgets import QGridLayout, QWidget

from app.instants import PlanarReplay
from app.metrics import MEASURES, diagnostic_curve, diagnostics_of, error_curve
from app.run import Run
from app.session import Session
from scenes.arrays import Floats
from widgets.controls import chooser, label
from widgets.theme import DARK, Theme

Curve = Callable[[Run], tuple[Floats, Floats]]
_REDRAW_SECONDS = 0.15  # between redraws of curves that are still being computed
_MOST_WIDE_POINTS = 1500  # wide, smooth lines are slow to draw


class _TimeAxis(pg.AxisItem):  # type: ignore[misc]
    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [f"{value:g} s" for value in values]


class TimePlot(QWidget):
    """The curves are drawn once into an image; moving the cursor only repaints that."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._theme = DARK
        self._image: QPixmap | None = None
        self._plot = pg.PlotWidget(enableMenu=False, axisItems={"bottom": _TimeAxis("bottom")})
        self._plot.setParent(self)
        self._plot.hide()
        self._plot.hideButtons()
        self._plot.getAxis("left").setWidth(40)
        self._plot.getAxis("left").setTickDensity(1.3)
        self._plot.getAxis("bottom").setTickDensity(1.3)
        self._plot.getPlotItem().setContentsMargins(0, 8, 14, 0)
        self._plot.showGrid(y=True, alpha=0.12)
        self.curves: list[tuple[Floats, Floats]] = []
        self.setMinimumSize(160, 100)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)

    def draw(self, curve: Curve, contact_spans: Floats, theme: Theme) -> None:
        playback, plot = self._session.playback, self._plot
        self._theme, self._spans, self._image = theme, contact_spans, None
        plot.clear()
        plot.setBackground(None)
        for side in ("left", "bottom"):
            plot.getAxis(side).setPen(theme.border)
            plot.getAxis(side).setTickPen(theme.muted)
            plot.getAxis(side).setTextPen(theme.muted)
            plot.getAxis(side).setStyle(maxTickLevel=0, hideOverlappingLabels=False)
        self.curves = []
        for track in reversed(self._session.visible_tracks):
            times, values = curve(track.run)
            self.curves.insert(0, (times, values))
            if np.isfinite(values).any():
                self._add_line(times - playback.start, values, theme.colour(track.colour))
        finite = np.concatenate(
            [[0.0], *(values[np.isfinite(values)] for _, values in self.curves)]
        )
        plot.setXRange(0, max(playback.end - playback.start, 1e-3), padding=0)
        plot.setYRange(finite.min(), finite.max() or 1.0, padding=0.04)
        self.update()

    def _add_line(self, times: Floats, values: Floats, colour: str) -> None:
        is_short = len(times) <= _MOST_WIDE_POINTS
        pen = pg.mkPen(colour, width=1.6 if is_short else 1)
        line = self._plot.plot(times, values, pen=pen, connect="finite", antialias=is_short)
        line.setDownsampling(ds=max(1, len(times) // _MOST_WIDE_POINTS), method="peak")

    def _rendered(self) -> QPixmap:
        if self._image is None or self._plot.size() != self.size():
            self._plot.resize(self.size())
            ratio = self.devicePixelRatioF()
            self._plot.grab()  # a hidden view lays itself out only when it is first painted
            self._image = QPixmap(self.size() * ratio)
            self._image.setDevicePixelRatio(ratio)
            self._image.fill(QColor(self._theme.panel))
            with QPainter(self._image) as painter:
                shade = QColor(self._theme.contact)
                shade.setAlpha(24)
                for start, end in self._spans if self.curves else ():
                    painter.fillRect(self._band(start, end), shade)
                self._plot.scene().render(painter, self.rect().toRectF(), self._plot.sceneRect())
        return self._image

    def _band(self, start: float, end: float) -> QRectF:
        """The rectangle of the plot's area between two times."""
        band: QRectF = self._plot.getViewBox().sceneBoundingRect()
        left, right = self.x_of(start), self.x_of(end)
        band.setLeft(left)
        band.setRight(right)
        return band

    def x_of(self, t: float) -> float:
        area = self._plot.getViewBox().sceneBoundingRect()
        return float(area.left() + self._session.playback.share_of(t) * area.width())

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._session.input is None:
            return
        image, playback = self._rendered(), self._session.playback
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, image)
            future, veil = self._band(playback.cursor, playback.end), QColor(self._theme.panel)
            veil.setAlpha(175)
            painter.fillRect(future, veil)
            painter.setPen(QColor(self._theme.text))
            painter.drawLine(future.topLeft(), future.bottomLeft())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        area = self._plot.getViewBox().sceneBoundingRect()
        self._session.playback.scrub((event.position().x() - area.left()) / max(area.width(), 1))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)


class Plots(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._replay: PlanarReplay | None = None
        self._drawn: object = None
        self._drawn_at = 0.0
        self._cursor = np.nan
        self.titles = [label(role="title"), label(role="title")]
        self.choice = chooser("What the third plot shows")
        self.choice.activated.connect(self._remember_choice)
        self._chosen = ""
        self.plots = [TimePlot(session) for _ in range(3)]
        layout = QGridLayout(self)
        layout.setContentsMargins(10, 6, 6, 0)
        layout.setVerticalSpacing(0)
        for column, heading in enumerate([*self.titles, self.choice]):
            layout.addWidget(heading, 0, column, Qt.AlignmentFlag.AlignLeft)
            layout.addWidget(self.plots[column], 1, column)
            layout.setColumnStretch(column, 1)
        layout.setRowStretch(1, 1)

    def _remember_choice(self) -> None:
        self._chosen = self.choice.currentData()

    def rebuild(self, replay: PlanarReplay | None, theme: Theme) -> None:
        self._replay, self._theme, self._drawn = replay, theme, None
        self.choice.clear()
        for item in diagnostics_of([track.run for track in self._session.tracks]):
            self.choice.addItem(item.label + (f", {item.unit}" if item.unit else ""), item.name)
        self.choice.setCurrentIndex(max(self.choice.findData(self._chosen), 0))

    def refresh(self) -> None:
        session = self._session
        if not (self._replay and session.input):
            return
        state = [self.choice.currentData(), *(track.run.count for track in session.tracks)]
        is_due = not session.is_busy or monotonic() - self._drawn_at > _REDRAW_SECONDS
        if state != self._drawn and is_due:
            self._drawn, self._drawn_at = state, monotonic()
            measures = MEASURES[session.input.scene.kind]
            noun = "error" if session.input.trial.truth else "spread"
            curves: list[Curve] = [partial(error_curve, measure=item) for item in measures]
            curves.append(partial(diagnostic_curve, name=self.choice.currentData()))
            for title, measure in zip(self.titles, measures, strict=True):
                title.setText(f"{measure.label} {noun}, {measure.unit}")
            for plot, curve in zip(self.plots, curves, strict=True):
                plot.draw(curve, self._replay.contact_spans, self._theme)
        if session.playback.cursor != self._cursor:
            self._cursor = session.playback.cursor
            for plot in self.plots:
                plot.update()
