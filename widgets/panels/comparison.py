"""The visible runs side by side: their results, then the parameters in which they differ."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from app.running.tracks import Track
from app.viewing.replay import Replay
from app.workspace.comparison import differences_of, scores_of
from app.workspace.lineup import Lineup
from widgets.controls import FLUSH_RIGHT
from widgets.theme import DARK, Theme


class ComparisonTable(QTreeWidget):
    def __init__(self, lineup: Lineup) -> None:
        super().__init__()
        self._lineup = lineup
        self._theme = DARK
        self._replay: Replay | None = None
        self._shown: object = None
        self.setObjectName("comparison")
        self.setRootIsDecorated(False)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setSelectionMode(QTreeWidget.SelectionMode.NoSelection)
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)

    def rebuild(self, replay: Replay | None, theme: Theme) -> None:
        self._replay, self._theme, self._shown = replay, theme, None

    def refresh(self) -> None:
        if not (self._replay and self.isVisible()):
            return
        tracks = sorted(self._lineup.visible_tracks, key=self._place)
        state = round(self._replay.input.end), [track.job.is_done for track in tracks]
        if state == self._shown:
            return
        self._shown = state
        self.clear()
        self.setColumnCount(len(tracks) + 1)
        self.setHeaderLabels(["", *(track.label for track in tracks)])
        rows = [self.headerItem()]
        for cells in scores_of(tracks, self._replay):
            rows.append(QTreeWidgetItem(self, cells))
        for cells in differences_of(tracks):
            rows.append(QTreeWidgetItem(self, cells))
            rows[-1].setForeground(0, QColor(self._theme.warning))
        for column in range(1, len(tracks) + 1):
            for row in rows:
                row.setTextAlignment(column, FLUSH_RIGHT)

    def _place(self, track: Track) -> int:
        """Runs of one estimator stand together."""
        return [other.run.estimator for other in self._lineup.tracks].index(track.run.estimator)
