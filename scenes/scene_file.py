"""Finds and loads scenes: built in, from the user's files, or from a recording."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, cast

import resources
from scenes.arm.reader import URDF_SUFFIXES, scene_of_urdf
from scenes.errors import InputError, suggest
from scenes.kind import Scene
from scenes.kinds import SCENE_KINDS
from scenes.parameters import Specification
from scenes.scene_files import Bundle, BundledFiles, SceneFiles
from scenes.spatial.mesh_file import MESH_SUFFIXES, has_faces
from scenes.text import read_text
from scenes.toml_table import Table
from scenes.touch.reader import scene_of_mesh

FIRST_VERSION, FORMAT_VERSION = 1, 2
"""The second added robot.arguments. A scene is saved in the oldest that can say it."""
SceneSource = str | Path | Bundle
_LONGEST_BASE_CHAIN = 8


def built_in_scenes() -> dict[str, Path]:
    return {path.stem: path for path in sorted((resources.FOLDER / "scenes").glob("*.toml"))}


def is_scene(location: str) -> bool:
    """As opposed to a recording. A mesh file without faces holds contacts."""
    if location in built_in_scenes() or location.lower().endswith((".toml", *URDF_SUFFIXES)):
        return True
    return has_faces(Path(location))


def is_bare_mesh(source: SceneSource | None) -> bool:
    return isinstance(source, str) and Path(source).suffix.lower() in MESH_SUFFIXES


def load_scene(source: SceneSource) -> Scene:
    """Load a scene from a TOML file, a mesh or a URDF, or by a built-in scene's name."""
    if not isinstance(source, Bundle):
        return _load(SceneFiles(locate_scene(str(source), Path())))
    return changed_scene(source, {})


def scene_of_text(text: str, path: Path) -> Scene:
    """As if the file at `path` held that text."""
    files = SceneFiles(path)
    files.expansions[path] = text
    return _load(files)


def changed_scene(bundle: Bundle, changes: Mapping[str, float]) -> Scene:
    """With other values for some of its `scene_numbers`."""
    files = BundledFiles(bundle)
    files.changes = changes
    scene: Scene = replace(cast(Any, _load(files)), name=bundle.name)
    if unknown := [name for name in changes if name not in files.numbers]:
        hint = suggest(unknown[0], files.numbers)
        raise InputError(f"{bundle.name} has no number {unknown[0]}. {hint}")
    return SCENE_KINDS[scene.kind].scaled(scene, bundle.mesh_scale)


def scene_numbers(source: SceneSource) -> list[Specification]:
    """Those that can be swept. Each one's default is its value in this scene."""
    files = BundledFiles(bundle_of(source))
    _load(files)
    return sorted(files.numbers.values(), key=lambda item: item.name)


def bundle_of(source: SceneSource) -> Bundle:
    if isinstance(source, Bundle):
        return source
    files = SceneFiles(locate_scene(str(source), Path()))
    scene = _load(files)
    SCENE_KINDS[scene.kind].open_files(scene)
    return files.bundle(scene.name)


def _load(files: SceneFiles) -> Scene:
    path = files.paths[0]
    if path.suffix.lower() in MESH_SUFFIXES:
        return scene_of_mesh(path)
    if path.suffix.lower() in URDF_SUFFIXES:
        return scene_of_urdf(path, files)
    layers = _with_bases(files)
    # Each key is read from the first file that has it, so that messages and paths refer to it.
    owners = {key: layer for layer in reversed(layers) for key in layer.entries}
    if "device" in owners:
        raise InputError(f"{path}: this is a rig, not a scene. Use it with --rig, or with record.")
    kind = owners.get("kind", layers[0]).text("kind", choices=SCENE_KINDS)
    name = f"{path.resolve().parent.name}/scene" if path.stem == "scene" else path.stem
    return SCENE_KINDS[kind].read(name, layers[0], owners)


def locate_scene(source: str, folder: Path) -> Path:
    built_in = built_in_scenes()
    if source in built_in:
        return built_in[source]
    path = folder / source
    if not path.is_file():
        hint = "Check the path." if path.suffix else suggest(source, built_in)
        what = "mesh" if path.suffix.lower() in MESH_SUFFIXES else "scene file or built-in scene"
        raise InputError(f"{path}: no such {what}. {hint}")
    return path


def _with_bases(files: SceneFiles) -> list[Table]:
    first = files.paths[0]
    layers = [Table.parse(files.expansions.get(first) or read_text(first), first, files)]
    while True:
        layer = layers[-1]
        layer.require_version(FORMAT_VERSION)
        if "base" not in layer:
            return layers
        if len(layers) > _LONGEST_BASE_CHAIN:
            raise layer.error("base", "leads round in a circle. Remove it from one of the files.")
        base = layer.text("base")
        try:
            base_path = files.locate(
                layer.path, base, partial(locate_scene, base, layer.path.parent)
            )
        except InputError as error:
            raise layer.error("base", f"names {error}") from None
        layers.append(Table.read(base_path, files))
