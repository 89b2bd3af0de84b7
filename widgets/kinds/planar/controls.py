"""A planar scene's sandbox, and the fit of its noise."""

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QGridLayout

from app.kinds.planar.replay import PlanarReplay
from app.kinds.planar.sandbox import PlanarSandbox
from app.running.worker import Worker
from app.viewing.replay import Replay
from app.workspace.lineup import Lineup
from widgets.controls import action_button, label
from widgets.kinds.interface import KindControls
from widgets.kinds.planar.noise import NoiseDialog
from widgets.kinds.planar.steering import Steering
from widgets.panels.sandbox import SandboxActions
from widgets.theme import DARK, Theme

_HINT = "Drag the pusher or the object. Arrows steer, comma and full stop turn, H hides the truth."


class PlanarControls(KindControls):
    def __init__(
        self, lineup: Lineup, worker: Worker, steering: Steering, actions: SandboxActions
    ) -> None:
        super().__init__()
        self._steering, self._theme = steering, DARK
        fit_noise = QAction("Fit &noise to trials…", self)
        fit_noise.triggered.connect(
            lambda: NoiseDialog(lineup, worker, self._theme, self.window()).show()
        )
        self.estimator_commands.append(fit_noise)
        self._while_on = [action_button(actions.displace), label(_HINT, "muted", wraps=True)]
        layout = QGridLayout(self)
        layout.setContentsMargins(10, 0, 10, 6)
        layout.addWidget(action_button(actions.drive), 0, 0)
        layout.addWidget(self._while_on[0], 0, 1)
        layout.addWidget(self._while_on[1], 1, 0, 1, 3)
        layout.setColumnStretch(2, 1)

    def rebuild(self, replay: Replay | None, theme: Theme) -> None:
        input, self._theme = replay.input if isinstance(replay, PlanarReplay) else None, theme
        sandbox = input.feed if input and isinstance(input.feed, PlanarSandbox) else None
        self._steering.take(sandbox)
        self.setVisible(bool(input and input.source.is_simulated))
        for control in self._while_on:
            control.setVisible(sandbox is not None)

    def refresh(self) -> None:
        self._steering.refresh()
