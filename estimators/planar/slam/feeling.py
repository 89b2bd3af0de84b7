"""What a sweep says without any outline: how the object moved, and where its wall was.

A sliding probe's force lies on the edge of the friction cone, which gives the wall's normal. The
limit surface gives the way in which the object goes, and it goes as far as keeps the two in touch.
A sticking probe hides the normal within the cone, but then any normal gives the same motion.
"""

import math
from dataclasses import dataclass

import numpy as np

from estimators.graph.sigma_points import Line, SigmaPoints
from estimators.planar.calibrating import unknowns as at
from estimators.planar.calibrating.mechanics import Loading, cones, offsets_of, vectors_at
from estimators.planar.calibrating.motion import Motion, pose_noise
from estimators.planar.calibrating.parameters import STATED_PUSH
from estimators.planar.slam.parameters import SlamParameters
from estimators.planar.slam.sweeps import Sweep
from scenes.arrays import Complexes, Floats
from scenes.planar.scene import PlanarScene

_SLIP_BLUR = 0.25  # radians between the probe's way and the wall's, at which it may yet stick
_TREMOR = 0.0005  # metres of travel that may be the probe's own noise
_TIP_NOISE = 0.00005  # metres in a sweep's advance
_LEAST_LOAD = 0.01  # newtons
_HEAD_ON_POWER = 4  # so that a probe which mostly slides counts for nothing
_ONSET = 0.5  # share of its first step by which the beginning of a contact is in doubt


@dataclass(frozen=True, eq=False)
class Touch:
    """A piece of wall in the object's frame: x, y and the angle of its outward normal."""

    value: Floats
    slope: Floats
    """(3, N) against the state."""
    angle_variance: float

    def moved_by(self, change: Floats) -> "Touch":
        """After that `change` (N,) of the state."""
        return Touch(self.value + self.slope @ change, self.slope, self.angle_variance)


class Feeling:
    """The mechanics of one sweep, given the `state` (N,) at its start."""

    def __init__(self, scene: PlanarScene, sweep: Sweep, state: Floats) -> None:
        self._scene, self._sweep = scene, sweep
        self._radii = scene.probe_radii[list(sweep.probes)]
        self._sides, self.shift = np.zeros(len(sweep.probes)), np.zeros(3)
        rough = self._loading(state[None], sweep.forces)
        walls = rough.twists(sweep.forces).velocity_at(rough.points)[0]
        slips = np.angle(sweep.moves * walls.conj())
        self._sides = np.tanh(slips / _SLIP_BLUR) * np.minimum(abs(sweep.moves) / _TREMOR, 1) ** 2
        self.shift = self._shifts(state[None], sweep.forces)[0]
        """(3,) the change of pose."""

    def motion(self, sigma: SigmaPoints, settings: SlamParameters) -> Motion:
        sweep, outline = self._sweep, self._scene.outline
        line = sigma.line(self._shifts(sigma.points, sweep.forces))
        x, y, turn = line.value
        distance = math.hypot(x, y, outline.pressure_radius * turn)
        nudges = np.kron(np.eye(len(sweep.probes)), [[1], [1j]]) * self._force_noise(settings)
        means = sigma.points[:1].repeat(len(nudges), axis=0)
        scatter = self._shifts(means, sweep.forces + nudges) - line.value
        loading = self._loading(means[:1], sweep.forces)
        twists = loading.twists(sweep.forces)
        # How far the object goes for each metre by which the probes press further in.
        yielding = loading.pose_rates(twists)[0] * loading.advances(twists, -loading.normals)[0]
        depth = settings.lean_noise**2 * STATED_PUSH * sweep.travel + _TIP_NOISE**2
        depth += sweep.is_first * (_ONSET * sweep.travel / sweep.readings) ** 2
        noise = depth * np.outer(yielding, yielding) + scatter.T @ scatter + line.leftover
        return Motion(line.value, line.slope, noise + self._wander(distance, settings), distance)

    def _wander(self, distance: float, settings: SlamParameters) -> Floats:
        """(3, 3). A poked object pivots about its feet, which no limit surface foresees."""
        head_on = min(distance / (self._sweep.travel + _TREMOR), 1.0) ** _HEAD_ON_POWER
        variance = (settings.wander**2 + head_on * settings.poke_wander**2) * distance / STATED_PUSH
        return pose_noise(self._scene.outline, variance)

    def touches(self, sigma: SigmaPoints, settings: SlamParameters) -> list[Touch]:
        """`sigma` spans the belief at the sweep's end."""
        sweep, states = self._sweep, sigma.points.copy()
        states[:, at.POSE] -= self.shift
        loading, halfway = self._loading(states, sweep.forces), self._halfway(states)
        turns = np.exp(1j * halfway[:, 2, None])
        points = (loading.points - vectors_at(halfway, 0)) / turns
        normals = loading.normals / turns
        angles = np.angle(normals[0]) + np.angle(normals / normals[0])
        hidden = (1 - self._sides**2) * cones(states[:1]) ** 2 / 3
        noise = self._force_noise(settings) / abs(sweep.forces)
        variances = hidden + noise**2 + settings.lean_noise**2
        values = np.stack([points.real, points.imag, angles], axis=-1)
        lines = [sigma.line(values[:, column]) for column in range(len(sweep.probes))]
        return [
            Touch(line.value, line.slope, own) for line, own in zip(lines, variances, strict=True)
        ]

    def log_limit(self, sigma: SigmaPoints) -> Line:
        """The logarithm of the force that would slide the object without turning it.

        A sliding load lies on the limit surface, so the longer the lever, the less a push takes.
        """
        sweep = self._sweep
        velocities = self._loading(sigma.points, sweep.forces).twists(sweep.forces).velocity
        totals = (sweep.forces - offsets_of(sigma.points, sweep.probes)).sum(axis=1, keepdims=True)
        return sigma.line(np.log((abs(totals) + _LEAST_LOAD) / (abs(velocities) + 1e-6)))

    def contacts(self, state: Floats) -> Floats:
        """(C, 4) the points and the forces on the probes there, in the world."""
        sweep = self._sweep
        points = self._loading(state[None], sweep.forces).points[0]
        points += sweep.starts + sweep.moves - sweep.tips
        forces = sweep.forces - offsets_of(state[None], sweep.probes)[0]
        return np.column_stack([points.real, points.imag, forces.real, forces.imag])

    def _force_noise(self, settings: SlamParameters) -> float:
        return settings.reading_noise / math.sqrt(self._sweep.readings)

    def _halfway(self, states: Floats) -> Floats:
        halfway = states.copy()
        halfway[:, at.POSE] += self.shift / 2
        return halfway

    def _loading(self, states: Floats, forces: Complexes) -> Loading:
        offsets = offsets_of(states, self._sweep.probes)
        leans = self._sides * cones(states)[:, None]
        normals = np.exp(1j * (np.angle(forces - offsets) - leans))
        reaches = self._radii + states[:, at.STANDOFF, None]
        points = self._sweep.tips + vectors_at(states, at.MISALIGNMENT) - reaches * normals
        return Loading(self._scene.outline, self._halfway(states), offsets, points, normals)

    def _shifts(self, states: Floats, forces: Complexes) -> Floats:
        loading = self._loading(states, forces)
        twists = loading.twists(forces)
        return np.asarray(loading.advances(twists, self._sweep.moves) * loading.pose_rates(twists))
