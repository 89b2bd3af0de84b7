"""Opens a recording or a simulation, ready for estimators."""

from collections.abc import Callable
from dataclasses import replace

from app.kinds.registry import kind_of
from app.opening.recordings import Read, read_recording, required_scene
from app.opening.scene_options import on_given_table, scene_for
from app.opening.simulations import scenes_to_simulate, simulated
from app.running.input import Input
from app.sources import RecordingSource, RepeatableSource, SimulationSource
from scenes.kind import Scene
from scenes.progress import Progress, silently

Prepare = Callable[[Scene], None]
"""It is given the scene before any of its kernels is needed."""


def open_input(
    source: RepeatableSource, progress: Progress = silently, prepare: Prepare = lambda scene: None
) -> Input:
    if isinstance(source, RecordingSource):
        return input_of(source, read_recording(source, progress), prepare)
    assert isinstance(source, SimulationSource)
    staged_source, scene_source = scenes_to_simulate(source)
    staged = scene_for(source, staged_source)
    scene = on_given_table(source, scene_for(source, scene_source) if source.scene else staged)
    prepare(staged)
    return replace(simulated(source, staged, scene, progress), scene_source=scene_source)


def input_of(source: RecordingSource, read: Read, prepare: Prepare = lambda scene: None) -> Input:
    scene = required_scene(source, read)
    input = kind_of(scene).fitted(source, scene, read.trial)
    prepare(scene)
    prepared = kind_of(scene).prepared(input.scene)
    return replace(input, scene=prepared, scene_source=read.scene_source)
