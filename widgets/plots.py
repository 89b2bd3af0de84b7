"""A row of plots on one time axis."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from time import monotonic

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QCursor
from PySide6.QtWidgets import QHBoxLayout, QMenu, QVBoxLayout, QWidget

from app.kinds.registry import curves_of
from app.saving.provenance import provenance_of
from app.viewing.curves import Curve
from app.viewing.replay import Replay
from app.viewing.time_charts import DigestedCharts, TimeCharts
from app.workspace.lineup import Lineup
from app.workspace.playback import Playback
from app.workspace.time_axis import TimeAxis
from widgets.controls import action_button, chooser, flat_button
from widgets.export.charts import ask_and_save_chart
from widgets.theme import DARK, Theme
from widgets.time_plot import TimePlot

_AT_FIRST, _MOST = 3, 6
_GROWING_SHARE = 0.08  # of the time goes into curves that are still being computed
_BINS = 600  # of time, about, in each of which a plot shows the least and the greatest value

Chosen = list[tuple[str, bool]]
"""Each plot's curve by its key, and whether its axis is logarithmic."""


@dataclass(frozen=True)
class _Drawing:
    """What a plot shows."""

    charts: DigestedCharts
    look: object
    """A change in it is drawn at once."""
    content: object
    """A change in it waits for the plot's turn."""


class _Column(QWidget):
    def __init__(self, plot: TimePlot) -> None:
        super().__init__()
        self.plot, self.choice, self.menu = plot, chooser("What this plot shows"), QMenu(self)
        self.choice.setMinimumWidth(90)
        self.choice.setMaxVisibleItems(30)
        self.log = QAction("&Logarithmic axis", self, checkable=True, iconText="log")
        more = flat_button(
            "More…", lambda: self.menu.popup(QCursor.pos()), "Add, move, remove or export a plot"
        )
        plot.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        plot.customContextMenuRequested.connect(lambda at: self.menu.popup(plot.mapToGlobal(at)))
        heading, layout = QHBoxLayout(), QVBoxLayout(self)
        heading.setSpacing(4)
        for control in (self.choice, action_button(self.log), more):
            heading.addWidget(control)
        heading.addStretch()
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addLayout(heading)
        layout.addWidget(plot, 1)


class Plots(QWidget):
    def __init__(self, lineup: Lineup, playback: Playback) -> None:
        super().__init__()
        self._lineup, self._playback, self.axis = lineup, playback, TimeAxis(playback)
        self._replay: Replay | None = None
        self._theme = DARK
        self._curves: dict[str, Curve] = {}
        self.shown: list[Curve] = []
        self.chosen: dict[str, Chosen] = {}
        """What the user has chosen, by kind of scene."""
        self.columns: list[_Column] = []
        self.guests: list[TimePlot] = []
        """Plots elsewhere, which show the first curve."""
        self._drawn: dict[TimePlot, _Drawing] = {}
        self._next_draw = 0.0
        self._row = QHBoxLayout(self)
        self._row.setContentsMargins(10, 6, 6, 0)

    @property
    def plots(self) -> list[TimePlot]:
        return [column.plot for column in self.columns]

    def rebuild(self, replay: Replay | None, theme: Theme) -> None:
        if (
            not (replay and self._replay)
            or replay.input.source.location != self._replay.input.source.location
        ):
            self.axis.reset()
        if replay is not self._replay:
            self._drawn = {}
        self._drawn = {plot: replace(drawn, look=None) for plot, drawn in self._drawn.items()}
        self._replay, self._theme = replay, theme
        if replay:
            curves = curves_of(replay.input, [track.run for track in self._lineup.tracks])
            self._curves = {curve.key: curve for curve in curves}
            self._show(self.chosen.get(replay.input.scene.kind, []))

    def list_exports(self, menu: QMenu) -> None:
        menu.clear()
        for index, curve in enumerate(self.shown):
            menu.addAction(f"{curve.title}…", partial(self.export, index))

    def export(self, index: int) -> None:
        if self._replay:
            source, runs = self._replay.input.source, [t.run for t in self._lineup.visible_tracks]
            charts = TimeCharts(self.shown[index], self._replay)
            chart = charts.chart(self._lineup.visible_tracks, self.axis.span)
            chart = replace(chart, about=provenance_of(source, runs))
            ask_and_save_chart(self, source.stem, chart, self._theme)

    def refresh(self) -> None:
        if self._replay is None:
            return
        self.axis.follow()
        lineup = self._lineup
        pairs = [
            *zip(self.plots, self.shown, strict=True),
            *((plot, self.shown[0]) for plot in self.guests),
        ]
        curves = {plot: curve for plot, curve in pairs if plot.isVisible()}
        input, span = self._replay.input, self.axis.span
        is_growing = input.feed is not None or lineup.is_busy
        counts = [track.run.history.count for track in lineup.tracks]
        content = is_growing, input.end, span, counts
        # A growing trial moves the whole axis on by itself, and then the plots follow in turn.
        chosen_span = span if self.axis.is_zoomed else None
        for plot, curve in curves.items():
            drawn, look = self._drawn.get(plot), (curve, chosen_span)
            # A paused window has the time to bring all plots up to date at once.
            is_due = not (is_growing or self._playback.is_playing)
            if drawn is None or drawn.look != look or (is_due and drawn.content != content):
                if drawn and drawn.charts.curve.key == curve.key:
                    charts = drawn.charts
                    charts.curve = curve
                else:
                    charts = DigestedCharts(curve, self._replay, _BINS)
                self._draw(plot, _Drawing(charts, look, content), is_growing)
        # One plot at a time, the stalest, so that no frame waits for all.
        stale = [p for p, drawn in self._drawn.items() if p in curves and drawn.content != content]
        if stale and (started := monotonic()) > self._next_draw:
            self._draw(stale[0], replace(self._drawn[stale[0]], content=content), is_growing)
            self._next_draw = started + (monotonic() - started) / _GROWING_SHARE
        for plot in curves:
            plot.move_marks()

    def _draw(self, plot: TimePlot, drawing: _Drawing, is_hurried: bool) -> None:
        self._drawn.pop(plot, None)
        self._drawn[plot] = drawing
        chart = drawing.charts.chart(self._lineup.visible_tracks, self.axis.span)
        plot.draw(chart, self._theme, is_hurried)

    def _show(self, chosen: Chosen) -> None:
        """A curve that this input lacks gives way to the usual one in its place."""
        usual = list(self._curves.values())
        self.shown = [
            replace(self._curves[key], is_logarithmic=is_log)
            if key in self._curves
            else usual[k % len(usual)]
            for k, (key, is_log) in enumerate(chosen[:_MOST])
        ] or usual[:_AT_FIRST]
        while len(self.columns) > len(self.shown):
            self._row.removeWidget(column := self.columns.pop())
            column.hide()
            column.deleteLater()
        while len(self.columns) < len(self.shown):
            self._add_column(len(self.columns))
        for column, curve in zip(self.columns, self.shown, strict=True):
            column.choice.clear()
            for item in usual:
                column.choice.addItem(item.title, item.key)
            column.choice.setCurrentIndex(column.choice.findData(curve.key))
            column.log.setChecked(curve.is_logarithmic)
            column.log.setEnabled(curve.holds_zero and not curve.strip)

    def _add_column(self, index: int) -> None:
        self.columns.append(column := _Column(TimePlot(self._playback, self.axis)))
        self._row.addWidget(column, 1)
        column.choice.activated.connect(
            lambda: self._put(index, self._curves[column.choice.currentData()])
        )
        column.log.triggered.connect(
            lambda is_on: self._put(index, replace(self.shown[index], is_logarithmic=is_on))
        )
        commands: dict[str, Callable[[], None]] = {
            "&Add a plot": partial(self._add, index + 1),
            "Move l&eft": partial(self._move, index, max(index - 1, 0)),
            "Move r&ight": partial(self._move, index, index + 1),
            "&Remove": lambda: self._choose(self.shown[:index] + self.shown[index + 1 :]),
            "Show all &time": self.axis.reset,
            "E&xport…": partial(self.export, index),
        }
        for text, command in commands.items():
            column.menu.addAction(text, command)

    def _put(self, index: int, curve: Curve) -> None:
        self._choose([*self.shown[:index], curve, *self.shown[index + 1 :]])

    def _add(self, index: int) -> None:
        keys = {curve.key for curve in self.shown}
        unseen = [curve for key, curve in self._curves.items() if key not in keys]
        added = unseen[:1] if len(keys) < _MOST else []
        self._choose([*self.shown[:index], *added, *self.shown[index:]])

    def _move(self, index: int, to: int) -> None:
        curves = list(self.shown)
        curves.insert(to, curves.pop(index))
        self._choose(curves)

    def _choose(self, curves: list[Curve]) -> None:
        if self._replay and curves:
            chosen = [(curve.key, curve.is_logarithmic) for curve in curves]
            self.chosen[self._replay.input.scene.kind] = chosen
            self._show(chosen)
