"""The editor's form for an arm."""

import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from app.editing.fields import Chosen, Edits, Field, Note, Pressed, Section, Typed, tidy
from app.editing.form import Handle, SceneForm, Staging, instant_of
from app.mistakes import Key
from scenes.arm.reader import URDF_SUFFIXES, argument_text
from scenes.arm.scene import ArmScene
from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.samples import JOINTS, SENSORS
from scenes.scene_file import FORMAT_VERSION

_PLACE, _ANGLES = ["m"] * 3, ["rad"] * 3
_USUAL_ROBOT = "wam"
_USUAL_OBSTACLE = {"box": [0.2, 0.2, 0.2], "position": [0.5, 0.0, 0.1]}
_ARGUMENTS = ("robot", "arguments")
_ARGUMENT = re.compile(r"""(?P<name>[^\s:=]+)\s*:?=\s*(["']?)(?P<value>.*)\2""")
_OF_THE_ROBOT: tuple[Key, ...] = (
    *(("robot", key) for key in ("held", "solid", "tips", "packages", "arguments")),
    *(("sensor",), ("clutch",), ("encoders",), ("simulation", "path")),
)
"""Keys that name links or joints, and so go with the URDF."""


class ArmForm(SceneForm[ArmScene]):
    def beginning(self, mesh: Path | None) -> Edits:
        return {("robot",): {"urdf": _USUAL_ROBOT}, ("obstacle", 0): _USUAL_OBSTACLE}

    def sections(self, scene: ArmScene | None) -> list[Section]:
        rows = self._fields
        robot: list[Field] = [
            rows.file(
                "URDF", ("robot", "urdf"), URDF_SUFFIXES, lambda _: dict.fromkeys(_OF_THE_ROBOT)
            ),
            *self._arguments(),
            rows.numbers("Base position", ("robot", "position"), _PLACE),
            rows.numbers("Roll, pitch, yaw", ("robot", "angles"), _ANGLES),
        ]
        if not isinstance(self._document.get(("encoders", "offset_sigma")), dict):
            robot.append(
                rows.number("Encoder offset spread", ("encoders", "offset_sigma"), "rad", "2.9")
            )
        count = self._count(("obstacle",))
        restaged: dict[Key, Any] = {("simulation", "misplaced"): None}
        obstacles = [
            Section(
                f"Obstacle {index + 1}",
                [
                    *rows.solid(("obstacle", index)),
                    rows.numbers("Position", ("obstacle", index, "position"), _PLACE),
                    rows.numbers("Roll, pitch, yaw", ("obstacle", index, "angles"), _ANGLES),
                    Pressed({"Remove it": {("obstacle", index): None} | restaged}),
                ],
            )
            for index in range(count)
        ]
        more = Pressed({"Add an obstacle": {("obstacle", count): _USUAL_OBSTACLE} | restaged})
        mass = rows.number("Tool's mass", ("tool", "mass"), "kg", "learnt")
        return [
            Section("Robot", robot),
            Section("Contact sensors", self._sensors(scene)),
            Section("Wrist sensor or joint torques", [mass]),
            *obstacles,
            Section("", [more]),
        ]

    def staging(self, scene: ArmScene) -> Staging:
        joints, state = self._recorded.streams.get(JOINTS), scene.simulation.path[0]
        if joints and (joints.names or joints.values.shape[1] == len(state)):
            first = joints[:1].arranged(scene.space.names).values[0]
            state = np.where(np.isfinite(first), first, state)
        staging, body = Staging(instant_of(joints=state)), scene.body
        centres = scene.robot.points(state[None], body.frames, body.spheres[:, :3])[0]
        for index, name in enumerate(scene.sensors):
            staging.labels.append((centres[body.sensors == index].mean(axis=0), name))
        environment = scene.environment
        for index, (mesh, placement) in enumerate(
            zip(environment.obstacles, environment.placements, strict=True)
        ):
            top = np.r_[mesh.centre[:2], mesh.vertices[:, 2].max()]
            move = partial(_moved, index, placement[:3, 3] - np.r_[top[:2], 0])
            staging.handles.append(Handle(f"obstacle {index + 1}", top, move))
        return staging

    def _arguments(self) -> list[Field]:
        given = self._document.get(_ARGUMENTS)
        is_built_in = not Path(str(self._document.get(("robot", "urdf"), ""))).suffix
        if is_built_in and not given:
            return []
        pairs = given.items() if isinstance(given, dict) else ()
        lines = "\n".join(f"{name} = {argument_text(value)}" for name, value in pairs)
        hint = "name = value, one on each line"
        return [Typed("Xacro arguments", (lines,), "", _read_arguments, hint, has_lines=True)]

    def _sensors(self, scene: ArmScene | None) -> list[Field]:
        links = (
            [link for link in scene.robot.mounts if scene.robot.shapes.solid(link)] if scene else []
        )
        count, rows = self._count(("sensor",)), list[Field]()
        for index in range(count):
            key: Key = ("sensor", index)
            given = self._document.get((*key, "link"), "")
            current = ", ".join(map(str, given)) if isinstance(given, list) else str(given)
            options: dict[str, Edits] = {link: {(*key, "link"): link} for link in links}
            rows.append(Chosen(f"Sensor {index + 1}: link", {**options, current: {}}, current))
            rows.append(
                self._fields.text(f"Sensor {index + 1}: name", (*key, "name"), "the link's name")
            )
            if isinstance(self._document.get((*key, "spheres")), list):
                rows.append(
                    self._fields.points(
                        f"Sensor {index + 1}: spheres", (*key, "spheres"), "x y z radius"
                    )
                )
        taken = [self._document.get(("sensor", index, "link")) for index in range(count)]
        free = [link for link in links if link not in taken]
        commands: dict[str, Edits] = (
            {"Add a sensor": {("sensor", count): {"link": free[-1]}}} if free else {}
        )
        if count:
            commands["Remove the last"] = {("sensor", count - 1): None}
        recorded = self._recorded.streams.get(SENSORS)
        note = (
            f"The recording has {', '.join(recorded.names)}." if recorded and recorded.names else ""
        )
        return [*rows, Pressed(commands), Note(note)]


def _read_arguments(texts: Sequence[str]) -> Edits:
    arguments = {}
    for line in filter(str.strip, texts[0].splitlines()):
        match = _ARGUMENT.fullmatch(line.strip())
        if not match or ":=" in match["value"]:
            raise InputError("Xacro arguments: give one on each line, as name = value.")
        arguments[match["name"]] = match["value"]
    if not arguments:
        return {_ARGUMENTS: None}
    return {_ARGUMENTS: arguments, ("version",): FORMAT_VERSION}


def _moved(index: int, grip: Floats, place: Floats) -> Edits:
    return {("obstacle", index, "position"): tidy((np.r_[place, 0] + grip).round(4))}
