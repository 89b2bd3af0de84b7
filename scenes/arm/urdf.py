"""Reads a URDF file into links and joints."""

import math
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from scenes.arm.packages import Packages
from scenes.arm.urdf_text import robot_element
from scenes.arrays import Floats
from scenes.errors import InputError, suggest
from scenes.messages import Message
from scenes.scene_files import SceneFiles
from scenes.spatial.poses import matrix_from_angles, unit

_JOINT_TYPES = ("revolute", "continuous", "prismatic", "fixed")
_SIZES = {"box": {"size": 3}, "cylinder": {"radius": 1, "length": 1}, "sphere": {"radius": 1}}
_SIZES |= {"capsule": _SIZES["cylinder"]}
_MOST_LINKS = 1000
_NO_LIMIT = 1e16


@dataclass(frozen=True, eq=False)
class Shape:
    kind: str
    size: Floats
    """A box's sides, a radius and perhaps a length, or a mesh's scale."""
    link_T_shape: Floats
    file: str = ""
    colour: Floats | None = None
    """Red, green and blue of its material, from 0 to 1."""


@dataclass(frozen=True, eq=False)
class Link:
    name: str
    visuals: tuple[Shape, ...]
    collisions: tuple[Shape, ...]


@dataclass(frozen=True, eq=False)
class Joint:
    name: str
    kind: str
    parent: str
    child: str
    parent_T_joint: Floats
    axis: Floats
    limits: tuple[float, float]
    mimic: tuple[str, float, float] | None
    """The joint that it follows, the multiplier and the offset."""


@dataclass(frozen=True, eq=False)
class Urdf:
    path: Path
    root: str
    links: dict[str, Link]
    joints: dict[str, Joint]
    """In the file's order."""
    warnings: tuple[Message, ...]


def read_urdf(
    path: Path, packages: Packages, files: SceneFiles, arguments: Mapping[str, str]
) -> Urdf:
    root = robot_element(path, packages, files, arguments)
    reader = _Reader(path, root)
    links = [reader.link(element) for element in root.findall("link")]
    joints = [reader.joint(element) for element in root.findall("joint")]
    if not 0 < len(links) <= _MOST_LINKS:
        raise InputError(f"{path}: it has {len(links)} links. Give 1 to {_MOST_LINKS}.")
    link_names, joint_names = [link.name for link in links], [joint.name for joint in joints]
    children = [joint.child for joint in joints]
    for names, fault in (
        (link_names, "two links are named"),
        (joint_names, "two joints are named"),
        (children, "two joints lead to link"),
    ):
        if repeated := [name for name, count in Counter(names).items() if count > 1]:
            raise InputError(f"{path}: {fault} '{repeated[0]}'. Keep one.")
    for joint in joints:
        for name in (joint.parent, joint.child):
            if name not in link_names:
                fault = f"joint {joint.name} names '{name}', which is missing"
                raise InputError(f"{path}: {fault}. {suggest(name, link_names)}")
    roots = [name for name in link_names if name not in children]
    if len(roots) != 1:
        raise InputError(f"{path}: it has {len(roots)} links without a parent. Make it one tree.")
    by_name = dict(zip(link_names, links, strict=True)), dict(zip(joint_names, joints, strict=True))
    return Urdf(path, roots[0], *by_name, tuple(reader.warnings))


class _Reader:
    def __init__(self, path: Path, root: Element) -> None:
        self._path, self._place = path, "a material"
        self._joints = {joint.get("name") for joint in root.findall("joint")}
        self.warnings: list[Message] = []
        named = {
            item.get("name"): self._own_colour(item) for item in root.findall(".//material[color]")
        }
        self._colours = {name: colour for name, colour in named.items() if name}

    def _own_colour(self, material: Element) -> Floats | None:
        with suppress(InputError):  # it is then drawn plain
            return self._numbers(material.find("color"), "rgba", 4)[:3].clip(0, 1)
        return None

    def link(self, element: Element) -> Link:
        self._place = "a link"
        name = self._text(element, "name")
        self._place = f"link {name}"
        visuals, collisions = (
            tuple(
                self._shape(item)
                for item in element.findall(tag)
                if item.find("geometry/*") is not None
            )
            for tag in ("visual", "collision")
        )
        return Link(name, visuals, collisions)

    def joint(self, element: Element) -> Joint:
        self._place = "a joint"
        name, kind = self._text(element, "name"), self._text(element, "type")
        self._place = f"joint {name}"
        if kind in ("floating", "planar"):
            text = f"is {kind}, and is held at its origin. What hangs on it must not move"
            self._warn("joint-held", text)
            kind = "fixed"
        if kind not in _JOINT_TYPES:
            raise self._error(f"the type '{kind}' is not supported. Use {', '.join(_JOINT_TYPES)}")
        axis = self._numbers(None if kind == "fixed" else element.find("axis"), "xyz", 3, "1 0 0")
        if not axis.any():
            text = "has an axis of zero, and is held at its origin. Give it a direction"
            self._warn("joint-without-axis", text)
            kind, axis = "fixed", np.array([1.0, 0, 0])
        low, high = -math.inf, math.inf
        if kind in ("revolute", "prismatic"):
            if (limit := element.find("limit")) is None:
                raise self._error("it has no <limit>. Add one, or make it continuous")
            low, high = (self._limit(limit, key) for key in ("lower", "upper"))
            if low > high:
                text = "has its lower limit above its upper, so they are swapped"
                self._warn("joint-limits-swapped", text)
                low, high = high, low
        mimic = None
        if kind != "fixed" and (tag := element.find("mimic")) is not None:
            gain, offset = (
                self._numbers(tag, "multiplier", 1, "1"),
                self._numbers(tag, "offset", 1, "0"),
            )
            mimic = self._text(tag, "joint"), gain[0], offset[0]
            if mimic[0] not in self._joints:
                text = f"mimics '{mimic[0]}', which is missing, so it moves on its own"
                self._warn("mimicked-joint-missing", text)
                mimic = None
        parent, child = (self._text(element.find(end), "link", end) for end in ("parent", "child"))
        return Joint(
            name, kind, parent, child, self._origin(element), unit(axis), (low, high), mimic
        )

    def _limit(self, element: Element, key: str) -> float:
        """Some files give the largest double for no limit."""
        with suppress(ValueError):
            if abs(value := float(element.get(key, "0"))) > _NO_LIMIT:
                return math.copysign(_NO_LIMIT, value)
        return float(self._numbers(element, key, 1, "0")[0])

    def _warn(self, code: str, complaint: str) -> None:
        text = f"In the URDF, {self._place} {complaint}."
        self.warnings.append(Message(code, text, subject=self._place))

    def _shape(self, element: Element) -> Shape:
        solid, material = element.findall("geometry/*")[0], element.find("material")
        colour = None if material is None else self._own_colour(material)
        if colour is None and material is not None:
            colour = self._colours.get(material.get("name", ""))
        if solid.tag == "mesh":
            words = len(solid.get("scale", "").split())
            scale = np.ones(3) * self._numbers(solid, "scale", 1 if words == 1 else 3, "1 1 1")
            return Shape(
                "mesh", scale, self._origin(element), self._text(solid, "filename"), colour
            )
        if solid.tag not in _SIZES:
            raise self._error(f"<{solid.tag}> is no shape. Use mesh, {', '.join(_SIZES)}")
        size = np.concatenate([self._numbers(solid, *item) for item in _SIZES[solid.tag].items()])
        return Shape(solid.tag, abs(size), self._origin(element), colour=colour)

    def _origin(self, element: Element) -> Floats:
        origin = element.find("origin")
        return matrix_from_angles(
            *(self._numbers(origin, key, 3, "0 0 0") for key in ("xyz", "rpy"))
        )

    def _text(self, element: Element | None, key: str, tag: str = "") -> str:
        if element is None or not element.get(key):
            raise self._error(f'{key}="..." is missing{f" from <{tag}>" if tag else ""}. Add it')
        return element.attrib[key]

    def _numbers(self, element: Element | None, key: str, count: int, default: str = "") -> Floats:
        text = default if element is None else element.get(key, default)
        try:
            numbers = np.array(text.split(), float)
        except ValueError:
            numbers = np.zeros(0)
        if len(numbers) != count or not (abs(numbers) < 1e17).all():
            raise self._error(f'{key}="{text[:40]}" cannot be read. Give {count} number(s)')
        return numbers

    def _error(self, complaint: str) -> InputError:
        return InputError(f"{self._path}, {self._place}: {complaint}.")
