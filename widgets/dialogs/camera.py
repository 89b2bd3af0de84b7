"""Sets up a simulated camera."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QWidget

from app.sources import SimulatedCamera
from app.workspace.camera_control import CameraControl
from scenes.parameters import Value
from widgets.controls import label
from widgets.layouts import vbox
from widgets.panels.parameters import ParameterForm


class CameraDialog(QDialog):
    def __init__(self, control: CameraControl, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Simulated camera")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        present = control.added
        self._camera = present or SimulatedCamera()
        self.form = ParameterForm(self._camera, frozenset(), self._change)
        kinds = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        if present:
            remove = buttons.addButton("Remove camera", QDialogButtonBox.ButtonRole.RejectRole)
            remove.clicked.connect(lambda: control.add(None))
        self.accepted.connect(lambda: control.add(self._camera))
        hint = label("The camera reports the ground truth pose, with these errors.", "muted")
        self.setLayout(vbox(hint, self.form, buttons))

    def _change(self, name: str, value: Value) -> None:
        self._camera = self._camera.changed({name: value})
