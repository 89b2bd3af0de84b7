"""The estimators that run side by side, and the parameters of the selected one."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHeaderView, QMenu, QTreeWidget, QTreeWidgetItem, QWidget

from app.kinds.registry import accuracy_of, measures_of
from app.running.tracks import Track
from app.viewing.belief_instant import calibration_at
from app.viewing.replay import Replay
from app.workspace.lineup import Lineup
from app.workspace.playback import Playback
from estimators.registry import estimators_for
from scenes.parameters import Value
from widgets.controls import FLUSH_RIGHT, button, icon, label, rectangle, scrolling
from widgets.layouts import NO_MARGINS, hbox, vbox
from widgets.panels.calibration import CalibrationReadout
from widgets.panels.parameters import ParameterForm
from widgets.panels.pose import PoseReadout
from widgets.panels.presets import PresetMenu
from widgets.theme import Theme

_MOST_ROWS = 6


class EstimatorPanel(QWidget):
    def __init__(self, lineup: Lineup, playback: Playback) -> None:
        super().__init__()
        self._lineup, self._playback = lineup, playback
        self._tracks: list[Track] = []
        self._form_shows: object = None
        self._form_values: object = None
        self._scores: dict[int, object] = {}
        self.form: ParameterForm | None = None
        self.list = QTreeWidget()
        self.list.setRootIsDecorated(False)
        self.list.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.list.setHeaderLabels(["", "RMSE", ""])
        self.list.headerItem().setTextAlignment(1, Qt.AlignmentFlag.AlignRight)
        self.list.header().setStretchLastSection(False)
        self.list.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.list.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.list.itemChanged.connect(self._on_item_change)
        self.list.currentItemChanged.connect(lambda: self._show_form())
        self.add_menu = QMenu("&Add", self, toolTipsVisible=True)
        self.add = button("Add", tip="Run another estimator on the same data")
        self.add.setMenu(self.add_menu)
        self.remove = button(
            "Remove", self.remove_selected, "Remove the selected estimator. Ctrl+Z brings it back."
        )
        self.reset = button("Reset", self.reset_selected, "Return to the default parameters")
        self.pin = QAction("&Pin this run", self, iconText="Pin")
        self.pin.setToolTip("Keep this run as a baseline while you change the parameters (P)")
        self.undo, self.redo = QAction("&Undo the change", self), QAction("&Redo it", self)
        for action, key, command in (
            (self.pin, "P", self._pin_selected),
            (self.undo, "Ctrl+Z", lineup.undo),
            (self.redo, "Ctrl+Shift+Z", lineup.redo),
        ):
            action.setShortcut(key)
            action.triggered.connect(command)
        self.presets = PresetMenu(lineup, lambda: self.selected, self)
        self._presets = button("Presets   ", tip="Save these parameters, or add saved ones")
        self._presets.setMenu(self.presets)
        self.calibration, self.pose = CalibrationReadout(), PoseReadout()
        self._heading = label(role="title")
        self._area = scrolling(QWidget())
        self._lay_out()

    def _lay_out(self) -> None:
        self.setMinimumWidth(284)
        self._heading.setMinimumWidth(60)
        self.pin_button = button("Pin", self.pin.trigger, self.pin.toolTip())
        buttons = hbox(self.add, self.remove, self.pin_button)
        top = vbox(self.list, buttons, self.pose, self.calibration, margins=(10, 4, 10, 0))
        top.addSpacing(4)
        top.addLayout(hbox((self._heading, 1), self.reset, self._presets))
        self.setLayout(vbox(top, (self._area, 1), margins=NO_MARGINS, spacing=2))

    @property
    def selected(self) -> Track | None:
        row = self.list.currentIndex().row()
        return self._tracks[row] if 0 <= row < len(self._tracks) else None

    def remove_selected(self) -> None:
        if self.selected and self.selected in self._lineup.tracks:
            self._lineup.remove(self.selected)

    def reset_selected(self) -> None:
        if self.selected:
            self._lineup.reset(self.selected)

    def _pin_selected(self) -> None:
        if self.selected and not self.selected.is_pinned:
            self._lineup.pin(self.selected)

    def _change(self, track: Track, name: str, value: Value) -> None:
        self._lineup.change(track, {name: value})
        self._form_values = track.run.parameters

    def rebuild(self, replay: Replay | None, theme: Theme) -> None:
        tracks, selected = list(self._lineup.tracks), self.selected
        added = [track for track in tracks if track not in self._tracks]
        if len(added) == 1 and not added[0].is_pinned:
            selected = added[0]
        self._tracks, self._scores = tracks, {}
        self.list.blockSignals(True)
        self.list.clear()
        for track in tracks:
            item = QTreeWidgetItem(self.list, [track.label])
            item.setIcon(0, icon(theme.colour(track.colour), rectangle(3, 13)))
            item.setToolTip(0, track.run.estimator.summary)
            item.setCheckState(
                0, Qt.CheckState.Checked if track.is_visible else Qt.CheckState.Unchecked
            )
            for column in (1, 2):
                item.setTextAlignment(column, FLUSH_RIGHT)
            if track is selected or (selected not in tracks and track is tracks[0]):
                self.list.setCurrentItem(item)
        self.list.blockSignals(False)
        rows = min(max(len(tracks), 1), _MOST_ROWS) * max(self.list.sizeHintForRow(0), 20)
        self.list.setFixedHeight(rows + self.list.header().sizeHint().height() + 4)
        if tracks:
            accuracy, input = accuracy_of(tracks[0].run), tracks[0].run.input
            since = None if input.feed else accuracy.counts_from
            header = self.list.headerItem()
            header.setText(1, accuracy.heading)
            header.setText(2, "" if since is None else f"from {since - input.trial.start:.1f} s")
            header.setToolTip(2, "The RMSE counts from when the object has moved by 1 mm.")
        self.add_menu.clear()
        for estimator in estimators_for(replay.input.scene) if replay else ():
            action = self.add_menu.addAction(
                estimator.name, partial(self._lineup.add, estimator.name)
            )
            action.setToolTip(estimator.summary)
        self.add.setEnabled(replay is not None)
        self.undo.setEnabled(bool(self._lineup.undoable))
        self.redo.setEnabled(bool(self._lineup.redoable))
        self._show_form()

    def refresh(self) -> None:
        run = self.selected.run if self.selected else None
        self.calibration.show_values(calibration_at(run, self._playback.cursor) if run else [])
        self.pose.show_estimate(run, self._playback.cursor)
        for row, track in enumerate(self._tracks):
            state: object = track.job.is_done, round(100 * track.run.progress)
            if track.run.input.feed:
                state = round(track.run.input.end), track.job.failure
            item = self.list.topLevelItem(row)
            if item and self._scores.get(row) != state:
                self._scores[row] = state
                for column, text in enumerate(_score(track), 1):
                    item.setText(column, text)
                if track.run.input.feed and self._playback.is_playing:
                    break  # the others have their turn in later frames

    def _on_item_change(self, item: QTreeWidgetItem, column: int) -> None:
        if column == 0:
            track = self._tracks[self.list.indexOfTopLevelItem(item)]
            self._lineup.show(track, item.checkState(0) == Qt.CheckState.Checked)

    def _show_form(self) -> None:
        """A form that already shows this track stays, with its focus and scroll position."""
        self._lineup.selected = track = self.selected
        self.remove.setEnabled(track is not None)
        for control in (self.reset, self.pin, self.pin_button):
            control.setEnabled(bool(track and not track.is_pinned))
        shows = (track, track.run.input.scene.parts) if track else None
        values = track.run.parameters if track else None
        if (shows, values) == (self._form_shows, self._form_values):
            return
        scrolled = self._area.verticalScrollBar().value() * (shows == self._form_shows)
        was_open = bool(self.form and self.form.more.isChecked())
        self._form_shows, self._form_values, self.form = shows, values, None
        self._heading.setText(track.label if track else "")
        if track:
            parts, on_change = track.run.input.scene.parts, partial(self._change, track)
            self.form = ParameterForm(track.run.parameters, parts, on_change)
            self.form.fold(track.run.estimator.main_parameters, is_open=was_open)
            self.form.setEnabled(not track.is_pinned)
        self._area.setWidget(self.form or QWidget())
        self._area.verticalScrollBar().setValue(scrolled)


def _score(track: Track) -> list[str]:
    if track.job.failure:
        return ["failed", ""]
    if not (track.job.is_done or track.run.input.feed):
        return [f"{100 * track.run.progress:.0f} % done", ""]
    if not track.run.history.count:
        return ["", ""]
    errors = accuracy_of(track.run).rmse()
    measures = measures_of(track.run.input.scene)
    return [item.format(errors[item.key]) for item in measures] if errors else ["no truth", ""]
