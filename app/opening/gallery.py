"""The built-in scenes in the order in which a newcomer should meet them."""

from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

import resources
from app.saving.presets import Preset
from scenes.scene_file import built_in_scenes
from scenes.toml_table import Table

_FIRST = (
    "feel-out",
    "touch-box",
    "wam",
    "yu-rect1",
    "hand-search",
    "hand-box",
    "barrett-hand",
    "mit-rect1",
    "arm-2dof",
)


def gallery() -> dict[str, str]:
    """Each one's description, by its name. Variants of another scene come last."""
    tables = {name: Table.read(path) for name, path in built_in_scenes().items()}

    def place(name: str) -> tuple[int, bool, bool]:
        rank = _FIRST.index(name) if name in _FIRST else len(_FIRST)
        return rank, name.startswith(("mit", "yu")), "base" in tables[name]

    return {name: tables[name].text("description") for name in sorted(tables, key=place)}


class Showcase(NamedTuple):
    title: str
    presets: list[Preset]


def showcase_of(scene: str) -> Showcase:
    """A user's own scene has just its name."""
    entries = Table.read(resources.FOLDER / "showcases.toml").entries
    for pattern, entry in entries.items() if scene in built_in_scenes() else ():
        if fnmatchcase(scene, pattern):
            presets = [Preset(name, entry.get("parameters", {})) for name in entry["estimators"]]
            return Showcase(entry["title"], presets)
    return Showcase(scene, [])


def thumbnail_of(name: str) -> Path:
    """scripts/thumbnails draws them."""
    return resources.FOLDER / "thumbnails" / f"{name}.png"
