"""How far a path of the object, under some mistakes, is from what the sensors say.

Everything has a leading batch axis B, so that one call gives all finite differences.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from estimators.planar.setup_fit.knots import Knots, Sightings
from scenes.arrays import Complexes, Floats, Integers
from scenes.planar.boundary import point_gaps
from scenes.planar.scene import PlanarScene
from scenes.spaces import wrap

# The errors of the set-up that all trials share. Each is what the correction would be.
CAMERA_X, CAMERA_Y, CAMERA_TURN = 0, 1, 2  # about the middle of the sightings
ORIGIN_X, ORIGIN_Y, ORIGIN_TURN = 3, 4, 5  # the outline's frame, in the tracked frame
DELAY, LOG_SIZE, LOG_CONE = 6, 7, 8
_PER_PROBE = 9  # each one's turn of the force; then each one's change of radius
# Each trial has OWN errors of its own: the camera's x, y and turn, and the probes' standoff.
STANDOFF, OWN = 3, 4

USUAL_CONE = 0.3  # radians
_GAP_NOISE, _DEPTH_NOISE = 0.0007, 0.0015  # metres: in contact, and inside while feeling nothing
_LEAN_NOISE, _SLIP_NOISE = 0.12, 0.1  # radians
_FORCE_NOISE = 0.12  # newtons, which blur the direction of a light force
_HEADING_NOISE, _TURNING_NOISE = 0.15, 0.3  # as shares of the travel
_FAR = 15.0  # sigmas from the outline, beyond which a probe is simply not touching
_CREEP = 1e-4  # metres in any step
_CAMERA_FLOOR = 0.25  # of its noise, which no mean of real samples goes below
# Real errors last. Contact counts once for so many metres of travel, or for so many seconds.
_MEMORY, _RESTING_MEMORY = 0.01, 2.0


def force_turn(probe: int) -> int:
    return _PER_PROBE + 2 * probe


def radius_change(probe: int) -> int:
    return _PER_PROBE + 2 * probe + 1


class State(NamedTuple):
    poses: Floats
    """(B, K, 3) of the outline's frame."""
    shared: Floats
    own: Floats
    """(B, trials, OWN)."""


@dataclass(frozen=True, eq=False)
class Block:
    """Residuals (B, N), in sigmas. Each depends on the poses at its knot and the one before."""

    name: str
    values: Floats
    knots: Integers
    weights: Floats


class Residuals:
    def __init__(self, scene: PlanarScene, knots: Knots, sightings: Sightings) -> None:
        self.scene, self.knots, self.sightings = scene, knots, sightings
        self.size = force_turn(len(scene.probes))
        self.pivot = complex(*sightings.poses[:, :2].mean(axis=0)) if len(sightings.times) else 0j
        self._travel = travel = knots.travel
        seconds = np.diff(knots.times, prepend=knots.times[0])
        self._weights = (travel / _MEMORY + seconds / _RESTING_MEMORY).clip(0.02, 1)
        is_felt = knots.is_pressing.any(axis=1) & knots.is_linked
        self._felt = np.flatnonzero(is_felt)
        self._unfelt = np.flatnonzero(knots.is_linked & ~is_felt)

    def corrected_sightings(self, shared: Floats) -> Floats:
        """(B, S, 3) of the outline's frame, for `shared` (B, size)."""
        seen, turn = self.sightings.poses, shared[:, CAMERA_TURN, None]
        places = self.pivot + (_places(seen) - self.pivot) * np.exp(1j * turn)
        places += _places(shared[:, None, CAMERA_X:])
        places += _places(shared[:, None, ORIGIN_X:]) * np.exp(1j * (seen[:, 2] + turn))
        angles = seen[:, 2] + turn + shared[:, ORIGIN_TURN, None]
        return np.stack([places.real, places.imag, angles], axis=-1)

    def gaps(self, poses: Floats, tips: Complexes, shared: Floats) -> tuple[Floats, Complexes]:
        """(B, N, P) from each probe's surface to the outline, and the outward normals there."""
        turns, size = np.exp(1j * poses[..., 2, None]), np.exp(shared[:, LOG_SIZE, None, None])
        local = (tips - _places(poses)[..., None]) / (turns * size)
        points = np.ascontiguousarray(local).view(float).reshape(-1, 2)
        found = point_gaps(self.scene.outline.boundary, np.zeros((1, 3)), points)[0]
        found = found.reshape(*local.shape, 3)
        radii = self.scene.probe_radii + shared[:, None, radius_change(0) :: 2]
        return size * found[..., 0] - radii, turns * _places(found[..., 1:])

    def blocks(self, state: State) -> list[Block]:
        gaps, normals = self.gaps(state.poses, self.knots.tips, state.shared)
        gaps -= state.own[:, self.knots.trials, STANDOFF, None]
        return [
            self._camera(state),
            *self._touches(gaps),
            *self._felt_pushes(state, normals),
            *self._other_steps(state, gaps),
        ]

    def _camera(self, state: State) -> Block:
        """A sighting is the pose as it was a little earlier, with a constant error."""
        seen, times, camera = self.sightings, self.knots.times, self.scene.camera
        taken = seen.times - state.shared[:, DELAY, None]
        firsts, lasts = (np.searchsorted(self.knots.trials, seen.trials + k) for k in (0, 1))
        after = np.searchsorted(times, taken[0]).clip(firsts + 1, lasts - 1)
        shares = ((taken - times[after - 1]) / (times[after] - times[after - 1])).clip(-0.01, 1.01)
        early, late = state.poses[:, after - 1], state.poses[:, after]
        errors = early + shares[..., None] * (late - early) - self.corrected_sightings(state.shared)
        errors += state.own[:, seen.trials, :3]
        errors[..., 2] = wrap(errors[..., 2])
        spreads = np.sqrt(1 / seen.counts[:, None] + _CAMERA_FLOOR**2)
        errors /= spreads * (camera.sigma if camera else 1.0)
        return _block("camera", errors, after, np.ones(len(after)))

    def _touches(self, gaps: Floats) -> list[Block]:
        """A loaded probe is on the outline, and any other is outside it."""
        knots = self.knots
        rows, probes = np.nonzero(knots.is_loaded)
        contact = _block("contact", gaps[:, rows, probes] / _GAP_NOISE, rows, self._weights[rows])
        rows, probes = np.nonzero(knots.is_down & ~knots.is_loaded)
        depths = np.minimum(gaps[:, rows, probes], 0) / _DEPTH_NOISE
        return [contact, _block("depth", depths, rows, self._weights[rows])]

    def _felt_pushes(self, state: State, normals: Complexes) -> list[Block]:
        """The limit surface gives the way that the object goes, and Coulomb's law the slip."""
        rows, knots = self._felt, self.knots
        travel, weights = self._travel[rows], self._weights[rows]
        centres, shifts, turns = self._steps(state, rows)
        radius = self.scene.outline.pressure_radius
        forces = knots.forces[rows] * np.exp(1j * state.shared[:, None, force_turn(0) :: 2])
        normals = (normals[:, rows] + normals[:, rows - 1]) / 2
        arms = knots.tips[rows] - knots.moves[rows] / 2 - centres[..., None]
        arms -= normals * self.scene.probe_radii
        total, moment = -forces.sum(axis=2), -(arms.conj() * forces).imag.sum(axis=2)
        load = np.stack([total.real, total.imag, moment / radius], axis=-1)
        load /= np.linalg.norm(load, axis=-1, keepdims=True) + 1e-12
        step = np.stack([shifts.real, shifts.imag, radius * turns], axis=-1)
        astray = step - (step * load).sum(axis=-1, keepdims=True).clip(0) * load
        blur = _FORCE_NOISE / (abs(knots.forces[rows].sum(axis=1)) + _FORCE_NOISE)
        shares = np.hypot([_HEADING_NOISE, _HEADING_NOISE, _TURNING_NOISE], blur[:, None])
        motion = _block("motion", astray / (shares * travel[:, None] + _CREEP), rows, weights)

        own, probes = np.nonzero(knots.is_pressing[rows])
        normal, move = normals[:, own, probes] + 1e-12, knots.moves[rows[own], probes]
        leans = np.angle(forces[:, own, probes] / normal)
        drag = move - shifts[:, own] - 1j * turns[:, own] * arms[:, own, probes]
        slips = -(drag * normal.conj()).imag / travel[own]  # to the side to which friction leans
        cone = USUAL_CONE * np.exp(state.shared[:, LOG_CONE, None])
        blur = _FORCE_NOISE / (abs(knots.forces[rows[own], probes]) + _FORCE_NOISE)
        beyond = np.maximum(abs(leans) - cone, 0) / np.hypot(_LEAN_NOISE, blur)
        unearned = slips * np.maximum(cone - np.sign(slips) * leans, 0) / _SLIP_NOISE
        friction = np.stack([beyond, unearned], axis=-1)
        return [motion, _block("friction", friction, rows[own], weights[own])]

    def _other_steps(self, state: State, gaps: Floats) -> list[Block]:
        """Without a force, the object goes no further than a probe does, and only if touched."""
        rows, radius = self._unfelt, self.scene.outline.pressure_radius
        _, shifts, turns = self._steps(state, rows)
        reach = self._travel[rows] + _CREEP
        shares = np.stack([shifts.real, shifts.imag, radius * turns], axis=-1) / reach[:, None]
        is_pushed = self._travel[rows] > 0
        weights = np.where(is_pushed, self._weights[rows], 1.0)
        rows, pushes = rows[is_pushed], shares[:, is_pushed]
        pushes = pushes / np.sqrt(1 + (pushes**2).sum(axis=-1, keepdims=True))
        nearest = np.minimum(gaps[:, rows], gaps[:, rows - 1])
        nearest = np.where(self.knots.may_push[rows], nearest, np.inf).min(axis=2).clip(0)
        distant = _FAR * np.tanh(nearest / _DEPTH_NOISE / _FAR)
        return [
            _block("rest", shares, self._unfelt, weights),
            _block("reach", distant[..., None] * pushes, rows, self._weights[rows]),
        ]

    def _steps(self, state: State, rows: Integers) -> tuple[Complexes, Complexes, Floats]:
        """(B, N) the centroid halfway through each step, its shift, and the turn."""
        centroid = complex(*self.scene.outline.centroid) * np.exp(state.shared[:, LOG_SIZE, None])
        before, after = state.poses[:, rows - 1], state.poses[:, rows]
        start, end = (_places(p) + centroid * np.exp(1j * p[..., 2]) for p in (before, after))
        return (start + end) / 2, end - start, after[..., 2] - before[..., 2]


def _places(rows: Floats) -> Complexes:
    return np.asarray(rows[..., 0] + 1j * rows[..., 1])


def _block(name: str, values: Floats, knots: Integers, weights: Floats) -> Block:
    """From (B, N) or (B, N, D)."""
    each = values.shape[2] if values.ndim == 3 else 1
    return Block(name, values.reshape(len(values), -1), knots.repeat(each), weights.repeat(each))
