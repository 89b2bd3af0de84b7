"""Shows each cost's residuals at the true poses, and saves the fitted noise."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QDialog, QFileDialog, QHBoxLayout, QVBoxLayout, QWidget

from app.kinds.planar.noise import CostNoise, NoiseFit
from app.opening.open_input import open_input
from app.running.input import Input
from app.running.worker import Job, Worker, describe
from app.saving.presets import write_preset
from app.sources import RepeatableSource, source_at
from app.workspace.lineup import Lineup
from scenes.errors import InputError
from scenes.input_files import PRESET
from scenes.parameters import on_screen
from widgets.controls import button, chooser, label
from widgets.theme import Theme


class NoiseDialog(QDialog):
    """Starts with the open trial."""

    def __init__(self, lineup: Lineup, worker: Worker, theme: Theme, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Noise from data")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(940, 580)
        self._lineup, self._worker = lineup, worker
        self._theme = theme
        self._fit = NoiseFit()
        self._costs: dict[str, CostNoise] = {}
        self._job: Job | None = None
        self.cost = chooser("The cost term whose residuals are shown")
        self.cost.currentTextChanged.connect(self._draw)
        self.status = label(role="muted", wraps=True)
        self.plots = pg.GraphicsLayoutWidget()
        self.plots.setBackground(theme.panel)
        self.save = button("Save preset…", self._save)
        self.use = button("Run yu with it", self._use)
        self._lay_out()
        self._timer = QTimer(self, interval=50)
        self._timer.timeout.connect(self._poll)
        self.finished.connect(self._cancel)
        self._start([lineup.input] if lineup.input else [])

    def _lay_out(self) -> None:
        row = QHBoxLayout()
        row.addWidget(self.cost)
        row.addStretch()
        for control in (button("Choose trials…", self._choose), self.use, self.save):
            control.setAutoDefault(False)
            row.addWidget(control)
        layout = QVBoxLayout(self)
        layout.addLayout(row)
        layout.addWidget(self.status)
        layout.addWidget(self.plots, 1)

    def _choose(self) -> None:
        if paths := QFileDialog.getOpenFileNames(self, "Choose trials with ground truth")[0]:
            scene = self._lineup.input.source.scene if self._lineup.input else None
            self._start([source_at(path, scene=scene) for path in paths])

    def _cancel(self) -> None:
        if self._job:
            self._job.is_cancelled = True

    def _start(self, trials: Sequence[Input | RepeatableSource]) -> None:
        self._cancel()
        self._fit = fit = NoiseFit()

        def steps() -> Iterator[None]:
            for trial in trials:
                yield from fit.take(trial if isinstance(trial, Input) else open_input(trial))
            fit.costs()

        self.cost.clear()
        self._enable(False)
        self.status.setText(f"Evaluating the costs on {len(trials)} trial(s)…")
        self._job = self._worker.in_background(steps())
        self._timer.start()

    def _enable(self, is_fitted: bool) -> None:
        self.save.setEnabled(is_fitted)
        input = self._lineup.input
        self.use.setEnabled(is_fitted and bool(input and "probes" in input.scene.parts))

    def _poll(self) -> None:
        if not (self._job and self._job.is_done):
            return
        self._timer.stop()
        if self._job.failure:
            self.status.setText(describe(self._job.failure))
            return
        self._costs = self._fit.costs()
        self._enable(True)
        self.cost.addItems(list(self._costs))

    def _draw(self, cost: str) -> None:
        self.plots.clear()
        if not cost:
            return
        noise, theme = self._costs[cost], self._theme
        self.status.setText(
            f"{len(noise.residuals)} residuals at the ground truth poses are shown, and "
            f"{noise.outliers} outliers are left out. The top row compares their histogram with a "
            "Gaussian. In the Q-Q plots below, Gaussian noise would lie on the line."
        )
        for index, axis in enumerate(noise.axes):
            unit, scale = on_screen(axis.unit)
            edges, shares, expected = noise.histogram(index)
            sigma = scale * np.sqrt(noise.covariance[index, index])
            plot = self._add_plot(0, index, f"residual, {unit}", "share, %")
            plot.setTitle(f"{axis.label}: RMS {sigma:.3g} {unit}", color=theme.text)
            plot.plot(
                scale * edges,
                100 * shares,
                stepMode="center",
                fillLevel=0,
                brush=theme.accent,
                pen=None,
            )
            plot.plot(
                scale * (edges[1:] + edges[:-1]) / 2, 100 * expected, pen=theme.text, antialias=True
            )
            normal, own = (scale * values for values in noise.quantiles(index))
            plot = self._add_plot(1, index, f"Gaussian, {unit}", f"residual, {unit}")
            plot.plot(
                normal,
                own,
                pen=None,
                symbol="o",
                symbolSize=4,
                symbolPen=None,
                symbolBrush=theme.accent,
            )
            plot.plot(normal, normal, pen=theme.text, antialias=True)

    def _add_plot(self, row: int, column: int, bottom: str, left: str) -> pg.PlotItem:
        plot = self.plots.addPlot(row, column, enableMenu=False)
        for side, text in (("bottom", bottom), ("left", left)):
            axis = plot.getAxis(side)
            axis.enableAutoSIPrefix(False)
            axis.setPen(self._theme.border)
            axis.setTextPen(self._theme.muted)
            axis.setLabel(text, color=self._theme.muted)
        return plot

    def _use(self) -> None:
        preset = self._fit.preset()
        try:
            self._lineup.add(preset.estimator, preset.settings)
        except InputError as error:
            self.status.setText(str(error))

    def _save(self) -> None:
        if path := QFileDialog.getSaveFileName(
            self, "Save preset", "noise.toml", "Presets (*.toml)"
        )[0]:
            try:
                write_preset(self._fit.preset(), Path(path), revises=PRESET)
                self.status.setText(f"Saved {path}.")
            except InputError as error:
                self.status.setText(str(error))
