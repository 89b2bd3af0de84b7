"""Binds the rig's devices to the streams that a scene needs, in a table or as text."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import QSignalBlocker, QTimer
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import (
    QApplication,
    QHBoxLayout,
    QPlainTextEdit,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from app.opening.live import Live, lacking_streams
from app.saving.safe_writing import replacing
from app.workspace.loader import Loader
from app.workspace.rig_draft import RigDraft, heard_channels, live_value
from devices.streams.binding import Binding, source_text, usual_tare
from scenes.errors import InputError
from scenes.input_files import RIG
from scenes.kind import Scene
from scenes.kinds import any_stream
from scenes.samples import Trial
from scenes.scene_file import load_scene
from scenes.streams import StreamType
from widgets.controls import agrees, label, plain_button, scrolling, stacked, warning_on_refusal
from widgets.dialogs.binding_row import BindingRow, Sources, table_of
from widgets.dialogs.rig import RigDialog
from widgets.dialogs.scene_chooser import SceneChooser
from widgets.editor.starting import EditorStarter
from widgets.saving import ask_where

_REFRESH_MS = 150
_MOST_NAMED = 7  # columns of a channel; more are offered only as "all"
_TEXT_HINT = "docs/streams.md lists the keys. Keys that the Streams tab does not show are kept."


class RigEditor(RigDialog):
    def __init__(self, loader: Loader, live: Live, editors: EditorStarter, parent: QWidget) -> None:
        super().__init__(loader, live, "Edit the rig", parent)
        self._watched = live
        self._draft = RigDraft(live.source.rig, live.source.path)
        self._scene: Scene | None = None
        self._offered: dict[str, tuple[str, ...]] = {}
        self._fault = ""
        self.rows: dict[str, BindingRow] = {}
        self.scene = SceneChooser(editors, live.source.path.parent, self._recorded)
        self.text = QPlainTextEdit(self._draft.text)
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self._area, self.pages = scrolling(QWidget()), QTabWidget(documentMode=True)
        self.apply_button = plain_button("Apply", self._use)
        self.apply_button.setObjectName("primary")
        self._lay_out()
        if live.source.scene:
            self._take(self._draft.with_scene(live.source.scene))
            self._source = replace(self._source, scene=None)
        self._show_table()
        self.scene.changed.connect(self._on_scene)
        self.text.textChanged.connect(self._on_text)
        self.pages.currentChanged.connect(self._show_table)
        self._timer = QTimer(self, interval=_REFRESH_MS)
        self._timer.timeout.connect(self._refresh)
        self._timer.start()

    def _lay_out(self) -> None:
        table, top = QWidget(), QHBoxLayout()
        top.addWidget(self.scene)
        top.addStretch()
        rows = QVBoxLayout(table)
        rows.addLayout(top)
        rows.addWidget(self._area, 1)
        self.pages.addTab(table, "Streams")
        self.pages.addTab(stacked(self.text, label(_TEXT_HINT, "muted")), "Text")
        layout = QVBoxLayout(self)
        layout.addWidget(self.pages, 1)
        layout.addWidget(self.complaint)
        layout.addLayout(self._buttons(plain_button("Save as…", self._save), self.apply_button))
        self.resize(1240, 480)

    def reject(self) -> None:
        is_changed = self._draft.text != self._source.rig
        if not is_changed or agrees(
            self, "The rig has changes that are not applied.", "Discard them"
        ):
            super().reject()

    def _recorded(self, kind: str) -> Trial | None:
        input = self._watched.input
        return input.trial if input and input.scene.kind == kind else None

    def _take(self, draft: RigDraft) -> None:
        self._draft = draft
        with QSignalBlocker(self.text):
            self.text.setPlainText(draft.text)

    def _on_text(self) -> None:
        self._draft = replace(self._draft, text=self.text.toPlainText())
        self.pages.setTabEnabled(0, self._is_valid(self._draft.text))

    def _on_scene(self) -> None:
        self._take(self._draft.with_scene(self.scene.scene))
        self._show_table()

    def _show_table(self) -> None:
        if self.pages.currentIndex():
            return
        scene, bindings = self._draft.rig().scene or "", self._draft.bindings()
        with QSignalBlocker(self.scene):
            self.scene.select(scene)
        self._scene, self._fault, self.rows = None, "", {}
        try:
            self._scene = load_scene(scene) if scene else None
        except InputError as error:
            self._fault = str(error)
        self._offered = heard_channels(self._watched)
        poses = [
            name
            for name, columns in self._offered.items()
            if len(columns) == 7 or "theta" in columns
        ]
        if self._scene:
            for name in dict.fromkeys([*self._scene.streams, *bindings]):
                # A stream of another kind gets a row too, in which it can be removed.
                if stream := any_stream(name, self._scene.kind) or any_stream(name):
                    row = BindingRow(stream, self._sources(), poses, partial(self._on_row, name))
                    row.show(bindings.get(name))
                    row.binding()  # this also enables the editors that apply
                    self.rows[name] = row
        self._area.setWidget(
            table_of(self.rows.values(), "Now, before the tare", ["Clock"])
            if self.rows
            else QWidget()
        )
        self._refresh()

    def _sources(self) -> Sources:
        def bound(channel: str, columns: tuple[str, ...], stream: StreamType) -> Binding:
            tare = usual_tare(stream)
            return Binding(name=stream.name, channel=channel, columns=columns, tare=tare)

        choices: list[tuple[str, tuple[str, ...]]] = [(channel, ()) for channel in self._offered]
        named = [item for item in self._offered.items() if len(item[1]) <= _MOST_NAMED]
        return {source_text(*item): partial(bound, *item) for item in (*choices, *named)}

    def _on_row(self, name: str) -> None:
        try:
            self._take(self._draft.with_binding(name, self.rows[name].binding()))
            self._fault = ""
        except InputError as error:
            self._fault = str(error)
        self._refresh()

    def _refresh(self) -> None:
        if self.pages.currentIndex():
            return
        if (
            heard_channels(self._watched).keys() != self._offered.keys()
            and not QApplication.activePopupWidget()
        ):
            self._show_table()
            return
        faults, scene, bindings = [self._fault], self._scene, self._draft.bindings()
        rig = self._draft.rig()
        needed = lacking_streams(scene, bindings.__contains__) if scene else []
        for name, row in self.rows.items():
            try:
                if scene and name in bindings:
                    row.result.setText(live_value(self._watched, bindings[name], scene, rig))
                else:
                    row.result.setText("needed" if name in needed else "")
            except InputError as error:
                row.result.setText("does not fit")
                faults.append(str(error))
        if scene is None and not self._fault:
            faults.append("Choose the scene: it says which streams are needed.")
        self.complaint.setText("\n".join(filter(None, faults)))

    def _use(self) -> None:
        if not self._fault or self.pages.currentIndex():
            self._apply(self._draft.text)

    def _save(self) -> None:
        with warning_on_refusal(self, "Not saved"):
            if path := ask_where(
                self, "Save the rig", self._source.location, {"Rig (*.toml)": "toml"}
            ):
                self._take(self._draft.moved_to(path))
                with replacing(path, revises=RIG) as file:
                    file.write(self._draft.text)
                self._source = replace(self._source, location=str(path))
