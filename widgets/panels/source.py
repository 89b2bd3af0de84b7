"""What is playing, and what is wrong with it."""

from collections.abc import Callable

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QSpinBox, QWidget

from app.sources import RepeatableSource, SandboxSource
from app.viewing.replay import Replay
from app.workspace.lineup import Lineup
from app.workspace.loader import Loader
from app.workspace.trial_browser import TrialBrowser
from scenes.limits import LARGEST_SEED
from widgets.controls import WheelGuard, button, label, scrolling
from widgets.layouts import NO_MARGINS, STRETCH, as_widget, hbox, vbox
from widgets.panels.trials import TrialList
from widgets.theme import Theme


class SourcePanel(QWidget):
    def __init__(
        self,
        loader: Loader,
        lineup: Lineup,
        trials: TrialBrowser,
        show_gallery: Callable[[], None],
        choose_file: Callable[[], None],
    ) -> None:
        super().__init__()
        self._loader, self._lineup = loader, lineup
        self.trials = TrialList(loader, trials)
        self.name = label(role="title", wraps=True)
        self.details = label(role="muted", wraps=True)
        self.warnings = label(role="warning", wraps=True)
        self.warnings.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.seed = QSpinBox(maximum=LARGEST_SEED, prefix="seed ")
        self.seed.setKeyboardTracking(False)
        self.seed.setToolTip("The random seed of the simulation and the estimators")
        self.seed.setFixedWidth(84)
        self.seed.valueChanged.connect(loader.reseed)
        self.seed.lineEdit().returnPressed.connect(self.seed.clearFocus)
        WheelGuard(self).guard(self.seed)
        built_in = button("Gallery", show_gallery, "The built-in scenes (Ctrl+G)")
        controls = hbox(button("Open…", choose_file), built_in, self.seed, margins=(10, 4, 10, 0))
        lines = self.name, self.details, self.warnings
        for line in lines:
            line.setMinimumWidth(100)
        text = scrolling(as_widget(vbox(*lines, STRETCH, margins=(10, 2, 10, 2))))
        self.setLayout(
            vbox(controls, self.trials.filter, (self.trials, 5), (text, 2), margins=NO_MARGINS)
        )

    def rebuild(self, replay: Replay | None, theme: Theme) -> None:
        if replay:
            input = replay.input
            # Long file names may break after each underscore.
            self.name.setText(input.source.stem.replace("_", "_\N{ZERO WIDTH SPACE}"))
            self.name.setToolTip(input.source.location)
            self.details.setText(_details(replay))
            if not self._loader.loading:
                with QSignalBlocker(self.seed):
                    self.seed.setValue(input.source.seed)

    def refresh(self) -> None:
        self.trials.refresh()
        self.warnings.setText("\n\n".join(self._lineup.warnings))


def _details(replay: Replay) -> str:
    scene, source = replay.input.scene, replay.input.source
    if not isinstance(source, RepeatableSource):
        return f"Live. Scene: {scene.name}."
    if isinstance(source, SandboxSource):
        return replay.sandbox_hint
    if changes := source.scene_changes:
        return f"From a sweep, with {', '.join(f'{key} = {value:g}' for key, value in changes)}."
    if source.is_simulated:
        return f"{scene.description}\nSimulated, {replay.length}.".strip()
    truth = "with" if replay.input.trial.truth else "without"
    return f"Recorded, {replay.length}, {truth} ground truth.\nScene: {scene.name}."
