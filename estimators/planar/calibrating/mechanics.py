"""Pushing, for many states at once.

`states` are (S, N), and planar vectors are complex numbers. Arrays over contacts are (S, C).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from estimators.planar.calibrating import unknowns as at
from estimators.planar.contact_search import Wall
from estimators.planar.hand_touch import Face
from estimators.planar.strokes import Stroke
from scenes.arrays import Complexes, Floats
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


def _friction_centres(outline: Outline, states: Floats, heading: Complexes | complex) -> Complexes:
    """(S, 1) in the object's frame, for a push along the unit vector `heading` in that frame."""
    shifts = vectors_at(states, at.CENTRE)
    shifts += heading * (states[:, at.LEAD, None] + 1j * states[:, at.SPIN, None])
    return np.asarray(complex(*outline.centroid) + outline.pressure_radius * shifts)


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
        self._origins, self._turns = vectors_at(states, 0), np.exp(1j * states[:, 2, None])
        self.points, self.normals = points, normals

    def twists(self, forces: Complexes) -> Twists:
        """The limit surface: a load (f, m) about the centre moves it along (f, m / c^2)."""
        states, loads = self._states, self._offsets - forces  # on the object
        total = loads.sum(axis=1, keepdims=True) + 1e-12
        heading = total / abs(total) / self._turns
        centres = self._origins + self._turns * _friction_centres(self._outline, states, heading)
        moment = ((self.points - centres).conj() * loads).imag.sum(axis=1, keepdims=True)
        # Between two probes the object hardly turns, and force noise would only inflate the radius.
        rows = slice(None) if loads.shape[1] == 1 else slice(1)
        radius = self._outline.pressure_radius * at.radius_factors(
            states[rows, at.LOG_RADIUS, None]
        )
        size = np.hypot(abs(total), moment / radius)
        veered = total * np.exp(1j * states[:, at.VEER, None])
        return Twists(veered / size, moment / (radius**2 * size), centres)

    def pose_rates(self, twists: Twists) -> Floats:
        """(S, 3) the change of pose for each metre along the twists."""
        shifts = twists.velocity_at(self._origins)
        return np.hstack([shifts.real, shifts.imag, twists.spin])

    def advances(self, twists: Twists, moves: Complexes) -> Floats:
        """(S, 1) metres along the twists that keep the probes in touch as they move."""
        approach = np.maximum(
            -(twists.velocity_at(self.points) / self.normals).real, _LEAST_APPROACH
        )
        inwards = -(moves / self.normals).real
        return np.asarray(inwards.sum(axis=1, keepdims=True) / approach.sum(axis=1, keepdims=True))


class Pressing(Loading):
    """The geometry of the contacts under each state, `back` of a step before the present."""

    def __init__(
        self, outline: Outline, states: Floats, contacts: Sequence[Contact], back: float = 0.0
    ) -> None:
        tips = np.array([item.tip - back * item.move for item in contacts])
        places = np.array([item.wall.point for item in contacts])
        radii, angles, bends = np.array([(c.radius, c.wall.angle, c.wall.bend) for c in contacts]).T
        tips, facings = tips + vectors_at(states, at.MISALIGNMENT), np.exp(1j * angles)
        normals = np.exp(1j * states[:, 2, None]) * facings
        offsets = offsets_of(states, [item.probe for item in contacts])
        super().__init__(outline, states, offsets, tips - radii * normals, normals)
        from_walls = ((tips - self._origins) / self._turns - places) / facings
        self.gaps = from_walls.real - radii - states[:, at.STANDOFF, None]
        self._bent_normals = normals * np.exp(1j * bends * from_walls.imag)
        self.tilts: Floats | None = None
        """(S, 1) the angle from a hand's face to the outline. At a corner, it grows with a miss."""
        if face := contacts[0].face:  # a hand has one contact, whose normal is then the face's
            self.normals = self._bent_normals = np.full_like(normals, np.exp(1j * face.angle))
            self.tilts = np.angle(normals / self.normals) + bends * (from_walls.imag + face.miss)

    def leans(self, forces: Complexes) -> Floats:
        """The angles of `forces`, as read, from the outline's normals."""
        return np.asarray(np.angle((forces - self._offsets) / self._bent_normals))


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
    poses = states[:, at.POSE].copy()
    poses[:, :2] -= states[:, at.MISALIGNMENT : at.MISALIGNMENT + 2]
    local_heading = heading / (abs(heading) + 1e-12) * np.exp(-1j * states[:, 2, None])
    centres = _friction_centres(outline, states, local_heading)[:, 0]
    frictions = np.tan(cones(states))
    pressure_radii = outline.pressure_radius * at.radius_factors(states[:, at.LOG_RADIUS])
    return poses, np.column_stack([frictions, pressure_radii, centres.real, centres.imag])


def cones(states: Floats) -> Floats:
    """(S,) the friction cones' half-angles."""
    return np.asarray(np.exp(np.minimum(states[:, at.LOG_CONE], np.log(_WIDEST_CONE))))
