"""The editors of one stream in the import dialog or the rig editor."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

import numpy as np
from PySide6.QtWidgets import QCheckBox, QComboBox, QDoubleSpinBox, QGridLayout, QLineEdit, QWidget

from devices.streams.binding import USUAL_TARE, Binding, source_parts, source_text
from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.streams import PLANAR_POSE, WORLD, WRENCH, Shape, StreamType
from widgets.controls import label

HEADINGS = (
    "Stream", "From", "Scale", "Unit", "Y up", "Flip", "Tare", "Mounted, °", "Frame", "Turn",
    "Shift, mm", "Fires above", "Clock", "",
)  # fmt: skip
_UNITS = {
    "length": ["m", "mm", "cm", "in"],
    "force": ["N", "mN", "kN", "lbf"],
    "torque": ["Nm", "Nmm"],
    "joint": ["rad", "deg"],
    "joint speed": ["rad/s", "deg/s"],
}
_WRENCH_UNITS = ["N, Nm", "N, Nmm", "mN, mNm", "kN, kNm", "lbf, lbf-in", "lbf, lbf-ft"]
_UNUSED, _AS_SENT = "not used", "as sent"

Sources = Mapping[str, Callable[[StreamType], Binding]]
"""What a stream may come from, by `source_text`. Each makes the binding for a stream."""


def _text(numbers: Iterable[float], factor: float = 1.0) -> str:
    return " ".join(f"{factor * number:.10g}" for number in numbers)


def _numbers(typed: QLineEdit) -> tuple[float, ...]:
    try:
        return tuple(float(word.rstrip(",;").replace(",", ".")) for word in typed.text().split())
    except ValueError:
        return (np.nan,)


def _kept(before: tuple[float, ...], shown: Floats) -> tuple[float, ...]:
    """Angles keep their digits unless the user has changed them."""
    is_same = len(before) == len(shown) and np.allclose(before, shown, atol=1e-3, rtol=0)
    return before if is_same else tuple(shown.round(6).tolist())


class BindingRow:
    def __init__(
        self,
        stream: StreamType,
        sources: Sources,
        frames: list[str],
        on_change: Callable[[], None],
    ) -> None:
        self._stream, self.name, self._sources = stream, stream.name, sources
        self._on_change = on_change
        self._shown = Binding(name=self.name, columns=())
        self._is_filling = False
        self.source, self.unit, self.frame = QComboBox(editable=True), QComboBox(), QComboBox()
        self.source.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.source.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.source.setMinimumContentsLength(16)
        self.source.setToolTip(
            "Choose columns, or type their names, separated by commas. * is a wildcard."
        )
        self.source.addItems([_UNUSED, *sources])
        self.source.view().setMinimumWidth(640)
        units = _UNITS.get(stream.quantity, ["raw"])
        self.unit.addItems(_WRENCH_UNITS if stream.form is WRENCH else units)
        if stream.form is PLANAR_POSE:
            self.unit.addItems([f"{unit}, deg" for unit in ("m", "mm", "cm")])
        usual = [_AS_SENT, stream.frame, WORLD] if stream.is_carried else [WORLD]
        self.frame.addItems(usual + [frame for frame in frames if frame not in usual[1:]])
        self.frame.setFixedWidth(96)
        self.frame.view().setMinimumWidth(480)
        self.frame.setToolTip(
            "What the sensor is mounted on: a TF frame, a pose's columns, or a device's pose"
        )
        self.flip, self.tare, self.y_up = QCheckBox(), QCheckBox(), QCheckBox()
        self.y_up.setToolTip("The file's y axis points up, as in Motive")
        self.scale = QLineEdit(placeholderText="1")
        self.scale.setToolTip("The factor from raw readings to the unit, such as newtons per count")
        self.scale.setMaximumWidth(64)
        self.flip.setToolTip("Reverse the sign. Palpate expects the force that acts on the probe.")
        self.tare.setToolTip("Subtract the reading at the start")
        self.turn = QDoubleSpinBox(minimum=-360, maximum=360, decimals=1, singleStep=90, suffix="°")
        self.shift = QLineEdit(placeholderText="x y z" if stream.is_carried else "x y")
        if stream.is_carried:
            self.shift.setToolTip(f"Where the sensor lies in its frame, or on the {stream.frame}")
        self.mounting = QLineEdit(placeholderText="r p y")
        self.mounting.setToolTip(
            "The sensor's roll, pitch and yaw in degrees. Give 180 0 0 if it hangs upside down."
        )
        self.threshold = QLineEdit()
        self.threshold.setToolTip(
            "The reading above which a cell is in contact. Give one for all cells, or one for each."
        )
        for typed_numbers in (self.shift, self.mounting, self.threshold):
            typed_numbers.setMaximumWidth(76)
            typed_numbers.editingFinished.connect(self._changed)
        self.turn.setToolTip("Rotate the stream about the world's z axis")
        self.clock = QDoubleSpinBox(
            minimum=-1e10, maximum=1e10, decimals=3, singleStep=0.01, suffix=" s"
        )
        self.clock.setToolTip("This offset is added to the stream's timestamps")
        self.result = label(role="muted")
        self.result.setMinimumWidth(110)
        for box in (self.turn, self.clock):
            box.setKeyboardTracking(False)
            box.setFixedWidth(80)
            box.valueChanged.connect(self._changed)
        for signal in (
            self.unit.currentIndexChanged,
            self.frame.currentIndexChanged,
            self.flip.toggled,
            self.tare.toggled,
            self.y_up.toggled,
            self.scale.editingFinished,
        ):
            signal.connect(self._changed)
        self.source.currentIndexChanged.connect(self._choose)
        if typed := self.source.lineEdit():
            typed.editingFinished.connect(self._changed)

    @property
    def widgets(self) -> list[QWidget]:
        reading = self.source, self.scale, self.unit, self.y_up, self.flip, self.tare
        placing = self.mounting, self.frame, self.turn, self.shift
        return [label(self.name), *reading, *placing, self.threshold, self.clock, self.result]

    def show(self, binding: Binding | None) -> None:
        self._is_filling = True
        self._shown = shown = binding or Binding(name=self.name, columns=())
        text = source_text(shown.channel, shown.columns) if binding else _UNUSED
        self.source.setCurrentIndex(self.source.findText(text))
        self.source.setEditText(text)
        if typed := self.source.lineEdit():
            typed.setCursorPosition(0)
        unit = shown.unit or self.unit.itemText(0)
        unit = f"{unit}, deg" if shown.angle_unit == "deg" else unit
        if self._stream.form is WRENCH:
            unit = f"{shown.unit or 'N'}, {shown.torque_unit or 'Nm'}"
        if self.unit.findText(unit) < 0:
            self.unit.addItem(unit)
        self.unit.setCurrentText(unit)
        if shown.frame and self.frame.findText(shown.frame) < 0:
            self.frame.addItem(shown.frame)
        self.frame.setCurrentText(shown.frame or self.frame.itemText(0))
        self.scale.setText(_text(shown.scale))
        self.y_up.setChecked(shown.up == "y")
        self.flip.setChecked(shown.sign < 0)
        self.tare.setChecked(shown.tare > 0)
        self.turn.setValue(float(np.degrees(shown.turn)))
        self.shift.setText(_text(shown.origin if self._stream.is_carried else shown.shift, 1000))
        self.mounting.setText(_text(np.degrees(shown.rotation).round(2)))
        self.threshold.setText(_text(shown.threshold))
        self.clock.setValue(shown.clock_offset)
        self._is_filling = False

    def binding(self) -> Binding | None:
        text = self.source.currentText().strip()
        is_used, stream = text not in ("", _UNUSED), self._stream
        for editor in (self.scale, self.unit, self.clock):
            editor.setEnabled(is_used)
        for placing in (self.y_up, self.mounting, self.frame, self.shift):
            placing.setEnabled(is_used and stream.is_placed)
        self.turn.setEnabled(is_used and stream.is_placed and not stream.is_carried)
        self.flip.setEnabled(is_used and stream.form.shape is not Shape.POSE)
        self.tare.setEnabled(is_used and stream.can_tare)
        self.threshold.setEnabled(is_used and stream.quantity == "raw")
        if not is_used:
            return None
        topic, columns = source_parts(text)
        unit, _, second_unit = self.unit.currentText().removeprefix("raw").partition(", ")
        shift, scale = tuple(mm / 1000 for mm in _numbers(self.shift)), _numbers(self.scale)
        if 0 in scale or not np.isfinite(scale).all():
            raise InputError(f"The scale of {self.name} cannot be used. Give one such as 1e-6.")
        if stream.is_carried and len(shift) not in (0, 3):
            raise InputError(f"The shift of {self.name} needs x, y and z, as in 0 0 -150.")
        if len(shift) not in (0, 2, 3) or not np.isfinite(shift).all():
            raise InputError(f"The shift of {self.name} cannot be read. Give x and y, as in 400 0.")
        mounting, threshold = _numbers(self.mounting), _numbers(self.threshold)
        if len(mounting) not in (0, 3) or not np.isfinite(mounting).all():
            raise InputError(f"The mounting of {self.name} needs three angles, as in 180 0 0.")
        if not np.isfinite(threshold).all():
            raise InputError(f"The threshold of {self.name} cannot be read. Give a number.")
        shown = self._shown
        if stream.is_carried:
            shown = replace(shown, torque_unit=second_unit, origin=shift)
        else:
            shown = replace(shown, angle_unit=second_unit, shift=shift)
        return replace(
            shown,
            rotation=_kept(self._shown.rotation, np.radians(mounting)),
            threshold=threshold,
            channel=topic,
            columns=columns,
            scale=scale,
            unit=unit,
            up="y" if self.y_up.isChecked() else "z",
            frame=self.frame.currentText() if self.frame.currentIndex() else "",
            sign=-1.0 if self.flip.isChecked() else 1.0,
            tare=(self._shown.tare or USUAL_TARE) if self.tare.isChecked() else 0.0,
            turn=_kept((self._shown.turn,), np.radians([self.turn.value()]))[0],
            clock_offset=self.clock.value(),
        )

    def _choose(self, index: int) -> None:
        if not self._is_filling:
            make = self._sources.get(self.source.itemText(index))
            self.show(make(self._stream) if make else None)
            self._on_change()

    def _changed(self) -> None:
        if not self._is_filling:
            self._on_change()


def table_of(rows: Iterable[BindingRow], result: str, left_out: Iterable[str] = ()) -> QWidget:
    """`result` heads the last column. Those `left_out` are not shown."""
    page, hidden = QWidget(), set(left_out)
    grid, lines = QGridLayout(page), [row.widgets for row in rows]
    grid.setHorizontalSpacing(5)
    for column, heading in enumerate(HEADINGS):
        cells = [label(heading or result, "muted"), *(line[column] for line in lines)]
        for row, cell in enumerate(cells):
            grid.addWidget(cell, row, column)
            cell.setVisible(heading not in hidden)
    grid.setColumnStretch(1, 1)
    grid.setRowStretch(len(lines) + 1, 1)
    return page
