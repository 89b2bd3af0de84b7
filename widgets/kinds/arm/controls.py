"""An arm scene's tabs: joint space, jogging, and the distance field."""

from functools import partial

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QSlider,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from app.kinds.arm.replay import ArmReplay
from app.running.sandbox import Sandbox
from app.viewing.replay import Replay
from app.workspace.lineup import Lineup
from app.workspace.playback import Playback
from scenes.parameters import on_screen
from widgets.controls import action_button, chooser, label, scrolling
from widgets.kinds.arm.joint_space import JointSpace
from widgets.kinds.interface import KindControls
from widgets.panels.sandbox import SandboxActions
from widgets.theme import Theme

_NOTCHES = 1000


class _Slider(QSlider):
    def event(self, event: QEvent) -> bool:
        """While it has the focus, the arrows are its own and not the timeline's."""
        is_arrow = isinstance(event, QKeyEvent) and event.key() in (
            Qt.Key.Key_Left,
            Qt.Key.Key_Right,
        )
        if is_arrow and event.type() == QEvent.Type.ShortcutOverride:
            event.accept()
        return super().event(event)


def _slider() -> QSlider:
    slider = _Slider(Qt.Orientation.Horizontal)
    slider.setRange(0, _NOTCHES)
    slider.setSingleStep(5)
    slider.setPageStep(50)
    return slider


def _show_value(text: QLabel, low: float, high: float, unit: str, notch: int) -> None:
    text.setText(f"{low + (high - low) * notch / _NOTCHES:z.0f}{unit}")


class ArmControls(KindControls):
    def __init__(self, lineup: Lineup, playback: Playback, actions: SandboxActions) -> None:
        super().__init__()
        self._playback = playback
        self._replay: ArmReplay | None = None
        self.joint_space = JointSpace(lineup, playback)
        self.sliders: dict[int, QSlider] = {}
        self._jog_area, self._jog = scrolling(QWidget()), QWidget()
        layout = QVBoxLayout(self._jog)
        layout.setContentsMargins(6, 6, 0, 0)
        buttons = QHBoxLayout()
        for action in (actions.drive, actions.displace):
            buttons.addWidget(action_button(action))
        buttons.addStretch()
        layout.addLayout(buttons)
        layout.addWidget(self._jog_area, 1)
        self.slice_axis, self.slice_place = (
            chooser("The direction in which the signed distance field is sliced"),
            _slider(),
        )
        self.slice_axis.addItems(["none", "across x", "across y", "across z"])
        self.slice_place.setValue(_NOTCHES // 2)
        field = QWidget()
        form = QFormLayout(field)
        form.addRow(label("Slice"), self.slice_axis)
        form.addRow(label("Position"), self.slice_place)
        self._field_facts = label(role="muted", wraps=True)
        form.addRow(self._field_facts)
        self.tabs = QTabWidget(documentMode=True)
        for page, title in (
            (self.joint_space, "Joint space"),
            (self._jog, "Jog"),
            (field, "Field"),
        ):
            self.tabs.addTab(page, title)
        self.tabs.tabBar().setFocusPolicy(Qt.FocusPolicy.TabFocus)
        whole = QVBoxLayout(self)
        whole.setContentsMargins(0, 0, 0, 0)
        whole.addWidget(self.tabs)

    def rebuild(self, replay: Replay | None, theme: Theme) -> None:
        is_new = replay is not self._replay
        self._replay = replay if isinstance(replay, ArmReplay) else None
        self.setVisible(self._replay is not None)
        if self._replay is None:
            return
        self.joint_space.rebuild(self._replay, theme)
        environment = self._replay.scene.environment
        facts = (
            f"Cells are {1000 * environment.cell:.3g} mm. Red is inside an obstacle, blue outside."
        )
        self._field_facts.setText(facts if environment.obstacles else "There are no obstacles.")
        if is_new:
            self._build_sliders(self._replay)

    def _build_sliders(self, replay: ArmReplay) -> None:
        page, arm, scene = QWidget(), replay.input.feed, replay.scene
        form, self.sliders = QFormLayout(page), {}
        form.setContentsMargins(2, 2, 8, 2)
        form.setVerticalSpacing(3)
        if isinstance(arm, Sandbox):
            self.tabs.setCurrentWidget(self._jog)
            for joint, (low, high) in scene.command_ranges.items():
                slider = self.sliders[joint] = _slider()
                slider.setValue(round(_NOTCHES * (arm.target[joint] - low) / max(high - low, 1e-9)))
                slider.valueChanged.connect(partial(self._aim, arm, joint, low, high))
                value, row = label(role="muted"), QHBoxLayout()
                value.setFixedWidth(48)
                unit, scale = on_screen("m" if scene.robot.slides[joint] else "rad")
                show = partial(_show_value, value, scale * low, scale * high, unit)
                slider.valueChanged.connect(show)
                show(slider.value())
                row.addWidget(slider)
                row.addSpacing(4)
                row.addWidget(value)
                form.addRow(label(replay.scene.joint_labels[joint][-12:]), row)
        self._jog_area.setWidget(page)

    def _aim(self, arm: Sandbox, joint: int, low: float, high: float, notch: int) -> None:
        arm.target[joint] = low + (high - low) * notch / _NOTCHES
        self._playback.go_live()

    def refresh(self) -> None:
        if self._replay:
            axis, share = self.slice_axis.currentIndex() - 1, self.slice_place.value() / _NOTCHES
            self._replay.slice = (axis, share) if axis >= 0 else None
            self.joint_space.refresh()
