"""Scenes in which a fixed object is touched."""

from collections.abc import Callable
from dataclasses import replace

from scenes.kind import SceneKind, Streams
from scenes.samples import CONTACTS, TRUTH
from scenes.touch.contacts import ContactReader
from scenes.touch.reader import read_touch_scene
from scenes.touch.scene import TouchScene
from scenes.touch.simulator import simulate
from scenes.touch.streams import STREAMS


def _touches_only(scene: TouchScene) -> Callable[[Streams], Streams]:
    """So that a search starts only when there is a new touch."""
    reader = ContactReader(scene.threshold)

    def filtered(arrived: Streams) -> Streams:
        found = {TRUTH: arrived.get(TRUTH), CONTACTS: reader.read(arrived)}
        return {name: stream for name, stream in found.items() if stream}

    return filtered


TOUCH = SceneKind(
    name="touch",
    streams=STREAMS,
    marks=("tool_q",),
    header="x,y,z,nx,ny,nz",
    usual_columns="x, y and z",
    read=read_touch_scene,
    simulate=lambda scene, seed, progress: simulate(scene, seed),
    scaled=lambda scene, factor: replace(scene, mesh=scene.mesh.scaled(factor)),
    live_filter=_touches_only,
)
