"""A trial as a file."""

import io
from pathlib import Path

from devices.recordings.own_mcap import write_mcap
from devices.recordings.trial_csv import write_trial_csv
from scenes.errors import InputError
from scenes.kinds import SCENE_KINDS
from scenes.progress import Progress, silently
from scenes.samples import Trial
from scenes.scene_file import SceneSource, bundle_of

TRIAL_SUFFIXES = (".mcap", ".csv")


def require_trial_suffix(path: Path) -> None:
    if path.suffix.lower() not in TRIAL_SUFFIXES:
        raise InputError(
            f"{path}: trials are written as MCAP or CSV. End the name with .mcap or .csv."
        )


def trial_as(
    path: Path, trial: Trial, kind: str, scene: SceneSource | None, progress: Progress = silently
) -> bytes:
    """In the format that the path's ending names."""
    require_trial_suffix(path)
    if path.suffix.lower() == ".mcap":
        data = io.BytesIO()
        write_mcap(data, trial, kind, bundle_of(scene) if scene else None, progress=progress)
        return data.getvalue()
    text = io.StringIO()
    write_trial_csv(trial, SCENE_KINDS[kind], text)
    return text.getvalue().encode()
