"""Small widgets and icons that the panels share."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from PySide6.QtCore import QEvent, QObject, QPointF, QRectF, Qt
from PySide6.QtGui import QAction, QColor, QIcon, QPainter, QPixmap, QPolygonF
from PySide6.QtWidgets import (
    QComboBox,
    QLabel,
    QMessageBox,
    QPushButton,
    QScrollArea,
    QToolButton,
    QTreeWidgetItem,
    QWidget,
)

from scenes.errors import InputError
from scenes.spatial.mesh_file import MESH_SUFFIXES
from widgets.layouts import NO_MARGINS, as_widget, vbox

SCENE_FILES = " ".join(f"*{suffix}" for suffix in (".toml", ".urdf", *MESH_SUFFIXES))
SCENE_FILTER = f"Scenes, meshes and robots ({SCENE_FILES})"
SORT_KEY = int(Qt.ItemDataRole.UserRole)
FLUSH_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
LONGEST_CLICK = 4  # pixels that the pointer may move; more is a drag
WHEEL_NOTCH = 120  # in the units of QWheelEvent.angleDelta
Shape = Sequence[tuple[float, float]]


def label(text: str = "", role: str = "", *, wraps: bool = False) -> QLabel:
    """Plain text, whatever a file's name or content may look like."""
    widget = QLabel(text)
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setProperty("role", role)
    widget.setWordWrap(wraps)
    return widget


def button(text: str, action: Callable[[], object] | None = None, tip: str = "") -> QPushButton:
    """A click leaves the keyboard with the timeline."""
    widget = QPushButton(text)
    widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    widget.setToolTip(tip)
    if action:
        widget.clicked.connect(lambda: action())
    return widget


def plain_button(
    text: str, action: Callable[[], object] | None = None, tip: str = ""
) -> QPushButton:
    """For a dialog in which Enter commits a typed value, and must press nothing."""
    widget = button(text, action, tip)
    widget.setAutoDefault(False)
    return widget


def flat_button(text: str, action: Callable[[], object], tip: str = "") -> QToolButton:
    widget = QToolButton()
    widget.setText(text)
    widget.setToolTip(tip)
    widget.setObjectName("flat")
    widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    widget.clicked.connect(lambda: action())
    return widget


def action_button(action: QAction) -> QToolButton:
    widget = QToolButton()
    widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    widget.setDefaultAction(action)
    return widget


def chooser(tip: str) -> QComboBox:
    widget = QComboBox()
    widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    widget.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
    widget.setToolTip(tip)
    return widget


def stacked(main: QWidget, *footers: QWidget) -> QWidget:
    return as_widget(vbox((main, 1), *footers, margins=NO_MARGINS, spacing=0))


def scrolling(content: QWidget) -> QScrollArea:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(content)
    return area


def icon(colour: str, *shapes: Shape) -> QIcon:
    """Filled polygons on a square of side 16."""
    image = QPixmap(48, 48)
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colour))
        for shape in shapes:
            painter.drawPolygon(QPolygonF([QPointF(3 * x, 3 * y) for x, y in shape]))
    result = QIcon(image)
    result.addPixmap(image, QIcon.Mode.Selected)
    return result


def caption(painter: QPainter, area: QRectF, text: str, colour: str) -> QRectF:
    """Writes a line at the foot of `area`, and returns the room above it."""
    painter.setPen(QColor(colour))
    painter.drawText(area, Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignHCenter, text)
    return area.adjusted(0, 0, 0, -painter.fontMetrics().height() - 3)


def rectangle(left: float, right: float) -> Shape:
    return [(left, 3), (right, 3), (right, 13), (left, 13)]


class SortedItem(QTreeWidgetItem):
    """Sorts by the number under `SORT_KEY`, not by its text."""

    def __lt__(self, other: QTreeWidgetItem) -> bool:
        column = self.treeWidget().sortColumn()
        return bool(self.data(column, SORT_KEY) < other.data(column, SORT_KEY))


class WheelGuard(QObject):
    """Keeps scrolling through a panel from changing the values under the pointer."""

    def guard(self, widget: QWidget) -> None:
        widget.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        widget.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        is_unfocused = isinstance(watched, QWidget) and not watched.hasFocus()
        if event.type() == QEvent.Type.Wheel and is_unfocused:
            event.ignore()
            return True
        return False


@contextmanager
def warning_on_refusal(parent: QWidget, title: str) -> Iterator[None]:
    """An InputError ends the block, and is shown in a message box."""
    try:
        yield
    except InputError as error:
        QMessageBox.warning(parent, title, str(error))


def agrees(parent: QWidget, situation: str, consent: str) -> bool:
    """Asks before something is lost. `consent` names the button that goes on."""
    box = QMessageBox(QMessageBox.Icon.Question, "Palpate", situation, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    going_on = box.addButton(consent, QMessageBox.ButtonRole.AcceptRole)
    box.setDefaultButton(box.addButton(QMessageBox.StandardButton.Cancel))
    box.exec()
    return box.clickedButton() is going_on
