"""Checked access to TOML files: every complaint names the file and the key."""

import json
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from scenes.arrays import Floats
from scenes.errors import InputError, suggest
from scenes.parameters import Specification
from scenes.scene_files import SceneFiles
from scenes.text import read_text


@dataclass(frozen=True)
class Table:
    """One table of a TOML file."""

    path: Path
    entries: Mapping[str, Any]
    prefix: str = ""
    files: SceneFiles | None = None

    @classmethod
    def read(cls, path: Path, files: SceneFiles | None = None) -> "Table":
        return cls.parse(read_text(path), path, files)

    @classmethod
    def parse(cls, text: str, path: Path, files: SceneFiles | None = None) -> "Table":
        try:
            return cls(path, tomllib.loads(text), "", files)
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path}: this is not valid TOML: {error}. Mend that line.") from None

    def __contains__(self, key: str) -> bool:
        return key in self.entries

    def error(self, key: str, complaint: str) -> InputError:
        return InputError(f"{self.path}: {self.prefix}{key} {complaint}")

    def allow(self, *known: str) -> None:
        for key in self.entries:
            if key not in known:
                raise self.error(key, f"is not a known key. {suggest(key, known)}")

    def require_version(self, newest: int) -> None:
        version = self.entries.get("version", 1)
        if type(version) is not int or version < 1:
            raise self.error("version", f"must be a whole number. Write version = {newest}.")
        if version > newest:
            raise self.error("version", f"is {version}, newer than {newest}. Upgrade Palpate.")

    def table(self, key: str) -> "Table":
        """The sub-table; an empty one if it is absent."""
        entries = self.entries.get(key, {})
        if not isinstance(entries, dict):
            raise self.error(key, f"must be a table. Start it with [{self.prefix}{key}].")
        return Table(self.path, entries, f"{self.prefix}{key}.", self.files)

    def tables(self, key: str) -> list["Table"]:
        items = self.entries.get(key, [])
        if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
            raise self.error(key, f"must be tables. Start each with [[{self.prefix}{key}]].")
        return [
            Table(self.path, item, f"{self.prefix}{key}[{i}].", self.files)
            for i, item in enumerate(items)
        ]

    def each(self, key: str) -> list[tuple["Table", str]]:
        """The items of a list whose items differ in length, each as a table and its one key."""
        items = self.entries.get(key)
        if not isinstance(items, list) or not items:
            raise self.error(key, "must be a list with at least one item. Add one.")
        named = {f"{key}[{index}]": item for index, item in enumerate(items)}
        return [(Table(self.path, named, self.prefix, self.files), name) for name in named]

    def text(self, key: str, default: str | None = None, choices: Iterable[str] = ()) -> str:
        value = self._required(key, default, "text in quotes")
        if not isinstance(value, str):
            raise self.error(key, f"is {value!r}. Give text in quotes.")
        if choices and value not in choices:
            raise self.error(key, f"cannot be '{value}'. {suggest(value, choices)}")
        return value

    def texts(self, key: str) -> list[str]:
        """A list of names, or a single one; none if the key is absent."""
        value = self.entries.get(key, [])
        values = [value] if isinstance(value, str) else value
        if not isinstance(values, list) or not all(isinstance(item, str) for item in values):
            raise self.error(key, f"is {value!r}. Give a list of names in quotes.")
        return values

    def require(self, key: str, form: str) -> None:
        self._required(key, None, form)

    def switch(self, key: str, default: bool) -> bool:
        value = self.entries.get(key, default)
        if not isinstance(value, bool):
            raise self.error(key, f"is {value!r}. Give true or false, without quotes.")
        return value

    def count(self, key: str, limits: tuple[int, int], default: int | None = None) -> int:
        value = self.number(key, limits, default=default)
        if self.files and (name := self.prefix + key) in self.files.numbers:
            self.files.numbers[name] = replace(self.files.numbers[name], default=int(value))
        if not value.is_integer():
            raise self.error(key, f"is {value}. Give a whole number.")
        return int(value)

    def file(self, key: str, built_in: Path | None = None) -> Path:
        def search() -> Path:
            path = self.path.parent / self.text(key).replace("\\", "/")
            if built_in and built_in.is_file():
                return built_in
            if not path.is_file():
                raise self.error(key, f"names {path}: no such {key}. Paths count from this file.")
            return path

        return self.files.locate(self.path, self.text(key), search) if self.files else search()

    def one_of(self, *keys: str) -> str:
        """The one of `keys` that is given."""
        given = [key for key in keys if key in self]
        if len(given) != 1:
            place = self.prefix.removesuffix(".")
            raise InputError(f"{self.path}: {place} needs exactly one of {', '.join(keys)}.")
        return given[0]

    def number(
        self, key: str, limits: tuple[float, float], unit: str = "", default: float | None = None
    ) -> float:
        return float(self.array(key, (), "a number", limits, unit, default))

    def array(
        self,
        key: str,
        shape: tuple[int, ...],
        form: str,
        limits: tuple[float, float],
        unit: str = "",
        default: Any = None,
    ) -> Floats:
        """Numbers in nested lists. In `shape`, -1 is any length; `form` describes it to users."""
        cells = np.array(self._required(key, default, form), dtype=object)
        if cells.size == 0 and shape[:1] == (-1,) and default is not None:
            return np.zeros((0, *shape[1:]))
        fits = cells.ndim == len(shape) and all(
            wanted in (-1, found) for wanted, found in zip(shape, cells.shape, strict=True)
        )
        if not fits or not all(type(cell) in (int, float) for cell in cells.flat):
            raise self.error(key, f"has the wrong form. Give {form}.")
        for cell in cells.flat:
            if not limits[0] <= cell <= limits[1]:
                span = f"{limits[0]:g} to {limits[1]:g} {unit}".rstrip()
                raise self.error(key, f"holds {cell}. Give values from {span}.")
        return self._changed(key, cells.astype(float), limits, unit)

    def _changed(self, key: str, values: Floats, limits: tuple[float, float], unit: str) -> Floats:
        """A sweep may replace any single number, and scale any list of spreads."""
        name = self.prefix + key
        if self.files and not values.ndim:
            self.files.numbers[name] = Specification(name, float(values), "", unit, limits)
            return np.array(self.files.changes.get(name, values), float)
        if self.files and key.endswith("sigma") and values.any():
            name += ".factor"
            self.files.numbers[name] = Specification(name, 1.0, "", "", (0.001, 1000))
            return values * self.files.changes.get(name, 1.0)
        return values

    def _required(self, key: str, default: Any, form: str) -> Any:
        value = self.entries.get(key, default)
        if value is None:
            raise self.error(key, f"is missing. Add it as {form}.")
        return value


def toml_lines(entries: Mapping[str, object]) -> str:
    """For text, numbers, switches and lists of those, which TOML writes as JSON does."""
    return "".join(
        f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in entries.items()
    )
