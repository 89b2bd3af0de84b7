"""Finds the widgets of a kind of scene. Only this module names them all."""

from widgets.kinds.arm.controls import ArmControls
from widgets.kinds.arm.painter import ArmPainter
from widgets.kinds.arm.sensors import draw_contact_sensors
from widgets.kinds.interface import KindWidgets
from widgets.kinds.planar.controls import PlanarControls
from widgets.kinds.planar.painter import PlanarPainter
from widgets.kinds.planar.sensors import draw_planar_sensors
from widgets.kinds.planar.steering import Steering
from widgets.kinds.touch.controls import TouchControls
from widgets.kinds.touch.painter import TouchPainter
from widgets.kinds.touch.sensors import draw_touches

KINDS = {
    "planar": KindWidgets(
        PlanarPainter,
        draw_planar_sensors,
        lambda session, canvas, actions: PlanarControls(
            session.lineup,
            session.playback,
            session.worker,
            Steering(session.playback, canvas),
            actions,
        ),
    ),
    "touch": KindWidgets(
        TouchPainter,
        draw_touches,
        lambda session, canvas, actions: TouchControls(session.lineup, session.sandbox, canvas),
    ),
    "arm": KindWidgets(
        ArmPainter,
        draw_contact_sensors,
        lambda session, canvas, actions: ArmControls(session.lineup, session.playback, actions),
        sensor_height=46,
        source_share=0.3,
    ),
}
