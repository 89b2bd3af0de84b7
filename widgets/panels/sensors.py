"""What the sensors read at the cursor: a taxel map, or a dial for each probe's force."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from app.instants import PlanarReplay, ProbeState, WorldInstant
from app.session import Session
from scenes.arrays import Floats
from scenes.planar.scene import Hand
from widgets.theme import DARK, Theme

_MARGIN = 10


class SensorPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._replay: PlanarReplay | None = None
        self._theme = DARK
        self._shown: object = None
        self.setMinimumSize(200, 130)

    def rebuild(self, replay: PlanarReplay | None, theme: Theme) -> None:
        self._replay, self._theme, self._shown = replay, theme, None

    def refresh(self) -> None:
        if self._shown != self._session.playback.cursor:
            self._shown = self._session.playback.cursor
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._replay is None:
            return
        scene, world = self._replay.scene, self._replay.at(self._session.playback.cursor)
        line = self.fontMetrics().height() + 2
        area = QRectF(self.rect()).adjusted(_MARGIN, 4, -_MARGIN, -4)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if self._replay.has_camera:
                seen = "in view" if world.camera is not None else "no image"
                self._caption(painter, area, f"{self._replay.camera_name.capitalize()}: {seen}")
                area.adjust(0, 0, 0, -line)
            if scene.hand:
                self._caption(painter, area, _taxel_summary(world))
                self._taxel_map(painter, area.adjusted(0, 4, 0, -line - 6), scene.hand, world)
            width = area.width() / max(len(world.probes), 1)
            for index, state in enumerate(world.probes):
                cell = QRectF(area.left() + index * width, area.top(), width, area.height())
                size = "no reading" if state.force is None else f"{np.hypot(*state.force):.2f} N"
                self._caption(painter, cell, f"{index}: {size}" if len(world.probes) > 1 else size)
                threshold = scene.probes[index].threshold
                full_scale = max(self._replay.usual_force, 2 * threshold)
                self._dial(
                    painter, cell.adjusted(4, 0, -4, -line - 4), state, threshold, full_scale
                )

    def _caption(self, painter: QPainter, area: QRectF, text: str) -> None:
        painter.setPen(QColor(self._theme.muted))
        painter.drawText(area, Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignHCenter, text)

    def _taxel_map(self, painter: QPainter, area: QRectF, hand: Hand, world: WorldInstant) -> None:
        """The hand's x axis points up."""
        corners = np.concatenate([link.vertices for link in hand.links])
        low, high = corners.min(axis=0), corners.max(axis=0)
        scale = min(area.height() / (high - low)[0], area.width() / (high - low)[1])
        centre = np.array([area.center().x(), area.center().y()])

        def on_panel(points: Floats) -> list[QPointF]:
            pixels = centre - scale * (points - (low + high) / 2)[:, ::-1]
            return [QPointF(x, y) for x, y in pixels.tolist()]

        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(self._theme.border))
        for link in hand.links:
            painter.drawPolygon(QPolygonF(on_panel(link.vertices)))
        middles = hand.taxels.mean(axis=1, keepdims=True)
        pads = middles + 0.8 * (hand.taxels - middles) + hand.taxel_normals[:, None] * 3 / scale
        fired = np.zeros(len(pads), bool) if world.fired is None else world.fired
        for chosen, colour, width in (
            (~fired, self._theme.muted, 3),
            (fired, self._theme.contact, 8),
        ):
            painter.setPen(QPen(QColor(colour), width, c=Qt.PenCapStyle.FlatCap))
            painter.drawLines(on_panel(pads[chosen].reshape(-1, 2)))

    def _dial(
        self,
        painter: QPainter,
        area: QRectF,
        state: ProbeState,
        threshold: float,
        full_scale: float,
    ) -> None:
        """The force as seen from above. The inner ring is the contact threshold."""
        centre, radius = area.center(), min(area.width(), area.height()) / 2
        painter.setPen(QColor(self._theme.border))
        painter.setBrush(QColor(self._theme.field))
        for share in (1.0, threshold / full_scale):
            painter.drawEllipse(centre, share * radius, share * radius)
        for arm in (QPointF(radius, 0), QPointF(0, radius)):
            painter.drawLine(centre - arm, centre + arm)
        if state.force is not None:
            x, y = state.force * radius / max(full_scale, np.hypot(*state.force))
            colour = QColor(self._theme.contact if state.is_loaded else self._theme.muted)
            painter.setPen(QPen(colour, 2.5))
            painter.setBrush(colour)
            painter.drawLine(centre, centre + QPointF(x, -y))
            painter.drawEllipse(centre + QPointF(x, -y), 2.5, 2.5)


def _taxel_summary(world: WorldInstant) -> str:
    if world.fired is None:
        return "no reading"
    return f"{world.fired.sum()} of {len(world.fired)} taxels in contact"
