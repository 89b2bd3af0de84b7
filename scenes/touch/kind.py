"""Scenes in which a fixed object is touched."""

from dataclasses import replace

from scenes.facts import force_resists, moves_like_a_robot
from scenes.kind import SceneKind
from scenes.touch.reader import read_touch_scene
from scenes.touch.sensing import TouchSensing
from scenes.touch.simulator import simulate
from scenes.touch.streams import STREAMS

TOUCH = SceneKind(
    name="touch",
    streams=STREAMS,
    marks=("tool_q",),
    header="x,y,z,nx,ny,nz",
    usual_columns="x, y and z",
    read=read_touch_scene,
    simulate=lambda scene, seed, progress: simulate(scene, seed),
    scaled=lambda scene, factor: replace(scene, mesh=scene.mesh.scaled(factor)),
    sensing=TouchSensing,
    facts=(moves_like_a_robot, force_resists),
)
