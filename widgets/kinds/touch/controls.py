"""Lets the user touch a simulated object."""

from functools import partial

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QGridLayout

from app.kinds.touch.replay import TouchReplay
from app.kinds.touch.sandbox import with_own_touch
from app.viewing.replay import Replay
from app.workspace.lineup import Lineup
from app.workspace.sandbox_control import SandboxControl
from scenes.arrays import Floats
from widgets.controls import action_button, label
from widgets.kinds.interface import KindControls
from widgets.theme import Theme
from widgets.view.canvas import Canvas

_PROMPT = "Click on the object to touch it."
_MISSED = "That missed the object."


class TouchControls(KindControls):
    def __init__(self, lineup: Lineup, sandbox: SandboxControl, canvas: Canvas) -> None:
        super().__init__()
        self._lineup, self._sandbox = lineup, sandbox
        self._replay: TouchReplay | None = None
        self.by_hand = QAction("&Touch it yourself", self, checkable=True)
        self.by_hand.triggered.connect(sandbox.drive)
        self.suggested = QAction("Make the su&ggested touch", self)
        self.suggested.triggered.connect(self._touch_as_suggested)
        self.undo = QAction("Take &back the last touch", self)
        self.undo.triggered.connect(sandbox.take_back)
        self.scene_commands = [self.by_hand, self.suggested, self.undo]
        texts = ("Touch it yourself", "I"), ("Suggested", "G"), ("Take back", "Backspace")
        for action, (text, key) in zip(self.scene_commands, texts, strict=True):
            action.setToolTip(f"{action.text().replace('&', '')} ({key})")
            action.setIconText(text)
            action.setShortcut(key)
        self.hint = label(_PROMPT, "muted", wraps=True)
        start, *rest = self._buttons = [action_button(action) for action in self.scene_commands]
        layout = QGridLayout(self)
        layout.setContentsMargins(10, 0, 10, 6)
        layout.setVerticalSpacing(4)
        layout.addWidget(start, 0, 0, 1, 2)
        layout.addWidget(self.hint, 2, 0, 1, 2)
        for column, control in enumerate(rest):
            layout.addWidget(control, 1, column)
        layout.setColumnStretch(1, 1)
        canvas.click_listeners.append(self.touch)

    def _probe(self, ray: Floats) -> bool:
        """Along a ray (origin, direction). False if that misses the object."""
        return self._sandbox.extend(partial(with_own_touch, ray=ray))

    def touch(self, ray: Floats) -> None:
        if self.by_hand.isChecked():
            is_hit = self._probe(ray)
            self.hint.setText(_PROMPT if is_hit else _MISSED)

    def _touch_as_suggested(self) -> None:
        if self._replay and (tracks := self._lineup.visible_tracks):
            rays = self._replay.suggested_rays(tracks[0].run)
            tries = next((k for k, ray in enumerate(rays, 1) if self._probe(ray)), None)
            if tries is None:
                self.hint.setText(_MISSED)
            else:
                self.hint.setText(
                    f"The probe hit it after {tries} tries." if tries > 1 else _PROMPT
                )

    def rebuild(self, replay: Replay | None, theme: Theme) -> None:
        self._replay = replay if isinstance(replay, TouchReplay) else None
        is_on = bool(self._replay and self._replay.is_interactive)
        self.by_hand.setEnabled(bool(self._replay and self._replay.input.source.is_simulated))
        self.by_hand.setChecked(is_on)
        self.undo.setEnabled(bool(is_on and self._replay and len(self._replay.touches)))
        self.setVisible(self.by_hand.isEnabled())
        for control in (*self._buttons[1:], self.hint):
            control.setVisible(is_on)

    def refresh(self) -> None:
        self.suggested.setEnabled(self.undo.isEnabled() and not self._lineup.is_busy)
