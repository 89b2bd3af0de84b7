"""A taxel map, or a dial for each force."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF

from app.kinds.planar.replay import PlanarReplay, ProbeState, WorldInstant
from app.running.run import Run
from scenes.arrays import Floats
from scenes.planar.scene import Hand
from widgets.controls import caption
from widgets.theme import Theme


def draw_planar_sensors(
    painter: QPainter, area: QRectF, replay: PlanarReplay, t: float, runs: list[Run], theme: Theme
) -> None:
    scene, world = replay.scene, replay.at(t)
    if replay.has_camera:
        seen = "in view" if world.camera is not None else "no image"
        area = caption(painter, area, f"{replay.camera_name.capitalize()}: {seen}", theme.muted)
    if scene.hand and not scene.bare_hand:
        room = caption(painter, area, _taxel_summary(world), theme.muted)
        _taxel_map(painter, room.adjusted(0, 4, 0, -4), scene.hand, world, theme)
    width = area.width() / max(len(world.loads), 1)
    for index, state in enumerate(world.loads):
        cell = QRectF(area.left() + index * width, area.top(), width, area.height())
        size = "no reading" if state.force is None else f"{np.hypot(*state.force):.2f} N"
        size = "lifted" if state.is_lifted else size
        cell = caption(
            painter, cell, f"{index}: {size}" if len(world.loads) > 1 else size, theme.muted
        )
        threshold = state.threshold
        full_scale = max(replay.usual_force, 2 * threshold)
        _dial(painter, cell.adjusted(4, 0, -4, -2), state, threshold, full_scale, theme)


def _taxel_map(
    painter: QPainter, area: QRectF, hand: Hand, world: WorldInstant, theme: Theme
) -> None:
    """The hand's x axis points up."""
    corners = np.concatenate([link.vertices for link in hand.links])
    low, high = corners.min(axis=0), corners.max(axis=0)
    scale = min(area.height() / (high - low)[0], area.width() / (high - low)[1])
    centre = np.array([area.center().x(), area.center().y()])

    def on_panel(points: Floats) -> list[QPointF]:
        pixels = centre - scale * (points - (low + high) / 2)[:, ::-1]
        return [QPointF(x, y) for x, y in pixels.tolist()]

    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(theme.border))
    for link in hand.links:
        painter.drawPolygon(QPolygonF(on_panel(link.vertices)))
    middles = hand.taxels.mean(axis=1, keepdims=True)
    pads = middles + 0.8 * (hand.taxels - middles) + hand.taxel_normals[:, None] * 3 / scale
    fired = np.zeros(len(pads), bool) if world.fired is None else world.fired
    for chosen, colour, width in (
        (~fired, theme.muted, 3),
        (fired, theme.contact, 8),
    ):
        painter.setPen(QPen(QColor(colour), width, c=Qt.PenCapStyle.FlatCap))
        painter.drawLines(on_panel(pads[chosen].reshape(-1, 2)))


def _dial(
    painter: QPainter,
    area: QRectF,
    state: ProbeState,
    threshold: float,
    full_scale: float,
    theme: Theme,
) -> None:
    """The force as seen from above. The inner ring is the contact threshold."""
    centre, radius = area.center(), min(area.width(), area.height()) / 2
    painter.setPen(QColor(theme.border))
    painter.setBrush(QColor(theme.field))
    for share in (1.0, threshold / full_scale):
        painter.drawEllipse(centre, share * radius, share * radius)
    for arm in (QPointF(radius, 0), QPointF(0, radius)):
        painter.drawLine(centre - arm, centre + arm)
    if state.force is not None:
        x, y = state.force * radius / max(full_scale, np.hypot(*state.force))
        colour = QColor(theme.contact if state.is_loaded else theme.muted)
        painter.setPen(QPen(colour, 2.5))
        painter.setBrush(colour)
        painter.drawLine(centre, centre + QPointF(x, -y))
        painter.drawEllipse(centre + QPointF(x, -y), 2.5, 2.5)


def _taxel_summary(world: WorldInstant) -> str:
    if world.is_hand_lifted:
        return "lifted"
    if world.fired is None:
        return "no reading"
    return f"{world.fired.sum()} of {len(world.fired)} taxels in contact"
