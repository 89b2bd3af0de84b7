"""A camera's picture, with what was found in it and the estimates drawn over it."""

from collections.abc import Sequence

from PySide6.QtCore import QPointF, QSize, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from app.kinds.registry import kind_of
from app.viewing.camera_views import in_picture
from app.workspace.lineup import Lineup
from app.workspace.rig_slot import RigSlot
from devices.vision.picture import Picture
from scenes.arrays import Floats
from widgets.theme import DARK, Theme

_FOUND = "#ffe14d"
_INSET_SHARE = 0.4  # of the view's width


class CameraPicture(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.picture: Picture | None = None
        self._image = QImage()
        self._outlines: Sequence[tuple[Floats, str]] = ()

    def show_picture(
        self, picture: Picture | None, outlines: Sequence[tuple[Floats, str]] = ()
    ) -> None:
        """`outlines` are in its pixels, each with a colour."""
        if picture is self.picture:
            return
        self.picture, self._outlines = picture, outlines
        if picture:
            pixels = picture.colours(max(round(self.width() * self.devicePixelRatio()), 64))
            height, width, _ = pixels.shape
            self._image = QImage(
                pixels.data, width, height, 3 * width, QImage.Format.Format_RGB888
            ).copy()
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if (picture := self.picture) is None:
            return
        scale = min(self.width() / picture.size[0], self.height() / picture.size[1])
        target = self.rect()
        target.setSize(QSize(*picture.size) * scale)
        target.moveCenter(self.rect().center())

        def polygon(points: Floats) -> QPolygonF:
            return QPolygonF(
                [QPointF(x, y) + target.topLeft() for x, y in (scale * (points + 0.5)).tolist()]
            )

        with QPainter(self) as painter:
            painter.setRenderHints(
                QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform
            )
            painter.drawImage(target, self._image)
            painter.setClipRect(target)
            painter.setPen(QPen(QColor(_FOUND), 1.5))
            for name, corners in picture.marks.items():
                painter.drawPolygon(shape := polygon(corners))
                painter.drawText(shape.boundingRect().topRight() + QPointF(4, 0), name)
            for corners, colour in reversed(self._outlines):
                painter.setPen(QPen(QColor(colour), 2))
                painter.drawPolygon(polygon(corners))


class CameraInset(CameraPicture):
    """The rig's first camera, in a corner of the view. It always shows the present."""

    def __init__(self, rig: RigSlot, lineup: Lineup) -> None:
        super().__init__()
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._rig, self._lineup = rig, lineup
        self.theme: Theme = DARK
        self.hide()

    def refresh(self, is_wanted: bool, room: QSize) -> None:
        live = self._rig.live if is_wanted else None
        connections = live.rig.connections if live else ()
        picture = next((item.picture for item in connections if item.picture), None)
        self.setVisible(picture is not None)
        if not (live and picture) or picture is self.picture:
            return
        self.setFixedSize(
            QSize(*picture.size).scaled(
                room * _INSET_SHARE + QSize(0, 60), Qt.AspectRatioMode.KeepAspectRatio
            )
        )
        outlines = []
        for track in self._lineup.visible_tracks if live.input else ():
            scene, history = track.run.input.scene, track.run.history
            points = (
                kind_of(scene).silhouette(scene, history.estimates[-1]) if history.count else None
            )
            if (
                points is not None
                and (pixels := in_picture(live.rig.rig, picture, points)) is not None
            ):
                outlines.append((pixels, self.theme.colour(track.colour)))
        self.show_picture(picture, outlines)
