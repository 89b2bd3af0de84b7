"""A scene while it is being edited: its document, what came before, and how it looks."""

from pathlib import Path

import resources
from app.editing.fields import Edits, Section
from app.editing.form import Staging
from app.kinds.registry import KINDS
from app.running.input import Input
from app.saving.scene_document import SceneDocument
from app.sources import RecordingSource
from scenes.consent import UntrustedRobotError, trust_robot
from scenes.errors import InputError
from scenes.kind import Scene
from scenes.samples import Trial
from scenes.text import read_text
from scenes.toml_table import Table


class SceneDraft:
    def __init__(
        self, document: SceneDocument, recorded: Trial | None, *, is_new: bool = False
    ) -> None:
        self.document, self._recorded = document, recorded
        self.kind = KINDS[Table(document.path, document.values).text("kind", choices=KINDS)]
        self.scene: Scene | None = None
        """The last one that could be read."""
        self.complaint = ""
        self.question: UntrustedRobotError | None = None
        """Set while the robot waits for the user's consent."""
        self._saved = None if is_new else document
        self._earlier: list[SceneDocument] = []
        self._later: list[SceneDocument] = []
        self._gesture: object = None
        self._read: SceneDocument | None = None
        self._staged: tuple[Input, Staging] | None = None

    @classmethod
    def new(
        cls, kind: str, folder: Path, recorded: Trial | None, mesh: Path | None = None
    ) -> "SceneDraft":
        blank = SceneDocument.blank(kind, folder.resolve() / "scene.toml")
        beginning = KINDS[kind].form(blank, recorded).beginning(mesh)
        return cls(blank.changed(beginning), recorded, is_new=True)

    @property
    def own_file(self) -> Path | None:
        """Where it is saved without asking, unless it is new or built in."""
        path = self.document.path
        is_users = path.is_file() and resources.FOLDER not in path.parents
        return path if is_users and self._saved and read_text(path) == self._saved.text else None

    @property
    def has_changes(self) -> bool:
        return bool(self._earlier) and self.document != self._saved

    @property
    def can_undo(self) -> bool:
        return bool(self._earlier)

    @property
    def can_redo(self) -> bool:
        return bool(self._later)

    def sections(self) -> list[Section]:
        return self.kind.form(self.document, self._recorded).sections(self.scene)

    def change(self, edits: Edits, gesture: object = None) -> None:
        """Changes in a row by one `gesture`, such as a drag, are undone together."""
        changed = self.document.changed(edits)
        if changed != self.document:
            if gesture is None or gesture != self._gesture:
                self._earlier.append(self.document)
            self.document, self._gesture, self._later = changed, gesture, []

    def undo(self) -> None:
        self._step(self._earlier, self._later)

    def redo(self) -> None:
        self._step(self._later, self._earlier)

    def staged(self) -> tuple[Input, Staging] | None:
        """Reads the document if it has changed. While it is faulty, the last picture stays."""
        if self._read != self.document:
            self._read, self.question = self.document, None
            try:
                self.scene, self.complaint = self.document.scene(), ""
                staging = self.kind.form(self.document, self._recorded).staging(self.scene)
                source = RecordingSource(str(self.document.path))
                manner = self.kind.manner(self.scene)
                self._staged = Input(source, self.scene, staging.trial, manner), staging
            except InputError as error:
                self.complaint = str(error).removeprefix(f"{self.document.path}: ")
                if isinstance(error, UntrustedRobotError):
                    self.question = error
                    self.complaint = f"{error.robot.name} needs your consent: it {error.deed}."
        return self._staged

    def trust_robot(self) -> None:
        if self.question:
            trust_robot(self.question.robot)
            self._read = None

    def save(self, path: Path) -> None:
        """The user has chosen the place, and may replace a scene there."""
        self.document.scene()
        self.document = self._saved = self.document.save(path)

    def _step(self, taken_from: list[SceneDocument], put_on: list[SceneDocument]) -> None:
        if taken_from:
            put_on.append(self.document)
            self.document, self._gesture = taken_from.pop().moved_to(self.document.path), None
