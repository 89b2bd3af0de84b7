"""Turns the tables of a touch scene file into a checked scene. docs/touch.md lists the keys."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from scenes.spatial.mesh_file import read_mesh
from scenes.spatial.poses import unit
from scenes.spatial.shape_table import SHAPE_KEYS, read_shape
from scenes.toml_table import Table
from scenes.touch.region import Region
from scenes.touch.scene import Grasp, TouchScene, TouchSimulation
from scenes.touch.table import TableTop
from scenes.wrist.simulator import SimulatedWrist
from scenes.wrist.tool import read_tool_mass

_WORLD = (-100.0, 100.0)
_ANGLE = (-6.3, 6.3)
_POINT = "[x, y, z]"
_ANGLES = "[roll, pitch, yaw]"
_GRASP_POINTS = ("first_jaw", "second_jaw", "wrist")
_OF_CONTACTS = ("aim", "rays", "position_noise", "normal_noise", "normals", "strays")
_TOP_KEYS = ("object", "region", "probe", "grasp", "table", "simulation", "tool")


def scene_of_mesh(path: Path) -> TouchScene:
    """In the file's own unit."""
    return TouchScene(path.stem, read_mesh(path), "A mesh, anywhere and at any orientation.")


def read_touch_scene(name: str, top: Table, owners: Mapping[str, Table]) -> TouchScene:
    for owner in owners.values():
        owner.allow("version", "kind", "base", "description", *_TOP_KEYS)
    shape, region, simulation = (
        owners.get(key, top).table(key) for key in ("object", "region", "simulation")
    )
    shape.allow(*SHAPE_KEYS)
    probes = {_read_probe(table) for table in owners.get("probe", top).tables("probe")}
    if len(probes) > 1:
        raise top.error("probe", "tables differ. In a touch scene, give all probes alike.")
    radius, threshold = next(iter(probes), (0.0, TouchScene.threshold))
    grasps = owners.get("grasp", top).tables("grasp")
    return TouchScene(
        name=name,
        mesh=read_shape(shape),
        description=top.text("description", ""),
        region=_read_region(region),
        probe_radius=radius,
        threshold=threshold,
        tool_mass=read_tool_mass(owners),
        grasps=tuple(_read_grasp(table, index) for index, table in enumerate(grasps)),
        simulation=_read_simulation(simulation),
        table=_read_table(owners["table"].table("table")) if "table" in owners else None,
    )


def _read_table(table: Table) -> TableTop:
    table.allow("height", "normal")
    normal = table.array("normal", (3,), _POINT, _WORLD, "", [0, 0, 1])
    if not normal.any():
        raise table.error("normal", "has no direction. Give the one that points up from the table.")
    x, y, z = unit(normal).tolist()
    return TableTop(table.number("height", (-10, 10), "m"), (x, y, z))


def _read_probe(table: Table) -> tuple[float, float]:
    table.allow("radius", "threshold")
    radius = table.number("radius", (0, 0.2), "m")
    return radius, table.number("threshold", (1e-3, 1e4), "N", TouchScene.threshold)


def _read_region(table: Table) -> Region:
    table.allow("centre", "size", "angles", "angle_span")
    size = table.array("size", (3,), _POINT, (0, np.inf), "m", [np.inf] * 3)
    span = table.array("angle_span", (3,), _ANGLES, (0, np.inf), "rad", [np.inf] * 3)
    if (np.isfinite(span) & (span > 7)).any():
        raise table.error("angle_span", "is more than a turn. Give radians, or inf for any angle.")
    if (np.isfinite(size) & (size > 20)).any():
        raise table.error("size", "is over 20 m. Give metres, or inf to leave an axis open.")
    if not (size.any() or span.any()):
        raise table.error("size", "and angle_span fix everything. Leave something to find.")
    for place, extent in (("centre", "size"), ("angles", "angle_span")):
        if place in table and extent not in table:
            raise table.error(place, f"has no effect alone. Add {extent}.")
    centre = table.array("centre", (3,), _POINT, _WORLD, "m", [0, 0, 0])
    angles = table.array("angles", (3,), _ANGLES, _ANGLE, "rad", [0, 0, 0])
    return Region(np.r_[centre, angles], np.r_[size, span] / 2)


def _read_grasp(table: Table, index: int) -> Grasp:
    table.allow("name", *_GRASP_POINTS)
    points = np.array([table.array(key, (3,), _POINT, (-10, 10), "m") for key in _GRASP_POINTS])
    if np.linalg.norm(np.cross(points[1] - points[0], points[2] - points[0])) < 1e-8:
        raise table.error("wrist", "lies in line with the jaws. Move it back along the approach.")
    return Grasp(table.text("name", f"grasp {index}"), points)


def _read_simulation(table: Table) -> TouchSimulation:
    table.allow("touches", "pose", "tool", *_OF_CONTACTS)
    if "tool" in table and (unused := [key for key in _OF_CONTACTS if key in table]):
        raise table.error(unused[0], "has no effect with simulation.tool. Remove one of them.")
    usual, rays, pose = TouchSimulation(), None, None
    if "rays" in table:
        rays = table.array("rays", (-1, 6), "a list of [x, y, z, dx, dy, dz]", _WORLD)
        if not rays[:, 3:].any(axis=1).all():
            raise table.error("rays", "holds one without a direction. Give dx, dy or dz.")
        rays[:, 3:] = unit(rays[:, 3:])
    if "pose" in table:
        pose = table.array("pose", (6,), "[x, y, z, roll, pitch, yaw]", _WORLD)
    return TouchSimulation(
        touches=table.count("touches", (1, 10_000), usual.touches),
        aim=table.text("aim", usual.aim, choices=("surface", "sides")),
        rays=rays,
        pose=pose,
        position_noise=table.number("position_noise", (0, 0.1), "m", usual.position_noise),
        normal_noise=table.number("normal_noise", (0, 1), "rad", usual.normal_noise),
        has_normals=table.switch("normals", True),
        strays=table.count("strays", (0, 10_000), 0),
        wrist=_read_wrist(table.table("tool")) if "tool" in table else None,
    )


def _read_wrist(table: Table) -> SimulatedWrist:
    table.allow("mass", "centre", "noise", "drift")
    usual = SimulatedWrist()
    centre = table.array("centre", (3,), _POINT, (-1, 1), "m", list(usual.centre))
    return SimulatedWrist(
        mass=table.number("mass", (0, 100), "kg", usual.mass),
        centre=tuple(centre.tolist()),
        noise=table.number("noise", (0, 10), "N", usual.noise),
        drift=table.number("drift", (0, 1), "N/s", usual.drift),
    )
