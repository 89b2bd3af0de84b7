"""A controller that slides a probe anticlockwise round an object, by its force readings alone."""

import cmath
import math

import numpy as np

from scenes.arrays import Floats
from scenes.planar.poses import transform
from scenes.planar.scene import PlanarScene

_RUN_UP = 0.03  # metres from which it starts
_LEAN = math.pi / 2 + 0.5  # radians from the force to the way that it goes
_SMOOTHING = 0.0008  # metres of travel over which the force is averaged
_FEELS = 5.0  # sigmas of the sensor's noise
_CURL, _UNCURLING = 0.003, 0.1  # metres of radius after it loses touch, and more for each metre


class ContourFollower:
    def __init__(self, scene: PlanarScene, world_T_object: Floats) -> None:
        staging, probe = scene.simulation, scene.probes[0]
        reach = scene.outline.radius + probe.radius + _RUN_UP
        self.start = np.asarray(transform(world_T_object, scene.outline.centroid) - [reach, 0.0])
        """(2,) clear of the object on its -x side."""
        self._stride, self._curl = staging.speed / staging.rate, _CURL + probe.radius / 2
        self._threshold = _FEELS * staging.force_noise
        self._heading, self._force, self._free_for = 0.0, 0j, math.inf

    def step(self, force: Floats) -> Floats:
        """(2,) the probe's next move, given the latest force on it."""
        if math.hypot(*force) > self._threshold:
            gain = 1.0 if self._free_for else -math.expm1(-self._stride / _SMOOTHING)
            self._force += gain * (complex(*force) - self._force)
            self._heading, self._free_for = cmath.phase(self._force) + _LEAN, 0.0
        else:  # past a corner it curls back in a widening spiral; before any touch it goes straight
            self._free_for += self._stride
            self._heading += self._stride / (self._curl + _UNCURLING * self._free_for)
        return self._stride * np.array([math.cos(self._heading), math.sin(self._heading)])
