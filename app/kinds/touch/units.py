"""Brings a mesh and its touches to metres, or says which units they seem to be in."""

import math
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from app.kinds.touch.matching import is_load
from scenes.arrays import Floats
from scenes.errors import InputError, UnitsError
from scenes.limits import UNITS_HELP
from scenes.samples import Stream, Trial
from scenes.touch.scene import TouchScene
from scenes.units import TO_SI

# How unusual each is, in the units of `_Sizes.oddness`.
_UNITS = {"m": 0.0, "mm": 0.2, "cm": 0.6, "in": 0.8}
_WORDS = {"m": "metres", "mm": "millimetres", "cm": "centimetres", "in": "inches"}
_LARGEST_OBJECT, _FURTHEST_TOUCH = 5.0, 50.0  # metres
_ON_TABLE = 0.005  # metres


@dataclass(frozen=True)
class _Sizes:
    """In each file's own unit."""

    mesh: float
    span: float
    """Of the touches, less the furthest fifth, which may be strays."""
    distance: float
    count: int

    def in_metres(self, units: tuple[str, str]) -> "_Sizes":
        mesh, contacts = (TO_SI["length"][unit] for unit in units)
        return _Sizes(self.mesh * mesh, self.span * contacts, self.distance * contacts, self.count)

    @property
    def is_possible(self) -> bool:
        return self.span <= 1.3 * self.mesh + 0.02

    @property
    def is_usual(self) -> bool:
        is_dwarfed = self.count > 3 and self.mesh > max(1.0, 20 * self.span)
        is_sized = 0.001 < self.mesh < _LARGEST_OBJECT and self.distance < _FURTHEST_TOUCH
        return self.is_possible and is_sized and not is_dwarfed

    @property
    def oddness(self) -> float:
        cover = abs(math.log(self.span / self.mesh / 0.6)) if self.span else 0.0
        return 100 * (not self.is_usual) + cover + 0.3 * abs(math.log(self.mesh / 0.2))


def parse_units(text: str) -> list[tuple[str, str]]:
    """The units of mesh and contacts that the text may mean."""
    words = text.lower().replace(" ", "").split(",")
    if len(words) == 1 and words[0] in _UNITS:
        return [(words[0], words[0]), (words[0], "m"), ("m", words[0])]
    named = dict(word.partition("=")[::2] for word in words)
    if set(named) <= {"mesh", "contacts"} and set(named.values()) <= set(_UNITS):
        return [(named.get("mesh", "m"), named.get("contacts", "m"))]
    raise InputError(f"--units {text}: give the unit {UNITS_HELP}.")


def in_metres(
    where: str, scene: TouchScene, trial: Trial, units: str | None, *, is_bare_mesh: bool
) -> tuple[TouchScene, Trial]:
    """A scene file states its mesh's unit, so only a bare mesh is ever scaled."""
    places = {name: item for name, item in trial.streams.items() if not is_load(name)}
    points = np.concatenate([np.zeros((0, 3)), *(item.values[:, :3] for item in places.values())])
    if scene.table:  # touches on it may lie far from the object
        points = points[abs(scene.table.heights_of(points) - scene.probe_radius) > _ON_TABLE]
    sizes = _measure(scene, points, is_path=len(places) < len(trial.streams))

    def likeliest(choices: list[tuple[str, str]]) -> tuple[str, str]:
        allowed = [pair for pair in choices if is_bare_mesh or pair[0] == "m"]
        if not allowed:
            raise InputError(f"{scene.name} gives its mesh's unit itself. Set object.mesh_scale.")
        return min(allowed, key=lambda p: sizes.in_metres(p).oddness + _UNITS[p[0]] + _UNITS[p[1]])

    chosen = likeliest(parse_units(units or "m"))
    scaled = sizes.in_metres(chosen)
    is_stated = bool(units) or (not is_bare_mesh and scaled.distance < _FURTHEST_TOUCH)
    if not (scaled.is_possible if is_stated else scaled.is_usual):
        raise _mismatch(where, scene.name, sizes, likeliest(list(product(_UNITS, _UNITS))))
    mesh, contacts = (TO_SI["length"][unit] for unit in chosen)
    if contacts != 1:
        streams = {name: _scaled(item, contacts) for name, item in places.items()}
        truth = trial.truth and _scaled(trial.truth, contacts)
        trial = replace(trial, streams={**trial.streams, **streams}, truth=truth)
    return (scene if mesh == 1 else replace(scene, mesh=scene.mesh.scaled(mesh))), trial


def _measure(scene: TouchScene, points: Floats, *, is_path: bool) -> _Sizes:
    size = 2 * (scene.mesh.radius + scene.probe_radius)
    if not len(points):
        return _Sizes(size, 0.0, 0.0, 0)
    middle = np.median(points, axis=0)
    span = 2 * np.quantile(np.linalg.norm(points - middle, axis=1), 0.8, method="lower")
    # A probe's path also swings wide of the object.
    return _Sizes(size, span / (5 if is_path else 1), float(np.linalg.norm(middle)), len(points))


def _mismatch(where: str, mesh: str, sizes: _Sizes, likely: tuple[str, str]) -> InputError:
    facts = f"{where}: {mesh} is {sizes.mesh:.3g} across"
    if sizes.count:
        facts += f", and the touches span {sizes.span:.3g} at {sizes.distance:.3g} from the origin"
    if not sizes.in_metres(likely).is_usual:
        return InputError(f"{facts}. Check that they belong together, and give both in metres.")
    odd = {
        name: unit for name, unit in zip(("mesh", "contacts"), likely, strict=True) if unit != "m"
    }
    guess = " and ".join(f"the {name} in {_WORDS[unit]}" for name, unit in odd.items())
    flag = ",".join(f"{name}={unit}" for name, unit in odd.items())
    flag = next(iter(odd.values())) if len(set(odd.values())) == 1 else flag
    return UnitsError(f"{facts}. That suggests {guess}. If so, add --units {flag}.", flag)


def _scaled(stream: Stream, factor: float) -> Stream:
    values = stream.values.copy()
    values[:, :3] *= factor
    return Stream.in_time_order(stream.times, values)
