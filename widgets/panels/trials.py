"""The trials of an open folder, with their errors."""

from html import escape

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHeaderView, QLineEdit, QTreeWidget, QTreeWidgetItem

from app.workspace.loader import Loader
from app.workspace.trial_browser import NO_TRUTH, Score, TrialBrowser
from app.workspace.wording import for_the_window
from devices.recordings.locations import location_of
from widgets.controls import SORT_KEY, SortedItem

_BADGE = "\N{WARNING SIGN} "
_INDEX = SORT_KEY + 1


class TrialList(QTreeWidget):
    def __init__(self, loader: Loader, trials: TrialBrowser) -> None:
        super().__init__()
        self._loader, self._trials = loader, trials
        self._shown: object = None
        self._labelled: tuple[object, list[str]] = None, []
        self.setRootIsDecorated(False)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.setHeaderLabels(["Trial", "Error", ""])
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.setSortingEnabled(True)
        self.sortByColumn(0, Qt.SortOrder.AscendingOrder)
        self.filter = QLineEdit(placeholderText="Filter the trials", clearButtonEnabled=True)
        self.filter.setToolTip("Type words from the name, or ! for the trials with warnings.")
        self.filter.hide()
        self.itemClicked.connect(self._open)
        self.hide()

    def move_by(self, rows: int) -> None:
        """In the order in which they are sorted."""
        if item := self.topLevelItem(self.currentIndex().row() + rows):
            self.setCurrentItem(item)
            self._open(item)

    def _open(self, item: QTreeWidgetItem) -> None:
        if folder := self._trials.folder:
            self._loader.open(folder.source_of(item.data(0, _INDEX)))

    def refresh(self) -> None:
        folder, source = self._trials.folder, self._loader.newest_source
        scores = self._trials.scores.copy()
        trials = folder.trials if folder else []
        state = folder, trials, scores, source, self.filter.text()
        if state == self._shown:
            return
        self._shown, scrolled = state, self.verticalScrollBar().value()
        self.setVisible(folder is not None)
        self.filter.setVisible(folder is not None)
        self.headerItem().setText(1, self._trials.scored_by or "Error")
        self.headerItem().setToolTip(1, "The RMSE of the first estimator in the list")
        self.clear()
        if folder is None:
            return
        scores = scores + [Score()] * (len(trials) - len(scores))
        if self._labelled[0] is not trials:
            self._labelled = trials, folder.labels(trials)
        names = [location_of(path.name, episode) for path, episode in trials]
        described = zip(self._labelled[1], names, scores, strict=False)
        rows = [_row(index, *parts) for index, parts in enumerate(described)]
        self.addTopLevelItems(
            [row for row, name in zip(rows, names, strict=True) if self._passes(row, name)]
        )
        self.executeDelayedItemsLayout()
        self.verticalScrollBar().setValue(scrolled)
        if source and (current := (source.path, source.episode)) in trials:
            self.setCurrentItem(rows[trials.index(current)])

    def _passes(self, row: QTreeWidgetItem, name: str) -> bool:
        text = f"{row.text(0)} {name}".replace(_BADGE, "!").lower()
        return all(word in text for word in self.filter.text().lower().split())


def _row(index: int, label: str, name: str, score: Score) -> SortedItem:
    row = SortedItem([(_BADGE if score.warnings else "") + label, "", ""])
    row.setData(0, _INDEX, index)
    row.setData(0, SORT_KEY, index)
    state = {"": "…", NO_TRUTH: NO_TRUTH}.get(score.remark, "failed")
    for column, (value, text) in enumerate(score.errors or [(-1.0, state), (-1.0, "")], 1):
        row.setText(column, text)
        row.setData(column, SORT_KEY, value)
        row.setTextAlignment(column, Qt.AlignmentFlag.AlignRight)
    lines = name, score.remark, *score.warnings
    for column in range(3):
        row.setToolTip(
            column, "".join(f"<p>{escape(for_the_window(text))}</p>" for text in lines if text)
        )
    return row
