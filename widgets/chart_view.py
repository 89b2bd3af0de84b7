"""Draws a chart: on screen, into an image, or for an SVG file."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from html import escape
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPainterPath
from PySide6.QtWidgets import QGraphicsPathItem

from app.viewing.charts import TIE, Chart, Scale, Series, Strip
from app.viewing.digests import MOST_PLAIN_POINTS
from app.viewing.spans import merged
from scenes.arrays import Flags, Floats
from widgets.theme import DARK, Theme

_MOST_STROKES, _MOST_BAND_POINTS = 750, 300
_MOST_NAMED_CELLS = 100
_FINEST_BREAK = 1e-3  # of the axis, between two shaded spans
_LOG_RANGE = 1e-3  # of the largest value; what is less is drawn at that


class _Axis(pg.AxisItem):  # type: ignore[misc]
    wording: Callable[[float], str] | None = None

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [
            self.wording(value) if self.wording else f"{value:zg}" for value in np.round(values, 12)
        ]


def _logarithmic_ticks(low: float, high: float) -> list[tuple[float, str]]:
    steps = (1, 2, 5) if high - low < 1.4 else (1, 3) if high - low < 2.2 else (1,)
    values = [step * 10.0**power for power in range(int(low) - 1, int(high) + 2) for step in steps]
    return [(np.log10(v), f"{v / 1000:g}k" if v >= 1000 else f"{v:g}") for v in values]


def _peaks(x: Floats, y: Floats, stride: int) -> tuple[Floats, Floats]:
    """The least and the greatest of every `stride` values."""
    if stride < 3:
        return x, y
    starts = np.arange(0, len(x), stride)
    ends = np.c_[np.minimum.reduceat(y, starts), np.maximum.reduceat(y, starts)]
    return x[starts].repeat(2), ends.ravel()


def _padded(limits: tuple[float, float], share: float) -> list[float]:
    low, high = limits
    return [low - share * (high - low), high + share * (high - low)]


def _tinted(colour: str, alpha: int) -> QColor:
    tint = QColor(colour)
    tint.setAlpha(alpha)
    return tint


def draw_cursor(painter: QPainter, area: QRectF, share: float, theme: Theme) -> None:
    """At that share of the area's width. What lies after the cursor is faint."""
    future = area.adjusted(share * area.width(), 0, 0, 0)
    painter.fillRect(future, _tinted(theme.panel, 175))
    painter.setPen(QColor(theme.text))
    painter.drawLine(future.topLeft(), future.bottomLeft())


class _Items:
    """A plot's items, which each drawing takes over from the one before."""

    def __init__(self, view: pg.ViewBox) -> None:
        self._view = view
        self._spare: dict[type, list[Any]] = defaultdict(list)
        self._taken: list[Any] = []

    def begin(self) -> None:
        for item in reversed(self._taken):
            self._spare[type(item)].append(item)
        self._taken = []

    def take(self, kind: type, *, is_behind: bool = False) -> Any:
        """It lies over those that were taken before it."""
        if self._spare[kind]:
            item = self._spare[kind].pop()
        else:
            self._view.addItem(item := kind(), ignoreBounds=True)
        item.setZValue(-1 if is_behind else len(self._taken))
        self._taken.append(item)
        return item

    def end(self) -> None:
        """Removes those that were not taken again."""
        for items in self._spare.values():
            while items:
                self._view.removeItem(items.pop())


class ChartView(pg.PlotWidget):  # type: ignore[misc]
    def __init__(self, *, is_bare: bool = False) -> None:
        """A bare one has no titles and no legend."""
        super().__init__(enableMenu=False, axisItems={s: _Axis(s) for s in ("left", "bottom")})
        self.chart: Chart | None = None
        self._is_bare, self._theme = is_bare, DARK
        self._laid_out, self._look = QSize(), object()
        self._floor, self._items = 1.0, _Items(self.getViewBox())
        self._ticks: dict[str, object] = {}
        self.is_hurried = False
        """Thin, plain lines are much quicker."""
        self.hideButtons()
        self.disableAutoRange()
        self.setMouseEnabled(False, False)
        self.getAxis("left").setWidth(40 if is_bare else None)
        self.getPlotItem().setContentsMargins(*((0, 8, 14, 0) if is_bare else (6, 6, 14, 6)))
        self._legend = pg.LegendItem(verSpacing=-6, frame=False)
        if not is_bare:  # above the curves, so that it hides none
            self.getPlotItem().layout.removeItem(self.getPlotItem().titleLabel)
            self.getPlotItem().layout.addItem(self._legend, 0, 1, Qt.AlignmentFlag.AlignHCenter)
            self.getPlotItem().layout.setRowFixedHeight(0, 0)

    @property
    def area(self) -> QRectF:
        """Between the axes."""
        return QRectF(self.getViewBox().sceneBoundingRect())

    def draw(self, chart: Chart, theme: Theme) -> None:
        self.chart, self._theme = chart, theme
        self._items.begin()
        has_grid = chart.cells is None and chart.strip is None
        if (theme, has_grid) != self._look:
            self._look = theme, has_grid
            self._style(has_grid=has_grid)
        if chart.cells is not None:
            self._add_cells(chart.cells, chart.tied_cells)
        values = np.concatenate([[1e-6], *(item.y[np.isfinite(item.y)] for item in chart.series)])
        self._floor = min(_LOG_RANGE * values.max(), max(np.quantile(values, 0.1), 1e-6))
        points = [self._add_series(item, chart) for item in reversed(chart.series)]
        x, y = np.concatenate([np.zeros((2, 0)), *points], axis=1)
        across = _padded(self._range("bottom", chart.x, x), 0 if chart.x.limits else 0.03)
        side = (
            replace(chart.y, names=chart.strip.names, is_logarithmic=False)
            if chart.strip
            else chart.y
        )
        if chart.strip and chart.x.limits:
            self._add_strip(chart.strip, *chart.x.limits)
        upwards = _padded(self._range("left", side, y), 0.06 if has_grid else 0)
        if [across, upwards] != self.viewRange():  # or the axes would be drawn anew
            self.setRange(xRange=across, yRange=upwards, padding=0)
        if chart.series and not chart.strip:
            self._add_shade(chart.shaded)
        self._items.end()
        if not self._is_bare:
            self._fill_legend(chart)

    def _style(self, *, has_grid: bool) -> None:
        self.setBackground(self._theme.panel)
        self.showGrid(y=has_grid, alpha=0.12)
        for axis in map(self.getAxis, ("left", "bottom")):
            axis.setPen(self._theme.border)
            axis.setTickPen(self._theme.muted)
            axis.setTextPen(self._theme.muted)
            axis.setTickDensity(1.3)
            axis.setStyle(maxTickLevel=0, hideOverlappingLabels=False)

    def _fill_legend(self, chart: Chart) -> None:
        self._legend.clear()
        self._legend.setLabelTextColor(self._theme.text)
        self._legend.setColumnCount(4)
        drawn = [item for item in chart.series if len(item.x)]
        for item in drawn[:12]:
            pen = pg.mkPen(self._theme.colour(item.colour), width=3)
            self._legend.addItem(pg.PlotDataItem(pen=pen), escape(item.label))
        if chart.cell_title:
            self._legend.addItem(pg.PlotDataItem(pen=None), escape(chart.cell_title))
        rows = (min(len(drawn), 12) + 3) // 4
        self.getPlotItem().layout.setRowFixedHeight(0, 8 + 20 * max(rows, 1))

    def _range(self, side: str, scale: Scale, values: Floats) -> tuple[float, float]:
        """The range that holds the values. It also sets the title and ticks of that side."""
        axis, finite = self.getAxis(side), values[np.isfinite(values)]
        axis.wording = scale.wording
        if not self._is_bare:
            axis.enableAutoSIPrefix(False)
            axis.setLabel(escape(scale.title))
        low, high = finite.min(initial=0), finite.max(initial=0) or 1.0
        ticks: list[tuple[float, str]] = []
        if scale.names:
            low, high = -0.5, len(scale.names) - 0.5
            ticks += list(enumerate(scale.names))[
                :: len(scale.names) // (5 if self._is_bare else 9) + 1
            ]
        elif scale.is_logarithmic and len(finite):
            low, high = finite.min(), finite.max()
            if side == "left":
                high = max(high, low + 0.7)
            ticks = _logarithmic_ticks(low, high)
        elif (side == "bottom" or not scale.holds_zero) and len(finite) and np.ptp(finite):
            low, high = finite.min(), finite.max()
        if self._ticks.get(side) != (ticks, scale.wording):
            self._ticks[side] = ticks, scale.wording
            axis.setTicks([ticks] if ticks else None)
        return scale.limits or (low, high)

    def _add_series(self, series: Series, chart: Chart) -> Floats:
        """Returns the points (2, N) that the view must hold."""
        x, y, colour = series.x, series.y, self._theme.colour(series.colour)
        x = np.log10(x) if chart.x.is_logarithmic else x
        y = self._logarithms(y) if chart.y.is_logarithmic else y
        held = np.array([x, y])
        if not np.isfinite(y).any():
            return held[:, :0]
        if series.margin is not None and (is_known := np.isfinite(series.margin + y)).any():
            held = np.c_[held, self._add_margin(x[is_known], series, is_known, chart)]
        if series.style == "steps":
            x, y = x.repeat(2)[1:], y.repeat(2)[:-1]
        if series.style != "points":
            # Wide, smooth lines are slow to draw.
            is_short = len(x) <= MOST_PLAIN_POINTS and not (series.is_digested or self.is_hurried)
            pen = pg.mkPen(colour, width=1.6 if is_short else 1)
            points = _peaks(x, y, len(x) // (np.isnan(x).sum() or 1) // _MOST_STROKES)
            self._add_line(*points, pen=pen, connect="finite", antialias=is_short)
        if series.style in ("points", "marked"):
            is_known = np.isfinite(x + y)
            self._add_points(x[is_known], y[is_known], brush=colour, pen=None, size=8)
            if series.is_tied is not None:
                ring = pg.mkPen(self._theme.text, width=1.2)
                self._add_points(
                    x[series.is_tied], y[series.is_tied], brush=None, pen=ring, size=16
                )
        return held

    def _logarithms(self, values: Floats) -> Floats:
        return np.asarray(np.log10(values.clip(self._floor)))

    def _add_line(self, x: Floats, y: Floats, **look: object) -> None:
        self._items.take(pg.PlotCurveItem).setData(x, y, **look)

    def _add_points(self, x: Floats, y: Floats, **look: object) -> None:
        self._items.take(pg.ScatterPlotItem).setData(x, y, useCache=False, antialias=True, **look)

    def _add_shade(self, spans: Floats) -> None:
        (first, last), (low, high) = self.viewRange()
        path = QPainterPath()
        for start, end in merged(spans.clip(first, last), _FINEST_BREAK * (last - first)).tolist():
            path.addRect(start, low, end - start, high - low)
        self._add_area(path, _tinted(self._theme.contact, 24), is_behind=True)

    def _add_margin(self, x: Floats, series: Series, rows: Flags, chart: Chart) -> Floats:
        """Returns points to hold. A wide interval runs off the plot, and does not flatten it."""
        assert series.margin is not None
        means = np.concatenate([item.y for item in chart.series])
        least, most = np.nanmin(means), np.nanmax(means)
        room = (
            (0, 1.5 * most)
            if chart.y.holds_zero
            else (least - (most - least) / 4, most + (most - least) / 4)
        )
        edges = series.y[rows] + np.array([[-1], [1]]) * series.margin[rows]
        drawn = edges.clip(
            room[0] - np.ptp(room) * (not chart.y.holds_zero), room[1] + np.ptp(room)
        )
        held = edges.clip(*room)
        if chart.y.is_logarithmic:
            drawn, held = (self._logarithms(own) for own in (drawn, held))
        stride = 1 + len(x) // _MOST_BAND_POINTS
        self._add_interval(x[::stride], drawn[0, ::stride], drawn[1, ::stride], series)
        return np.array([np.tile(x, 2), held.ravel()])

    def _add_strip(self, strip: Strip, start: float, end: float) -> None:
        ends = np.array([QColor(own).getRgb() for own in (self._theme.field, self._theme.contact)])
        colours = ends[0] + strip.levels[..., None] * (ends[1] - ends[0])
        place = QRectF(start, -0.5, end - start, len(strip.names))
        image = self._items.take(pg.ImageItem)
        image.setImage(colours.astype(np.uint8), levels=(0, 255), rect=place)

    def _add_interval(self, x: Floats, low: Floats, high: Floats, series: Series) -> None:
        tint = partial(_tinted, self._theme.colour(series.colour))
        if series.style == "points":
            ends = x.repeat(2), np.c_[low, high].ravel()
            self._add_line(*ends, connect="pairs", pen=pg.mkPen(tint(110)), antialias=False)
        else:
            rim = pg.arrayToQPath(np.append(x, x[::-1]), np.append(low, high[::-1]))
            self._add_area(rim, tint(45))

    def _add_cells(self, cells: Floats, is_tied: Flags | None) -> None:
        """Brighter is better, by the logarithm of the value."""
        logs = np.log(cells[np.isfinite(cells)].clip(1e-9))
        colours = pg.colormap.get("viridis")
        for (column, row), log in zip(np.argwhere(np.isfinite(cells)), logs, strict=True):
            share = float((logs.max() - log) / (np.ptp(logs) or 1))
            cell = QPainterPath()
            cell.addRect(column - 0.5, row - 0.5, 1, 1)
            self._add_area(cell, colours[share], is_behind=True)
            if cells.size <= _MOST_NAMED_CELLS or share in (0, 1):
                ink = "black" if share > 0.55 else "white"
                mark = TIE if is_tied is not None and is_tied[column, row] else ""
                text = self._items.take(pg.TextItem)
                text.setText(f"{mark}{cells[column, row]:.3g}", ink)
                text.setAnchor((0.5, 0.5))
                text.setPos(column, row)

    def _add_area(self, rim: QPainterPath, colour: QColor, *, is_behind: bool = False) -> None:
        item = self._items.take(QGraphicsPathItem, is_behind=is_behind)
        item.setPen(Qt.PenStyle.NoPen)
        item.setBrush(colour)
        item.setPath(rim)

    def paint_on(self, painter: QPainter, size: QSize) -> None:
        """For a view that is not on screen."""
        if size != self._laid_out or not self._is_bare:
            self._laid_out = size
            self.resize(size)
            for _ in range(2):  # it lays itself out only when it is painted
                self.grab()
        self.scene().prepareForPaint()
        target = QRectF(0, 0, size.width(), size.height())
        painter.fillRect(target, QColor(self._theme.panel))
        self.scene().render(painter, target, self.sceneRect())

    def as_image(self, size: QSize, ratio: float = 1.0) -> QImage:
        image = QImage(size * ratio, QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(ratio)
        with QPainter(image) as painter:
            self.paint_on(painter, size)
        return image
