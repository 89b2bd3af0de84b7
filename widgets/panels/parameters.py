"""A form for any parameter dataclass, made from its declarations."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

from PySide6.QtCore import QPoint, Signal
from PySide6.QtGui import QValidator
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QGridLayout,
    QLabel,
    QLineEdit,
    QToolButton,
    QToolTip,
    QWidget,
)

from scenes.parameters import Parameters, Specification, Value, on_screen, shown
from widgets.controls import WheelGuard, flat_button, label

_EDITOR_WIDTH = 100
_RESET = "\N{ANTICLOCKWISE OPEN CIRCLE ARROW}"


class _NumberBox(QDoubleSpinBox):
    """Shows four significant digits. It takes any text and reads it whole when it is committed.

    Qt's own box drops the keys that it dislikes, which would turn "0,3" into 3.
    """

    refused = Signal(str)

    def textFromValue(self, value: float) -> str:
        digits = 3 - math.floor(math.log10(abs(value))) if value else 0
        return f"{round(value, max(digits, 0)):.10f}".rstrip("0").rstrip(".")

    def validate(self, text: str, position: int) -> tuple[QValidator.State, str, int]:
        return QValidator.State.Acceptable, text, position

    def valueFromText(self, text: str) -> float:
        typed = text.removesuffix(self.suffix()).strip().removesuffix(self.suffix().strip())
        if self.decimals() == 0:
            typed = re.sub(r"[,. ](?=\d{3}(\D|$))", "", typed)  # thousands
        if typed == self.textFromValue(self.value()):
            return self.value()
        with suppress(ValueError):
            if self.minimum() <= (value := float(typed.replace(",", "."))) <= self.maximum():
                return value
        self.refused.emit(typed)
        return self.value()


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
        self._values = parameters.as_settings()
        self._specifications = [
            item for item in parameters.effective(scene_parts) if item.name in only or not only
        ]
        self.names: dict[str, QLabel] = {}
        self.resets: dict[str, QToolButton] = {}
        self.complaint = label(role="warning", wraps=True)
        self.more = flat_button("", self._lay_out)
        self.more.setCheckable(True)
        self._main: list[str] = []
        self._grid, self._headings = QGridLayout(self), dict[str, QLabel]()
        self._grid.setContentsMargins(10, 0, 4, 6)
        self._grid.setSpacing(4)
        self._grid.setColumnStretch(1, 1)
        for specification in self._specifications:
            self._make_row(specification)
        self._lay_out()

    def fold(self, main: Sequence[str], *, is_open: bool) -> None:
        """The `main` parameters come first, with any that are changed. The rest show on demand."""
        changed = [
            item.name for item in self._specifications if self._values[item.name] != item.default
        ]
        self._main = [
            name for name in dict.fromkeys([*main, *changed]) if main and name in self.editors
        ]
        self.more.setChecked(is_open)
        self._lay_out()

    def _make_row(self, specification: Specification) -> None:
        key = specification.name
        self.editors[key] = editor = self._editor(specification, self._values[key])
        self.names[key] = name = label(key.replace("_", " "))
        name.setMinimumSize(112, editor.sizeHint().height())
        for widget in (name, editor):
            widget.setToolTip(_tip(specification))
        editor.setAccessibleName(name.text())
        editor.setMinimumWidth(_EDITOR_WIDTH)
        self._guard.guard(editor)
        usual = shown(specification.default, specification.unit)
        self.resets[key] = flat_button(
            _RESET, partial(_put_default, editor, specification), f"Back to {usual}"
        )
        self.resets[key].setFixedWidth(20)
        self._headings.setdefault(specification.group, label(specification.group, "group"))
        self._mark(specification)

    def _mark(self, specification: Specification) -> None:
        key = specification.name
        is_changed = self._values[key] != specification.default
        self.resets[key].setEnabled(is_changed)
        self.resets[key].setText(_RESET if is_changed else "")
        self.names[key].setProperty("role", "changed" if is_changed else "")
        self.names[key].style().polish(self.names[key])

    def _lay_out(self) -> None:
        while item := self._grid.takeAt(0):
            if widget := item.widget():
                widget.hide()
        rest = [item for item in self._specifications if item.name not in self._main]
        self.more.setText(
            "Fewer parameters" if self.more.isChecked() else f"{len(rest)} more parameters…"
        )
        rows: list[list[QWidget]] = [[self.complaint], *map(self._row_of, self._main)]
        if self._main and rest:
            rows.append([self.more])
        for group in dict.fromkeys(
            item.group for item in rest if self.more.isChecked() or not self._main
        ):
            if group:
                rows.append([self._headings[group]])
            rows += [self._row_of(item.name) for item in rest if item.group == group]
        for index, row in enumerate(rows):
            self._grid.setRowStretch(index, 0)
            for column, widget in enumerate(row):
                self._grid.addWidget(widget, index, column, 1, 3 // len(row))
                widget.setVisible(widget is not self.complaint or bool(self.complaint.text()))
        self._grid.setRowStretch(len(rows), 1)

    def _row_of(self, key: str) -> list[QWidget]:
        return [self.names[key], self.editors[key], self.resets[key]]

    def _question(self, specification: Specification, typed: str) -> None:
        low, high = (shown(limit, specification.unit) for limit in specification.limits or ())
        name = self.names[specification.name].text()
        self.complaint.setText(f"{name} cannot be '{typed}'. Give a number from {low} to {high}.")
        self.complaint.show()
        QToolTip.showText(
            self.editors[specification.name].mapToGlobal(QPoint()), self.complaint.text()
        )

    def _editor(self, specification: Specification, value: Value) -> QWidget:
        def commit(new: Value) -> None:
            self._values[specification.name] = new
            self.complaint.clear()
            self.complaint.hide()
            self._mark(specification)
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
        box = _number_box(specification, specification.limits, float(value), commit)
        box.refused.connect(partial(self._question, specification))
        return box


def _put_default(editor: QWidget, specification: Specification) -> None:
    """Sets the editor to the default, as if the user had typed it."""
    usual = specification.default
    if isinstance(editor, QCheckBox):
        editor.setChecked(bool(usual))
    elif isinstance(editor, QComboBox):
        editor.setCurrentText(str(usual))
    elif isinstance(editor, QDoubleSpinBox):
        editor.setValue(float(usual) * on_screen(specification.unit)[1])
    elif isinstance(editor, QLineEdit):
        editor.setText(str(usual))
        editor.editingFinished.emit()


def _number_box(
    specification: Specification,
    limits: tuple[float, float],
    value: float,
    commit: Callable[[Value], None],
) -> _NumberBox:
    unit, scale = on_screen(specification.unit)
    low, high = limits
    is_whole = isinstance(specification.default, int)
    box = _NumberBox(decimals=0 if is_whole else 8)
    box.setRange(low * scale, high * scale)
    box.setValue(value * scale)

    def take(typed: float) -> None:
        new = round(typed) if is_whole else min(max(typed / scale, low), high)
        is_usual = math.isclose(new, float(specification.default), rel_tol=1e-6)
        commit(specification.default if is_usual else new)

    box.valueChanged.connect(take)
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
