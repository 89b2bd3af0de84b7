"""Saves the open trial, and exports estimates."""

from collections.abc import Callable, Iterator
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from app.exports import trial_as, write_estimates
from app.lineup import Track
from app.replacing import write_unless_other
from app.session import Session
from app.worker import Job, describe

_TRIALS = {"Palpate recording, with its scene (*.mcap)": "mcap", "Trial table (*.csv)": "csv"}
_ESTIMATES = {
    "Table (*.csv)": "csv",
    "TUM trajectory (*.tum)": "tum",
    "With the trial (*.mcap)": "mcap",
}
_OFFSETS = {"The joints' offsets (*.yaml)": "yaml"}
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
    def __init__(self, session: Session, parent: QWidget) -> None:
        self._session, self._parent = session, parent
        self._jobs: list[Job] = []

    def save_trial(self) -> None:
        input = self._session.input
        if input and input.source.scene_changes:
            text = (
                "A sweep has changed its scene. Put those numbers in a scene file, and open that."
            )
            QMessageBox.information(self._parent, "Not saved", text)
        elif input and not any(input.trial.streams.values()):
            QMessageBox.information(self._parent, "Not saved", "There is no sample to save yet.")
        elif input and (
            path := ask_where(self._parent, "Save the trial", input.source.stem, _TRIALS)
        ):
            facts = input.trial, input.scene.kind, input.scene_source
            self._start(lambda: write_unless_other(path, trial_as(path, *facts), True))

    def export_estimates(self, track: Track | None) -> None:
        if track is None:
            return
        run, name = track.run, f"{track.run.input.source.stem}-{track.label}"
        kinds = _ESTIMATES | (_OFFSETS if run.input.scene.kind == "arm" else {})
        if not (track.job.is_done or run.input.feed):
            QMessageBox.information(self._parent, "Not yet", f"{track.label} is still running.")
        elif path := ask_where(self._parent, f"Export {track.label}", name, kinds):
            self._start(lambda: write_estimates(run, path))

    def _start(self, write: Callable[[], None]) -> None:
        def steps() -> Iterator[None]:
            write()
            yield

        self._jobs.append(self._session.in_background(steps()))

    def refresh(self) -> None:
        for job in [job for job in self._jobs if job.is_done]:
            self._jobs.remove(job)
            if job.failure:
                QMessageBox.warning(self._parent, "Not saved", describe(job.failure))
