"""Turns chosen and dropped files into sources."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QMenu, QWidget

from app.inputs import Source
from app.mappings import ASK_ALWAYS, NeedsMappingError
from app.recent import recent_sources
from app.session import Session
from app.settings import forget_recent_files
from devices.recordings.formats import SUFFIXES
from scenes.errors import MissingSceneError
from widgets.controls import SCENE_FILES, SCENE_FILTER
from widgets.dialogs.importing import ImportDialog
from widgets.theme import Theme


class Opener:
    def __init__(self, session: Session, parent: QWidget) -> None:
        self._session = session
        self._parent = parent
        self._folder = ""
        self.dialog: ImportDialog | None = None

    def choose_file(self) -> None:
        recordings = " ".join(f"*{suffix}" for suffix in (*SUFFIXES, ".yaml", ".zstd", ".active"))
        kinds = f"Recordings and scenes ({recordings} {SCENE_FILES});;{SCENE_FILTER};;All files (*)"
        if path := self._ask("Open", kinds):
            self.open([path])

    def choose_files_to_join(self) -> None:
        title = "Choose the files of one trial"
        paths, _ = QFileDialog.getOpenFileNames(self._parent, title, self._folder)
        if paths:
            self._folder = str(Path(paths[0]).parent)
            self._session.open(Source(paths[0], joined=tuple(paths[1:])))

    def choose_rig(self) -> None:
        if path := self._ask("Open a rig", "Rigs (*.toml)"):
            self._session.open(Source(path))

    def choose_folder(self) -> None:
        if path := QFileDialog.getExistingDirectory(self._parent, "Open a folder", self._folder):
            self.open([path])

    def list_recent(self, menu: QMenu) -> None:
        menu.clear()
        for source in recent_sources():
            title = f"{source.path.parent.name}/{source.path.name}".replace("&", "&&")
            menu.addAction(title, partial(self._session.open, source))
        if menu.isEmpty():
            menu.addAction("Nothing yet").setEnabled(False)
        else:
            menu.addSeparator()
            menu.addAction("Clear this list", forget_recent_files)

    def remap(self) -> None:
        if (source := self._session.newest_source) and not source.is_simulated:
            self._session.open(replace(source, asks=ASK_ALWAYS))

    def ask_if_needed(self, theme: Theme) -> None:
        source, failure = self._session.refusal or (None, None)
        if source and isinstance(failure, NeedsMappingError):
            self._session.refusal = None
            self.dialog = ImportDialog(self._session, source, failure, theme, self._parent)
            self.dialog.open()

    def choose_scene(self) -> None:
        if path := self._ask("Choose the scene of this recording", SCENE_FILTER):
            source = self._session.refused_recording or self._current
            self._session.open(replace(source, scene=path) if source else Source(path))

    def open(self, locations: list[str]) -> None:
        """A scene goes with a recording that comes with it, or that has just asked for one."""
        scenes = [place for place in locations if Source(place).is_simulated]
        recordings = [place for place in locations if place not in scenes]
        seed = self._current.seed if self._current else 0
        if recordings:
            self._session.open(Source(recordings[0], next(iter(scenes), None), seed))
        elif (waiting := self._session.refused_recording) and self._lacks_scene:
            self._session.open(replace(waiting, scene=scenes[0]))
        else:
            self._session.open(Source(scenes[0], seed=seed))

    def simulate(self, name: str) -> None:
        self._session.open(Source(name, seed=self._current.seed if self._current else 0))

    def reload(self) -> None:
        if source := self._session.refusal[0] if self._session.refusal else self._current:
            is_filed = source.rig is not None and source.path.is_file()
            self._session.open(replace(source, rig=None) if is_filed else source, keeps_cursor=True)

    @property
    def _lacks_scene(self) -> bool:
        return bool(
            self._session.refusal and isinstance(self._session.refusal[1], MissingSceneError)
        )

    @property
    def _current(self) -> Source | None:
        return self._session.input.source if self._session.input else None

    def _ask(self, title: str, kinds: str) -> str:
        path, _ = QFileDialog.getOpenFileName(self._parent, title, self._folder, kinds)
        if path:
            self._folder = str(Path(path).parent)
        return path
