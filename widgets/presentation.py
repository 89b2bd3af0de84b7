"""What an audience sees round the view: a title above it, and sensors and one plot below."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QWidget

from app.opening.gallery import showcase_of
from app.viewing.replay import Replay
from app.workspace.lineup import Lineup
from app.workspace.playback import Playback
from widgets.controls import label
from widgets.panels.sensors import SensorPanel
from widgets.plots import Plots
from widgets.theme import Theme
from widgets.time_plot import TimePlot
from widgets.view.scene_view import SceneView

_FOOT_SHARE, _PLOT_ZOOM = 0.21, 1.35


class Presentation:
    def __init__(self, view: SceneView, plots: Plots, lineup: Lineup, playback: Playback) -> None:
        self._view, self._plots, self._lineup, self._playback = view, plots, lineup, playback
        self._replay: Replay | None = None
        self.title, self.clock = label(role="headline"), label(role="caption")
        self.caption, self._plot_title = label(role="caption"), label(role="caption")
        self.caption.setMinimumWidth(100)
        self.clock.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.sensors = SensorPanel(lineup, playback)
        self.plot = TimePlot(playback, plots.axis, _PLOT_ZOOM)
        plots.guests.append(self.plot)
        self._head, self._foot = QWidget(), QWidget()
        head, foot = QGridLayout(self._head), QGridLayout(self._foot)
        head.setContentsMargins(18, 8, 18, 8)
        head.setVerticalSpacing(0)
        head.addWidget(self.title, 0, 0)
        head.addWidget(self.clock, 0, 1)
        head.addWidget(self.caption, 1, 0, 1, 2)
        head.setColumnStretch(0, 1)
        foot.setVerticalSpacing(0)
        foot.addWidget(self.sensors, 0, 0, 2, 1)
        foot.addWidget(self._plot_title, 0, 1)
        foot.addWidget(self.plot, 1, 1)
        for index, stretch in enumerate((1, 3)):
            foot.setColumnStretch(index, stretch)
        foot.setRowStretch(1, 1)
        view.rows.insertWidget(0, self._head)
        view.rows.addWidget(self._foot)
        self.present(False)

    def present(self, is_on: bool) -> None:
        self._view.present(is_on)
        self._foot.setFixedHeight(round(_FOOT_SHARE * self._view.screen().size().height()))
        for part in (self._head, self._foot):
            part.setVisible(is_on)

    def rebuild(self, replay: Replay | None, theme: Theme) -> None:
        self._replay = replay
        self.sensors.rebuild(replay, theme)
        if replay:
            scene, source = replay.input.scene, replay.input.source
            self.title.setText(
                showcase_of(scene.name).title if source.is_simulated else source.stem
            )
            self.caption.setText(" ".join(scene.description.split()))
            self.clock.setFixedWidth(
                2 * self.clock.fontMetrics().horizontalAdvance(replay.longest_clock)
            )

    def refresh(self) -> None:
        if self._replay and self._head.isVisible():
            runs = [track.run for track in self._lineup.visible_tracks]
            self.clock.setText(self._replay.clock(self._playback.cursor, runs))
            self._plot_title.setText(self._plots.shown[0].title)
            self.sensors.refresh()
