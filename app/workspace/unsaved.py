"""Keeps what exists only in memory, when something else takes its place."""

import hashlib
from contextlib import suppress
from pathlib import Path
from time import strftime

import numpy as np

from app.running.input import Input
from app.saving.recent import remember_source
from app.saving.safe_writing import write_unless_other
from app.saving.settings import settings_folder
from app.saving.trials import trial_as
from app.sources import RigSource, SandboxSource, source_at
from app.workspace.rig_draft import RigDraft
from devices.emulators.demo import DEMO_RIGS
from scenes.errors import InputError
from scenes.text import read_text

_MOST_KEPT = 20  # files
_STIRRED = 0.005  # metres or radians, by which a sandbox that was used has changed


def kept_folder() -> Path:
    return settings_folder() / "kept"


def keep_rig(source: RigSource) -> str | None:
    """Unless its file says the same, or it is the demo. Returns a sentence for the user."""
    if source.location in DEMO_RIGS or (
        source.path.is_file() and read_text(source.path) == source.rig
    ):
        return None
    digest = hashlib.sha256(source.rig.encode()).hexdigest()[:8]
    path = kept_folder() / f"{source.stem}-{digest}.toml"
    text = RigDraft(source.rig, source.path).moved_to(path).text
    return _keep("rig", path, text.encode())


def keep_sandbox(input: Input) -> str | None:
    """If the user has done anything in it."""
    if not (isinstance(input.source, SandboxSource) and _was_used(input, input.source)):
        return None
    path = kept_folder() / f"{input.source.stem}-{strftime('%Y%m%d-%H%M%S')}.mcap"
    return _keep("sandbox", path, trial_as(path, input.trial, input.scene.kind, input.scene_source))


def _was_used(input: Input, source: SandboxSource) -> bool:
    truth = input.trial.truth
    has_moved = bool(truth and np.ptp(truth.values, axis=0).max() > _STIRRED)
    return has_moved or bool(source.own_touches)


def _keep(what: str, path: Path, content: bytes) -> str:
    try:
        if not path.exists():
            write_unless_other(path, content, is_forced=False)
        remember_source(source_at(str(path)))
        with suppress(OSError):
            by_age = sorted(kept_folder().iterdir(), key=lambda file: file.stat().st_mtime)
            for old in by_age[:-_MOST_KEPT]:
                old.unlink()
    except InputError as error:
        return f"The {what} could not be kept: {error}"
    return f"The {what} was kept as {path.name}. File > Open recent brings it back."
