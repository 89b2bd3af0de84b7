"""Joins pieces of wall into a polygon. Planar vectors are complex numbers."""

import cmath
import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from scenes.arrays import Complexes, Flags, Floats
from scenes.planar.outline import Outline, rings

_LINK = 0.09  # of the size: the longest step from one piece to the next on a wall
_GUESS = 0.25  # of the size: the longest stretch that two walls may be extended to close
_CORNER = 0.35  # radians between two normals, beyond which their walls meet in a corner
_STRAY, _WALL = 2, 12  # pieces in a chain that is dropped if it lies beside so long a one
_ONE_SIDED = 0.7  # length of the mean normal
_ROUND = 0.03  # relative spread of the distances from the middle
_UNKNOWN_SPREAD = 0.15  # of the size: the sigma far from any touch
_ARC_STEP, _LEG_POINTS = 0.15, 6  # of a guess: radians round an arc, and points along a wall


class Rim(NamedTuple):
    """A closed line, anticlockwise. Arrays are over its V corners."""

    points: Floats
    sigmas: Floats
    """Of their places across the line."""
    is_felt: Flags


@dataclass(frozen=True, eq=False)
class FeltOutline:
    pieces: Floats
    """(M, 4) x, y, the outward normal's angle and the sigma along it, in the object's frame."""
    size: float
    """The rough diameter, which shapes what has not been touched."""

    @cached_property
    def rim(self) -> Rim:
        """It never crosses itself."""
        if not len(self.pieces):
            points = self.size / 2 * np.exp(1j * np.arange(0, 2 * np.pi, _ARC_STEP))
            sigmas = np.full(len(points), _UNKNOWN_SPREAD * self.size)
            return Rim(_as_rows(points), sigmas, np.zeros(len(points), bool))
        order = self._order()
        stretches = [self._stretch(a, b) for a, b in pairwise([*order, order[0]])]
        points, sigmas, is_felt = map(
            np.array, zip(*(corner for own in stretches for corner in own), strict=True)
        )
        return (
            _untangled(Rim(_as_rows(points), sigmas, is_felt))
            or FeltOutline(self.pieces[:0], self.size).rim
        )

    @property
    def felt_share(self) -> float:
        """Of its length."""
        points, _, is_felt = self.rim
        lengths = np.hypot(*(np.roll(points, -1, axis=0) - points).T)
        return float(lengths[is_felt & np.roll(is_felt, -1)].sum() / lengths.sum())

    @property
    def is_round(self) -> bool:
        radii = abs(self._points - complex(*Outline(self.rim.points).centroid))
        return bool(radii.std() < _ROUND * radii.mean())

    def distance_from_felt(self, point: Floats) -> float:
        """From the rim, if the nearest part of that has been felt. Otherwise zero."""
        points, _, is_felt = self.rim
        nearest = np.hypot(*(points - point).T).argmin()
        return float(is_felt[nearest] * shapely.LinearRing(points).distance(shapely.Point(point)))

    def least_known(self) -> tuple[Floats, Floats]:
        """The point (2,) of the rim that is most in doubt, and the outward normal there."""
        points, sigmas, _ = self.rim
        index = int(sigmas.argmax())
        along = points[(index + 1) % len(points)] - points[index - 1]
        return points[index], along[::-1] * [1, -1] / (np.hypot(*along) + 1e-12)

    @cached_property
    def _points(self) -> Complexes:
        return np.asarray(self.pieces[:, 0] + 1j * self.pieces[:, 1])

    @cached_property
    def _normals(self) -> Complexes:
        return np.asarray(np.exp(1j * self.pieces[:, 2]))

    @cached_property
    def _middle(self) -> complex:
        """Among the walls. While they face one way it lies behind them, and nearer the origin."""
        behind = np.mean(self._points - self.size / 2.5 * self._normals)
        return complex(behind * (1 - abs(self._normals.mean()) ** 2 / 2))

    @property
    def _is_one_sided(self) -> bool:
        """All that has been felt faces much the same way."""
        return bool(abs(self._normals.mean()) > _ONE_SIDED)

    def _order(self) -> list[int]:
        """The longest chain, and of each other one what lies in a gap, as seen from the middle."""
        chains = sorted(self._chains(), key=len, reverse=True)
        has_walls = len(chains[0]) > _WALL
        if has_walls and self._is_closed(chains[0]):
            return chains[0]
        bearings = np.angle(self._points - self._middle)
        is_covered, kept = np.zeros(len(bearings), bool), list[list[int]]()
        for chain in chains:
            own = [piece for piece in chain if not is_covered[piece]]
            if not own or (has_walls and len(own) <= _STRAY and self._is_beside(own, kept)):
                continue
            swept = np.unwrap(bearings[own])
            is_covered |= (bearings - swept.min()) % (2 * np.pi) <= np.ptp(swept)
            kept.append(np.array(own)[swept - swept[0] < 2 * np.pi].tolist())
        kept.sort(key=lambda chain: bearings[chain[0]])
        return [piece for chain in kept for piece in chain]

    def _is_closed(self, chain: list[int]) -> bool:
        """Whether its ends join without a guess."""
        return all(is_felt for _, _, is_felt in self._stretch(chain[-1], chain[0]))

    def _is_beside(self, chain: list[int], others: list[list[int]]) -> bool:
        distances = abs(self._points[chain, None] - self._points[np.concatenate(others)])
        return bool(distances.min() < _GUESS * self.size)

    def _chains(self) -> list[list[int]]:
        """Each piece is linked to one ahead of it, the shortest links first."""
        # A little outside the wall, the pieces of one sharp corner come apart.
        places = self._points + _LINK * self.size / 6 * self._normals
        facings = self._normals[:, None] + self._normals
        steps = (places - places[:, None]) * np.exp(-1j * np.angle(facings))
        is_link = (steps.imag > 0) & (abs(steps) < _LINK * self.size) & (abs(facings) > 0.4)
        firsts, seconds = np.nonzero(is_link)
        costs = np.hypot(steps.imag, 2 * steps.real)[firsts, seconds]
        by_head = {piece: [piece] for piece in range(len(places))}
        by_tail = dict(by_head)
        for link in costs.argsort().tolist():
            behind, ahead = by_tail.get(firsts[link]), by_head.get(seconds[link])
            if behind and ahead and behind is not ahead:
                del by_tail[behind[-1]], by_head[ahead[0]]
                behind += ahead
                by_tail[behind[-1]] = behind
        return list(by_head.values())

    def _stretch(self, first: int, second: int) -> list[tuple[complex, float, bool]]:
        """The corners of a `Rim` from one piece up to, but not including, the next."""
        start, end = complex(self._points[first]), complex(self._points[second])
        sigma, way = float(self.pieces[first, 3]), self._walls_between(first, second)
        if way and sum(abs(b - a) for a, b in pairwise(way)) < _GUESS * self.size:
            return [(point, sigma, True) for point in way[:-1]]
        is_way_round = not way and self._is_one_sided and self._span(start, end) <= 0
        if not is_way_round and abs(end - start) < _LINK * self.size:
            return [(start, sigma, True)]
        legs = [np.linspace(a, b, _LEG_POINTS, endpoint=False) for a, b in pairwise(way)]
        points = np.concatenate(legs)[1:] if way else self._arc(start, end, is_way_round)
        distances = np.minimum(abs(points - start), abs(points - end))
        sigmas = sigma - _UNKNOWN_SPREAD * self.size * np.expm1(-2 * distances / self.size)
        guesses = zip(points.tolist(), sigmas.tolist(), strict=True)
        return [(start, sigma, True), *((point, doubt, False) for point, doubt in guesses)]

    def _walls_between(self, first: int, second: int) -> list[complex]:
        """Both pieces, with the corner in which their walls meet. Empty if they do not join up."""
        start, end = complex(self._points[first]), complex(self._points[second])
        before, after = complex(self._normals[first]), complex(self._normals[second])
        turn = cmath.phase(after / before)
        if abs(turn) <= _CORNER:
            chord = (end - start) / (before + after)
            return [start, end] if abs(chord.real) < _CORNER * chord.imag else []
        ahead = ((end - start) / after).real / math.sin(turn)
        corner = start + ahead * 1j * before
        beyond = ((end - corner) / after).imag
        return [start, corner, end] if min(ahead, beyond) > 0 and ahead + beyond < self.size else []

    def _span(self, start: complex, end: complex) -> float:
        """Radians anticlockwise round the middle, within half a turn."""
        return cmath.phase((end - self._middle) * (start - self._middle).conjugate())

    def _arc(self, start: complex, end: complex, is_way_round: bool) -> Complexes:
        """A guess at what lies between, round the middle. It bulges to the rough size if long."""
        first, last = start - self._middle, end - self._middle
        span = self._span(start, end)
        if span < -_CORNER or is_way_round:
            span += 2 * np.pi
        shares = np.linspace(0, 1, 3 + int(abs(span) / _ARC_STEP))[1:-1]
        radii = abs(first) + shares * (abs(last) - abs(first))
        radii += np.sin(np.pi * shares) * min(abs(span) / np.pi, 1) ** 2 * (self.size / 2 - radii)
        return np.asarray(self._middle + radii * np.exp(1j * (np.angle(first) + shares * span)))


def _as_rows(points: Complexes) -> Floats:
    return np.column_stack([points.real, points.imag])


def _untangled(rim: Rim) -> Rim | None:
    """Its largest loop. None if it has no area."""
    if len(rim.points) < 3:
        return None
    polygon = shapely.Polygon(rim.points)
    if polygon.is_valid and polygon.exterior.is_ccw:
        return rim
    parts = shapely.get_parts(shapely.make_valid(polygon, method="structure", keep_collapsed=False))
    if not len(parts) or not shapely.area(parts).max():
        return None
    points = rings(parts[shapely.area(parts).argmax()])[0]
    nearest = np.linalg.norm(points[:, None] - rim.points, axis=2).argmin(axis=1)
    return Rim(points, rim.sigmas[nearest], rim.is_felt[nearest])
