"""Packs an input with all that it needs, so that a worker needs none of our files."""

import pickle
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from app.folder import Folder, is_folder_of_trials
from app.inputs import (
    LARGEST_SEED,
    Input,
    Source,
    fitted,
    read_recording,
    required_scene,
    scenes_to_simulate,
    simulated,
)
from app.warm_up import rehearsal_for, warm_up
from scenes.arm.scene import ArmScene
from scenes.errors import InputError
from scenes.planar.scene import PlanarScene, Probe
from scenes.samples import Trial
from scenes.scene_file import Scene, bundle_of, changed_scene
from scenes.scene_files import Bundle

SIMULATED_SEEDS = 12


def lacks_truth(source: Source) -> InputError:
    return InputError(f"{source.location}: it has no truth to compare with. Leave it out.")


@dataclass(frozen=True, eq=False)
class Parcel:
    scene: Bundle
    content: Trial | Bundle
    """A recording, or the scene to simulate."""
    probes: tuple[Probe, ...] = ()
    """Those that the recording implies, should the scene have no pusher."""

    @classmethod
    def of(cls, source: Source) -> "Parcel":
        if source.is_simulated:
            staged, scene = scenes_to_simulate(source)
            return cls(bundle_of(scene), bundle_of(staged))
        read = read_recording(source)
        known = required_scene(source, read)
        if read.trial.truth is None:
            raise lacks_truth(source)
        assert read.scene_source is not None
        probes = known.probes if isinstance(known, PlanarScene) else ()
        return cls(bundle_of(read.scene_source), replace(read.trial, raw={}), probes)

    def as_bytes(self) -> bytes:
        """For our own workers only: no file is ever unpickled."""
        return pickle.dumps(self, protocol=5)

    def load_scene(self, changes: Mapping[str, float]) -> Scene:
        scene = changed_scene(self.scene, changes)
        if isinstance(scene, PlanarScene) and not (scene.hand or scene.probes):
            return replace(scene, probes=self.probes)
        return scene

    def open(self, source: Source, changes: Mapping[str, float]) -> Input:
        scene = self.load_scene(changes)
        warm_up(rehearsal_for(scene))
        if isinstance(scene, ArmScene):
            scene.build_field()
        if isinstance(self.content, Trial):
            return fitted(source, scene, self.content)
        is_same = self.content.files == self.scene.files
        return simulated(source, scene if is_same else changed_scene(self.content, changes), scene)


def trials_of(sources: Sequence[Source], seeds: int | None = None) -> list[Source]:
    """Folders give their recordings. Each then runs with so many seeds, from its own on."""
    trials = []
    for source in sources:
        members = [source]
        if not source.is_simulated and is_folder_of_trials(source):
            folder = Folder(source)
            members = [folder.source_of(index) for index in range(len(folder.entries))]
        count = seeds or (SIMULATED_SEEDS if source.is_simulated else 1)
        trials += [
            replace(member, seed=(member.seed + k) % (LARGEST_SEED + 1))
            for member in members
            for k in range(count)
        ]
    return list(dict.fromkeys(trials))
