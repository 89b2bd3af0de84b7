"""How the pose changes in one step, as a line in the previous state with Gaussian noise."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from estimators.graph.sigma_points import Line, SigmaPoints
from estimators.planar.calibrating.mechanics import Contact, Pressing, pushed_by_geometry
from estimators.planar.calibrating.unknowns import POSE, Constants, aged
from scenes.arrays import Floats
from scenes.planar.outline import Outline

# The limit surface gives a direction. How far the object goes along it is left to the contact
# factor, so it is uncertain by this many times the probe's travel.
_FREE_ADVANCE = 2.0
_FIRST_ADVANCE = 0.5  # a contact begins at any moment of its first step
_KINK_DISTANCE = 0.01  # metres of pushing for which the line's error stays much the same
_SHORTEST_TRAVEL = 1e-4  # metres; less is the probe's own noise


class Motion(NamedTuple):
    """The pose gains `shift` (3,) + `slope` (3, N) (state - mean) + `noise` (3, 3)."""

    shift: Floats
    slope: Floats
    noise: Floats
    distance: float
    """Metres that the object moves, with turning counted at the pressure radius."""

    @classmethod
    def at_rest(cls) -> "Motion":
        return cls(np.zeros(3), np.zeros((3, 0)), np.zeros((3, 3)), 0.0)

    def transition(
        self, constants: Constants, last: Floats, seconds: float, roughness: float = 1.0
    ) -> tuple[Floats, Floats, Floats]:
        """The whole state (N,) after this motion, its slope in `last`, and its process noise.

        That noise (N, N) is diagonal, but for the pose's block, which is `noise`.
        """
        priors = constants.means, constants.sigmas, constants.distances
        state, slope, noise = aged(*priors, last, float(self.distance), float(seconds), roughness)
        if self.slope.size:
            slope[POSE, : self.slope.shape[1]] += self.slope
        state[POSE] += self.shift
        noise[POSE, POSE] = self.noise
        return state, slope, noise


def motion_from_forces(
    outline: Outline, sigma: SigmaPoints, contacts: Sequence[Contact], seconds: float, is_new: bool
) -> Motion:
    """The slope is taken for the strokes' earlier means, and only the shift for the readings."""
    forces = np.array([item.stroke.earlier_force for item in contacts])
    moves = np.array([seconds * item.stroke.earlier_velocity for item in contacts])
    # After the sigma points come copies of the mean: one with the readings themselves, and two
    # for each force, changed by its scatter along and across itself.
    count, extra = len(sigma.points), 1 + 2 * len(contacts)
    states = np.concatenate([sigma.points, sigma.points[:1].repeat(extra, axis=0)])
    all_forces, all_moves = (row[None].repeat(len(states), axis=0) for row in (forces, moves))
    all_moves[count] = [item.move for item in contacts]
    all_forces[count] = [item.force for item in contacts]
    for column, item in enumerate(contacts):
        first = count + 1 + 2 * column
        all_forces[first : first + 2, column] += item.stroke.scatter()

    pressing = Pressing(outline, states, contacts, back=0.5)
    twists = pressing.twists(all_forces)
    rates, advances = pressing.pose_rates(twists), pressing.advances(twists, all_moves)
    advances *= _FIRST_ADVANCE if is_new else 1.0
    changes = advances * rates
    line, scatter = sigma.line(changes[:count]), changes[count + 1 :] - changes[0]

    travel = max(abs(item.move) for item in contacts)
    slack = rates[0] * travel * (_FIRST_ADVANCE if is_new else _FREE_ADVANCE)
    noise = slack[:, None] * slack + scatter.T @ scatter + _lasting(line.leftover, travel)
    return Motion(changes[count], line.slope, noise, abs(float(advances[0, 0])))


def motion_from_geometry(
    outline: Outline, sigma: SigmaPoints, radii: Floats, tips: Floats, moves: Floats, usual: complex
) -> Motion:
    """For probes (C, 2) that push wherever they meet the outline. `usual` is their mean step."""
    changes = pushed_by_geometry(outline, sigma.points, radii, tips, moves, usual)
    return motion_from_changes(outline, sigma.line(changes), moves, usual)


def motion_from_changes(outline: Outline, line: Line, moves: Floats, usual: complex) -> Motion:
    """`line` is the change of pose that the pushers' `moves` (C, 2) give."""
    travel = float(np.hypot(*moves.T).max())
    x, y, turn = line.value.tolist()
    # A probe that only trembles has a mean step far shorter than its steps.
    distance = math.hypot(x, y, outline.pressure_radius * turn) * min(1.0, abs(usual) / travel)
    return Motion(line.value, line.slope, _lasting(line.leftover, travel), distance)


def pose_noise(outline: Outline, variance: float) -> Floats:
    """(3, 3) from square metres, with turning counted at the pressure radius."""
    return np.diag([1, 1, outline.pressure_radius**-2]) * variance


def _lasting(leftover: Floats, travel: float) -> Floats:
    """The white noise that adds up to as much as an error which repeats from step to step."""
    return leftover * max(1.0, _KINK_DISTANCE / max(travel, _SHORTEST_TRAVEL))
