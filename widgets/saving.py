"""Saves the open trial, and exports estimates."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from app.kinds.registry import formats_of
from app.running.tracks import Track
from app.running.worker import Job, Worker, describe
from app.saving.estimates import write_estimates
from app.saving.safe_writing import write_unless_other
from app.saving.trials import trial_as
from app.saving.workspace_file import SUFFIX, write_workspace
from app.sources import RepeatableSource
from app.workspace.lineup import Lineup
from app.workspace.workspace_keeper import WorkspaceKeeper

_TRIALS = {"Palpate recording, with its scene (*.mcap)": "mcap", "Trial table (*.csv)": "csv"}
_last_folder: list[Path] = []


def ask_where(parent: QWidget, title: str, name: str, kinds: dict[str, str]) -> Path | None:
    """The dialog adds the ending, and asks before it replaces a file."""
    dialog = QFileDialog(parent, title, str(Path(*_last_folder, name)), ";;".join(kinds))
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(next(iter(kinds.values())))
    dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(kinds[chosen]))
    path = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
    if path and not Path(name).is_absolute():
        _last_folder[:] = [path.parent]
    return path


class Saver:
    def __init__(
        self, lineup: Lineup, worker: Worker, keeper: WorkspaceKeeper, parent: QWidget
    ) -> None:
        self._lineup, self._worker = lineup, worker
        self._parent = parent
        self._keeper = keeper
        self._jobs: list[Job] = []

    def save_trial(self) -> None:
        input = self._lineup.input
        if input and isinstance(input.source, RepeatableSource) and input.source.scene_changes:
            text = "A sweep has changed the scene. Put its values in a scene file, and open that."
            QMessageBox.information(self._parent, "Not saved", text)
        elif input and not any(input.trial.streams.values()):
            QMessageBox.information(self._parent, "Not saved", "There is no sample to save yet.")
        elif input and (
            path := ask_where(self._parent, "Save the trial", input.source.stem, _TRIALS)
        ):
            facts = input.trial, input.scene.kind, input.scene_source
            self._start(lambda: write_unless_other(path, trial_as(path, *facts), True))

    def save_workspace(self) -> None:
        kinds = {f"Workspace (*{SUFFIX})": SUFFIX[1:]}
        workspace = self._keeper.workspace()
        if workspace and (
            path := ask_where(self._parent, "Save the workspace", workspace.source.stem, kinds)
        ):
            self._start(lambda: write_workspace(workspace, path))

    def export_estimates(self, track: Track | None) -> None:
        if track is None:
            return
        run, name = track.run, f"{track.run.input.source.stem}-{track.label}"
        formats = formats_of(run.input.scene)
        kinds = {f"{item.title} (*.{item.ending})": item.ending for item in formats}
        if not (track.job.is_done or run.input.feed):
            QMessageBox.information(self._parent, "Not yet", f"{track.label} is still running.")
        elif path := ask_where(self._parent, f"Export {track.label}", name, kinds):
            self._start(lambda: write_estimates(run, path, formats))

    def _start(self, write: Callable[[], None]) -> None:
        self._jobs.append(self._worker.soon(write))

    def refresh(self) -> None:
        for job in [job for job in self._jobs if job.is_done]:
            self._jobs.remove(job)
            if job.failure:
                QMessageBox.warning(self._parent, "Not saved", describe(job.failure))
