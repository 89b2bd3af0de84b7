"""What a mapping would make of a recording."""

from dataclasses import dataclass

from app.kinds.registry import kind_of
from app.opening.inspection import summary_of
from app.sources import RecordingSource
from devices.recordings.channels import Recording
from devices.recordings.health import faults_of
from devices.recordings.mapped import mapped
from devices.recordings.mapping import Mapping
from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.kind import Scene
from scenes.kinds import any_stream

_PATH_POINTS = 400


@dataclass(frozen=True, eq=False)
class Preview:
    results: dict[str, str]
    """For each stream, its rate and duration."""
    paths: dict[str, Floats]
    """(N, 2) as seen from above."""
    warnings: list[str]
    failure: str = ""


def preview(recording: Recording, mapping: Mapping, scene: Scene | None) -> Preview:
    try:
        trial = mapped(recording, mapping)
    except InputError as error:
        return Preview({}, {}, [], str(error).removeprefix(f"{recording.path}").lstrip(":, "))
    results = {}
    for name, stream in trial.with_truth.items():
        facts = summary_of(name, stream.times)
        results[name] = f"{facts['rate'] or 0:.4g} Hz, {facts['end'] - facts['start']:.4g} s"
    paths = {
        name: stream.values[:: 1 + len(stream) // _PATH_POINTS, :2]
        for name, stream in trial.with_truth.items()
        if (declared := any_stream(name, mapping.kind))
        and declared.is_placed
        and declared.quantity == "length"
    }
    warnings: list[str] = [*trial.warnings, *faults_of(trial, mapping.kind)]
    try:
        if scene:
            kind_of(scene).fitted(RecordingSource(recording.path.name), scene, trial)
    except InputError as error:
        return Preview(results, paths, warnings, str(error))
    return Preview(results, paths, warnings)
