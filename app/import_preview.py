"""What a mapping would make of a recording."""

from dataclasses import dataclass

from app.inputs import Source, fitted
from app.inspection import summary_of
from devices.recordings.channels import Recording
from devices.recordings.health import faults_of
from devices.recordings.mapped import mapped
from devices.recordings.mapping import Mapping
from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.samples import is_height
from scenes.scene_file import Scene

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
    streams, results, paths = (
        trial.with_truth,
        {},
        {},
    )
    for name, stream in streams.items():
        facts = summary_of(name, stream.times)
        results[name] = f"{facts['rate'] or 0:.4g} Hz, {facts['end'] - facts['start']:.4g} s"
        is_place = not (name.startswith(("force", "taxels")) or is_height(name))
        if mapping.kind != "arm" and is_place:
            paths[name] = stream.values[:: 1 + len(stream) // _PATH_POINTS, :2]
    warnings = [*trial.warnings, *faults_of(trial)]
    try:
        if scene:
            fitted(Source(recording.path.name), scene, trial)
    except InputError as error:
        return Preview(results, paths, warnings, str(error))
    return Preview(results, paths, warnings)
