"""The commands that switch the sandbox on, and move the truth behind the estimators' backs."""

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction

from app.sources import SandboxSource, SimulationSource
from app.viewing.replay import Replay
from app.workspace.sandbox_control import SandboxControl
from widgets.theme import Theme


class SandboxActions(QObject):
    """Each kind of scene puts buttons for them among its own controls."""

    def __init__(self, sandbox: SandboxControl) -> None:
        super().__init__()
        self.drive = QAction("Sandbox: &drive it yourself", self, checkable=True)
        self.drive.setShortcut("D")
        self.drive.setIconText("Drive it yourself")
        self.drive.setToolTip("Steer the simulation while the estimators track it (D)")
        self.drive.triggered.connect(sandbox.drive)
        self.displace = QAction("&Move the truth secretly", self)
        self.displace.setShortcut("K")
        self.displace.setIconText("Displace")
        self.displace.setToolTip("Move the object or the joints without telling the estimators (K)")
        self.displace.triggered.connect(sandbox.displace)

    def rebuild(self, replay: Replay | None, theme: Theme) -> None:
        source = replay.input.source if replay else None
        self.drive.setEnabled(isinstance(source, SimulationSource))
        self.drive.setChecked(isinstance(source, SandboxSource))
        self.displace.setEnabled(isinstance(source, SandboxSource))

    def refresh(self) -> None:
        pass
