"""The rows of a form. Each turns what the user gives into edits of the scene's document."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from app.mistakes import Key
from app.saving.scene_document import SceneDocument, path_from
from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.parameters import on_screen
from scenes.spatial.mesh_file import MESH_SUFFIXES, read_triangles
from scenes.spatial.shape_table import SHAPE_KEYS as SOLID_KEYS

Edits = Mapping[Key, Any]
ANY = "any"
"""What is typed for infinity."""
_MESH_UNITS = {"millimetres": 0.001, "centimetres": 0.01, "inches": 0.0254, "metres": 1.0}
_LARGEST_IN_METRES = 2.0  # of a mesh's own units; a larger one is taken to be in millimetres


@dataclass(frozen=True)
class Typed:
    """One box for each text."""

    label: str
    texts: tuple[str, ...]
    unit: str
    read: Callable[[Sequence[str]], Edits]
    """Raises InputError for what cannot be read."""
    hint: str = ""
    """Shown in an empty box."""
    has_lines: bool = False


@dataclass(frozen=True)
class Chosen:
    label: str
    options: Mapping[str, Edits]
    current: str


@dataclass(frozen=True)
class Filed:
    label: str
    name: str
    suffixes: tuple[str, ...]
    read: Callable[[Path], Edits]


@dataclass(frozen=True)
class Pressed:
    options: Mapping[str, Edits]
    label: str = ""


@dataclass(frozen=True)
class Traced:
    """Points that are clicked in the view, on a level plane."""

    label: str
    height: float
    read: Callable[[Floats], Edits]
    """Of (N, 2) in the world. It gives no edits while they are too few."""


@dataclass(frozen=True)
class Note:
    text: str
    label: str = ""


Field = Typed | Chosen | Filed | Pressed | Traced | Note


@dataclass(frozen=True)
class Section:
    title: str
    fields: Sequence[Field]


def number_of(text: str, label: str) -> float:
    if text.strip().lower() == ANY:
        return math.inf
    with suppress(ValueError):
        if math.isfinite(value := float(text.replace(",", "."))):
            return value
    raise InputError(f"{label}: '{text}' is no number. Give one, without its unit.")


def text_of(value: Any, scale: float = 1.0) -> str:
    if not isinstance(value, int | float):
        return ""
    return ANY if math.isinf(value) else f"{scale * value:z.5g}"


def tidy(values: Any) -> Any:
    """For a file: plain numbers, to a micrometre."""
    return np.round(np.asarray(values, float), 6).tolist()


class Fields:
    """Makes the rows for keys of one document. They show millimetres and degrees."""

    def __init__(self, document: SceneDocument) -> None:
        self._document = document

    def number(self, label: str, key: Key, unit: str, hint: str = "") -> Typed:
        """With a `hint`, which says what an empty box means, it may be left empty."""
        shown, scale = on_screen(unit)

        def read(texts: Sequence[str]) -> Edits:
            is_left_out = hint and not texts[0].strip()
            return {key: None if is_left_out else tidy(number_of(texts[0], label) / scale)}

        return Typed(label, (text_of(self._document.get(key), scale),), shown, read, hint)

    def numbers(self, label: str, key: Key, units: Sequence[str]) -> Typed:
        shown, scales = zip(*map(on_screen, units), strict=True)
        values = self._document.get(key)
        if not (isinstance(values, list) and len(values) == len(units)):
            values = [0.0] * len(units)
        texts = tuple(map(text_of, values, scales))

        def read(typed: Sequence[str]) -> Edits:
            # What was not touched keeps all its digits.
            rows = zip(typed, texts, values, scales, strict=True)
            return {
                key: [
                    value if text == before else tidy(number_of(text, label) / scale)
                    for text, before, value, scale in rows
                ]
            }

        return Typed(label, texts, ", ".join(dict.fromkeys(shown)), read)

    def points(self, label: str, key: Key, columns: str = "x y") -> Typed:
        rows, width = self._document.get(key, []), len(columns.split())
        lines = [" ".join(text_of(x, 1000) for x in row) for row in rows if isinstance(row, list)]

        def read(texts: Sequence[str]) -> Edits:
            cells = [
                re.split(r"[,;]?\s+|;", line.strip())
                for line in texts[0].splitlines()
                if line.strip()
            ]
            if any(len(row) != width for row in cells):
                raise InputError(f"{label}: give {columns} on each line, with spaces between them.")
            return {key: [[tidy(number_of(x, label) / 1000) for x in row] for row in cells]}

        return Typed(label, ("\n".join(lines),), "mm", read, columns, has_lines=True)

    def text(self, label: str, key: Key, hint: str) -> Typed:
        value = self._document.get(key, "")
        return Typed(label, (str(value),), "", lambda texts: {key: texts[0].strip() or None}, hint)

    def file(
        self, label: str, key: Key, suffixes: tuple[str, ...], more: Callable[[Path], Edits]
    ) -> Filed:
        """`more` gives the other edits that go with a new file."""
        folder, name = self._document.path.parent, Path(str(self._document.get(key, ""))).name
        return Filed(
            label, name, suffixes, lambda path: {**more(path), key: path_from(folder, path)}
        )

    def shape(
        self, table: Key, keys: Sequence[str], options: Mapping[str, Edits], current: str
    ) -> Chosen:
        """Each option gives the entries that take the place of the table's `keys`."""
        cleared: dict[Key, Any] = {(*table, key): None for key in keys}
        replaced = {
            name: cleared | {(*table, *key): value for key, value in entries.items()}
            for name, entries in options.items()
        }
        return Chosen("Shape", replaced, current)

    def mesh(self, table: Key) -> list[Field]:
        key = (*table, "mesh_scale")
        scale = self._document.get(key, 1.0)
        units: dict[str, Edits] = {name: {key: factor} for name, factor in _MESH_UNITS.items()}
        current = next(
            (name for name, factor in _MESH_UNITS.items() if factor == scale), f"times {scale}"
        )
        file = self.file(
            "Mesh", (*table, "mesh"), MESH_SUFFIXES, lambda path: {key: likely_scale(path)}
        )
        return [file, Chosen("Mesh unit", {current: {}, **units}, current)]

    def solid(self, table: Key) -> list[Field]:
        """A shape in space, as touch scenes and obstacles have."""
        options: dict[str, Edits] = {
            "box": {("box",): [0.1, 0.1, 0.1]},
            "cylinder": {("cylinder",): [0.04, 0.1]},
            "sphere": {("sphere",): 0.05},
            "mesh": {("mesh",): ""},
        }
        keys = (*SOLID_KEYS, "image", "width")
        current = next(
            (key for key in keys if self._document.get((*table, key)) is not None), "mesh"
        )
        sizes: dict[str, list[Field]] = {
            "box": [self.numbers("Sides", (*table, "box"), ["m"] * 3)],
            "cylinder": [self.numbers("Radius, length", (*table, "cylinder"), ["m"] * 2)],
            "sphere": [self.number("Radius", (*table, "sphere"), "m")],
            "mesh": self.mesh(table),
        }
        kept: dict[str, Edits] = {current: {}}  # choosing the present shape changes nothing
        choice = self.shape(table, keys, options, current)
        return [replace(choice, options={**choice.options, **kept}), *sizes.get(current, [])]


def likely_scale(mesh: Path) -> float:
    """To metres."""
    size = np.ptp(read_triangles(mesh).reshape(-1, 3), axis=0).max()
    return 0.001 if size > _LARGEST_IN_METRES else 1.0
