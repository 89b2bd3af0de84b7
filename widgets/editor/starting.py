"""Starts the scene editor: from the three questions, or from a scene that exists."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCommandLinkButton, QDialog, QMessageBox, QVBoxLayout, QWidget
from shiboken6 import isValid

from app.kinds.registry import KINDS
from app.running.worker import Job, Worker, describe
from app.saving.scene_document import SceneDocument
from app.workspace.scene_draft import SceneDraft
from scenes.errors import UnclearMeshError
from scenes.samples import Trial
from scenes.scene_file import SceneSource
from widgets.controls import label
from widgets.editor.window import SceneEditor
from widgets.theme import Theme

Recorded = Callable[[str], Trial | None]
"""The trial that the scene is for, as a scene of that kind would read it."""


class Questions(QDialog):
    chosen = Signal(str)

    def __init__(self, preface: str, parent: QWidget) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("A new scene")
        layout = QVBoxLayout(self)
        layout.addWidget(label(f"{preface}What do you want to do?", "title", wraps=True))
        self.answers = {}
        for name, kind in KINDS.items():
            title, _, sentence = kind.question.partition("\n")
            self.answers[name] = answer = QCommandLinkButton(title, sentence)
            answer.clicked.connect(partial(self._choose, name))
            layout.addWidget(answer)
        self.setMinimumWidth(520)

    def _choose(self, kind: str, _: bool = False) -> None:
        self.accept()
        self.chosen.emit(kind)


class EditorStarter:
    """`use` is given the scene's file once it is saved."""

    def __init__(self, worker: Worker, theme: Callable[[], Theme]) -> None:
        self._worker, self._theme = worker, theme
        self._waiting: list[tuple[Job, Callable[[], None]]] = []

    def new(
        self,
        parent: QWidget,
        folder: Path,
        recorded: Recorded,
        use: Callable[[str], None],
        unclear: UnclearMeshError | None = None,
    ) -> None:
        mesh = Path(unclear.mesh) if unclear else None

        def start(kind: str) -> None:
            self._start(parent, lambda: SceneDraft.new(kind, folder, recorded(kind), mesh), use)

        if unclear and unclear.kind:
            start(unclear.kind)
            return
        questions = Questions(
            f"{mesh.name} could be a pushed object or a fixed one.  " if mesh else "", parent
        )
        questions.chosen.connect(start)
        questions.open()

    def edit(
        self, parent: QWidget, scene: SceneSource, recorded: Recorded, use: Callable[[str], None]
    ) -> None:
        def draft() -> SceneDraft:
            document = SceneDocument.of(scene)
            return SceneDraft(document, recorded(str(document.get(("kind",)))))

        self._start(parent, draft, use)

    def refresh(self) -> None:
        for waiting in [item for item in self._waiting if item[0].is_done]:
            self._waiting.remove(waiting)
            waiting[1]()

    def _start(
        self, parent: QWidget, make: Callable[[], SceneDraft], use: Callable[[str], None]
    ) -> None:
        """The recording is read in the background, as it may be long."""
        drafts: list[SceneDraft] = []
        job = self._worker.soon(lambda: drafts.append(make()))

        def show() -> None:
            if not isValid(parent):
                return
            if job.failure:
                QMessageBox.warning(parent, "The scene cannot be edited", describe(job.failure))
                return
            editor = SceneEditor(drafts[0], self._worker, self._theme(), parent)
            editor.used.connect(use)
            editor.open()

        self._waiting.append((job, show))
