"""Pushing, for many states at once.

`states` are (S, N), and planar vectors are complex numbers. Arrays over contacts are (S, C).
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from estimators.planar.calibrating import unknowns as at
from estimators.planar.contact_search import Wall
from estimators.planar.hand_touch import Face
from estimators.planar.strokes import Stroke
from scenes.arrays import Complexes, Floats
from scenes.compiled import inner, kernel
from scenes.planar.outline import Outline
from scenes.planar.pushing import push_gently, push_gently_with_hand
from scenes.planar.scene import Hand

_LEAST_APPROACH = 0.3  # of a contact's speed along its normal; less would send the object flying
_WIDEST_CONE = 1.2  # radians


@dataclass(frozen=True)
class Contact:
    """A loaded probe, and the part of the outline that it presses on."""

    probe: int
    radius: float
    tip: complex
    move: complex
    force: complex
    """As read, with the sensor's offset in it."""
    stroke: Stroke
    wall: Wall
    face: Face | None = None


class Twists(NamedTuple):
    """Of unit length, with turning counted at the pressure radius."""

    velocity: Complexes
    """(S, 1) of the centre of friction."""
    spin: Floats
    centre: Complexes

    def velocity_at(self, points: Complexes) -> Complexes:
        return np.asarray(self.velocity + 1j * self.spin * (points - self.centre))


def vectors_at(states: Floats, first: int) -> Complexes:
    """(S, 1)."""
    return np.asarray(states[:, first, None] + 1j * states[:, first + 1, None])


@inner
def _friction_centre(state: Floats, centroid: complex, radius: float, heading: complex) -> complex:
    """In the object's frame, for a push along the unit vector `heading` in the world."""
    passing = heading * cmath.rect(1.0, -state[2]) * complex(state[at.LEAD], state[at.SPIN])
    return centroid + radius * (complex(state[at.CENTRE], state[at.CENTRE + 1]) + passing)


def _support(outline: Outline) -> tuple[complex, float]:
    return complex(*outline.centroid.tolist()), outline.pressure_radius


def offsets_of(states: Floats, probes: Sequence[int]) -> Complexes:
    """(S, C) of those probes' force sensors."""
    return np.hstack([vectors_at(states, at.offset_index(probe)) for probe in probes])


class Loading:
    """How the object moves under forces at `points`, where its outline has those `normals`."""

    def __init__(
        self,
        outline: Outline,
        states: Floats,
        offsets: Complexes,
        points: Complexes,
        normals: Complexes,
    ) -> None:
        self._outline, self._states, self._offsets = outline, states, offsets
        self.points, self.normals = points, normals

    def twists(self, forces: Complexes) -> Twists:
        """The limit surface: a load (f, m) about the centre moves it along (f, m / c^2)."""
        loads = self._offsets - forces  # on the object
        return Twists(*_twists(self._states, *_support(self._outline), self.points, loads))

    def pose_rates(self, twists: Twists) -> Floats:
        """(S, 3) the change of pose for each metre along the twists."""
        return _pose_rates(self._states, *twists)

    def advances(self, twists: Twists, moves: Complexes) -> Floats:
        """(S, 1) metres along the twists that keep the probes in touch as they move."""
        return _advances(twists.velocity_at(self.points), self.normals, moves / self.normals)


@kernel
def _twists(
    states: Floats, centroid: complex, even_radius: float, points: Complexes, loads: Complexes
) -> tuple[Complexes, Floats, Complexes]:
    count, contacts = loads.shape
    velocities, centres = np.empty((count, 1), np.complex128), np.empty((count, 1), np.complex128)
    spins = np.empty((count, 1))
    for s in range(count):
        state, total, moment = states[s], 1e-12 + 0j, 0.0
        for c in range(contacts):
            total += loads[s, c]
        local = _friction_centre(state, centroid, even_radius, total * (1 / abs(total)))
        centres[s, 0] = complex(state[0], state[1]) + cmath.rect(1.0, state[2]) * local
        for c in range(contacts):
            moment += ((points[s, c] - centres[s, 0]).conjugate() * loads[s, c]).imag
        # Between two probes the object hardly turns, and force noise would only inflate the radius.
        log_radius = states[s if contacts == 1 else 0, at.LOG_RADIUS]
        radius = even_radius * at.compiled_radius_factor(log_radius)
        size = math.hypot(abs(total), moment / radius)
        velocities[s, 0] = total * cmath.rect(1 / size, state[at.VEER])
        spins[s, 0] = moment / (radius**2 * size)
    return velocities, spins, centres


@kernel
def _pose_rates(states: Floats, velocities: Complexes, spins: Floats, centres: Complexes) -> Floats:
    rates = np.empty((len(states), 3))
    for s in range(len(states)):
        lever = complex(states[s, 0], states[s, 1]) - centres[s, 0]
        shift = velocities[s, 0] + 1j * spins[s, 0] * lever
        rates[s, 0], rates[s, 1], rates[s, 2] = shift.real, shift.imag, spins[s, 0]
    return rates


@kernel
def _advances(velocities: Complexes, normals: Complexes, moves: Complexes) -> Floats:
    """`velocities` are the contact points'. `moves` are out from each wall, and i times along."""
    advances = np.empty((len(normals), 1))
    for s in range(len(normals)):
        inwards = approach = 0.0
        for c in range(normals.shape[1]):
            approach += max(-(velocities[s, c] * normals[s, c].conjugate()).real, _LEAST_APPROACH)
            inwards -= moves[s, c].real
        advances[s, 0] = inwards / approach
    return advances


class Pressing(Loading):
    """The geometry of the contacts under each state, `back` of a step before the present."""

    def __init__(
        self, outline: Outline, states: Floats, contacts: Sequence[Contact], back: float = 0.0
    ) -> None:
        places = np.array([(c.tip - back * c.move, c.wall.point) for c in contacts])
        walls = np.array(
            [(c.radius, c.wall.angle, c.wall.bend, at.offset_index(c.probe)) for c in contacts]
        )
        offsets, points, normals, self._bent_normals, self.gaps, slides = _contact_geometry(
            states, places, walls
        )
        super().__init__(outline, states, offsets, points, normals)
        self.tilts: Floats | None = None
        """(S, 1) the angle from a hand's face to the outline. At a corner, it grows with a miss."""
        if face := contacts[0].face:  # a hand has one contact, whose normal is then the face's
            self.normals = self._bent_normals = np.full_like(normals, np.exp(1j * face.angle))
            self.tilts = np.angle(normals / self.normals) + contacts[0].wall.bend * (
                slides + face.miss
            )

    def leans(self, forces: Complexes) -> Floats:
        """The angles of `forces`, as read, from the outline's normals."""
        return np.asarray(np.angle((forces - self._offsets) / self._bent_normals))


@kernel
def _contact_geometry(
    states: Floats, places: Complexes, walls: Floats
) -> tuple[Complexes, Complexes, Complexes, Complexes, Floats, Floats]:
    """The sensors' offsets, the points, flat and bent normals, gaps, and slides along the walls."""
    shape = len(states), len(places)
    offsets, points = np.empty(shape, np.complex128), np.empty(shape, np.complex128)
    normals, bent = np.empty(shape, np.complex128), np.empty(shape, np.complex128)
    gaps, slides = np.empty(shape), np.empty(shape)
    for c in range(len(places)):
        radius, angle, bend, offset = walls[c, 0], walls[c, 1], walls[c, 2], int(walls[c, 3])
        wall = places[c, 1] * cmath.rect(1.0, -angle)
        for s in range(len(states)):
            state = states[s]
            tip = places[c, 0] + complex(state[at.MISALIGNMENT], state[at.MISALIGNMENT + 1])
            normal = cmath.rect(1.0, state[2] + angle)
            from_wall = (tip - complex(state[0], state[1])) * normal.conjugate() - wall
            offsets[s, c] = complex(state[offset], state[offset + 1])
            points[s, c], normals[s, c] = tip - radius * normal, normal
            bent[s, c] = normal * cmath.rect(1.0, bend * from_wall.imag)
            gaps[s, c], slides[s, c] = from_wall.real - radius - state[at.STANDOFF], from_wall.imag
    return offsets, points, normals, bent, gaps, slides


def pushed_by_geometry(
    outline: Outline, states: Floats, radii: Floats, ends: Floats, moves: Floats, heading: complex
) -> Floats:
    """(S, 3) the changes of pose as probes without a force reading move to `ends` (C, 2)."""
    poses, traits = _as_pushed(outline, states, heading)
    reaches = radii + states[:, at.STANDOFF, None]
    return push_gently(outline.boundary, reaches, poses, traits, ends - moves, ends) - poses


def pushed_by_hand(
    outline: Outline, states: Floats, hand: Hand, way: Floats, heading: complex
) -> Floats:
    """The same as a hand's whole outline goes from one pose of `way` (2, 3) to the other."""
    poses, traits = _as_pushed(outline, states, heading)
    forwards = np.array([heading.real, heading.imag]) / (abs(heading) + 1e-12)
    poses[:, :2] -= states[:, at.STANDOFF, None] * forwards
    return push_gently_with_hand(outline.boundary, hand.boundary, poses, traits, way) - poses


def _as_pushed(outline: Outline, states: Floats, heading: complex) -> tuple[Floats, Floats]:
    """Poses (S, 3) in the pusher's own reckoning, and mechanics (S, 4) as in `pushing`."""
    direction = complex(heading / (abs(heading) + 1e-12))
    return _pushed_states(states, *_support(outline), direction, np.tan(cones(states)))


@kernel
def _pushed_states(
    states: Floats, centroid: complex, radius: float, heading: complex, frictions: Floats
) -> tuple[Floats, Floats]:
    poses, traits = np.empty((len(states), 3)), np.empty((len(states), 4))
    for s in range(len(states)):
        state = states[s]
        poses[s, 0] = state[0] - state[at.MISALIGNMENT]
        poses[s, 1], poses[s, 2] = state[1] - state[at.MISALIGNMENT + 1], state[2]
        centre = _friction_centre(state, centroid, radius, heading)
        traits[s, 0], traits[s, 2], traits[s, 3] = frictions[s], centre.real, centre.imag
        traits[s, 1] = radius * at.compiled_radius_factor(state[at.LOG_RADIUS])
    return poses, traits


def cones(states: Floats) -> Floats:
    """(S,) the friction cones' half-angles."""
    return np.asarray(np.exp(np.minimum(states[:, at.LOG_CONE], math.log(_WIDEST_CONE))))
