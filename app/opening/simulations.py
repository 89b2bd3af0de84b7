"""Stages a scene with our simulator."""

from app.kind import Pairing
from app.kinds.registry import kind_of
from app.running.input import Input
from app.sources import RepeatableSource, SandboxSource, SimulationSource
from scenes.errors import InputError
from scenes.kind import Scene
from scenes.kinds import simulate
from scenes.progress import Progress, silently
from scenes.samples import Trial
from scenes.scene_file import SceneSource, is_bare_mesh, load_scene


def scenes_to_simulate(source: SimulationSource) -> tuple[SceneSource, SceneSource]:
    """The one that is staged, and the one that the estimators are told of."""
    staged: SceneSource = source.location
    if is_bare_mesh(staged):
        mesh = load_scene(staged)
        staged = kind_of(mesh).in_metres(source, Pairing(mesh, staged, Trial({}))).scene_source
    return staged, source.scene or staged


def simulated(
    source: RepeatableSource, staged: Scene, scene: Scene, progress: Progress = silently
) -> Input:
    if scene.kind != staged.kind:
        raise InputError(
            f"{scene.name} is a {scene.kind} scene. {source.location} needs a {staged.kind} one."
        )
    if isinstance(source, SandboxSource):
        return kind_of(scene).sandbox(source, scene)
    return kind_of(scene).simulated(source, scene, simulate(staged, source.seed, progress))
