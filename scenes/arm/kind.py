"""Scenes in which a robot's own joints are unknown."""

from scenes.arm.reader import read_arm_scene
from scenes.arm.scene import ArmScene
from scenes.arm.sensing import ArmSensing
from scenes.arm.simulator import simulate
from scenes.arm.streams import STREAMS
from scenes.facts import joints_move
from scenes.kind import SceneKind


def _find_visual_meshes(scene: ArmScene) -> None:
    for link in scene.robot.mounts:
        scene.robot.shapes.drawn(link, 4)


ARM = SceneKind(
    name="arm",
    streams=STREAMS,
    marks=("q_",),
    header="t,q_shoulder,contact_tip",
    usual_columns="q_ and contact_",
    read=read_arm_scene,
    simulate=simulate,
    open_files=_find_visual_meshes,
    sensing=ArmSensing,
    facts=(joints_move,),
)
