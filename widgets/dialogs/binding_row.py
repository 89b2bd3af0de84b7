"""The editors of one stream in the import dialog."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from PySide6.QtWidgets import QCheckBox, QComboBox, QDoubleSpinBox, QLineEdit, QWidget

from devices.recordings.candidates import Candidate
from devices.recordings.channels import Recording
from devices.recordings.guess import bind
from devices.streams.binding import Binding
from devices.streams.names import quantity_of
from scenes.errors import InputError
from widgets.controls import label

HEADINGS = (
    "Stream",
    "From",
    "Scale",
    "Unit",
    "Y up",
    "Frame",
    "Flip",
    "Tare",
    "Turn",
    "Shift, mm",
    "Clock",
    "Result",
)
_UNITS = {
    "length": ["m", "mm", "cm", "in"],
    "force": ["N", "mN", "kN", "lbf"],
    "joint": ["rad", "deg"],
    "joint speed": ["rad/s", "deg/s"],
}
_UNUSED, _WORLD = "not used", "world"
_TARE = 0.3  # seconds


def _source_text(topic: str, columns: tuple[str, ...]) -> str:
    return f"{topic}: " * bool(topic) + ", ".join(columns)


def _numbers(typed: QLineEdit) -> tuple[float, ...]:
    try:
        return tuple(float(word.rstrip(",;").replace(",", ".")) for word in typed.text().split())
    except ValueError:
        return (np.nan,)


class BindingRow:
    def __init__(
        self,
        name: str,
        kind: str,
        recording: Recording,
        candidates: list[Candidate],
        on_change: Callable[[], None],
    ) -> None:
        self.name, self._kind, self._recording, self._candidates = name, kind, recording, candidates
        self._on_change = on_change
        self._shown = Binding(name=name, columns=())
        self._is_filling = False
        quantity = quantity_of(name, kind) or ""
        self.source, self.unit, self.frame = QComboBox(editable=True), QComboBox(), QComboBox()
        self.source.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.source.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.source.setMinimumContentsLength(26)
        self.source.setToolTip(
            "Choose columns, or type their names with commas. * matches anything."
        )
        self.source.addItems(
            [_UNUSED, *(_source_text(item.topic, item.columns) for item in candidates)]
        )
        self.source.view().setMinimumWidth(640)
        self.unit.addItems(_UNITS.get(quantity, ["raw"]))
        if name in ("hand", "camera", "truth") and kind == "planar":
            self.unit.addItems([f"{unit}, deg" for unit in ("m", "mm", "cm")])
        self.frame.addItems([_WORLD, *recording.transforms.frames])
        self.frame.setMaximumWidth(110)
        self.frame.setToolTip("The TF frame that the values are in")
        self.flip, self.tare, self.y_up = QCheckBox(), QCheckBox(), QCheckBox()
        self.y_up.setToolTip("The file's y axis points up, as in Motive")
        self.scale = QLineEdit(placeholderText="1")
        self.scale.setToolTip("From the file's numbers to the unit, such as newtons per count")
        self.scale.setMaximumWidth(64)
        self.flip.setToolTip("Reverse the sign. A force must be the one on the probe.")
        self.tare.setToolTip("Subtract the reading at the start")
        self.turn = QDoubleSpinBox(minimum=-360, maximum=360, decimals=1, singleStep=90, suffix="°")
        self.shift = QLineEdit(placeholderText="x y")
        self.shift.setMaximumWidth(84)
        self.clock = QDoubleSpinBox(
            minimum=-1e10, maximum=1e10, decimals=3, singleStep=0.01, suffix=" s"
        )
        self.clock.setToolTip("Added to its times")
        self.result = label(role="muted")
        self.result.setMinimumWidth(110)
        self._is_placed = quantity in ("length", "force")
        for box in (self.turn, self.clock):
            box.setKeyboardTracking(False)
            box.setFixedWidth(88)
            box.valueChanged.connect(self._changed)
        for signal in (
            self.unit.currentIndexChanged,
            self.frame.currentIndexChanged,
            self.flip.toggled,
            self.tare.toggled,
            self.y_up.toggled,
            self.scale.editingFinished,
            self.shift.editingFinished,
        ):
            signal.connect(self._changed)
        self.source.currentIndexChanged.connect(self._choose)
        if typed := self.source.lineEdit():
            typed.editingFinished.connect(self._changed)

    @property
    def widgets(self) -> list[QWidget]:
        reading = self.source, self.scale, self.unit, self.y_up
        placing = self.frame, self.flip, self.tare, self.turn, self.shift
        return [label(self.name), *reading, *placing, self.clock, self.result]

    def show(self, binding: Binding | None) -> None:
        self._is_filling = True
        self._shown = shown = binding or Binding(name=self.name, columns=())
        text = _source_text(shown.channel, shown.columns) if binding else _UNUSED
        self.source.setCurrentIndex(self.source.findText(text))
        self.source.setEditText(text)
        if typed := self.source.lineEdit():
            typed.setCursorPosition(0)
        self.unit.setCurrentIndex(
            max(self.unit.findText(shown.unit + ", deg" * (shown.angle_unit == "deg")), 0)
        )
        self.frame.setCurrentText(shown.frame or _WORLD)
        self.scale.setText(" ".join(f"{factor:.12g}" for factor in shown.scale))
        self.y_up.setChecked(shown.up == "y")
        self.flip.setChecked(shown.sign < 0)
        self.tare.setChecked(shown.tare > 0)
        self.turn.setValue(float(np.degrees(shown.turn)))
        self.shift.setText(" ".join(f"{1000 * value:g}" for value in shown.shift))
        self.clock.setValue(shown.clock_offset)
        self._is_filling = False

    def binding(self) -> Binding | None:
        text = self.source.currentText().strip()
        is_used, is_pose = text not in ("", _UNUSED), self.name in ("hand", "camera", "truth")
        for editor in (self.scale, self.unit, self.clock):
            editor.setEnabled(is_used)
        for placing in (self.y_up, self.frame, self.turn, self.shift):
            placing.setEnabled(is_used and self._is_placed)
        self.flip.setEnabled(is_used and not (is_pose and self._is_placed))
        self.tare.setEnabled(is_used and self.name.startswith(("force", "taxels", "sensors")))
        if not is_used:
            return None
        topic, _, columns = text.rpartition(": ")
        unit, _, angle_unit = self.unit.currentText().removeprefix("raw").partition(", ")
        shift, scale = tuple(mm / 1000 for mm in _numbers(self.shift)), _numbers(self.scale)
        if 0 in scale or not np.isfinite(scale).all():
            raise InputError(f"The scale of {self.name} cannot be used. Give one such as 1e-6.")
        if len(shift) not in (0, 2, 3) or not np.isfinite(shift).all():
            raise InputError(f"The shift of {self.name} cannot be read. Give x and y, as in 400 0.")
        return replace(
            self._shown,
            channel=topic,
            columns=tuple(column.strip() for column in columns.split(",")),
            scale=scale,
            unit=unit,
            up="y" if self.y_up.isChecked() else "z",
            angle_unit=angle_unit,
            frame=self.frame.currentText() if self.frame.currentIndex() else "",
            sign=-1.0 if self.flip.isChecked() else 1.0,
            tare=(self._shown.tare or _TARE) * self.tare.isChecked(),
            turn=float(np.radians(self.turn.value())),
            shift=shift,
            clock_offset=self.clock.value(),
        )

    def _choose(self, index: int) -> None:
        if not self._is_filling:
            self.show(
                bind(self._recording, self._candidates[index - 1], self.name, self._kind)
                if index > 0
                else None
            )
            self._on_change()

    def _changed(self) -> None:
        if not self._is_filling:
            self._on_change()
