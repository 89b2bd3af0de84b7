"""Saves the workspace: on demand, and all the time, so that it outlives a crash."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from time import monotonic
from typing import Any

from app.saving.settings import settings_folder
from app.saving.workspace_file import SUFFIX, Workspace, read_workspace, write_workspace
from app.sources import DEMO, RigSource
from app.workspace.lineup import Lineup
from app.workspace.loader import Loader
from app.workspace.rig_slot import RigSlot
from app.workspace.trial_browser import TrialBrowser
from devices.emulators.demo import DEMO_RIGS
from scenes.errors import InputError

_SAVED_EVERY = 3.0  # seconds


def last_workspace_path() -> Path:
    return settings_folder() / f"last{SUFFIX}"


class WorkspaceKeeper:
    def __init__(self, loader: Loader, lineup: Lineup, trials: TrialBrowser, rig: RigSlot) -> None:
        self._loader, self._lineup, self._trials, self._rig = loader, lineup, trials, rig
        self.looks: Callable[[], Mapping[str, Any]] = dict
        """The window's."""
        self.looks_to_restore: Mapping[str, Any] | None = None
        self.previous: Workspace | None = None
        """As it was when Palpate last ended."""
        with suppress(InputError):
            self.previous = read_workspace(last_workspace_path())
        self._untouched: Workspace | None = None
        self._saved: Workspace | None = None
        self._saved_at = monotonic()

    def workspace(self) -> Workspace | None:
        source = self._rig.live.source if self._rig.live else self._loader.opened
        if isinstance(source, RigSource) and source.location in DEMO_RIGS:
            source = replace(source, rig="")  # its emulators' addresses will be others
        tracks = [*(track.kept for track in self._lineup.tracks), *self._lineup.shelved]
        folder = self._trials.folder
        location = folder.source.location if folder else None
        return Workspace(source, location, tracks, self.looks()) if source else None

    def restore_previous(self) -> None:
        if self.previous:
            self._loader.open(self.previous.source, workspace=self.previous)

    def keep(self, *, is_due: bool = False) -> None:
        """The demo, just as it opens, is not worth the place of what was kept before."""
        if self._untouched and not is_due and monotonic() - self._saved_at < _SAVED_EVERY:
            return
        if (workspace := self.workspace()) is None:
            return
        self._saved_at, content = monotonic(), replace(workspace, looks={})
        self._untouched = self._untouched or content
        is_demo = (
            self._saved is None and content == self._untouched and content.source.location == DEMO
        )
        if not is_demo and workspace != self._saved:
            self._saved = workspace
            with suppress(InputError):
                write_workspace(workspace, last_workspace_path())
