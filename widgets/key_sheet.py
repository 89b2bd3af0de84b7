"""The sheet of all keys."""

from collections.abc import Iterator
from html import escape

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QDialog, QHBoxLayout, QLabel, QMainWindow, QMenu

from widgets.theme import Theme

_MOUSE = {
    "Drag": "Orbit",
    "Shift+drag": "Pan",
    "Scroll": "Zoom",
    "Right click": "Export a plot",
}
_SANDBOX = {"Drag": "Move the pusher or the object", "Arrows": "Steer", ", and .": "Turn"}


def with_shortcuts(menu: QMenu) -> Iterator[QAction]:
    return (action for action in menu.actions() if not action.shortcut().isEmpty())


class KeySheet(QDialog):
    """Made from the menus, so that it is never out of date."""

    def __init__(self, window: QMainWindow, theme: Theme) -> None:
        super().__init__(window)
        self.setWindowTitle("Keys and mouse")
        sections, native = {}, QKeySequence.SequenceFormat.NativeText
        for menu in window.menuBar().findChildren(QMenu):
            keys = {
                a.shortcut().toString(native): a.text().rstrip("…") for a in with_shortcuts(menu)
            }
            if keys:
                sections[menu.title()] = keys
        sections |= {"Mouse": _MOUSE, "Planar sandbox": _SANDBOX}
        columns, lines, count = ["", "", ""], 0, sum(len(keys) + 2 for keys in sections.values())
        for title, keys in sections.items():
            rows = [f"<td><b>{escape(key)}</b></td><td>{text}</td>" for key, text in keys.items()]
            rows = [
                f'<td colspan=2 style="color: {theme.muted}">{title}</td>',
                *rows,
                "<td/>",
            ]
            html = "".join(f"<tr>{row}</tr>" for row in rows).replace("&", "")
            columns[3 * (lines + len(keys) // 2) // count] += html
            lines += len(keys) + 2
        layout = QHBoxLayout(self)
        for html in columns:
            layout.addWidget(
                QLabel(f"<table cellspacing=5>{html}</table>", alignment=Qt.AlignmentFlag.AlignTop)
            )
