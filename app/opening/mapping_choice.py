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
from devices.recordings.guess import Guess, guess_of, guess_of_quaternions
from devices.recordings.joined import JoinedFiles
from devices.recordings.mapped import corrected, mapped, suits
from devices.recordings.mapping import Mapping, read_mapping
from devices.recordings.proposal import described
from devices.recordings.weighing import Reading
from scenes.errors import ForeignNamesError, InputError, SeveralTrialsError
from scenes.input_files import MAPPING
from scenes.kind import Scene
from scenes.messages import Message, note
from scenes.progress import Progress
from scenes.samples import Trial

_HOW = "run palpate inspect FILE --save-mapping M.toml, and pass --mapping"
_HOW_TO_CHOOSE = (
    "Choose in the window; or run palpate inspect FILE --reading N --save-mapping M.toml with the "
    "same scene, and pass --mapping."
)


class NeedsMappingError(InputError):
    """The window answers it with the import dialog."""

    def __init__(self, message: str, recording: Recording, guess: Guess) -> None:
        super().__init__(message)
        self.recording, self.guess = recording, guess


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
    guess = None
    if not file.takes_mapping or not (mapping or asks == ASK_ALWAYS):
        try:
            trial = file.trial(kind, progress)
            if file.has_unnamed_quaternions:
                guess = guess_of_quaternions(file.channels(), kind or file.kind, trial)
            if guess is None:
                return trial, None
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
    if mapping and asks == ASK_ALWAYS:
        given_guess = Guess((Reading(mapping),), tuple(doubts_about(mapping, recording)))
        raise _question(file, complaint, recording, given_guess)
    if mapping is None:
        guess = guess or guess_of(recording, kind or file.kind, scene.parts if scene else None)
        if asks != ASK_NEVER or guess.doubts:
            raise _question(file, complaint, recording, guess)
        mapping, parts = guess.mapping, "topics" if file.is_bag else "streams"
        text = f"Its {parts} are guessed: {described(mapping)}. To change that, {_HOW}."
        notices = note("guessed-mapping", text), *guess.findings
    trial = mapped(recording, mapping)
    return Trial(trial.streams, trial.truth, notices + trial.warnings), mapping


def _question(
    file: RecordingFile | JoinedFiles, complaint: str, recording: Recording, guess: Guess
) -> NeedsMappingError:
    # The first doubt of a plain table says only what its complaint does.
    doubts = guess.doubts[1:] if file.is_plain_text else guess.doubts
    remedy = f"Or map its names: open it in the window, or {_HOW}."
    remedy = f"{guess.choices} {_HOW_TO_CHOOSE}" if guess.choices else remedy
    return NeedsMappingError(" ".join([complaint, *doubts, remedy]), recording, guess)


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
