"""Packs an input with all that it needs, so that a worker needs none of our files."""

import pickle
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from app.kinds.registry import kind_of
from app.opening.folder import recordings_in
from app.opening.recordings import read_recording, required_scene
from app.opening.simulations import scenes_to_simulate, simulated
from app.opening.warm_up import rehearsal_for, warm_up
from app.running.input import Input
from app.sources import RecordingSource, RepeatableSource, SimulationSource, Source
from scenes.errors import InputError
from scenes.kind import Scene
from scenes.limits import LARGEST_SEED
from scenes.samples import Trial
from scenes.scene_file import bundle_of, changed_scene
from scenes.scene_files import Bundle

SIMULATED_SEEDS = 12


def lacks_truth(source: Source) -> InputError:
    return InputError(f"{source.location}: it has no truth to compare with. Leave it out.")


@dataclass(frozen=True, eq=False)
class Parcel:
    scene: Bundle
    content: Trial | Bundle
    """A recording, or the scene to simulate."""
    implies_sensors: bool = False

    @classmethod
    def of(cls, source: RepeatableSource) -> "Parcel":
        if isinstance(source, SimulationSource):
            staged, scene = scenes_to_simulate(source)
            return cls(bundle_of(scene), bundle_of(staged))
        assert isinstance(source, RecordingSource)
        read = read_recording(source)
        required_scene(source, read)
        if read.trial.truth is None:
            raise lacks_truth(source)
        assert read.scene_source is not None
        return cls(bundle_of(read.scene_source), replace(read.trial, raw={}), read.implies_sensors)

    def as_bytes(self) -> bytes:
        """For our own workers only: no file is ever unpickled."""
        return pickle.dumps(self, protocol=5)

    def load_scene(self, changes: Mapping[str, float]) -> Scene:
        scene = changed_scene(self.scene, changes)
        return kind_of(scene).with_implied_sensors(scene) if self.implies_sensors else scene

    def open(self, source: RepeatableSource, changes: Mapping[str, float]) -> Input:
        scene = self.load_scene(changes)
        warm_up(rehearsal_for(scene))
        scene = kind_of(scene).prepared(scene)
        if isinstance(self.content, Trial):
            return kind_of(scene).fitted(source, scene, self.content)
        is_same = self.content.files == self.scene.files
        return simulated(source, scene if is_same else changed_scene(self.content, changes), scene)


def trials_of(
    sources: Sequence[RepeatableSource], seeds: int | None = None
) -> list[RepeatableSource]:
    """Folders give their recordings. Each then runs with so many seeds, from its own on."""
    trials = []
    for source in sources:
        count = seeds or (SIMULATED_SEEDS if source.is_simulated else 1)
        trials += [
            replace(member, seed=(member.seed + k) % (LARGEST_SEED + 1))
            for member in recordings_in(source)
            for k in range(count)
        ]
    return list(dict.fromkeys(trials))
