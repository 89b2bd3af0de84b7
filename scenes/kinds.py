"""The kinds of scene. In this layer and in `devices`, only this module names them all."""

from scenes.arm.kind import ARM
from scenes.kind import Scene, SceneKind
from scenes.planar.kind import PLANAR
from scenes.progress import Progress, silently
from scenes.samples import Trial
from scenes.streams import StreamType
from scenes.touch.kind import TOUCH

SCENE_KINDS: dict[str, SceneKind] = {kind.name: kind for kind in (PLANAR, TOUCH, ARM)}
USUAL_KIND = PLANAR.name
"""Of a file that does not say."""


def simulate(scene: Scene, seed: int = 0, progress: Progress = silently) -> Trial:
    """A trial with its truth. The same scene and seed give the same trial."""
    return SCENE_KINDS[scene.kind].simulate(scene, seed, progress)


def stream_in(scene: Scene, name: str) -> StreamType | None:
    """One that it declares, or one of its kind's that every scene may have."""
    if declared := scene.streams.get(name):
        return declared
    general = SCENE_KINDS[scene.kind].stream(name)
    return general if general and not general.part else None


def any_stream(name: str, kind: str | None = None) -> StreamType | None:
    """As `kind` knows it; without that, as the first kind does that has it."""
    kinds = [SCENE_KINDS[kind]] if kind else SCENE_KINDS.values()
    return next(filter(None, (item.stream(name) for item in kinds)), None)
