"""A workspace as a file: what is open, the estimators, and how it is all shown."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from app.running.run import Choice
from app.running.tracks import KeptTrack
from app.saving.json_files import as_strict_json, reading_json
from app.saving.safe_writing import replacing
from app.saving.scene_document import path_from
from app.sources import (
    RecordingSource,
    RigSource,
    SandboxSource,
    SimulationSource,
    Source,
    options_described,
)
from devices.recordings.locations import file_and_episode, location_of
from estimators.registry import ESTIMATORS
from scenes.errors import InputError
from scenes.scene_file import built_in_scenes

FORMAT_VERSION = 1
SUFFIX = ".palpate"
_FORMAT = "palpate-workspace"
_TYPES: dict[str, type[Source]] = {
    "recording": RecordingSource,
    "simulation": SimulationSource,
    "sandbox": SandboxSource,
    "rig": RigSource,
}


@dataclass(frozen=True)
class Workspace:
    source: Source
    folder: str | None
    """Of trials, among which the source is."""
    tracks: list[KeptTrack]
    looks: Mapping[str, Any]
    """The plots and the viewpoint, as the window gives them."""


def workspace_text(workspace: Workspace, path: Path) -> str:
    """Its files are named from the workspace's folder, so that both can move together."""

    def named(location: str) -> str:
        file, episode = file_and_episode(location)
        is_file = location not in built_in_scenes() and file.exists()
        return location_of(path_from(path.parent, file), episode) if is_file else location

    source = workspace.source
    content = {
        "format": _FORMAT,
        "version": FORMAT_VERSION,
        "type": next(name for name, own in _TYPES.items() if own is type(source)),
        "source": _with_paths(source.described(), named),
        "folder": workspace.folder and named(workspace.folder),
        "estimators": [
            {
                "label": item.choice.label,
                "estimator": item.choice.estimator.name,
                "kind": item.choice.estimator.kind,
                "parameters": item.choice.parameters.as_settings(),
                "colour": item.colour,
                "visible": item.is_visible,
                "pinned": item.is_pinned,
            }
            for item in workspace.tracks
        ],
        "looks": workspace.looks,
    }
    return json.dumps(as_strict_json(content), indent=1)  # a covered camera's span may be endless


def write_workspace(workspace: Workspace, path: Path) -> None:
    if path.suffix.lower() != SUFFIX:
        raise InputError(f"{path}: a workspace is known by its ending. End the name with {SUFFIX}.")
    with replacing(path) as file:
        file.write(workspace_text(workspace, path))


def read_workspace(path: Path) -> Workspace:
    def found(location: str) -> str:
        file, episode = file_and_episode(path.parent / location)
        is_file = location not in built_in_scenes() and file.exists()
        return location_of(file.resolve(), episode) if is_file else location

    complaint = "it holds no whole workspace. Choose a file that Palpate saved."
    with reading_json(path, _FORMAT, FORMAT_VERSION, complaint) as content:
        source = _TYPES[content["type"]](**options_described(_with_paths(content["source"], found)))
        tracks = [_track_of(entry, path) for entry in content["estimators"]]
        return Workspace(
            source, content["folder"] and found(content["folder"]), tracks, dict(content["looks"])
        )


def _with_paths(described: dict[str, Any], rename: Callable[[str], str]) -> dict[str, Any]:
    renamed = {
        key: rename(described[key]) for key in ("input", "scene", "mapping") if described.get(key)
    }
    joined = {"joined": [*map(rename, described["joined"])]} if described.get("joined") else {}
    return described | renamed | joined


def _track_of(entry: dict[str, Any], path: Path) -> KeptTrack:
    name = entry["estimator"]
    found = [item for item in ESTIMATORS if (item.name, item.kind) == (name, entry["kind"])]
    if not found:
        raise InputError(f"{path}: there is no estimator '{name}'. Load its plugin with --plugin.")
    try:
        choice = Choice(str(entry["label"]), found[0], found[0].configure(entry["parameters"]))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return KeptTrack(choice, int(entry["colour"]), bool(entry["visible"]), bool(entry["pinned"]))
