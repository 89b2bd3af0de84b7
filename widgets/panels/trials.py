"""The trials of an open folder, with their errors."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHeaderView, QTreeWidget

from app.session import Session
from widgets.controls import SORT_KEY, SortedItem

_INDEX = SORT_KEY + 1


class TrialList(QTreeWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._shown: object = None
        self.setRootIsDecorated(False)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.setHeaderLabels(["Trial", "Error", ""])
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.setSortingEnabled(True)
        self.sortByColumn(0, Qt.SortOrder.AscendingOrder)
        self.itemClicked.connect(lambda item: session.open_trial(item.data(0, _INDEX)))
        self.hide()

    def move_by(self, rows: int) -> None:
        """In the order in which they are sorted."""
        if item := self.topLevelItem(self.currentIndex().row() + rows):
            self.setCurrentItem(item)
            self._session.open_trial(item.data(0, _INDEX))

    def refresh(self) -> None:
        folder, source = self._session.folder, self._session.newest_source
        state = folder, folder and folder.revision, source
        if state == self._shown:
            return
        self._shown, scrolled = state, self.verticalScrollBar().value()
        self.setVisible(folder is not None)
        self.clear()
        if folder is None:
            return
        rows = [SortedItem([folder.label_of(entry), "", ""]) for entry in folder.entries]
        for index, (row, entry) in enumerate(zip(rows, folder.entries, strict=True)):
            row.setData(0, _INDEX, index)
            row.setData(0, SORT_KEY, index)
            remark = (
                "" if not entry.remark else "no truth" if entry.remark == "no truth" else "failed"
            )
            for column, (value, text) in enumerate(
                entry.errors or [(-1.0, remark or "…"), (-1.0, "")], 1
            ):
                row.setText(column, text)
                row.setData(column, SORT_KEY, value)
                row.setTextAlignment(column, Qt.AlignmentFlag.AlignRight)
            for column in range(3):
                row.setToolTip(column, entry.remark or entry.path.name)
            self.addTopLevelItem(row)
        self.executeDelayedItemsLayout()
        self.verticalScrollBar().setValue(scrolled)
        if source and (current := folder.index_of(source)) is not None:
            self.setCurrentItem(rows[current])
