"""Exports the view as it stands: a picture at the cursor, or a video."""

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDoubleSpinBox,
    QFormLayout,
    QProgressBar,
    QSpinBox,
)

from app.kinds.registry import replay_of
from app.running.worker import Job, Worker, describe
from app.viewing.shots import FRAME_RATES, SIDES, frame_times, usual_size
from app.workspace.lineup import Lineup
from app.workspace.playback import Playback
from widgets.controls import button, chooser, label
from widgets.export.films import write_film, write_picture
from widgets.export.frames import Frames, Look
from widgets.layouts import STRETCH, hbox
from widgets.plots import Plots
from widgets.saving import ask_where
from widgets.theme import Theme
from widgets.view.scene_view import SceneView

_FORMATS = {"mp4": "Video", "gif": "Animation", "png": "Picture at the cursor"}


class ExportDialog(QDialog):
    def __init__(
        self,
        lineup: Lineup,
        playback: Playback,
        worker: Worker,
        view: SceneView,
        plots: Plots,
        theme: Theme,
    ) -> None:
        super().__init__(view.window())
        self.setWindowTitle("Export the view")
        self._lineup, self._playback, self._worker = lineup, playback, worker
        self._view, self._plots, self._theme = view, plots, theme
        self._job: Job | None = None
        self._share, self._path = 0.0, Path()
        self.format = chooser("What to save")
        for ending, name in _FORMATS.items():
            self.format.addItem(f"{name} (.{ending})", ending)
        self.sides = [
            QSpinBox(minimum=SIDES[0], maximum=SIDES[1], singleStep=2, suffix=" px") for _ in "xy"
        ]
        self.rate = QSpinBox(minimum=FRAME_RATES[0], maximum=FRAME_RATES[1], value=25)
        self.speed = QDoubleSpinBox(minimum=0.05, maximum=100, value=1, singleStep=0.5)
        self.speed.setSuffix("\N{MULTIPLICATION SIGN}")
        self.with_plots = QCheckBox("With the plots")
        self.status, self._bar = label(role="muted", wraps=True), QProgressBar(textVisible=False)
        self.start = button("Export…", self._export)
        self.start.setDefault(True)
        self._close = button("Close", self.reject)
        self._lay_out()
        self.format.currentIndexChanged.connect(self._suit_format)
        self._suit_format()
        self._timer = QTimer(self, interval=100)
        self._timer.timeout.connect(self._refresh)
        self._timer.start()

    def _lay_out(self) -> None:
        form = QFormLayout(self)
        form.addRow(label("Format"), self.format)
        form.addRow(label("Size"), hbox(*self.sides))
        form.addRow(label("Frames a second"), self.rate)
        form.addRow(label("Speed"), self.speed)
        form.addRow(label(), self.with_plots)
        self.status.setMinimumSize(340, 40)
        for row in (self.status, self._bar, hbox(STRETCH, self._close, self.start)):
            form.addRow(row)

    def _suit_format(self) -> None:
        is_film = self.format.currentData() != "png"
        for side, value in zip(self.sides, usual_size(self.format.currentData()), strict=True):
            side.setValue(value)
        self.rate.setEnabled(is_film)
        self.speed.setEnabled(is_film)
        self.with_plots.setChecked(is_film)
        part = "the looped part" if self._playback.span else "the whole trial"
        self.status.setText(
            f"The export shows {part if is_film else 'this instant'}, as the view does now."
        )

    def _export(self) -> None:
        lineup, view, ending = self._lineup, self._view, self.format.currentData()
        kinds = {f"{_FORMATS[ending]} (*.{ending})": ending}
        if not (
            lineup.input and (path := ask_where(self, "Export", lineup.input.source.stem, kinds))
        ):
            return
        size = self.sides[0].value(), self.sides[1].value()
        look = Look(
            size,
            self._theme,
            view.canvas.viewpoint,
            view.hidden,
            view.follow.isChecked(),
            is_split=view.side_by_side.isChecked(),
        )
        curves = self._plots.shown if self.with_plots.isChecked() else ()
        frames = Frames(replay_of(lineup.input), lineup.visible_tracks, look, curves)
        playback, rate, speed = self._playback, self.rate.value(), self.speed.value()
        span, cursor = playback.span or (playback.start, playback.end), playback.cursor

        def steps() -> Iterator[None]:
            if ending == "png":
                write_picture(frames, cursor, path)
                return
            with closing(write_film(frames, frame_times(*span, rate, speed), rate, path)) as shares:
                for self._share in shares:
                    yield

        self._path, self._share = path, 0.0
        self._job = self._worker.in_background(steps(), is_urgent=False)
        self.status.setText(f"Drawing {path.name}…")

    def _refresh(self) -> None:
        if (job := self._job) and job.is_done:
            self.status.setText(describe(job.failure) if job.failure else f"Wrote {self._path}")
            self._job, self._share = None, float(not job.failure)
        is_computed = not self._lineup.is_busy or bool(
            self._lineup.input and self._lineup.input.feed
        )
        self.start.setEnabled(self._job is None and is_computed)
        self.start.setText("Export…" if is_computed else "Computing…")
        self._close.setText("Cancel" if self._job else "Close")
        self._bar.setValue(round(100 * self._share))

    def reject(self) -> None:
        if self._job:
            self._job.is_cancelled, self._job = True, None
        self._timer.stop()
        super().reject()
