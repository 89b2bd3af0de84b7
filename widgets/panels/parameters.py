"""A form for any parameter dataclass, made from its declarations."""

import math
import re
from collections.abc import Callable, Sequence

from PySide6.QtGui import QValidator
from PySide6.QtWidgets import (
    QAbstractSpinBox,
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QFormLayout,
    QLineEdit,
    QWidget,
)

from scenes.parameters import Parameters, Specification, Value, on_screen
from widgets.controls import WheelGuard, label

_EDITOR_WIDTH = 108


class _NumberBox(QDoubleSpinBox):
    """Shows four significant digits. It takes any text and reads it whole when it is committed.

    Qt's own box drops the keys that it dislikes, which would turn "0,3" into 3.
    """

    def textFromValue(self, value: float) -> str:
        digits = 3 - math.floor(math.log10(abs(value))) if value else 0
        return f"{round(value, max(digits, 0)):.10f}".rstrip("0").rstrip(".")

    def validate(self, text: str, position: int) -> tuple[QValidator.State, str, int]:
        return QValidator.State.Acceptable, text, position

    def valueFromText(self, text: str) -> float:
        typed = text.removesuffix(self.suffix()).strip().removesuffix(self.suffix().strip())
        if self.decimals() == 0:
            typed = re.sub(r"[,. ](?=\d{3}(\D|$))", "", typed)  # thousands
        try:
            value = float(typed.replace(",", "."))
        except ValueError:
            return self.value()
        if math.isnan(value) or typed == self.textFromValue(self.value()):
            return self.value()
        return min(max(value, self.minimum()), self.maximum())


class ParameterForm(QWidget):
    """Calls `on_change` once a value is committed, not while it is being typed."""

    def __init__(
        self,
        parameters: Parameters,
        scene_parts: frozenset[str],
        on_change: Callable[[str, Value], None],
        only: Sequence[str] = (),
    ) -> None:
        super().__init__()
        self._on_change = on_change
        self._guard = WheelGuard(self)
        self.editors: dict[str, QWidget] = {}
        groups: dict[str, list[Specification]] = {}
        for specification in parameters.effective(scene_parts):
            if specification.name in only or not only:
                groups.setdefault(specification.group, []).append(specification)
        layout = QFormLayout(self)
        layout.setContentsMargins(10, 0, 10, 6)
        layout.setVerticalSpacing(4)
        for group, members in groups.items():
            if group:
                layout.addRow(label(group, "group"))
            for specification in members:
                editor = self._editor(specification, getattr(parameters, specification.name))
                name = label(specification.name.replace("_", " "))
                name.setMinimumSize(128, editor.sizeHint().height())
                for widget in (name, editor):
                    widget.setToolTip(_tip(specification))
                editor.setAccessibleName(name.text())
                editor.setMinimumWidth(_EDITOR_WIDTH)
                self._guard.guard(editor)
                self.editors[specification.name] = editor
                layout.addRow(name, editor)

    def _editor(self, specification: Specification, value: Value) -> QWidget:
        def commit(new: Value) -> None:
            self._on_change(specification.name, new)

        if isinstance(value, bool):
            switch = QCheckBox()
            switch.setChecked(value)
            switch.toggled.connect(commit)
            return switch
        if specification.limits is None and not specification.choices:
            line = QLineEdit(str(value))
            line.editingFinished.connect(lambda: commit(line.text()))
            return line
        if specification.limits is None:
            menu = QComboBox()
            menu.addItems(specification.choices)
            menu.setCurrentText(str(value))
            menu.currentTextChanged.connect(commit)
            return menu
        return _number_box(specification, specification.limits, float(value), commit)


def _number_box(
    specification: Specification,
    limits: tuple[float, float],
    value: float,
    commit: Callable[[Value], None],
) -> QAbstractSpinBox:
    unit, scale = on_screen(specification.unit)
    low, high = limits
    is_whole = isinstance(specification.default, int)
    box = _NumberBox(decimals=0 if is_whole else 8)
    box.setRange(low * scale, high * scale)
    box.setValue(value * scale)
    box.valueChanged.connect(
        lambda shown: commit(round(shown) if is_whole else min(max(shown / scale, low), high))
    )
    box.setSuffix(unit if unit in ("", "°") else f" {unit}")
    box.setKeyboardTracking(False)
    usual = float(specification.default) * scale or min((high - low) * scale / 10, 3.0)
    box.setSingleStep(max(10.0 ** math.floor(math.log10(usual / 3)), is_whole))
    # Hand the arrow keys back to the timeline.
    box.lineEdit().returnPressed.connect(box.clearFocus)
    return box


def _tip(specification: Specification) -> str:
    unit, scale = on_screen(specification.unit)
    facts = f"Default: {str(specification.default).lower()}."
    if specification.limits:
        low, high, usual = (
            scale * float(x) for x in (*specification.limits, specification.default)
        )
        facts = f"From {low:.7g} to {high:.7g} {unit}".rstrip() + f"; default {usual:.4g}."
    return f"<p>{specification.help}</p><p>{facts}<br>--set {specification.name}=…</p>"
