"""Rows and columns of widgets, each written as the list of its parts."""

from typing import Final

from PySide6.QtWidgets import QBoxLayout, QHBoxLayout, QLayout, QVBoxLayout, QWidget

Part = QWidget | QLayout | tuple[QWidget | QLayout, int] | None
"""A part that is paired with a number takes that share of the spare room."""
Margins = tuple[int, int, int, int]
"""Left, top, right and bottom, in pixels."""

STRETCH: Final = None
"""The part that is empty, and pushes its neighbours apart."""
NO_MARGINS = (0, 0, 0, 0)
_USUAL = -1  # leaves a spacing to the style


def hbox(*parts: Part, margins: Margins | None = None, spacing: int = _USUAL) -> QBoxLayout:
    return _filled(QHBoxLayout(), parts, margins, spacing)


def vbox(*parts: Part, margins: Margins | None = None, spacing: int = _USUAL) -> QBoxLayout:
    return _filled(QVBoxLayout(), parts, margins, spacing)


def as_widget(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def _filled(
    layout: QBoxLayout, parts: tuple[Part, ...], margins: Margins | None, spacing: int
) -> QBoxLayout:
    if margins:
        layout.setContentsMargins(*margins)
    layout.setSpacing(spacing)
    for part in parts:
        content, share = part if isinstance(part, tuple) else (part, 0)
        if content is STRETCH:
            layout.addStretch()
        elif isinstance(content, QLayout):
            layout.addLayout(content, share)
        else:
            layout.addWidget(content, share)
    return layout
