"""A planar scene's sandbox, the fit of its noise, and the saving of a felt outline."""

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QGridLayout

from app.kinds.planar.replay import PlanarReplay
from app.kinds.planar.sandbox import PlanarSandbox
from app.kinds.planar.unknown_object import scene_with
from app.running.worker import Worker
from app.viewing.belief_instant import belief_at
from app.viewing.replay import Replay
from app.workspace.lineup import Lineup
from app.workspace.playback import Playback
from scenes.planar.scene import PlanarScene
from widgets.controls import action_button, agrees, label, warning_on_refusal
from widgets.kinds.interface import KindControls
from widgets.kinds.planar.felt_object import felt_by
from widgets.kinds.planar.noise import NoiseDialog
from widgets.kinds.planar.steering import Steering
from widgets.panels.sandbox import SandboxActions
from widgets.saving import ask_where
from widgets.theme import DARK, Theme

_HINT = (
    "Drag the pusher or the object. Arrows steer, comma and full stop turn, and H hides the "
    "ground truth."
)
_RIDDLE = "Press H for a new hidden shape. Drag the probe along it, then press H to reveal it."
_MOSTLY_FELT = 0.9


class PlanarControls(KindControls):
    def __init__(
        self,
        lineup: Lineup,
        playback: Playback,
        worker: Worker,
        steering: Steering,
        actions: SandboxActions,
    ) -> None:
        super().__init__()
        self._steering, self._theme = steering, DARK
        fit_noise = QAction("Fit &noise to trials…", self)
        fit_noise.triggered.connect(
            lambda: NoiseDialog(lineup, worker, self._theme, self.window()).show()
        )
        self.estimator_commands.append(fit_noise)
        self._lineup, self._playback = lineup, playback
        self.save_outline = QAction("Save the felt &outline as a scene…", self)
        self.save_outline.setIconText("Save outline…")
        self.save_outline.triggered.connect(self._save_outline)
        self.scene_commands.append(self.save_outline)
        self._drive, self._save = action_button(actions.drive), action_button(self.save_outline)
        self._hint = label(_HINT, "muted", wraps=True)
        self._while_on = [action_button(actions.displace), self._hint]
        layout = QGridLayout(self)
        layout.setContentsMargins(10, 0, 10, 6)
        for column, control in enumerate((self._drive, self._while_on[0], self._save)):
            layout.addWidget(control, 0, column)
        layout.addWidget(self._hint, 1, 0, 1, 4)
        layout.setColumnStretch(3, 1)

    def rebuild(self, replay: Replay | None, theme: Theme) -> None:
        input, self._theme = replay.input if isinstance(replay, PlanarReplay) else None, theme
        sandbox = input.feed if input and isinstance(input.feed, PlanarSandbox) else None
        self._steering.take(sandbox)
        is_unknown = isinstance(replay, PlanarReplay) and replay.scene.is_unknown
        is_simulated = bool(input and input.source.is_simulated)
        self.setVisible(is_simulated or is_unknown)
        self._drive.setVisible(is_simulated)
        self._save.setVisible(is_unknown)
        self.save_outline.setEnabled(is_unknown)
        self._hint.setText(_RIDDLE if sandbox and sandbox.is_riddle else _HINT)
        for control in self._while_on:
            control.setVisible(sandbox is not None)

    def refresh(self) -> None:
        self._steering.refresh()

    def _save_outline(self) -> None:
        """As the selected estimator has it at the cursor."""
        input, track = self._lineup.input, self._lineup.selected
        belief = belief_at(track.run, self._playback.cursor) if track else None
        if not (input and input.scene_source and belief and isinstance(input.scene, PlanarScene)):
            return
        felt = felt_by(belief, input.scene)
        partly = f"Only {100 * felt.felt_share:.0f} % of the outline is felt. The rest is a guess."
        if felt.felt_share < _MOSTLY_FELT and not agrees(self, partly, "Save it anyway"):
            return
        name, kinds = f"{input.source.stem}-felt", {"Scene (*.toml)": "toml"}
        if path := ask_where(self, "Save the outline as a scene", name, kinds):
            with warning_on_refusal(self, "Not saved"):
                scene_with(felt, input.scene_source).save(path)
