"""Chooses a scene in a dialog: a built-in one, a file, or one that is made on the spot."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QComboBox, QFileDialog, QWidget

from scenes.errors import UnclearMeshError
from scenes.scene_file import built_in_scenes
from widgets.controls import SCENE_FILTER, label, plain_button
from widgets.editor.starting import EditorStarter, Recorded
from widgets.layouts import NO_MARGINS, hbox

_NO_SCENE = "choose one"


class SceneChooser(QWidget):
    changed = Signal()

    def __init__(self, editors: EditorStarter, folder: Path, recorded: Recorded) -> None:
        super().__init__()
        self._editors, self._folder, self._recorded = editors, folder, recorded
        self.vet: Callable[[str], None] = lambda scene: None
        """May raise UnclearMeshError for a file that is chosen."""
        self.menu = QComboBox(maxVisibleItems=24)
        self.menu.addItems([_NO_SCENE, *built_in_scenes()])
        self.menu.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.menu.currentIndexChanged.connect(self._on_change)
        self.new = plain_button("New…", self._make, "Describe your own object and sensors")
        self.edit = plain_button("Edit…", self._edit)
        self.edit.setEnabled(False)
        self.choose = plain_button("Choose file…", self._choose)
        controls = self.menu, self.choose, self.new, self.edit
        self.setLayout(hbox(label("Scene"), *controls, margins=NO_MARGINS))

    @property
    def scene(self) -> str:
        """A name or a path; empty for none."""
        return (
            (self.menu.currentData() or self.menu.currentText()) if self.menu.currentIndex() else ""
        )

    def select(self, scene: str) -> None:
        """It counts as a change even if it is the same file, which may have been edited."""
        index = self.menu.findText(scene) if scene in built_in_scenes() else 0
        if scene and not index:
            path = str(Path(scene).resolve())
            if self.menu.findData(path) < 0:
                self.menu.addItem(Path(scene).name, path)
            index = self.menu.findData(path)
        with QSignalBlocker(self.menu):
            self.menu.setCurrentIndex(index)
        self._on_change()

    def _on_change(self) -> None:
        self.edit.setEnabled(bool(self.scene))
        self.changed.emit()

    def _choose(self) -> None:
        if path := QFileDialog.getOpenFileName(
            self, "Choose the scene", str(self._folder), SCENE_FILTER
        )[0]:
            try:
                self.vet(path)
                self.select(path)
            except UnclearMeshError as unclear:
                self._make(unclear)

    def _make(self, unclear: UnclearMeshError | None = None) -> None:
        self._editors.new(self.window(), self._folder, self._recorded, self.select, unclear)

    def _edit(self) -> None:
        self._editors.edit(self.window(), self.scene, self._recorded, self.select)
