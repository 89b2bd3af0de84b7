"""Turns the tables of a planar scene file into a checked scene. docs/scenes.md lists the keys."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np
import shapely

from scenes.arrays import Floats
from scenes.planar import mit_shapes
from scenes.planar.footprint import mesh_footprint
from scenes.planar.outline import Outline
from scenes.planar.scene import Camera, Hand, PlanarScene, Prior, Probe, Push, Simulation
from scenes.toml_table import Table
from scenes.wrist.tool import read_tool_mass

# The upper limits also catch millimetres typed as metres.
_COORDINATE = (-2.0, 2.0)
_SIZE = (0.0005, 2.0)
_ROUGH_SIZE = (0.005, 2.0)
_HEIGHT = (-5.0, 5.0)
_WORLD = (-100.0, 100.0)
_POINTS = "a list of [x, y] points"
_POSE = "[x, y, theta]"
SHAPE_KEYS = ("outline", "circle", "ellipse", "box", "mesh", "mit")
_TOP_KEYS = ("object", "prior", "hand", "probe", "camera", "simulation", "push", "tool")
_FURTHEST_TAXEL = 0.005  # from a link's surface, metres
_FURTHEST_SHOVE = 0.5  # metres
_MOST_TAXELS = 4096


def read_planar_scene(name: str, top: Table, owners: Mapping[str, Table]) -> PlanarScene:
    """`owners` gives the file that supplies each top-level key: `top`, or one of its bases."""
    for owner in owners.values():
        owner.allow("version", "kind", "base", "description", *_TOP_KEYS)

    def table(key: str) -> Table:
        return owners.get(key, top).table(key)

    shape, height = _read_object(table("object"))
    stand_in = _read_unknown(table("object"))
    hand = _read_hand(table("hand")) if "hand" in owners else None
    probes = tuple(_read_probe(item) for item in owners.get("probe", top).tables("probe"))
    if hand and probes:
        raise top.error("hand", "and [[probe]] are both given. Keep one kind of pusher.")
    if hand and stand_in:
        raise top.error("hand", "cannot feel out an unknown object. Use [[probe]] with force.")
    outline = stand_in or shape
    assert outline is not None
    pushes = tuple(_read_push(item, len(probes)) for item in owners.get("push", top).tables("push"))
    rate = 10.0 if hand and len(hand.taxels) else 100.0
    simulation = _read_simulation(table("simulation"), 3 if hand else 2 * len(probes), rate, pushes)
    scene = PlanarScene(
        name=name,
        description=top.text("description", ""),
        outline=outline,
        height=height,
        prior=_read_prior(table("prior")) if "prior" in owners else None,
        hand=hand,
        probes=probes,
        camera=_read_camera(table("camera")) if "camera" in owners else None,
        simulation=simulation,
        is_unknown=stand_in is not None,
        tool_mass=read_tool_mass(owners),
    )
    return scene.with_true_outline(shape) if shape and stand_in else scene


def read_polygon(table: Table, key: str) -> Outline:
    points = table.array(key, (-1, 2), _POINTS, _COORDINATE, "m")
    try:
        return Outline.from_points(points)
    except ValueError as error:
        raise table.error(key, str(error)) from None


def _read_unknown(table: Table) -> Outline | None:
    """The disc that stands in for an unknown object."""
    if not table.switch("unknown", False):
        if "size" in table and "unknown" not in table:
            raise table.error("size", "is for an unknown object. Add unknown = true, or remove it.")
        return None
    if "size" not in table:
        raise table.error("size", "is missing. Give the object's rough diameter in metres.")
    return Outline.ellipse(*[table.number("size", _ROUGH_SIZE, "m") / 2] * 2)


def _read_object(table: Table) -> tuple[Outline | None, float]:
    """Only an unknown object may lack a shape."""
    table.allow(*SHAPE_KEYS, "mesh_scale", "height", "unknown", "size")
    given, height = [key for key in SHAPE_KEYS if key in table], 0.02
    if not given and table.switch("unknown", False):
        return None, table.number("height", _SIZE, "m", height)
    if len(given) != 1:
        complaint = f"and {given[1]} are both given" if given else "is missing"
        remedy = f"Under [object], give one of: {', '.join(SHAPE_KEYS)}; or unknown = true."
        raise table.error((given or SHAPE_KEYS)[0], f"{complaint}. {remedy}")
    match given[0]:
        case "outline":
            outline = read_polygon(table, "outline")
        case "circle":
            outline = Outline.ellipse(*[table.number("circle", _SIZE, "m")] * 2)
        case "ellipse":
            outline = Outline.ellipse(*table.array("ellipse", (2,), "two radii", _SIZE, "m"))
        case "box":
            outline = Outline.box(*table.array("box", (2,), "[width, depth]", _SIZE, "m"))
        case "mit":
            outline = mit_shapes.SHAPES[table.text("mit", choices=mit_shapes.SHAPES)]()
            height = mit_shapes.THICKNESS
        case _:
            scale = table.number("mesh_scale", (1e-6, 1e3), default=1.0)
            outline, height = mesh_footprint(table.file("mesh"), scale)
            if not _SIZE[0] <= outline.radius <= _SIZE[1]:
                remedy = "Set mesh_scale to the mesh's unit in metres: 0.001 for millimetres."
                raise table.error("mesh", f"is {2 * outline.radius:.3g} m across. {remedy}")
    return outline, table.number("height", _SIZE, "m", float(np.clip(height, *_SIZE)))


def _read_sigma(table: Table, key: str, least: float, default: list[int] | None = None) -> Floats:
    sigma = table.array(key, (3,), _POSE, (least, 7.0), "(metres and radians)", default)
    if sigma[:2].max() >= 1:
        raise table.error(key, f"spreads over {sigma[:2].max():g} m. Give metres, not millimetres.")
    return sigma


def _read_prior(table: Table) -> Prior:
    table.allow("mean", "sigma")
    return Prior(table.array("mean", (3,), _POSE, _WORLD), _read_sigma(table, "sigma", 0.0))


def _read_camera(table: Table) -> Camera:
    table.allow("sigma", "bias_sigma")
    return Camera(_read_sigma(table, "sigma", 1e-6), _read_sigma(table, "bias_sigma", 0, [0, 0, 0]))


def _read_probe(table: Table) -> Probe:
    table.allow("radius", "threshold", "clear_above")
    radius = table.number("radius", (0.0, 0.25), "m")
    return Probe(radius, _read_force_threshold(table), _read_clear_height(table))


def _read_force_threshold(table: Table) -> float | None:
    return table.number("threshold", (1e-6, 1e4), "N") if "threshold" in table else None


def _read_clear_height(table: Table) -> float | None:
    return table.number("clear_above", _HEIGHT, "m") if "clear_above" in table else None


def _read_hand(table: Table) -> Hand:
    table.allow("links", "taxels", "strip", "skin", "threshold", "levels", "clear_above")
    links = tuple(read_polygon(*item) for item in table.each("links"))
    segments = "a list of [[x, y], [x, y]] segments"
    listed = table.array("taxels", (-1, 2, 2), segments, _COORDINATE, "m", default=[])
    taxels = np.concatenate([listed, *(_read_strip(strip) for strip in table.tables("strip"))])
    if len(taxels) > _MOST_TAXELS:
        raise table.error("taxels", f"has {len(taxels)} taxels. Give 1 to {_MOST_TAXELS}.")
    levels = [np.array([[0.002, 0.03]])] * len(links)
    if "levels" in table:
        form = "a list of [bottom, top] pairs"
        levels = [item.array(key, (-1, 2), form, (0, 2), "m") for item, key in table.each("levels")]
        if len(levels) != len(links):
            raise table.error("levels", f"has {len(levels)} items. Give one for each link.")
    skin = table.number("skin", (1e-5, 0.05), "m", default=0.001)
    hand = Hand(links, taxels, skin, np.zeros(0), tuple(levels), _read_clear_height(table))
    if not len(taxels):
        return replace(hand, force_threshold=_read_force_threshold(table))
    _check_taxels(table, hand)
    shape = (len(taxels),) if isinstance(table.entries.get("threshold"), list) else ()
    form = f"one number, or {len(taxels)} of them"
    thresholds = table.array("threshold", shape, form, (-1e12, 1e12), default=0.5)
    return replace(hand, thresholds=np.full(len(taxels), thresholds))


def _read_strip(table: Table) -> Floats:
    """Taxels of equal length along each leg of a path."""
    table.allow("path", "pitch")
    path = table.array("path", (-1, 2), _POINTS, _COORDINATE, "m")
    pitch = table.number("pitch", _SIZE, "m")
    if len(path) < 2:
        raise table.error("path", "has one point. Give at least two.")
    taxels: list[tuple[Floats, Floats]] = []
    for start, end in pairwise(path):
        count = max(1, round(float(np.linalg.norm(end - start)) / pitch))
        taxels += pairwise(np.linspace(start, end, count + 1))
    return np.array(taxels)


def _check_taxels(table: Table, hand: Hand) -> None:
    lengths = np.linalg.norm(hand.taxels[:, 1] - hand.taxels[:, 0], axis=1)
    if lengths.min() < 1e-6:
        raise table.error(f"taxels[{lengths.argmin()}]", "has no length. Give two different ends.")
    strays = shapely.distance(shapely.boundary(hand.region), shapely.linestrings(hand.taxels))
    if strays.max() > _FURTHEST_TAXEL:
        complaint = f"lies {1000 * strays.max():.0f} mm from the links' surface. Move it there."
        raise table.error(f"taxels[{strays.argmax()}]", complaint)


def _read_simulation(
    table: Table, pusher_width: int, rate: float, pushes: tuple[Push, ...]
) -> Simulation:
    numbers = {  # key: limits, unit, default
        "speed": ((0.001, 2.0), "m/s", 0.05),
        "rate": ((1.0, 2000.0), "Hz", rate),
        "friction": ((0.0, 3.0), "", 0.3),
        "table_friction": ((0.01, 3.0), "", 0.28),
        "mass": ((0.001, 100.0), "kg", 1.0),
        "taxel_glitches": ((0.0, 1.0), "", 0.05),
        "position_noise": ((0.0, 0.01), "m", 0.00005),
        "force_noise": ((0.0, 10.0), "N", 0.13),
        "torque_noise": ((0.0, 1.0), "N m", 0.004),
        "camera_rate": ((0.1, 1000.0), "Hz", 30.0),
        "contour": ((0.0, 3600.0), "s", 0.0),
    }
    events = "occlusions", "lifts", "lifted_log", "shoves"
    table.allow("path", "start", "force_noise_shape", "force_sensor", *events, *numbers)
    path = start = None
    if "path" in table:
        waypoint = _POSE if pusher_width == 3 else "[x, y] for each probe, in one row"
        path = table.array("path", (-1, pusher_width), f"a list of {waypoint}", _WORLD)
        if not np.ptp(path, axis=0).any():
            raise table.error("path", "goes nowhere. Give at least two different waypoints.")
    if "start" in table:
        start = table.array("start", (3,), _POSE, _WORLD)
    occlusions, lifts = (
        table.array(key, (-1, 2), "a list of [start, end]", (0, np.inf), "s", [])
        for key in ("occlusions", "lifts")
    )
    values = {key: table.number(key, *details) for key, details in numbers.items()}
    if values["contour"] and (pusher_width != 2 or path is not None):
        raise table.error("contour", "needs one [[probe]] and no path. Remove the others, or it.")
    return Simulation(
        path=path,
        start=start,
        # A path of the scene's own replaces the pushes of its base.
        pushes=pushes if path is None and not values["contour"] else (),
        occlusions=occlusions,
        lifts=lifts,
        lifted_log=table.text("lifted_log", "height", ("height", "flat", "nothing")),
        shoves=_read_shoves(table),
        force_noise_shape=table.text("force_noise_shape", "gaussian", ("gaussian", "bimodal")),
        has_force_sensor=table.switch("force_sensor", True),
        true_outline=None,
        **values,
    )


def _read_shoves(table: Table) -> Floats:
    shoves = table.array("shoves", (-1, 4), "a list of [t, x, y, theta]", (-1e6, 1e6), "", [])
    if (furthest := abs(shoves[:, 1:3]).max(initial=0)) > _FURTHEST_SHOVE:
        raise table.error("shoves", f"moves the object {furthest:g} m. Give metres, up to 0.5.")
    return shoves


def _read_push(table: Table, probes: int) -> Push:
    table.allow("heading", "lanes", "distance", "turn", "occluded", "lifted")
    lanes = table.array(
        "lanes", (-1,), "a list with one offset for each probe that pushes", _COORDINATE, "m"
    )
    if not 1 <= len(lanes) <= probes:
        raise table.error("lanes", f"has {len(lanes)} items, but the scene has {probes} [[probe]].")
    occluded = (
        table.array("occluded", (2,), "[from, to]", (-10, 10)) if "occluded" in table else None
    )
    heading, turn = (table.number(key, (-7, 7), "rad", 0.0) for key in ("heading", "turn"))
    distance = table.number("distance", _SIZE, "m")
    return Push(heading, lanes, distance, turn, occluded, table.switch("lifted", False))
