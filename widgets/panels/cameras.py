"""Covers the camera, or adds a simulated one to a recording without."""

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from app.viewing.replay import Replay
from app.workspace.camera_control import CameraControl
from widgets.controls import action_button
from widgets.dialogs.camera import CameraDialog
from widgets.layouts import hbox
from widgets.theme import Theme


class CameraControls(QWidget):
    def __init__(self, camera: CameraControl) -> None:
        super().__init__()
        self._camera = camera
        self.hide_camera = QAction("&Hide camera", self, checkable=True)
        self.hide_camera.setShortcut("C")
        self.hide_camera.setToolTip("Occlude the camera from the cursor onwards (C)")
        self.hide_camera.triggered.connect(camera.hide)
        self.add_camera = QAction("Simulated &camera…", self)
        self.add_camera.setIconText("Simulate camera…")
        self.add_camera.triggered.connect(lambda: CameraDialog(camera, self).open())
        self._buttons = [action_button(action) for action in (self.hide_camera, self.add_camera)]
        self.setLayout(hbox(*self._buttons, margins=(4, 0, 4, 6)))

    def rebuild(self, replay: Replay | None, theme: Theme) -> None:
        self.hide_camera.setEnabled(bool(replay and replay.has_camera))
        self.add_camera.setEnabled(bool(replay and replay.may_add_camera))
        for control in self._buttons:
            control.setVisible(control.defaultAction().isEnabled())

    def refresh(self) -> None:
        self.hide_camera.setChecked(self._camera.is_hidden)
