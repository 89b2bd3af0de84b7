"""What a mapping would make of a recording."""

from dataclasses import dataclass, replace

import numpy as np

from app.kinds.registry import kind_of
from app.opening.inspection import summary_of
from app.sources import RecordingSource
from devices.recordings.channels import Recording
from devices.recordings.health import faults_of
from devices.recordings.mapped import mapped
from devices.recordings.mapping import Mapping
from devices.recordings.sampling import sample_of
from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.facts import LEAST_FORCE
from scenes.kind import Scene
from scenes.kinds import any_stream
from scenes.samples import Trial
from scenes.streams import PLANAR_POSE

_PATH_POINTS, _ARROWS = 400, 6
_ANY_RATE = 30.0  # Hz; a path is the same at any


@dataclass(frozen=True, eq=False)
class Path:
    """As seen from above."""

    places: Floats
    """(N, 2)."""
    arrows: Floats
    """(K, 4) some places, each with a pose's heading or the force there, of length one at most."""


@dataclass(frozen=True, eq=False)
class Preview:
    results: dict[str, str]
    """For each stream, its rate and duration."""
    paths: dict[str, Path]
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
    paths = _paths_of(trial, mapping.kind)
    warnings: list[str] = [*trial.warnings, *faults_of(trial, mapping.kind)]
    try:
        if scene:
            kind_of(scene).fitted(RecordingSource(recording.path.name), scene, trial)
    except InputError as error:
        return Preview(results, paths, warnings, str(error))
    return Preview(results, paths, warnings)


def sketches_of(recording: Recording, mappings: list[Mapping]) -> list[dict[str, Path]]:
    """The paths that each would give, from a sample of the recording."""
    sample = sample_of(recording)
    return [preview(sample, replace(item, rate=_ANY_RATE), None).paths for item in mappings]


def _paths_of(trial: Trial, kind: str) -> dict[str, Path]:
    streams, paths = trial.with_truth, {}
    declared = [*filter(None, (any_stream(name, kind) for name in streams))]
    forces = {item.at: streams[item.name] for item in declared if item.at and not item.is_carried}
    for item in (item for item in declared if item.is_placed and item.quantity == "length"):
        stream = streams[item.name]
        rows = np.linspace(0, len(stream) - 1, _ARROWS).astype(int)
        ways = np.zeros((len(rows), 2))
        if item.form is PLANAR_POSE:
            ways = np.c_[np.cos(stream.values[rows, 2]), np.sin(stream.values[rows, 2])]
        elif force := forces.get(item.name):
            ways = force.values[[max(force.index_at(t), 0) for t in stream.times[rows]], :2]
            ways = ways / max(np.linalg.norm(ways, axis=1).max(), LEAST_FORCE)
        places = stream.values[:: 1 + len(stream) // _PATH_POINTS, :2]
        paths[item.name] = Path(places, np.c_[stream.values[rows, :2], ways])
    return paths
