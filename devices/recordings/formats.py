"""Chooses the reader for a recording."""

from collections.abc import Callable
from pathlib import Path

from devices.recordings import mit
from devices.recordings.trial_csv import read_trial_csv
from scenes.errors import InputError
from scenes.progress import Progress, silently
from scenes.samples import Trial

READERS: dict[str, Callable[[Path, Progress], Trial]] = {
    **dict.fromkeys((".csv", ".tsv", ".txt"), read_trial_csv),
    **dict.fromkeys(mit.SUFFIXES, mit.read_mit),
}


def read_trial(path: str | Path, progress: Progress = silently) -> Trial:
    """Read a trial CSV or an MIT push. What was skipped or mended is in its `warnings`."""
    path = Path(path)
    if path.is_dir():
        raise InputError(f"{path}: this is a folder. Name the recordings in it.")
    if not path.exists():
        raise InputError(f"{path}: no such file. Check the path.")
    if path.suffix.lower() not in READERS:
        raise InputError(f"{path}: unknown kind of recording. Use one of {', '.join(READERS)}.")
    return READERS[path.suffix.lower()](path, progress)
