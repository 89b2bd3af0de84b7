"""Turns the tables of an arm scene file into a checked scene. docs/arm.md lists the keys."""

import os
from collections.abc import Collection, Mapping
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np

import resources
from scenes.arm.body import Body, body_of
from scenes.arm.cover import cover
from scenes.arm.environment_reader import read_environment, read_placement
from scenes.arm.link_shapes import LinkShapes
from scenes.arm.packages import Packages, holders_of
from scenes.arm.robot import Robot, build_robot
from scenes.arm.scene import ArmScene, ArmSimulation, Clutch
from scenes.arm.urdf import read_urdf
from scenes.arrays import Floats, Integers
from scenes.consent import is_trusted
from scenes.errors import suggest
from scenes.samples import plain_name
from scenes.scene_files import SceneFiles
from scenes.spatial.mesh import joined
from scenes.spatial.poses import transform
from scenes.toml_table import Table
from scenes.wrist.tool import read_tool_mass

URDF_SUFFIXES = (".urdf", ".xacro")
_TOP_KEYS = (
    "robot",
    "encoders",
    "sensor",
    "clutch",
    "obstacle",
    "environment",
    "simulation",
    "tool",
)
_ITSELF = "."
_USUAL_SPHERES = 6
_USUAL_SIGMA = 0.05  # radians

_Spheres = list[tuple[str, Floats, int]]
"""For each group: its link, its spheres (K, 4) in the link's frame, and its sensor or -1."""


def scene_of_urdf(path: Path, files: SceneFiles) -> ArmScene:
    entries = {"robot": {"urdf": _ITSELF}, "description": "A robot alone, with nothing to touch."}
    table = Table(path, entries, files=files)
    return read_arm_scene(path.stem, table, dict.fromkeys(entries, table))


def read_arm_scene(name: str, top: Table, owners: Mapping[str, Table]) -> ArmScene:
    for owner in owners.values():
        owner.allow("version", "kind", "base", "description", *_TOP_KEYS)

    def table(key: str, *allowed: str) -> Table:
        found = owners.get(key, top).table(key)
        found.allow(*allowed)
        return found

    def tables(key: str) -> list[Table]:
        return owners.get(key, top).tables(key)

    robot_keys = "position", "angles", "held", "solid", "tips", "motion_noise"
    robot_table = table("robot", "urdf", "packages", "arguments", *robot_keys)
    encoders = table("encoders", "offset_sigma", "missing")
    environment = table("environment", "resolution", "planar", "skin")
    robot = _read_robot(robot_table, encoders, tables("clutch"))
    sensors, groups = _read_sensors(tables("sensor"), robot)
    solid = _names(robot_table, "solid", robot.mounts)
    body = _body(
        robot, groups + [(link, _cover(robot_table, "solid", robot, link), -1) for link in solid]
    )
    faults = "latency", "false_readings", "missed_readings", "misplaced"
    simulation = table("simulation", "path", "speed", "rate", "pause", *faults)
    clutches = tuple(_read_clutch(item, robot) for item in tables("clutch"))
    margin = 2 * body.spheres[:, 3].max(initial=0)
    return ArmScene(
        name=name,
        description=top.text("description", ""),
        robot=robot,
        body=body,
        sensors=sensors,
        skin=environment.number("skin", (1e-5, 0.1), "m", 0.002),
        tips=_read_tips(robot_table, robot),
        environment=read_environment(environment, tables("obstacle"), robot, margin),
        offset_sigmas=_read_sigmas(encoders, robot),
        motion_noise=robot_table.number("motion_noise", (0, 10), "rad/s", 0.01),
        clutches=clutches,
        tool_mass=read_tool_mass(owners),
        tool_link=groups[0][0] if groups else None,
        simulation=_read_simulation(simulation, robot, clutches, len(tables("obstacle"))),
    )


def _matches(table: Table, key: str, pattern: str, known: Collection[str]) -> list[str]:
    """A pattern may hold *, and leave out a leading slash."""
    found = [name for name in known if fnmatchcase(name.lstrip("/"), pattern.lstrip("/"))]
    if not found:
        raise table.error(key, f"names '{pattern}', which is not there. {suggest(pattern, known)}")
    return found


def _names(table: Table, key: str, known: Collection[str]) -> list[str]:
    found = (_matches(table, key, pattern, known) for pattern in table.texts(key))
    return list(dict.fromkeys(name for names in found for name in names))


def _by_joint(
    table: Table, known: Collection[str], limits: tuple[float, float]
) -> dict[str, float]:
    return {
        name: table.number(key, limits)
        for key in table.entries
        for name in _matches(table, key, key, known)
    }


def _read_packages(table: Table, urdf: Path) -> Packages:
    if "packages" not in table:
        return Packages(urdf, is_trusted=is_trusted(urdf))
    here = table.path.parent.resolve()
    named = Path(os.path.realpath(here / table.text("packages").replace("\0", "")))
    sent_along = named if here in holders_of(named) else None
    return Packages(urdf, named, sent_along, is_trusted(urdf))


def _read_arguments(table: Table) -> dict[str, str]:
    arguments = table.table("arguments")
    for name, value in arguments.entries.items():
        if not isinstance(value, str | int | float):
            raise arguments.error(name, f"is {value!r}. Give text, a number, true or false.")
    return {name: argument_text(value) for name, value in arguments.entries.items()}


def argument_text(value: object) -> str:
    """As it would be written on xacro's command line."""
    return str(value).lower() if isinstance(value, bool) else str(value)


def _read_robot(table: Table, encoders: Table, clutches: list[Table]) -> Robot:
    built_in = resources.FOLDER / "robots" / f"{table.text('urdf')}.urdf"
    path = table.path if table.text("urdf") == _ITSELF else table.file("urdf", built_in)
    packages, files = _read_packages(table, path), table.files or SceneFiles(path)
    urdf = read_urdf(path, packages, files, _read_arguments(table))
    moving = [name for name, joint in urdf.joints.items() if joint.kind != "fixed"]
    held = _by_joint(table.table("held"), moving, (-100, 100))
    freed = _names(encoders, "missing", moving)
    freed += [name for clutch in clutches for name in _names(clutch, "outer", moving)]
    robot = build_robot(
        urdf,
        LinkShapes(urdf, packages, files),
        read_placement(table),
        held,
        freed,
    )
    for link in urdf.links:
        robot.shapes.solid(link)  # so that a missing mesh is reported now, and not when drawn
    return robot


def _cover(table: Table, key: str, robot: Robot, link: str, most: int = _USUAL_SPHERES) -> Floats:
    if not (meshes := robot.shapes.solid(link)):
        raise table.error(
            key, f"names {link}, which has no shape. List a sensor's spheres instead."
        )
    return cover(joined(meshes), most)


def _read_sensors(tables: list[Table], robot: Robot) -> tuple[tuple[str, ...], _Spheres]:
    names: list[str] = []
    groups: _Spheres = []
    for table in tables:
        table.allow("link", "name", "spheres", "separate")
        table.require("link", "the name of a link")
        links = _names(table, "link", robot.mounts)
        for link in links:
            if isinstance(table.entries.get("spheres"), list):
                spheres = table.array("spheres", (-1, 4), "a list of [x, y, z, radius]", (-10, 10))
                if not ((spheres[:, 3] >= 0) & (spheres[:, 3] <= 1)).all():
                    raise table.error("spheres", "has a radius outside 0 to 1 m. Give metres.")
            else:
                most = table.count("spheres", (1, 100), _USUAL_SPHERES)
                spheres = _cover(table, "link", robot, link, most)
            name = table.text("name", link.lstrip("/"))
            parts = {name: spheres}
            if table.switch("separate", False):
                name = (
                    name if len(links) == 1 or "name" not in table else f"{name}_{link.lstrip('/')}"
                )
                parts = {f"{name}_{index}": row[None] for index, row in enumerate(spheres)}
            for part, rows in parts.items():  # tables with one name form one sensor
                if plain_name(part) not in map(plain_name, names):
                    names.append(part)
                groups.append((link, rows, list(map(plain_name, names)).index(plain_name(part))))
    return tuple(names), groups


def _body(robot: Robot, groups: _Spheres) -> Body:
    rows = [np.zeros((0, 6))]
    for link, spheres, sensor in groups:
        frame, frame_T_link = robot.mounts[link]
        owners = np.tile([frame, sensor], (len(spheres), 1))
        rows.append(np.c_[transform(frame_T_link, spheres[:, :3]), spheres[:, 3], owners])
    table = np.concatenate(rows)
    frames, sensors = (table[:, column].astype(np.int64) for column in (4, 5))
    return body_of(table[:, :4], frames, sensors, len(robot.chain.parents))


def _read_tips(table: Table, robot: Robot) -> tuple[Integers, Floats]:
    """The named links' origins; or of each last frame, its furthest point."""
    tips = [robot.mounts[link] for link in _names(table, "tips", robot.mounts)]
    if tips:
        return np.array([frame for frame, _ in tips]), np.array([mount[:3, 3] for _, mount in tips])
    frames, places = np.setdiff1d(np.arange(len(robot.chain.parents)), robot.chain.parents), []
    for last in frames:
        own = [(link, mount) for link, (frame, mount) in robot.mounts.items() if frame == last]
        corners = [mount[None, :3, 3] for _, mount in own]
        corners += [
            transform(m, mesh.vertices) for link, m in own for mesh in robot.shapes.solid(link)
        ]
        points = np.concatenate(corners)
        places.append(points[np.linalg.norm(points, axis=1).argmax()])
    return frames, np.array(places)


def _read_sigmas(table: Table, robot: Robot) -> Floats:
    names = robot.space.names
    if isinstance(table.entries.get("offset_sigma"), dict):
        given = _by_joint(table.table("offset_sigma"), names, (0, 3.2))
        sigmas = np.array([given.get(name, 0.0) for name in names])
    else:
        sigmas = robot.scales * table.number("offset_sigma", (0, 3.2), "rad", _USUAL_SIGMA)
    sigmas[np.isin(names, _names(table, "missing", names))] = np.nan
    return sigmas


def _read_clutch(table: Table, robot: Robot) -> Clutch:
    table.allow("inner", "outer", "ratio")
    names = robot.space.names
    inner, outer = (
        names.index(_matches(table, key, table.text(key), names)[0]) for key in ("inner", "outer")
    )
    if inner == outer:
        raise table.error("outer", "is the inner joint too. Name the next joint of the finger.")
    return Clutch(inner, outer, table.number("ratio", (0.01, 10)))


def _read_simulation(
    table: Table, robot: Robot, clutches: tuple[Clutch, ...], obstacles: int
) -> ArmSimulation:
    names, (low, high) = robot.space.names, robot.ranges
    path = (low + high) / 2 + np.outer([0, 0.2, -0.2, 0], (high - low).clip(max=4))
    if "path" in table:
        form = f"a list of waypoints, each [{', '.join(names)}]"
        path = table.array("path", (-1, len(names)), form, (-100, 100))
        is_above = path > robot.limits[1] + 1e-3
        is_above[:, [clutch.inner for clutch in clutches]] = False  # a motor may run on
        is_beyond = is_above | (path < robot.limits[0] - 1e-3)
        if is_beyond.any():
            row, joint = np.argwhere(is_beyond)[0]
            fault = f"puts {names[joint]} at {path[row, joint]:g} in waypoint {row + 1}"
            raise table.error("path", f"{fault}. Keep it from {low[joint]:g} to {high[joint]:g}.")
    return ArmSimulation(
        path=path,
        speed=table.number("speed", (0.01, 10), "rad/s", 0.5),
        rate=table.number("rate", (1, 1000), "Hz", 30),
        pause=table.number("pause", (0, 60), "s", 0.2),
        latency=table.number("latency", (0, 5), "s", 0),
        false_readings=table.number("false_readings", (0, 0.5), "", 0),
        missed_readings=table.number("missed_readings", (0, 1), "", 0),
        misplacements=_read_misplacements(table, obstacles),
    )


def _read_misplacements(table: Table, obstacles: int) -> Floats:
    if "misplaced" not in table:
        return np.zeros((obstacles, 3))
    form = f"an [x, y, z] for each of the {obstacles} obstacles"
    return table.array("misplaced", (obstacles, 3), form, (-0.5, 0.5), "m")
