"""Writes the scene, and the mapping or the rig, as they should be. The originals stay."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import tomlkit

from app.checking.checks import SetUp
from app.mistakes import Mistake
from app.saving.provenance import is_our_result, write_provenance_beside
from app.saving.safe_writing import replacing
from app.saving.scene_document import SceneDocument
from app.sources import RecordingSource, RigSource, Source
from devices.live.rig import FORMAT_VERSION as RIG_VERSION
from devices.recordings.mapping import Mapping
from devices.streams.binding import Binding
from devices.streams.corrections import corrections_text
from scenes.errors import InputError
from scenes.input_files import require_no_input

SCENE_NAME, MAPPING_NAME, RIG_NAME = "scene.toml", "mapping.toml", "rig.toml"


def require_room(folder: Path) -> None:
    """Only our own earlier corrections are replaced, and never while they are read."""
    for name in (SCENE_NAME, MAPPING_NAME, RIG_NAME):
        require_no_input(folder / name)
        if (folder / name).exists() and not is_our_result(folder / name):
            raise InputError(f"{folder / name}: it exists, and is kept. Choose another folder.")


def write_corrected(set_up: SetUp, mistakes: Sequence[Mistake], folder: Path) -> Source:
    """Returns the first input's source with the corrected files."""
    require_room(folder)
    input, edits = set_up.inputs[0], {k: v for m in mistakes for k, v in m.scene_edits.items()}
    source, corrections = input.source, tuple(c for item in mistakes for c in item.corrections)
    assert input.scene_source is not None
    scene = folder / SCENE_NAME
    document = SceneDocument.of(input.scene_source).changed(edits).moved_to(scene)
    document.scene()
    texts, corrected = {scene: document.text}, replace(source, scene=str(scene))
    if isinstance(source, RigSource):
        texts[folder / RIG_NAME] = rig = _corrected_rig(source.rig, corrections)
        corrected = RigSource(str(folder / RIG_NAME), seed=source.seed, rig=rig)
    elif isinstance(corrected, RecordingSource):
        mapping = set_up.mapping or Mapping(kind=input.scene.kind)
        mapping = replace(mapping, scene="", corrections=mapping.corrections + corrections)
        if not (mapping.streams or mapping.corrections):  # a mapping must say something
            mapping = replace(mapping, corrections=(Binding(name=next(iter(input.trial.streams))),))
        texts[folder / MAPPING_NAME] = mapping.as_toml()
        corrected = replace(corrected, mapping=str(folder / MAPPING_NAME))
    about = {"inputs": [item.source.location for item in set_up.inputs]}
    for path, text in texts.items():
        with replacing(path) as file:
            file.write(text)
        write_provenance_beside(path, about | {"findings": [item.message for item in mistakes]})
    return corrected


def _corrected_rig(text: str, corrections: Sequence[Binding]) -> str:
    content = tomlkit.parse(text)
    content["version"], content["scene"] = RIG_VERSION, SCENE_NAME
    return tomlkit.dumps(content).rstrip("\n") + "\n" + corrections_text(corrections)
