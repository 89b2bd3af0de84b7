"""The rig's devices: their state and readings, with Tare and Record."""

from time import monotonic, strftime

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QColor
from PySide6.QtWidgets import (
    QHBoxLayout,
    QHeaderView,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from app.mistakes import listed
from app.opening.live import Live
from app.viewing.device_views import DeviceWatcher, status_of
from app.viewing.replay import Replay
from app.workspace.loader import Loader
from app.workspace.recording import RecordingControl
from app.workspace.rig_slot import RigSlot
from devices.drivers.webcam import Webcam
from devices.live.connection import STREAMING
from widgets.controls import action_button, agrees, warning_on_refusal
from widgets.dialogs.rig import AddDeviceDialog
from widgets.dialogs.rig_editor import RigEditor
from widgets.editor.starting import EditorStarter
from widgets.panels.device_chart import DeviceChart
from widgets.saving import ask_where
from widgets.theme import Theme

_REDRAW_SECONDS = 0.07
_OVERLOAD_SHOWN = 2.0  # seconds


class DevicePanel(QWidget):
    def __init__(
        self, loader: Loader, rig: RigSlot, recording: RecordingControl, editors: EditorStarter
    ) -> None:
        super().__init__()
        self._loader, self._rig, self._recording = loader, rig, recording
        self._live: Live | None = None
        self._watcher: DeviceWatcher | None = None
        self._drawn_at = 0.0
        self._overloads: dict[int, tuple[int, float]] = {}
        self.add, self.edit = QAction("&Add a device…", self), QAction("&Edit the rig…", self)
        self.tare, self.record = QAction("&Tare", self), QAction("&Record", self, checkable=True)
        self.stop = QAction("&Disconnect all", self)
        self.add.triggered.connect(lambda: AddDeviceDialog(loader, rig.live, self).open())
        self.edit.triggered.connect(
            lambda: RigEditor(loader, rig.live, editors, self).open() if rig.live else None
        )
        self.tare.triggered.connect(self._tare)
        self.webcam = QAction("&Set up the webcam…", self)
        self.webcam.triggered.connect(self._set_up_webcam)
        self.record.triggered.connect(self._record)
        self.stop.triggered.connect(lambda: rig.stop())
        self.tare.setShortcut("Z")
        self.record.setShortcut("R")
        self.add.setIconText("Add…")
        self.edit.setIconText("Rig…")
        self.list, self.chart = QTreeWidget(), DeviceChart()
        self.list.setRootIsDecorated(False)
        self.list.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.list.setHeaderLabels(["Connected", "State", "Lag", "Lost"])
        self.list.header().setStretchLastSection(False)
        self.list.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.list.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.list.itemChanged.connect(self._on_item_change)
        buttons, layout = QHBoxLayout(), QVBoxLayout(self)
        buttons.setSpacing(4)
        for action in (self.add, self.edit, self.tare):
            buttons.addWidget(action_button(action))
        buttons.addStretch()
        layout.setContentsMargins(10, 4, 10, 4)
        layout.addLayout(buttons)
        layout.addWidget(self.list)
        layout.addWidget(self.chart, 1)
        self._show(None)

    def _tare(self) -> None:
        if not (self._live and self._watcher):
            return
        loaded = self._live.rig.loaded_streams()
        doubt = "Taring now would subtract that load from all later readings."
        if not loaded or agrees(
            self, f"There is a load on {listed(loaded)}. {doubt}", "Tare anyway"
        ):
            self._watcher.tare()

    def _set_up_webcam(self) -> None:
        from widgets.dialogs.webcam import WebcamDialog  # it loads OpenCV

        if self._live:
            WebcamDialog(self._loader, self._live, self).open()

    def _record(self, is_on: bool) -> None:
        kinds = {"Palpate recording (*.mcap)": "mcap"}
        with warning_on_refusal(self, "Not recording"):
            if not is_on:
                self._recording.stop()
            elif path := ask_where(self, "Record to", strftime("trial-%Y%m%d-%H%M%S"), kinds):
                self._recording.start(path)

    def _on_item_change(self, item: QTreeWidgetItem, column: int) -> None:
        if self._live and column == 0:
            connection = self._live.rig.connections[self.list.indexOfTopLevelItem(item)]
            (connection.start if item.checkState(0) == Qt.CheckState.Checked else connection.stop)()

    def rebuild(self, replay: Replay | None, theme: Theme) -> None:
        self.chart.theme = theme

    def _show(self, live: Live | None) -> None:
        self._live, self._watcher = live, DeviceWatcher(live.rig) if live else None
        self._overloads, self.chart.view = {}, None
        self.chart.update()
        self.list.clear()
        for connection in live.rig.connections if live else ():
            item = QTreeWidgetItem([connection.device.name])
            item.setCheckState(0, Qt.CheckState.Checked)
            self.list.addTopLevelItem(item)
        self.list.setCurrentIndex(self.list.model().index(0, 0))
        rows = min(self.list.topLevelItemCount(), 5) * max(self.list.sizeHintForRow(0), 20)
        self.list.setFixedHeight(rows + self.list.header().sizeHint().height() + 4)
        for action in (self.edit, self.tare, self.stop):
            action.setEnabled(live is not None)
        self.webcam.setEnabled(bool(live and any(d.driver is Webcam for d in live.rig.rig.devices)))

    def refresh(self) -> None:
        if self._rig.live is not self._live:
            self._show(self._rig.live)
        live = self._live
        self.record.setEnabled(self._recording.is_possible)
        self.record.setChecked(self._recording.is_on)
        self.record.setIconText(self._recording.status or "Record")
        if (
            not (live and self._watcher and self.isVisible())
            or monotonic() - self._drawn_at < _REDRAW_SECONDS
        ):
            return
        self._drawn_at, theme = monotonic(), self.chart.theme
        for row, connection in enumerate(live.rig.connections):
            state, lag, lost, details = status_of(connection)
            count, since = self._overloads.get(row, (0, -_OVERLOAD_SHOWN))
            self._overloads[row] = (
                connection.tally.overloads,
                since if count == connection.tally.overloads else monotonic(),
            )
            is_overloaded = monotonic() - self._overloads[row][1] < _OVERLOAD_SHOWN
            if item := self.list.topLevelItem(row):
                item.setText(1, "overload" if is_overloaded else state)
                is_well = connection.state == STREAMING and not is_overloaded
                item.setForeground(1, QColor(theme.text if is_well else theme.warning))
                item.setText(2, lag)
                item.setText(3, lost)
                for column in (1, 2, 3):
                    item.setToolTip(column, details)
        self.chart.view = self._watcher.view(live.rig.connections[self.list.currentIndex().row()])
        self.chart.update()
