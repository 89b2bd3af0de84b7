"""What a study is to run on, and what it is to vary."""

import os
from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QComboBox,
    QFileDialog,
    QFormLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QSpinBox,
    QWidget,
)

from app.running.input import Input
from app.running.tracks import Track
from app.sources import ASK_NEVER, RecordingSource, RepeatableSource, SimulationSource
from app.studies import sweeps, tuning
from app.studies.parcels import SIMULATED_SEEDS, trials_of
from app.studies.study import Study, Venue
from app.workspace.lineup import Lineup
from app.workspace.trial_browser import TrialBrowser
from scenes.errors import InputError
from scenes.parameters import Specification
from widgets.controls import button, label

_CHECKED, _UNCHECKED = Qt.CheckState.Checked, Qt.CheckState.Unchecked
_NAME = Qt.ItemDataRole.UserRole


def _form(widget: QWidget) -> QFormLayout:
    form = QFormLayout(widget)
    form.setContentsMargins(0, 6, 0, 0)
    form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    return form


def _menu() -> QComboBox:
    menu = QComboBox(minimumContentsLength=8, maxVisibleItems=24)
    menu.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    return menu


class TrialsForm(QWidget):
    def __init__(self, lineup: Lineup, trials: TrialBrowser) -> None:
        super().__init__()
        self._lineup, self._trials = lineup, trials
        self._offered = list[RepeatableSource]()
        self._chosen_folder: RepeatableSource | None = None
        self.where = _menu()
        self.where.currentIndexChanged.connect(self._suit_seeds)
        self.seeds = QSpinBox(minimum=1, maximum=100_000)
        self.seeds.setToolTip("How often each trial is run, with consecutive seeds")
        self.workers = QSpinBox(minimum=1, maximum=256, value=os.cpu_count() or 1)
        self.scheduler = QLineEdit(placeholderText="none")
        self.scheduler.setToolTip(
            "A Dask scheduler's address. Leave it empty to run on this machine."
        )
        self.scheduler.textChanged.connect(lambda text: self.workers.setEnabled(not text.strip()))
        form = _form(self)
        form.addRow(label("Trials"), self.where)
        form.addRow(label(), button("Choose a folder…", self._choose_folder))
        form.addRow(label("Seeds"), self.seeds)
        form.addRow(label("Workers"), self.workers)
        form.addRow(label("Cluster"), self.scheduler)

    def rebuild(self) -> None:
        """The choice stays while the user steps through a study's trials."""
        folder, input = self._trials.folder, self._lineup.input
        offered = [self._chosen_folder, folder.source if folder else None]
        if input and isinstance(input.source, SimulationSource):
            offered.append(replace(input.source.as_staged(), scene_changes=()))
        elif input and isinstance(input.source, RecordingSource):
            offered.append(replace(input.source, asks=ASK_NEVER, scene_changes=()))
        known = {item.location: item for item in filter(None, offered)}
        if list(known) != [item.location for item in self._offered]:
            self._offered = list(known.values())
            self.where.clear()
            self.where.addItems(["/".join(item.path.parts[-2:]) for item in self._offered])
        pairs = zip(known.values(), self._offered, strict=True)
        self._offered = [replace(new, seed=old.seed) for new, old in pairs]

    def use_folder(self, path: str) -> None:
        source = self._lineup.input.source if self._lineup.input else RecordingSource(path)
        self._chosen_folder = RecordingSource(path, None if source.is_simulated else source.scene)
        self.rebuild()
        self.where.setCurrentIndex(0)

    def _choose_folder(self) -> None:
        if path := QFileDialog.getExistingDirectory(self, "Choose a folder of trials"):
            self.use_folder(path)

    def _suit_seeds(self, index: int) -> None:
        if index >= 0:
            self.seeds.setValue(SIMULATED_SEEDS if self._offered[index].is_simulated else 1)

    def trials(self) -> list[RepeatableSource]:
        if not self._offered:
            raise InputError(
                "A live rig cannot be rerun. Record some trials, and choose their folder."
            )
        return trials_of([self._offered[self.where.currentIndex()]], self.seeds.value())

    def venue(self) -> Venue:
        return Venue(self.workers.value(), self.scheduler.text().strip() or None)


class EvaluateForm(QWidget):
    def __init__(self, lineup: Lineup) -> None:
        super().__init__()
        self._lineup = lineup
        self._text = label(role="muted", wraps=True)
        _form(self).addRow(self._text)

    def rebuild(self) -> None:
        names = ", ".join(track.label for track in self._lineup.visible_tracks) or "none"
        self._text.setText(f"Runs the estimators that are ticked in the main window: {names}.")

    def start(self, trials: list[RepeatableSource], venue: Venue) -> Study:
        if not (tracks := self._lineup.visible_tracks):
            raise InputError("There is nothing to evaluate. Tick an estimator in the main window.")
        return sweeps.evaluate(trials, [track.choice for track in tracks], venue)


class _OneEstimatorForm(QWidget):
    def __init__(self, lineup: Lineup, offer: Callable[[Track, Input], None]) -> None:
        """`offer` fills in the rest, whenever the estimator or the scene has changed."""
        super().__init__()
        self._lineup = lineup
        self._offer, self._offered = offer, object()
        self.estimator, self.form = _menu(), _form(self)
        self.estimator.activated.connect(lambda: self.rebuild())
        self.form.addRow(label("Estimator"), self.estimator)

    def rebuild(self) -> None:
        chosen = self.estimator.currentText()
        self.estimator.clear()
        self.estimator.addItems([track.label for track in self._lineup.tracks])
        self.estimator.setCurrentText(chosen)
        if (input := self._lineup.input) and self._lineup.tracks:
            track = self.track
            if (state := (track.run.estimator, input.scene.name)) != self._offered:
                self._offered = state
                self._offer(track, input)

    def follow_selection(self) -> None:
        if self._lineup.selected:
            self.estimator.setCurrentText(self._lineup.selected.label)
            self.rebuild()

    @property
    def track(self) -> Track:
        if not self._lineup.tracks:
            raise InputError("There is no estimator. Add one in the main window.")
        return self._lineup.tracks[self.estimator.currentIndex()]


class SweepForm(_OneEstimatorForm):
    def __init__(self, lineup: Lineup) -> None:
        super().__init__(lineup, self._list_parameters)
        self._known: dict[str, Specification] = {}
        self.names, self.values = [_menu(), _menu()], [QLineEdit(), QLineEdit()]
        for title, name, values in zip(("Vary", "and"), self.names, self.values, strict=True):
            name.currentTextChanged.connect(lambda text, line=values: self._suggest(text, line))
            self.form.addRow(label(title), name)
            self.form.addRow(label("over"), values)
        hint = (
            "List values with commas, or give LOW:HIGH:STEPS, and add :log for log spacing. "
            "Units are SI unless named, as in 2mm or 5deg."
        )
        self.form.addRow(label(hint, "muted", wraps=True))

    def _list_parameters(self, track: Track, input: Input) -> None:
        scene, is_simulated = input.scene_source, input.source.is_simulated
        self._known = sweeps.sweepable(track.run.parameters, input.scene.parts, scene, is_simulated)
        for menu, first in zip(self.names, ([], ["nothing else"]), strict=True):
            menu.clear()
            menu.addItems([*first, *self._known])

    def _suggest(self, name: str, line: QLineEdit) -> None:
        item = self._known.get(name)
        line.setEnabled(item is not None)
        line.setText(sweeps.usual_values(item) if item else "")
        line.setToolTip(f"{item.help} Give {item.allowed}.".strip() if item else "")

    def start(self, trials: list[RepeatableSource], venue: Venue) -> Study:
        axes = [
            sweeps.axis_of(self._known[name.currentText()], values.text())
            for name, values in zip(self.names, self.values, strict=True)
            if name.currentText() in self._known
        ]
        return sweeps.sweep(trials, self.track.choice, axes, venue)


class TuneForm(_OneEstimatorForm):
    def __init__(self, lineup: Lineup) -> None:
        super().__init__(lineup, self._list_parameters)
        self.candidates = QSpinBox(minimum=1, maximum=100_000, value=30)
        self.searched = QListWidget()
        self._parameters: object = None
        self.form.addRow(label("Candidates"), self.candidates)
        self.form.addRow(self.searched)

    def rebuild(self) -> None:
        super().rebuild()
        input = self._lineup.input
        if input and self._lineup.tracks and self.track.run.parameters != self._parameters:
            self._list_parameters(self.track, input)

    def _list_parameters(self, track: Track, input: Input) -> None:
        self._parameters = parameters = track.run.parameters
        usual = tuning.searched_by_default(parameters, input.scene.parts)
        self.searched.clear()
        for each in parameters.effective(input.scene.parts):
            item = QListWidgetItem(
                f"{each.name}: {tuning.range_text(each, getattr(parameters, each.name))}",
                self.searched,
            )
            item.setCheckState(_CHECKED if each.name in usual else _UNCHECKED)
            item.setToolTip(each.help)
            item.setData(_NAME, each.name)

    def start(self, trials: list[RepeatableSource], venue: Venue) -> Study:
        items = map(self.searched.item, range(self.searched.count()))
        names = [item.data(_NAME) for item in items if item.checkState() == _CHECKED]
        return tuning.tune(trials, self.track.choice, names, self.candidates.value(), venue)
