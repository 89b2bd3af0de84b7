"""What a saved result was made from, so that it can be made again, and is known to be ours."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from app.running.run import Choice, Run
from app.saving.safe_writing import replacing
from app.sources import Source
from app.version import VERSION
from scenes.errors import InputError
from scenes.input_files import require_no_input

BESIDE = ".about.json"
SMOOTHED = ".smoothed.csv"
_LARGEST_NOTE = 2**24  # bytes
_CLOCK_SLACK = 2.0  # seconds; some file systems keep no finer times


def provenance_of(source: Source, runs: Iterable[Run | Choice]) -> dict[str, Any]:
    estimators = [
        {"estimator": run.estimator.name, "parameters": run.parameters.as_settings()}
        for run in runs
    ]
    return {"palpate": VERSION, **source.described(), "estimators": estimators}


def write_provenance_beside(path: Path, about: Mapping[str, Any]) -> None:
    """For formats in which a comment would trip other programs."""
    beside = _note_path(path)
    if _note_of(path) is not None or not beside.exists():
        with replacing(beside) as file:
            json.dump({"palpate": VERSION, **about, "sha256": _digest(path)}, file, indent=1)


def is_our_result(path: Path) -> bool:
    """Whether a note beside it says so, and it is unchanged since. A header proves nothing."""
    note, owner = _note_of(path), path
    if note is None and path.name.endswith(SMOOTHED):  # these once shared their estimates' note
        owner = path.with_name(path.name.removesuffix(SMOOTHED) + ".csv")
        note = _note_of(owner)
    try:
        if note is None or "sha256" in note:
            return note is not None and note["sha256"] == _digest(path)
        return path.stat().st_mtime <= _note_path(owner).stat().st_mtime + _CLOCK_SLACK
    except OSError:
        return False


def require_room_for_results(path: Path) -> None:
    """Only our own earlier results are replaced unasked."""
    if path.is_file() and path.stat().st_size and not is_our_result(path):
        raise InputError(
            f"{path}: it holds other data than estimates that Palpate wrote there. "
            "Move it, or choose another --out."
        )
    require_no_input(path)


def _note_path(path: Path) -> Path:
    return path.with_name(path.name + BESIDE)


def _note_of(path: Path) -> dict[str, Any] | None:
    try:
        with _note_path(path).open("rb") as file:
            note = json.loads(file.read(_LARGEST_NOTE))
    except (OSError, ValueError, RecursionError):
        return None
    return note if isinstance(note, dict) and "palpate" in note else None


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
