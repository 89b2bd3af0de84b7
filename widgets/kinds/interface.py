"""What a kind of scene supplies to the window."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QRectF
from PySide6.QtGui import QAction, QPainter
from PySide6.QtWidgets import QWidget

from app.running.run import Run
from app.viewing.replay import Replay
from app.workspace.session import Session
from widgets.panels.sandbox import SandboxActions
from widgets.theme import Theme
from widgets.view.canvas import Canvas


class KindControls(QWidget):
    """Below the sensors' readings. It hides itself while another kind of scene is open."""

    def __init__(self) -> None:
        super().__init__()
        self.scene_commands: list[QAction] = []
        self.estimator_commands: list[QAction] = []
        """The Scene menu lists the former, and the Estimators menu the latter."""

    def rebuild(self, replay: Replay | None, theme: Theme) -> None:
        """The input, the estimators or the theme have changed."""

    def refresh(self) -> None:
        """Called for each frame."""


@dataclass(frozen=True)
class KindWidgets:
    painter: Any
    """A `Painter`'s class, made from the kind's replay and a theme."""
    draw_sensors: Callable[[QPainter, QRectF, Any, float, list[Run], Theme], None]
    """Given the kind's replay, the cursor and the visible runs."""
    controls: Callable[[Session, Canvas, SandboxActions], KindControls]
    """Makes the controls, and hands them the parts of the session that they use."""
    sensor_height: int | None = None
    """In pixels, if the controls need the rest of the room."""
    source_share: float = 0.45
    """The Source panel's share of the height of the window's left side."""
