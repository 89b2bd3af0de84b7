"""Turns chosen and dropped files into sources."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QMenu, QWidget

from app.opening.live import rig_source
from app.opening.mapping_choice import NeedsMappingError
from app.saving.recent import recent_sources
from app.saving.settings import forget_recent_files
from app.saving.workspace_file import SUFFIX
from app.sources import ASK_ALWAYS, RecordingSource, source_at
from app.workspace.loader import Loader
from devices.emulators.demo import DEMO_RIG
from devices.recordings.formats import SUFFIXES
from scenes.errors import MissingSceneError
from scenes.scene_file import is_scene
from widgets.controls import SCENE_FILES, SCENE_FILTER
from widgets.dialogs.importing import ImportDialog
from widgets.editor.starting import EditorStarter
from widgets.theme import Theme


class Opener:
    def __init__(self, loader: Loader, editors: EditorStarter, parent: QWidget) -> None:
        self._loader, self._editors = loader, editors
        self._parent = parent
        self._folder, self.reload = "", loader.reload
        self.dialog: ImportDialog | None = None

    def choose_file(self) -> None:
        recordings = " ".join(f"*{suffix}" for suffix in (*SUFFIXES, ".yaml", ".zstd", ".active"))
        ours = f"Recordings, scenes and workspaces ({recordings} {SCENE_FILES} *{SUFFIX})"
        kinds = f"{ours};;{SCENE_FILTER};;All files (*)"
        if path := self._ask("Open", kinds):
            self.open([path])

    def choose_files_to_join(self) -> None:
        title = "Choose the files of one trial"
        paths, _ = QFileDialog.getOpenFileNames(self._parent, title, self._folder)
        if paths:
            self._folder = str(Path(paths[0]).parent)
            self._loader.open(RecordingSource(paths[0], joined=tuple(paths[1:])))

    def choose_rig(self) -> None:
        if path := self._ask("Open a rig", "Rigs (*.toml)"):
            self._loader.open(source_at(path))

    def start_demo_rig(self, name: str = DEMO_RIG) -> None:
        self._loader.open(rig_source(name))

    def choose_folder(self) -> None:
        if path := QFileDialog.getExistingDirectory(self._parent, "Open a folder", self._folder):
            self.open([path])

    def list_recent(self, menu: QMenu) -> None:
        menu.clear()
        for source in recent_sources():
            title = f"{source.path.parent.name}/{source.path.name}".replace("&", "&&")
            menu.addAction(title, partial(self._loader.open, source))
        if menu.isEmpty():
            menu.addAction("Nothing yet").setEnabled(False)
        else:
            menu.addSeparator()
            menu.addAction("Clear this list", forget_recent_files)

    def remap(self) -> None:
        if isinstance(source := self._loader.newest_source, RecordingSource):
            self._loader.open(replace(source, asks=ASK_ALWAYS))

    def ask_if_needed(self, theme: Theme) -> None:
        source, failure = self._loader.refusal or (None, None)
        if isinstance(source, RecordingSource) and isinstance(failure, NeedsMappingError):
            self._loader.refusal = None
            self.dialog = ImportDialog(
                self._loader, self._editors, source, failure, theme, self._parent
            )
            self.dialog.open()

    def choose_scene(self) -> None:
        if path := self._ask("Choose the scene of this recording", SCENE_FILTER):
            source = self._loader.refused_recording or self._loader.opened
            self._loader.open(replace(source, scene=path) if source else source_at(path))

    def drop(self, locations: list[str]) -> None:
        """A scene that is dropped on a banner which asks for one goes with that recording."""
        waiting = self._loader.refused_recording
        if waiting and self._lacks_scene and all(map(is_scene, locations)):
            self._loader.open(replace(waiting, scene=locations[0]))
        else:
            self.open(locations)

    def open(self, locations: list[str]) -> None:
        """A scene goes with a recording that comes with it."""
        scenes = [place for place in locations if is_scene(place)]
        recordings = [place for place in locations if place not in scenes]
        if recordings:
            self._loader.open(RecordingSource(recordings[0], next(iter(scenes), None), self._seed))
        else:
            self._loader.open(source_at(scenes[0], seed=self._seed))

    def simulate(self, name: str) -> None:
        self._loader.open(source_at(name, seed=self._seed), is_showcase=True)

    @property
    def _lacks_scene(self) -> bool:
        return bool(self._loader.refusal and isinstance(self._loader.refusal[1], MissingSceneError))

    @property
    def _seed(self) -> int:
        return self._loader.opened.seed if self._loader.opened else 0

    def _ask(self, title: str, kinds: str) -> str:
        path, _ = QFileDialog.getOpenFileName(self._parent, title, self._folder, kinds)
        if path:
            self._folder = str(Path(path).parent)
        return path
