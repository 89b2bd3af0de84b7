"""Asks which column or topic is which stream, starting from our best guess."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDoubleSpinBox,
    QFileDialog,
    QHBoxLayout,
    QVBoxLayout,
    QWidget,
)

from app.kinds.registry import KINDS
from app.opening.import_preview import preview
from app.opening.mapping_choice import NeedsMappingError, remember_mapping, save_mapping
from app.opening.recordings import guessed_trial, scene_beside
from app.sources import ASK_ALWAYS, ASK_IF_NEEDED, RecordingSource
from app.workspace.loader import Loader
from devices.recordings.candidates import candidates_of
from devices.recordings.channels import TABLE
from devices.recordings.guess import Guess, guess_of
from devices.recordings.mapping import Mapping
from devices.recordings.proposal import bind
from devices.streams.binding import source_text
from scenes.errors import InputError
from scenes.kind import Scene
from scenes.kinds import SCENE_KINDS
from scenes.limits import RATES
from scenes.scene_file import load_scene
from scenes.streams import Shape
from widgets.controls import button, label, scrolling
from widgets.dialogs.binding_row import BindingRow, table_of
from widgets.dialogs.scene_chooser import SceneChooser
from widgets.dialogs.sketches import RivalChooser, Sketch
from widgets.editor.starting import EditorStarter
from widgets.theme import Theme

_NO_TIME = "none"
_CLOCKS = {"sensor": "the sensors' stamps", "received": "when received"}


class ImportDialog(QDialog):
    def __init__(
        self,
        loader: Loader,
        editors: EditorStarter,
        source: RecordingSource,
        question: NeedsMappingError,
        theme: Theme,
        parent: QWidget,
    ) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(f"Import {source.path.name}")
        self._loader = loader
        self._source, self._recording = source, question.recording
        self._base, self._candidates = question.guess.mapping, candidates_of(question.recording)
        self._guess = question.guess
        self._mapping: Mapping | None = None
        self._loaded: Scene | None = None
        self.rows: dict[str, BindingRow] = {}
        self.time, self.time_unit = QComboBox(), QComboBox()
        self.scene = SceneChooser(
            editors, source.path.parent, partial(guessed_trial, self._recording)
        )
        self.scene.vet = self._vet
        self.scene.select(source.scene or self._base.scene or str(scene_beside(source.path) or ""))
        self._table = self._recording.channels.get(TABLE)
        self.time.addItems(
            [_NO_TIME, *self._table.columns] if self._table else list(_CLOCKS.values())
        )
        self.time_unit.addItems(["s", "ms", "us", "ns"])
        self.rate = QDoubleSpinBox(maximum=RATES[1], decimals=3, suffix=" Hz")
        self.rate.setKeyboardTracking(False)
        self.rate.setSpecialValueText("no fixed rate")
        self.rate.setToolTip("Rows per second, for a table without times")
        self.rate.setValue(self._recording.rate or self._base.rate)
        self.join_button = button(
            "Join with other files…",
            self._join,
            "Add files that hold other streams of the same trial",
        )
        self.notes = label(role="warning", wraps=True)
        self._sketch = Sketch(theme)
        self.rivals = RivalChooser(theme, self._show)
        self._area = scrolling(QWidget())
        self.notes.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.open_button = button(
            "Open",
            self._open,
            "The mapping is remembered, so similar files then open without asking",
        )
        self.save_button = button(
            "Save mapping…", self._save, "Save these choices as a file, for --mapping or to share"
        )
        self._lay_out()
        self._offer(self._guess)
        self._on_scene()
        self.scene.changed.connect(self._on_scene)
        for choice in (self.time, self.time_unit):
            choice.activated.connect(self._update)
        self.rate.valueChanged.connect(self._update)

    def _lay_out(self) -> None:
        top, middle, bottom = QHBoxLayout(), QHBoxLayout(), QHBoxLayout()
        top.addWidget(self.scene)
        top.addSpacing(24)
        for clock in (label("Time"), self.time, self.time_unit, self.rate):
            top.addWidget(clock)
        top.addStretch()
        top.addWidget(self.join_button)
        self.rate.setVisible(
            any(item.received is None for item in self._recording.channels.values())
        )
        self.time_unit.setVisible(self._table is not None)
        middle.addWidget(self._sketch)
        middle.addWidget(scrolling(self.notes), 1)
        bottom.addWidget(self.save_button)
        bottom.addStretch()
        bottom.addWidget(button("Cancel", self.reject))
        bottom.addWidget(self.open_button)
        layout = QVBoxLayout(self)
        layout.addWidget(
            label("This is our best guess. Check each stream, and choose the scene.", "muted")
        )
        layout.addLayout(top)
        layout.addWidget(self.rivals)
        layout.addWidget(self._area, 1)
        layout.addLayout(middle)
        layout.addLayout(bottom)
        for child in self.findChildren(type(self.open_button)):
            child.setAutoDefault(False)  # Enter commits a typed value
        self.resize(1340, 860 if len(self._guess.readings) > 1 else 680)

    def _vet(self, scene: str) -> None:
        for kind in KINDS.values():
            kind.vet_channels(self._recording, scene)

    def _on_scene(self) -> None:
        try:
            self._loaded = scene = load_scene(self.scene.scene) if self.scene.scene else None
        except InputError as error:
            self.notes.setText(str(error))
            self.open_button.setEnabled(False)
            return
        if scene and scene.kind != self._base.kind:
            self._offer(guess_of(self._recording, scene.kind, scene.parts))
        self._update()

    def _offer(self, guess: Guess) -> None:
        self._guess = guess
        self.rivals.offer(self._recording, guess.readings)
        self._show(guess.mapping)

    def _show(self, mapping: Mapping) -> None:
        self._base, bindings = mapping, {item.name: item for item in mapping.streams}
        sources = {
            source_text(item.topic, item.columns): partial(bind, self._recording, item)
            for item in self._candidates
        }
        poses = [
            source_text(item.topic, item.columns)
            for item in self._candidates
            if item.shape is Shape.POSE and self._recording.channels[item.topic].type != "TF"
        ]
        self.rows, frames = {}, [*self._recording.transforms.frames, *poses]
        kind = SCENE_KINDS[mapping.kind]
        for stream in [*kind.offered, *filter(None, map(kind.stream, bindings))]:
            if stream.name not in self.rows:
                self.rows[stream.name] = BindingRow(stream, sources, frames, self._update)
                self.rows[stream.name].show(bindings.get(stream.name))
        self._area.setWidget(table_of(self.rows.values(), "Result"))
        clock = next((_CLOCKS[item.clock] for item in mapping.streams), "")
        self.time.setCurrentText(next(iter(mapping.time), _NO_TIME) if self._table else clock)
        self.time_unit.setCurrentText(mapping.time_unit)
        self._update()

    def _edited(self) -> Mapping:
        streams = [binding for row in self.rows.values() if (binding := row.binding())]
        mapping = replace(
            self._base, scene=self.scene.scene, rate=self.rate.value(), streams=tuple(streams)
        )
        if self._table is None:
            clock = list(_CLOCKS)[self.time.currentIndex()]
            return replace(mapping, streams=tuple(replace(item, clock=clock) for item in streams))
        time: tuple[str, ...] = (self.time.currentText(),) if self.time.currentIndex() else ()
        time = mapping.time if time == mapping.time[:1] else time
        return replace(mapping, time=time, time_unit=self.time_unit.currentText())

    def _update(self) -> None:
        try:
            mapping = self._edited()
            shown = preview(replace(self._recording, rate=None), mapping, self._loaded)
            self._mapping = None if shown.failure else mapping
            findings = self._guess.findings if self._base is self._guess.mapping else ()
            notes = [shown.failure, *self._guess.doubts, *findings, *shown.warnings]
            results = shown.results
            self._sketch.draw(shown.paths)
        except InputError as error:
            self._mapping, notes, results = None, [str(error)], {}
        for name, row in self.rows.items():
            row.result.setText(results.get(name, ""))
        if not self.scene.scene:
            notes.append("Choose the scene: it says which object and which sensors these are.")
        self.notes.setText("\n".join(filter(None, notes)))
        self.save_button.setEnabled(self._mapping is not None)
        self.open_button.setEnabled(self._mapping is not None and bool(self.scene.scene))

    def _save(self) -> None:
        start = str(self._source.path.with_name("mapping.toml"))
        path = QFileDialog.getSaveFileName(self, "Save the mapping", start, "Mappings (*.toml)")[0]
        try:
            if path and self._mapping:
                save_mapping(self._mapping, Path(path))
        except InputError as error:
            self.notes.setText(str(error))

    def _join(self) -> None:
        source, title = self._source, "Choose the other files of this trial"
        if paths := QFileDialog.getOpenFileNames(self, title, str(source.path.parent))[0]:
            joined = (*(source.joined or ()), *paths)
            self._loader.open(
                replace(
                    source,
                    joined=joined,
                    asks=ASK_ALWAYS,
                    scene=self.scene.scene or None,
                    mapping=None,
                )
            )
            self.accept()

    def _open(self) -> None:
        assert self._mapping is not None
        try:
            path = str(remember_mapping(self._mapping))
        except InputError as error:
            self.notes.setText(str(error))
            return
        self._loader.open(
            replace(
                self._source, scene=self.scene.scene, mapping=path, asks=ASK_IF_NEEDED, rate=None
            )
        )
        self.accept()
