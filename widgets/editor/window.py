"""Edits one scene: a form beside the view, with undo."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QDialog, QWidget

import resources
from app.editing.fields import Edits
from app.opening.warm_up import warm_up_apart
from app.running.worker import Worker
from app.workspace.loading import COMPILING
from app.workspace.scene_draft import SceneDraft
from widgets.consent import TRUST, trusts
from widgets.controls import agrees, label, plain_button, warning_on_refusal
from widgets.editor.form_view import FormView
from widgets.editor.stage import Stage
from widgets.layouts import hbox, vbox
from widgets.saving import ask_where
from widgets.theme import Theme

_FRAME_MS = 30


class SceneEditor(QDialog):
    used = Signal(str)
    """With the file, once the user has saved the scene and wants it used."""

    def __init__(self, draft: SceneDraft, worker: Worker, theme: Theme, parent: QWidget) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.draft, self._shown, self._typing_fault = draft, object(), ""
        self._warming = worker.soon(lambda: warm_up_apart(draft.kind.example))
        self.form, self.stage = FormView(), Stage(theme)
        self.status = label(COMPILING, "warning", wraps=True)
        self.undo = plain_button("Undo", lambda: self._step(draft.undo), "Ctrl+Z")
        self.redo = plain_button("Redo", lambda: self._step(draft.redo), "Ctrl+Shift+Z")
        self.top = plain_button("Top", tip="Look from above")
        self.top.setCheckable(True)
        self.top.toggled.connect(self.stage.frame)
        self.trust = plain_button(TRUST, self._trust)
        self.save_as = plain_button("Save as…", self._save_as)
        self.use = plain_button("Save and use", self._use)
        self.use.setObjectName("primary")
        self._lay_out()
        self.form.edited.connect(self._change)
        self.form.refused.connect(self._refuse)
        self.form.tracing.connect(self.stage.trace)
        self.stage.edited.connect(self._drag)
        self._timer = QTimer(self, interval=_FRAME_MS)
        self._timer.timeout.connect(self.refresh)
        self._timer.start()
        self._name_file()

    def _lay_out(self) -> None:
        self.form.setFixedWidth(390)
        self.status.setFixedHeight(2 * self.fontMetrics().height() + 2)
        fit = plain_button("Fit the view", lambda: self.stage.frame(self.top.isChecked()))
        endings = self.trust, plain_button("Cancel", self.reject), self.save_as, self.use
        middle = hbox(self.form, (self.stage, 1))
        bottom = hbox(self.undo, self.redo, self.top, fit, (self.status, 1), *endings)
        self.setLayout(vbox((middle, 1), bottom))
        for key, control in (("Ctrl+Z", self.undo), ("Ctrl+Shift+Z", self.redo)):
            QShortcut(QKeySequence(key), self).activated.connect(control.click)
        self.trust.hide()
        self.resize(1180, 680)

    def refresh(self) -> None:
        """The scene is read here, so that quick typing or dragging reads it only once a frame."""
        if not self._warming.is_done:
            return
        draft = self.draft
        if self._shown != draft.document:
            self._shown = draft.document
            if (staged := draft.staged()) and staged[1] is not self.stage.staging:
                self.stage.show_scene(*staged)
            self.form.show_sections(draft.sections())
        self.stage.refresh()
        self.status.setText(self._typing_fault or draft.complaint)
        self.status.setToolTip(self.status.text())
        self.trust.setVisible(draft.question is not None)
        self.undo.setEnabled(draft.can_undo)
        self.redo.setEnabled(draft.can_redo)
        for control in (self.save_as, self.use):
            control.setEnabled(not self.status.text())

    def reject(self) -> None:
        if not self.draft.has_changes or agrees(
            self, "The scene has changes that are not saved.", "Discard them"
        ):
            super().reject()

    def _trust(self) -> None:
        if self.draft.question and trusts(self, self.draft.question):
            self.draft.trust_robot()
            self._shown = None

    def _change(self, edits: Edits, gesture: object) -> None:
        self._typing_fault = ""
        self.draft.change(edits, gesture)

    def _drag(self, edits: Edits, gesture: object) -> None:
        self._step(lambda: self.draft.change(edits, gesture))

    def _refuse(self, complaint: str) -> None:
        self._typing_fault = complaint

    def _step(self, change: Callable[[], None]) -> None:
        """For a change from outside the form, which even a box with the focus must show."""
        self._typing_fault = ""
        change()
        self.form.show_sections(self.draft.sections(), is_forced=True)

    def _use(self) -> None:
        if self._save(self.draft.own_file) if self.draft.own_file else self._save_as():
            path = self.draft.document.path
            self.accept()
            self.used.emit(str(path))

    def _save_as(self) -> bool:
        path = self.draft.document.path
        start = path.name if resources.FOLDER in path.parents else str(path)
        return self._save(ask_where(self, "Save the scene", start, {"Scene (*.toml)": "toml"}))

    def _save(self, path: Path | None) -> bool:
        if path:
            with warning_on_refusal(self, "Not saved"):
                self.draft.save(path)
                self._name_file()
                return True
        return False

    def _name_file(self) -> None:
        own = self.draft.own_file
        self.setWindowTitle(f"Edit the scene \N{EN DASH} {own.name}" if own else "A new scene")
