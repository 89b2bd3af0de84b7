"""Reads a recording, and finds its scene."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from app.kind import Pairing, require_no_units
from app.kinds.registry import KINDS, kind_of
from app.opening.mapping_choice import read_mapped
from app.opening.scene_options import on_given_table, scene_for
from app.sources import ASK_NEVER, RecordingSource, Source
from devices.recordings.channels import Recording
from devices.recordings.formats import RecordingFile
from devices.recordings.guess import guess_mapping
from devices.recordings.joined import JoinedFiles
from devices.recordings.mapped import mapped
from devices.recordings.mapping import Mapping
from scenes.errors import InputError, suggest
from scenes.kind import Scene
from scenes.progress import Progress, silently
from scenes.samples import Trial
from scenes.scene_file import SceneSource, built_in_scenes


@dataclass(frozen=True, eq=False)
class Read:
    """A recording as its file holds it, in SI units, with its scene if one is known."""

    trial: Trial
    kind: str
    mapping: Mapping | None
    scene: Scene | None = None
    scene_source: SceneSource | None = None
    implies_sensors: bool = False


def file_of(source: RecordingSource) -> RecordingFile | JoinedFiles:
    if source.joined is None:
        return RecordingFile(source.path, source.rate, source.episode)
    return JoinedFiles([source.location, *source.joined], source.rate)


def read_recording(
    source: RecordingSource, progress: Progress = silently, known: Scene | None = None
) -> Read:
    """`known` is the source's scene, if that is loaded already."""
    if not source.path.suffix and not source.path.exists():
        hint = suggest(source.location, built_in_scenes())
        raise InputError(f"{source.path}: no such recording or built-in scene. {hint}")
    file = file_of(source)
    chosen = source.scene or file.scene or scene_beside(source.path)
    scene = known or (scene_for(source, chosen) if chosen else None)
    if scene and chosen and not source.mapping:
        kind_of(scene).vet(file, chosen, source.asks)
    trial, mapping = read_mapped(file, source.mapping, scene, source.asks, progress)
    if mapping and mapping.scene and not source.scene:
        chosen, scene = mapping.scene, scene_for(source, mapping.scene)
        if scene.kind != mapping.kind:
            raise InputError(f"{source.location}: its mapping's kind and scene differ. Mend one.")
    if not (scene and chosen):
        require_no_units(source)
        return Read(trial, mapping.kind if mapping else file.kind, mapping)
    kind = kind_of(scene)
    paired = kind.in_metres(source, Pairing(on_given_table(source, scene), chosen, trial))
    implies_sensors = file.implies_sensors(trial)
    scene = kind.with_implied_sensors(paired.scene) if implies_sensors else paired.scene
    return Read(paired.trial, kind.name, mapping, scene, paired.scene_source, implies_sensors)


def required_scene(source: Source, read: Read) -> Scene:
    if not read.trial.streams:
        raise InputError(
            f"{source.path}: it holds only raw readings, with no rig to map them. Use inspect."
        )
    if read.scene is None:
        raise KINDS[read.kind].missing_scene(source.path)
    return read.scene


def scene_beside(path: Path) -> Path | None:
    places = (path / "scene.toml", path.resolve().parent / "scene.toml")
    return next((place for place in places if place.is_file()), None)


def glimpse_of(source: RecordingSource, kind: str) -> Trial | None:
    """The recording as a scene of that kind would read it, by our guess if need be."""
    with suppress(InputError):
        file = file_of(source)
        with suppress(InputError):
            trial, mapping = read_mapped(file, source.mapping, None, ASK_NEVER, silently)
            if (mapping.kind if mapping else file.kind) == kind:
                return trial
        if file.takes_mapping:
            return guessed_trial(file.channels(), kind)
    return None


def guessed_trial(recording: Recording, kind: str) -> Trial | None:
    try:
        return mapped(recording, guess_mapping(recording, kind))
    except InputError:
        return None
