"""Reads a recording by our names, a given mapping, a remembered one, or a guess."""

import hashlib
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from app.saving.safe_writing import replacing
from app.saving.settings import settings_folder
from app.sources import ASK_ALWAYS, ASK_NEVER
from devices.recordings.channels import Recording
from devices.recordings.doubts import doubts_about
from devices.recordings.formats import RecordingFile
from devices.recordings.guess import described, guess_mapping
from devices.recordings.joined import JoinedFiles
from devices.recordings.mapped import corrected, mapped, suits
from devices.recordings.mapping import Mapping, read_mapping
from scenes.errors import ForeignNamesError, InputError, SeveralTrialsError
from scenes.input_files import MAPPING
from scenes.kind import Scene
from scenes.messages import Message, note
from scenes.progress import Progress
from scenes.samples import Trial


class NeedsMappingError(InputError):
    """The window answers it with the import dialog."""

    def __init__(self, message: str, recording: Recording, proposal: Mapping) -> None:
        super().__init__(message)
        self.recording, self.proposal = recording, proposal


def read_mapped(
    file: RecordingFile | JoinedFiles,
    given: str | None,
    scene: Scene | None,
    asks: int,
    progress: Progress,
) -> tuple[Trial, Mapping | None]:
    """With the mapping that it was read by, if any."""
    mapping = read_mapping(Path(given)) if given else None
    if mapping is None or mapping.streams:
        return _read(file, mapping if file.takes_mapping else None, given, scene, asks, progress)
    _require_kind(mapping, given, scene)
    trial, own = _read(file, None, None, scene, asks, progress)
    whole = replace(own, corrections=own.corrections + mapping.corrections) if own else mapping
    return corrected(trial, mapping, file.path), whole


def _require_kind(mapping: Mapping | None, given: str | None, scene: Scene | None) -> None:
    if mapping and scene and scene.kind != mapping.kind:
        raise InputError(
            f"{given}: it is for a {mapping.kind} scene, not a {scene.kind} one. Set its kind."
        )


def _read(
    file: RecordingFile | JoinedFiles,
    mapping: Mapping | None,
    given: str | None,
    scene: Scene | None,
    asks: int,
    progress: Progress,
) -> tuple[Trial, Mapping | None]:
    kind, complaint = scene.kind if scene else None, f"{file.path}: say which column is which."
    _require_kind(mapping, given, scene)
    if not file.takes_mapping or not (mapping or asks == ASK_ALWAYS):
        try:
            return file.trial(kind, progress), None
        except ForeignNamesError as error:
            complaint = str(error)
    try:
        recording = file.channels(progress, mapping)
    except SeveralTrialsError:
        raise
    except InputError:
        if mapping or not file.is_plain_text:
            raise
        raise InputError(complaint) from None
    notices: tuple[Message, ...] = ()
    if mapping is None and (found := _saved_for(recording, kind)):
        mapping, notices = (
            found[1],
            (note("saved-mapping", f"It is read with the mapping {found[0]}."),),
        )
    if mapping is None or asks == ASK_ALWAYS:
        mapping = mapping or guess_mapping(
            recording, kind or file.kind, scene.parts if scene else None
        )
        how = "run palpate inspect FILE --save-mapping M.toml, and pass --mapping"
        doubts = doubts_about(mapping, recording)
        if asks != ASK_NEVER or doubts:
            complaint = complaint if file.is_plain_text else " ".join([complaint, *doubts])
            remedy = f"Or map its names: open it in the window, or {how}."
            raise NeedsMappingError(f"{complaint} {remedy}", recording, mapping)
        parts = "topics" if file.is_bag else "streams"
        text = f"Its {parts} are guessed: {described(mapping)}. To change that, {how}."
        notices = (note("guessed-mapping", text),)
    trial = mapped(recording, mapping)
    return Trial(trial.streams, trial.truth, notices + trial.warnings), mapping


def _saved_for(recording: Recording, kind: str | None) -> tuple[Path, Mapping] | None:
    """mapping.toml beside it or in a folder above; else the newest remembered one that suits it."""
    for beside in (recording.path / "mapping.toml", recording.path.parent / "mapping.toml"):
        if beside.is_file() and suits(mapping := read_mapping(beside), recording):
            return beside, mapping
    above = [folder / "mapping.toml" for folder in recording.path.resolve().parents[1:5]]
    remembered = (settings_folder() / "mappings").glob("*.toml")
    for path in [*above, *sorted(remembered, key=lambda path: -path.stat().st_mtime)]:
        with suppress(InputError):
            mapping = read_mapping(path)
            # Columns without names say nothing of how alike two files are.
            is_named = not any(
                c.startswith("column_") for item in mapping.streams for c in item.columns
            )
            if is_named and kind in (None, mapping.kind) and suits(mapping, recording):
                return path, mapping
    return None


def save_mapping(mapping: Mapping, path: Path) -> None:
    with replacing(path, revises=MAPPING) as file:
        file.write(mapping.as_toml())


def remember_mapping(mapping: Mapping) -> Path:
    """So that similar files open without asking."""
    digest = hashlib.sha256(mapping.as_toml().encode()).hexdigest()[:12]
    path = settings_folder() / "mappings" / f"{digest}.toml"
    save_mapping(mapping, path)
    return path
