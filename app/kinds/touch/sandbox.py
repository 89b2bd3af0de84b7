"""A sandbox in which the user aims each touch."""

from dataclasses import replace

import numpy as np

from app.running.input import Input
from app.running.manner import Searching
from app.sources import SandboxSource
from scenes.arrays import Floats
from scenes.touch.scene import TouchScene
from scenes.touch.simulator import simulate_rays


def touched_input(source: SandboxSource, scene: TouchScene) -> Input:
    rays = np.array(source.own_touches).reshape(-1, 6)
    return Input(source, scene, simulate_rays(scene, source.seed, rays), Searching())


def with_own_touch(input: Input, ray: Floats) -> Input | None:
    """With one more touch, along a ray (origin, direction). None if that misses the object."""
    source, scene = input.source, input.scene
    assert isinstance(source, SandboxSource) and isinstance(scene, TouchScene)
    rays = (*source.own_touches, tuple(ray.tolist()))
    touched = touched_input(replace(source, own_touches=rays), scene)
    is_hit = all(np.isfinite(item.values).all() for item in touched.trial.streams.values())
    return replace(touched, scene_source=input.scene_source) if is_hit else None
