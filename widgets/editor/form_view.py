"""Shows a scene's form, and reports what is given in it as edits."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import (
    QComboBox,
    QFileDialog,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QPlainTextEdit,
    QScrollArea,
    QSizePolicy,
    QSpacerItem,
    QWidget,
)

from app.editing.fields import Chosen, Edits, Field, Filed, Note, Pressed, Section, Traced, Typed
from scenes.errors import InputError
from widgets.controls import WheelGuard, label, plain_button

_LINES_HEIGHT = 78  # pixels


class _Row(QWidget):
    """The editors of one field. It is given each newer version of that field."""

    def __init__(self, field: Field, owner: "FormView") -> None:
        super().__init__()
        self.field, self._owner = field, owner
        self.editors: list[Any] = self._editors_for(field)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(4)
        for editor in self.editors:
            editor.setAccessibleName(field.label)
            layout.addWidget(editor, 1)
        if isinstance(field, Typed) and field.unit:
            layout.addWidget(label(field.unit, "muted"))
        self.show_field(field, is_forced=True)

    def show_field(self, field: Field, is_forced: bool) -> None:
        """What is being typed stays, unless the change came from elsewhere."""
        self.field, first = field, self.editors[0] if self.editors else None
        if isinstance(field, Typed) and (is_forced or not any(e.hasFocus() for e in self.editors)):
            for editor, text in zip(self.editors, field.texts, strict=True):
                with QSignalBlocker(editor):
                    (editor.setPlainText if field.has_lines else editor.setText)(text)
        elif isinstance(field, Chosen) and first:
            first.setCurrentText(field.current)
        elif isinstance(field, Filed) and first:
            first.setText(field.name.replace("&", "&&") or "Choose…")
        elif isinstance(field, Note) and first:
            first.setText(field.text)

    def _editors_for(self, field: Field) -> list[Any]:
        match field:
            case Typed():
                return [self._box(field) for _ in field.texts]
            case Chosen():
                menu = QComboBox(minimumContentsLength=8, maxVisibleItems=20)
                menu.setSizeAdjustPolicy(
                    QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
                )
                menu.addItems(list(field.options))
                menu.textActivated.connect(self._choose)
                self._owner.wheel_guard.guard(menu)
                return [menu]
            case Pressed():
                return [plain_button(text, partial(self._choose, text)) for text in field.options]
            case Filed():
                return [plain_button("", self._choose_file)]
            case Traced():
                toggle = plain_button("Start clicking")
                toggle.setCheckable(True)
                toggle.toggled.connect(
                    lambda is_on: toggle.setText("Done" if is_on else "Start clicking")
                )
                toggle.toggled.connect(
                    lambda is_on: self._owner.tracing.emit(self.field if is_on else None)
                )
                return [toggle]
        return [label(role="muted", wraps=True)]

    def _box(self, field: Typed) -> QLineEdit | QPlainTextEdit:
        if field.has_lines:
            lines = QPlainTextEdit(
                placeholderText=field.hint, tabChangesFocus=True, undoRedoEnabled=False
            )
            lines.setFixedHeight(_LINES_HEIGHT)
            self.setFixedHeight(_LINES_HEIGHT)  # or its row takes the form's spare room
            lines.textChanged.connect(lambda: self._typed([lines.toPlainText()]))
            return lines
        box = QLineEdit(placeholderText=field.hint)
        box.setMinimumWidth(44)
        box.textEdited.connect(lambda: self._typed([editor.text() for editor in self.editors]))
        return box

    def _typed(self, texts: list[str]) -> None:
        if isinstance(field := self.field, Typed):
            self._owner.report(lambda: field.read(texts), self)

    def _choose(self, text: str) -> None:
        field = self.field
        if isinstance(field, Pressed) or (isinstance(field, Chosen) and text != field.current):
            self._owner.report(lambda: field.options[text], None)

    def _choose_file(self) -> None:
        if isinstance(field := self.field, Filed):
            kinds = f"{field.label} ({' '.join(f'*{suffix}' for suffix in field.suffixes)})"
            if path := QFileDialog.getOpenFileName(self, f"Choose the {field.label}", "", kinds)[0]:
                self._owner.report(lambda: field.read(Path(path)), None)


class FormView(QScrollArea):
    edited = Signal(object, object)
    """With the edits, and the row that is being typed in, if any."""
    refused = Signal(str)
    tracing = Signal(object)
    """With the field whose points are now to be clicked, or None."""

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.wheel_guard = WheelGuard(self)
        self.rows: list[_Row] = []
        self._layout: object = None

    def editors_of(self, name: str) -> list[Any]:
        return next(row.editors for row in self.rows if row.field.label == name)

    def report(self, read: Callable[[], Edits], gesture: object) -> None:
        try:
            self.edited.emit(read(), gesture)
        except InputError as error:
            self.refused.emit(str(error))

    def show_sections(self, sections: Sequence[Section], *, is_forced: bool = False) -> None:
        """The rows are rebuilt only if the fields have changed, so that the focus stays."""
        fields = [field for section in sections for field in section.fields]
        layout = [(type(field), field.label, [*getattr(field, "options", ())]) for field in fields]
        if layout != self._layout:
            self._layout = layout
            self._build(sections)
        for row, field in zip(self.rows, fields, strict=True):
            row.show_field(field, is_forced)

    def _build(self, sections: Sequence[Section]) -> None:
        page, scrolled, self.rows = QWidget(), self.verticalScrollBar().value(), []
        form = QFormLayout(page)
        form.setVerticalSpacing(4)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        for section in sections:
            form.addRow(label(section.title, "group"))
            for field in section.fields:
                self.rows.append(row := _Row(field, self))
                if field.label:
                    form.addRow(label(field.label), row)
                else:
                    form.addRow(row)
        form.addItem(QSpacerItem(0, 0, vData=QSizePolicy.Policy.Expanding))  # rows stay together
        if old := self.takeWidget():
            old.deleteLater()  # one of its buttons may still be at work
        self.setWidget(page)
        self.verticalScrollBar().setValue(scrolled)
        self.tracing.emit(None)
