"""The commands that make, edit and check the scene of what is open."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from app.opening.recordings import glimpse_of
from app.sources import RecordingSource, RigSource, Source, source_at
from app.workspace.lineup import Lineup
from app.workspace.loader import Loader
from app.workspace.news import News
from app.workspace.rig_draft import RigDraft
from app.workspace.trial_browser import TrialBrowser
from scenes.errors import UnclearMeshError
from widgets.dialogs.checking import CheckDialog
from widgets.editor.starting import EditorStarter, Recorded


class SetUpCommands:
    def __init__(
        self,
        loader: Loader,
        lineup: Lineup,
        trials: TrialBrowser,
        news: News,
        editors: EditorStarter,
        window: QWidget,
    ) -> None:
        self._loader, self._lineup, self._trials, self._news = loader, lineup, trials, news
        self._editors, self._window = editors, window

    def new_scene(self, unclear: UnclearMeshError | None = None) -> None:
        """For the recording that has asked for one, or for what is open."""
        source = self._loader.refused_recording or self._loader.opened
        folder = source.path.parent if source and source.path.exists() else Path.cwd()
        self._editors.new(
            self._window, folder, self._recorded(source), partial(self._use, source), unclear
        )

    def edit_scene(self) -> None:
        if (input := self._lineup.input) and input.scene_source:
            use = partial(self._use, input.source)
            self._editors.edit(self._window, input.scene_source, self._recorded(input.source), use)

    def check(self) -> None:
        if input := self._lineup.input:
            CheckDialog(self._loader, self._news, input, self._trials.folder, self._window).open()

    def ask_if_needed(self) -> None:
        """If a mesh was refused as ambiguous, asks which kind of scene it is meant for."""
        if (refusal := self._loader.refusal) and isinstance(refusal.cause, UnclearMeshError):
            self.new_scene(refusal.cause)
            self._loader.refusal = None

    def _recorded(self, source: Source | None) -> Recorded:
        if isinstance(source, RecordingSource):
            return partial(glimpse_of, source)
        input = self._lineup.input if isinstance(source, RigSource) else None
        return lambda kind: input.trial if input and input.scene.kind == kind else None

    def _use(self, source: Source | None, scene: str) -> None:
        if isinstance(source, RigSource):
            self._loader.open(
                replace(
                    source, scene=None, rig=RigDraft(source.rig, source.path).with_scene(scene).text
                )
            )
        elif isinstance(source, RecordingSource):
            self._loader.open(
                replace(source, scene=scene, scene_changes=()),
                keeps_cursor=source is self._loader.opened,
            )
        else:
            self._loader.open(source_at(scene, seed=source.seed if source else 0))
