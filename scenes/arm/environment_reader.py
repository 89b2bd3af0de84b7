"""Reads the obstacles of an arm scene."""

from pathlib import Path

import numpy as np
import shapely

from scenes.arm.robot import Robot
from scenes.arm.scene import Environment
from scenes.arrays import Flags, Floats
from scenes.errors import InputError
from scenes.spatial import solids
from scenes.spatial.field_builder import MOST_CELLS, grid_shape
from scenes.spatial.mesh import Mesh, joined
from scenes.spatial.poses import matrix_from_angles
from scenes.spatial.shape_table import SHAPE_KEYS, SIZE, read_shape
from scenes.toml_table import Table

_USUAL_CELLS = 128  # along the longest side
_WIDEST_IMAGE = 1024  # pixels; larger ones are reduced


def read_placement(table: Table) -> Floats:
    position = table.array("position", (3,), "[x, y, z]", (-100, 100), "m", [0, 0, 0])
    angles = table.array("angles", (3,), "[roll, pitch, yaw]", (-6.3, 6.3), "rad", [0, 0, 0])
    return matrix_from_angles(position, angles)


def read_environment(
    table: Table, obstacles: list[Table], robot: Robot, margin: float
) -> Environment:
    """The field reaches `margin` beyond the obstacles, or as far as the robot does."""
    meshes = tuple(_read_obstacle(item).placed(read_placement(item)) for item in obstacles)
    is_planar = table.switch("planar", any("image" in item for item in obstacles))
    if not meshes:
        return Environment((), np.zeros((2, 3)), 1.0, False)
    for item, mesh in zip(obstacles, meshes, strict=True):
        if is_planar and not mesh.vertices[:, 2].min() < 0 < mesh.vertices[:, 2].max():
            raise item.error("position", "misses z = 0, where a planar scene is cut. Lower it.")
    corners = joined(meshes).vertices
    margin += 0.08 * np.ptp(corners, axis=0).max()
    bounds = np.array([corners.min(axis=0) - margin, corners.max(axis=0) + margin])
    reach = _reach(robot) + np.array([[-margin], [margin]])
    if (np.minimum(bounds[1], reach[1]) > np.maximum(bounds[0], reach[0])).all():
        bounds = bounds.clip(*reach)
    usual = np.ptp(bounds, axis=0).max() / (_USUAL_CELLS * (4 if is_planar else 1))
    cell = table.number("resolution", (1e-5, 1), "m", float(usual))
    if (cells := np.prod(grid_shape(bounds, cell, is_planar), dtype=float)) > MOST_CELLS:
        raise table.error("resolution", f"needs {cells:.2g} cells, over {MOST_CELLS:,}. Raise it.")
    return Environment(meshes, bounds, cell, is_planar, tuple(map(read_placement, obstacles)))


def _reach(robot: Robot) -> Floats:
    """(2, 3) a box round all that the links can get to."""
    states = robot.anywhere(500, np.random.default_rng(0))
    frames = robot.frames(states)
    origins = [frames[:, frame] @ mount[:, 3] for frame, mount in robot.mounts.values()]
    points = np.concatenate(origins)[:, :3]
    low, high = points.min(axis=0), points.max(axis=0)
    return np.asarray(
        np.array([low, high]) + (0.15 * (high - low).max() + 0.15) * np.array([[-1], [1]])
    )


def _read_obstacle(table: Table) -> Mesh:
    if "image" not in table:
        table.allow(*SHAPE_KEYS, "image", "position", "angles")
        return read_shape(table)
    table.allow("image", "width", "height", "position", "angles")
    dark = _dark_pixels(table.file("image"))
    if not dark.any():
        raise table.error("image", "has no dark pixel. Draw obstacles dark on a light ground.")
    rows, edges = np.nonzero(np.diff(np.pad(dark[::-1], ((0, 0), (1, 1))), axis=1))
    runs = shapely.union_all(shapely.box(edges[::2], rows[::2], edges[1::2], rows[::2] + 1))
    pixel, middle = table.number("width", SIZE, "m") / dark.shape[1], np.array(dark.shape[::-1]) / 2
    shape = shapely.transform(runs.simplify(0.75), lambda points: (points - middle) * pixel)
    return solids.prism(shape, table.number("height", SIZE, "m", 0.04))


def _dark_pixels(path: Path) -> Flags:
    from PIL import Image

    try:
        with Image.open(path) as image:
            if image.mode.startswith("I"):  # 16 bits
                return np.asarray(image) < 2**15
            ground = Image.new("RGBA", image.size, "white")
            grey = Image.alpha_composite(ground, image.convert("RGBA")).convert("L")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        raise InputError(f"{path}: not a readable image. Save it as PNG.") from None
    grey.thumbnail((_WIDEST_IMAGE, _WIDEST_IMAGE))
    return np.asarray(grey) < 128
