"""Adds a device to the rig."""

from dataclasses import asdict, replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QFormLayout,
    QHBoxLayout,
    QMessageBox,
    QVBoxLayout,
    QWidget,
)

from app.opening.live import Live
from app.sources import RigSource
from app.workspace.loader import Loader
from devices.drivers.camera import CameraDriver
from devices.drivers.registry import DRIVERS
from devices.live.rig import FORMAT_VERSION, device_text, parse_rig
from scenes.errors import InputError
from scenes.parameters import Value
from widgets.controls import button, label, scrolling
from widgets.panels.parameters import ParameterForm


class RigDialog(QDialog):
    def __init__(self, loader: Loader, live: Live | None, title: str, parent: QWidget) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(title)
        self._loader, self._live = loader, live
        self._source = (
            live.source if live else RigSource("rig", rig=f"version = {FORMAT_VERSION}\n")
        )
        self.complaint = label(role="warning", wraps=True)

    def _buttons(self, *controls: QWidget) -> QHBoxLayout:
        row = QHBoxLayout()
        row.addStretch()
        for control in (button("Cancel", self.reject), *controls):
            control.setProperty("autoDefault", False)
            row.addWidget(control)
        return row

    def _is_valid(self, text: str) -> bool:
        try:
            parse_rig(text, self._source.path)
        except InputError as error:
            self.complaint.setText(str(error))
            return False
        self.complaint.clear()
        return True

    def _apply(self, text: str) -> None:
        if self._live and self._live.rig.recorder and not self._live.rig.recorder.failure:
            QMessageBox.information(
                self, "Not applied", "Applying this restarts the rig. Stop the recording first."
            )
        elif self._is_valid(text):
            self._loader.open(replace(self._source, rig=text))
            self.accept()


class AddDeviceDialog(RigDialog):
    def __init__(self, loader: Loader, live: Live | None, parent: QWidget) -> None:
        super().__init__(loader, live, "Add a device", parent)
        self.driver, self.address = QComboBox(), QComboBox(editable=True)
        self.driver.addItems(list(DRIVERS))
        self.driver.setMaxVisibleItems(len(DRIVERS))
        self._summary, self._area = label(role="muted", wraps=True), scrolling(QWidget())
        self._settings: dict[str, Value] = {}
        self.connect_button = button("Connect", self._connect)
        ports, form, layout = QHBoxLayout(), QFormLayout(), QVBoxLayout(self)
        ports.addWidget(self.address, 1)
        ports.addWidget(rescan := button("Look again", self._list_ports))
        rescan.setAutoDefault(False)
        form.addRow(label("Driver"), self.driver)
        form.addRow(label("Address"), ports)
        layout.addLayout(form)
        for control, stretch in ((self._summary, 0), (self._area, 1), (self.complaint, 0)):
            layout.addWidget(control, stretch)
        layout.addLayout(self._buttons(self.connect_button))
        self.driver.currentIndexChanged.connect(self._on_driver)
        self._on_driver()
        self.resize(520, 420)

    def _on_driver(self) -> None:
        self._settings = {}
        driver = DRIVERS[self.driver.currentText()]
        self._area.setWidget(
            ParameterForm(driver.parameters(), frozenset(), self._settings.__setitem__)
        )
        self._list_ports()

    def _list_ports(self) -> None:
        """No port is chosen for the user, and none is opened."""
        driver = DRIVERS[self.driver.currentText()]
        ports, is_camera = driver.present(), issubclass(driver, CameraDriver)
        self.address.clear()
        for path, name in ports:
            self.address.addItem(f"{path} \N{EN DASH} {name}")
        self.address.setCurrentIndex(-1)
        self.address.setEditText(driver.usual_address if driver.may_pause else "")
        lack = " No serial port was found. Plug the device in; on Linux, brltty may seize it."
        if is_camera:
            lack = " No such camera was found. Plug it in, or type the path of a video."
        is_lacking = not ports and (is_camera or not driver.usual_address)
        self._summary.setText(driver.summary + lack * is_lacking)

    def _connect(self) -> None:
        driver = self.driver.currentText()
        taken = [item.name for item in self._live.rig.rig.devices] if self._live else []
        name = next(
            name for name in (driver, *(f"{driver}-{n}" for n in range(2, 99))) if name not in taken
        )
        address = self.address.currentText().partition(" \N{EN DASH} ")[0].strip()
        usual = asdict(DRIVERS[driver].parameters())
        changed: dict[str, object] = {
            key: value for key, value in self._settings.items() if value != usual[key]
        }
        self._apply(f"{self._source.rig}{device_text(driver, address, changed, name)}")
