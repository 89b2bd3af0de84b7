"""Tells whether a recording shows an object that is pushed over a table."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from devices.recordings.channels import Recording
from devices.recordings.formats import RecordingFile
from devices.recordings.joined import JoinedFiles
from devices.recordings.mapped import mapped
from devices.recordings.proposal import proposed_mapping
from scenes.errors import InputError, UnclearMeshError
from scenes.kinds import SCENE_KINDS
from scenes.samples import CAMERA, height_stream
from scenes.streams import Role

_MOVED, _LEVEL = 0.01, 0.005  # metres


def shows_a_push(file: RecordingFile | JoinedFiles) -> bool | None:
    """None if it may: a probe keeps its height, but nothing sees the object."""
    if not file.takes_mapping:
        return file.kind == "planar"
    with suppress(InputError):
        file.trial("touch")
        return False
    try:
        return is_push_in(file.channels())
    except InputError:
        return False


def is_push_in(recording: Recording) -> bool | None:
    try:
        trial = mapped(recording, proposed_mapping(recording, "planar"))
    except InputError:
        return False
    seen = trial.truth or trial.streams.get(CAMERA)
    if seen:
        low, high = np.quantile(seen.values[:, :2], [0.05, 0.95], axis=0)
        return bool(np.linalg.norm(high - low) > _MOVED)
    offered = SCENE_KINDS["planar"].offered
    on_table = [i.name for i in offered if i.role is Role.PUSHER and i.form.is_planar]
    pushers = [name for name in on_table if name in trial.streams]
    heights = [trial.streams.get(height_stream(name)) for name in pushers]
    is_level = all(not item or np.ptp(item.values) < _LEVEL for item in heights)
    return None if pushers and is_level else False


def unclear_mesh(where: Path, mesh: str, is_push: bool | None) -> UnclearMeshError:
    return UnclearMeshError(
        f"{where}: it {'shows' if is_push else 'may show'} a push, but a mesh alone stands for a "
        f"fixed object. Make a scene from {Path(mesh).name} with Scene > New, or write a file with "
        'kind = "planar", object.mesh and a [[probe]].',
        mesh,
        "planar" if is_push else None,
    )
