"""Checks a trial whose touches must be felt by a wrench or by torques."""

import numpy as np

from app.mistakes import listed
from scenes.arm.load_gauges import WristGauge
from scenes.arm.scene import ArmScene
from scenes.arm.sensing import ArmSensing
from scenes.arm.streams import TOUCH_FORCE
from scenes.errors import InputError
from scenes.messages import Message, note
from scenes.samples import JOINTS, SENSORS, TOOL, TORQUES, WRENCH, Trial, plain_name

_LEAST_NAMED = 0.5  # of the readings that touch


def standing_in(where: str, scene: ArmScene, trial: Trial) -> str | None:
    """The stream that stands in for contact sensors, if one does. Raises if it has no joints."""
    name = next((name for name in (WRENCH, TORQUES) if name in trial.streams), None)
    if name is None or SENSORS in trial.streams:
        return None
    if JOINTS not in trial.streams:
        first = plain_name(scene.space.names[0])
        raise InputError(
            f"{where}: it has the stream {name}, but no joint angles, which are what an arm scene "
            f"calibrates. Add the columns q_{first} and so on, or map them to the stream joints."
        )
    return name


def limits_of(where: str, scene: ArmScene, trial: Trial, name: str) -> list[Message]:
    """What the stream `name` can and cannot feel in this trial."""
    if not scene.sensors:
        text = (
            f"{name} is not used, as {scene.name} does not say what touches. Add a [[sensor]] with "
            "the tool's link and spheres."
        )
        return [Message("unused-stream", text, subject=name)]
    is_placed = not scene.robot.moved_by(~scene.has_encoder)[scene.tool_mount[0]]
    if not (is_placed or (name == WRENCH and TOOL in trial.streams)):
        raise InputError(
            f"{where}: a joint without an encoder moves {scene.tool_link}, so the tool's weight in "
            f"{name} cannot be told from a touch. Give contact_ columns, or a wrench with tool_."
        )
    found = []
    if name == WRENCH and not (is_felt := WristGauge(scene).felt_sensors).all():
        unfelt = listed([scene.sensors[k] for k in np.flatnonzero(~is_felt)], "or")
        text = (
            f"The wrist sensor at {scene.tool_link} feels only what lies beyond it, not {unfelt}."
        )
        found.append(note("unfelt-sensors", text, name))
    sensed = ArmSensing(scene).read(trial.streams)
    if TOUCH_FORCE not in sensed:
        text = f"No touch stands out in {name}. Press more firmly, and check its units."
        found.append(Message("no-touch", text, subject=name))
    elif (sensed[SENSORS].values == 1).sum() < _LEAST_NAMED * len(sensed[TOUCH_FORCE]):
        text = (
            f"The filters leave most touches out, as {name} cannot tell which sensor makes them. "
            "Give sensors that lie close together the same name."
        )
        found.append(note("unnamed-touches", text, name))
    return found
