"""A scene file that is being changed. Its comments, and keys that nobody touches, are kept."""

import os
from collections.abc import Mapping, MutableMapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import tomlkit
import tomlkit.items

from app.mistakes import Key
from app.saving.safe_writing import replacing
from scenes.errors import InputError
from scenes.input_files import SCENE
from scenes.kind import Scene
from scenes.scene_file import (
    FIRST_VERSION,
    SceneSource,
    is_bare_mesh,
    load_scene,
    locate_scene,
    scene_of_text,
)
from scenes.scene_files import Bundle
from scenes.text import read_text
from scenes.toml_table import Table, toml_lines

_FILE_KEYS = ("base", "mesh", "urdf", "packages", "image")
_LONGEST_LINE = 90  # characters, beyond which a list gets a line for each item
_MOST_BASES = 8


@dataclass(frozen=True)
class SceneDocument:
    """Immutable, so that undoing is keeping the one before."""

    text: str
    path: Path
    """From whose folder the files that it names are found."""

    @classmethod
    def of(cls, source: SceneSource) -> "SceneDocument":
        if isinstance(source, Bundle):
            return cls._of_bundle(source)
        path = locate_scene(str(source), Path()).resolve()
        if path.suffix.lower() == ".toml":
            return cls(read_text(path), path)
        kind = load_scene(source).kind
        key = ("object", "mesh") if is_bare_mesh(str(path)) else ("robot", "urdf")
        return cls.blank(kind, path.with_suffix(".toml")).changed({key: path.name})

    @classmethod
    def blank(cls, kind: str, path: Path) -> "SceneDocument":
        return cls(toml_lines({"version": FIRST_VERSION, "kind": kind}), path)

    @classmethod
    def _of_bundle(cls, bundle: Bundle) -> "SceneDocument":
        name, content = bundle.files[0]
        document = cls(content.decode("utf-8-sig", "replace"), Path(Path(name).name).resolve())
        try:
            document.scene()
        except InputError:
            raise InputError(
                f"{bundle.name}: this scene lies inside a recording, with files of its own, and "
                "cannot be changed there. Give its scene file instead."
            ) from None
        return document

    def scene(self) -> Scene:
        return scene_of_text(self.text, self.path)

    @cached_property
    def values(self) -> dict[str, Any]:
        """Its own tables, and those that it takes from its bases."""
        values = dict(Table.parse(self.text, self.path).entries)
        document = self
        for _ in range(_MOST_BASES):
            if not isinstance(
                base := Table.parse(document.text, document.path).entries.get("base"), str
            ):
                break
            document = SceneDocument.of(locate_scene(base, document.path.parent))
            values = {**Table.parse(document.moved_to(self.path).text, self.path).entries, **values}
        return values

    def get(self, key: Key, default: Any = None) -> Any:
        value: Any = self.values
        try:
            for part in key:
                value = value[part]
        except (KeyError, IndexError, TypeError):
            return default
        return value

    def changed(self, edits: Mapping[Key, Any]) -> "SceneDocument":
        """None removes a key, or an item of a list of tables. An index past the end appends."""
        content = tomlkit.parse(self.text)
        for key, value in edits.items():
            if value is None and self.get(key) is None:
                continue
            top = str(key[0])
            if top not in content and top in self.values:  # a table replaces its base's whole
                content[top] = self.values[top]
            _assign(content, key, value)
            if top not in content and "base" in content:  # or the base's would show through
                removed = {str(key[0]) for key, value in edits.items() if value is None}
                content.update(
                    {k: v for k, v in self.values.items() if k not in {*content, *removed}}
                )
                del content["base"]
        return SceneDocument(tomlkit.dumps(content), self.path)

    def moved_to(self, path: Path) -> "SceneDocument":
        """It then finds the same files from there."""
        content, here, there = tomlkit.parse(self.text), self.path.parent, path.resolve().parent
        for table in _tables_in(content):
            for key in (key for key in _FILE_KEYS if isinstance(table.get(key), str)):
                if here != there and (file := here / table[key].replace("\\", "/")).exists():
                    table[key] = path_from(there, file)
        return SceneDocument(tomlkit.dumps(content), path.resolve())

    def save(self, path: Path) -> "SceneDocument":
        moved = self.moved_to(path)
        if path.suffix.lower() != ".toml":
            raise InputError(f"{path}: scene files are TOML. End the name with .toml.")
        with replacing(path, revises=SCENE) as file:
            file.write(moved.text)
        return moved


def path_from(folder: Path, file: Path) -> str:
    try:
        return Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return file.resolve().as_posix()


def _tables_in(content: MutableMapping[str, Any]) -> list[MutableMapping[str, Any]]:
    items = [
        item
        for value in content.values()
        for item in (value if isinstance(value, list) else [value])
    ]
    return [content, *(item for item in items if isinstance(item, MutableMapping))]


def _assign(holder: Any, key: Key, value: Any) -> None:
    part, rest = key[0], key[1:]
    is_there = part < len(holder) if isinstance(part, int) else part in holder
    if value is None and not is_there:
        return
    if rest:
        if not is_there:
            _put(holder, part, tomlkit.aot() if isinstance(rest[0], int) else tomlkit.table())
        _assign(holder[part], rest, value)
        if isinstance(rest[0], int) and not holder[part]:
            del holder[part]
    elif value is None:
        del holder[part]
    else:
        _put(holder, part, _formatted(value))


def _put(holder: Any, part: str | int, value: Any) -> None:
    if isinstance(part, int) and part >= len(holder):
        holder.append(value)
    else:
        holder[part] = value


def _formatted(value: Any) -> Any:
    item = tomlkit.item(value)
    if isinstance(item, tomlkit.items.Array) and len(item.as_string()) > _LONGEST_LINE:
        return item.multiline(True)
    return item
