"""The menu of named presets."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QMenu, QWidget

from app.running.tracks import Track
from app.saving.presets import Preset, named_presets, presets_folder, read_preset, write_preset
from app.version import VERSION
from app.workspace.lineup import Lineup
from scenes.input_files import PRESET
from widgets.controls import warning_on_refusal
from widgets.saving import ask_where

_KINDS = {"Presets (*.toml)": "toml"}


def save_preset(parent: QWidget, preset: Preset, about: Mapping[str, object]) -> None:
    """In the folder of named presets, unless the user goes elsewhere."""
    with warning_on_refusal(parent, "Preset not saved"):
        with suppress(OSError):
            presets_folder().mkdir(parents=True, exist_ok=True)
        suggestion = str(presets_folder() / f"my-{preset.estimator}")
        if path := ask_where(parent, "Save the preset", suggestion, _KINDS):
            write_preset(preset, path, about, revises=PRESET)


class PresetMenu(QMenu):
    def __init__(
        self, lineup: Lineup, selected: Callable[[], Track | None], parent: QWidget
    ) -> None:
        super().__init__("Pre&sets", parent)
        self._lineup = lineup
        self._selected, self._owner = selected, parent
        self.aboutToShow.connect(self.fill)

    def fill(self) -> None:
        self.clear()
        self.addAction("&Save the selected as…", self._save).setEnabled(bool(self._selected()))
        self.addAction("Add from a &file…", self._choose).setEnabled(bool(self._lineup.input))
        self.addSeparator()
        for name, path in named_presets().items():
            self.addAction(name.replace("&", "&&"), partial(self._add, path))

    def _save(self) -> None:
        if track := self._selected():
            preset = Preset(track.run.estimator.name, track.run.parameters.as_settings())
            about = {"palpate": VERSION, **track.run.input.source.described()}
            save_preset(self._owner, preset, about)

    def _choose(self) -> None:
        if path := QFileDialog.getOpenFileName(self._owner, "Add from a preset", "", "*.toml")[0]:
            self._add(Path(path))

    def _add(self, path: Path) -> None:
        with warning_on_refusal(self._owner, "Preset not loaded"):
            preset = read_preset(path)
            if self._lineup.input:
                self._lineup.add(preset.estimator, preset.settings, path.stem)
