"""The built-in scenes as cards, each with a picture and what to watch for."""

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRect, QSize, Qt, Signal
from PySide6.QtGui import QFont, QPainter, QPixmap
from PySide6.QtWidgets import (
    QListWidget,
    QListWidgetItem,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QWidget,
)

from app.opening.gallery import gallery, thumbnail_of
from widgets.controls import button
from widgets.layouts import hbox, vbox

_CARD, _PICTURE = QSize(370, 92), QSize(128, 80)
_LINE = Qt.ItemDataRole.UserRole


class _Card(QStyledItemDelegate):
    def sizeHint(
        self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> QSize:
        return _CARD

    def paint(
        self,
        painter: QPainter,
        option: QStyleOptionViewItem,
        index: QModelIndex | QPersistentModelIndex,
    ) -> None:
        area = option.rect.adjusted(6, 6, -6, -6)
        palette = option.palette
        left = Qt.AlignmentFlag.AlignLeft
        painter.save()
        if option.state & (QStyle.StateFlag.State_MouseOver | QStyle.StateFlag.State_HasFocus):
            painter.fillRect(option.rect, palette.highlight())
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        painter.drawPixmap(
            QRect(area.topLeft(), _PICTURE), QPixmap(str(thumbnail_of(index.data())))
        )
        area.setLeft(area.left() + _PICTURE.width() + 9)
        painter.setPen(palette.placeholderText().color())
        painter.drawText(
            area.adjusted(0, 18, 0, 4), left | Qt.TextFlag.TextWordWrap, index.data(_LINE)
        )
        bold = QFont(option.font)
        bold.setBold(True)
        painter.setFont(bold)
        painter.setPen(palette.text().color())
        painter.drawText(area, left, index.data())
        painter.restore()


class Gallery(QWidget):
    chosen = Signal(str)
    expanded = Signal()

    def __init__(self, *, is_strip: bool) -> None:
        super().__init__()
        self.list = QListWidget()
        self.list.setFlow(QListWidget.Flow.LeftToRight)
        self.list.setWrapping(not is_strip)
        self.list.setObjectName("gallery")
        self.list.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.list.setSelectionMode(QListWidget.SelectionMode.NoSelection)
        self.list.setItemDelegate(_Card(self))
        self.list.setMouseTracking(True)
        self.list.viewport().setCursor(Qt.CursorShape.PointingHandCursor)
        for signal in (self.list.itemClicked, self.list.itemActivated):
            signal.connect(lambda item: self.chosen.emit(item.text()))
        for name, line in gallery().items():
            QListWidgetItem(name, self.list).setData(_LINE, line)
        layout = hbox(self.list, margins=(4, 4, 6, 0))
        self.setLayout(layout)
        if is_strip:
            self.list.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            self.list.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
            self.setFixedHeight(_CARD.height() + 15)
            expand = button("All…", self.expanded.emit, "Every built-in scene (Ctrl+G)")
            layout.addLayout(vbox(expand, button("Close", self.hide)))
        else:
            self.resize(3 * _CARD.width() + 30, 6 * _CARD.height() + 40)
