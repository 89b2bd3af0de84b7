"""The outline as small pieces of wall, which are unknowns beside the pose.

Each piece is a point and the angle of its outward normal, in the object's frame. All share one
covariance with the pose and the constants, so coming round to a known piece corrects them all.
"""

import math
from collections import defaultdict
from enum import Enum, auto
from functools import partial

import numpy as np

from estimators.graph.joint_gaussian import JointGaussian
from estimators.planar.slam.feeling import Touch
from estimators.planar.slam.felt_outline import FeltOutline
from estimators.planar.slam.parameters import SlamParameters
from estimators.planar.slam.straight_walls import StraightWall
from scenes.arrays import Flags, Floats, Integers
from scenes.spaces import wrap

_MOST_PIECES = 8  # for each unit of `detail`: an outline eight diameters long
_SAME_ANGLE = 0.4  # radians between two normals that count as much as one spacing between points
_BEND = 0.12  # radians by which a wall may turn between a touch and its nearest piece
_GATE = 11.0  # squared sigmas, of three numbers
_REACH = 2.0  # spacings along a wall; a piece says nothing of what lies further on
_FRESH = 5.0  # spacings of sliding, within which a piece only repeats what the motion has said
_NEW, _TWIN = 0.8, 0.4  # spacings to the nearest piece: for a new one, and for a needless one
_MOST_WINDING = 3 * math.pi  # radians of new wall: half a lap too many
_THICKEST_GHOST = 8.0  # spacings within which a parallel wall is taken for a known one, misplaced


class Verdict(Enum):
    KNOWN = auto()
    NEW = auto()
    CONTRADICTS = auto()


class WallMap:
    def __init__(self, belief: JointGaussian, size: float, settings: SlamParameters) -> None:
        """The pieces follow the unknowns that `belief` has now."""
        self._belief, self._first, self._settings = belief, len(belief.mean), settings
        self.spacing = size / settings.detail
        self._slid, self._previous = 0.0, dict[int, complex]()
        self._born_at, self._hits = np.zeros(0), np.zeros(0)
        self._winding = 0.0
        self._straight: dict[int, StraightWall] = defaultdict(partial(StraightWall, belief))
        self.residual = math.nan
        """Of the latest touch on a known wall, in sigmas."""
        self.miss = 0.0
        """Metres by which the latest contradicting touch was off."""

    @property
    def pieces(self) -> Floats:
        """(M, 3)."""
        return self._belief.mean[self._first :].reshape(-1, 3)

    def sigmas(self) -> Floats:
        """(M,) of each piece's place along its normal, less what would move the outline whole."""
        x, y, angles = self.pieces.T
        cos, sin, first = np.cos(angles), np.sin(angles), self._first
        block = self._belief.covariance[first:, first:]
        rows = cos[:, None] * block[0::3] + sin[:, None] * block[1::3]
        across = rows[:, 0::3] * cos + rows[:, 1::3] * sin
        rigid = np.linalg.qr(np.c_[cos, sin, x * sin - y * cos])[0]
        shared = across @ rigid
        # The diagonal of (I - Q Q') across (I - Q Q'), where Q spans the rigid motions.
        change = (rigid @ (rigid.T @ shared) - 2 * shared) * rigid
        variances = across.diagonal() + change.sum(axis=1)
        return np.asarray(np.sqrt(variances.clip((self._settings.gap_noise / 4) ** 2)))

    def match(self, probe: int, touch: Touch, closed: FeltOutline | None) -> Verdict:
        """Corrects the belief by the known wall that the touch is likeliest to be on, if any.

        `closed` is the outline, once that goes all the way round.
        """
        place = complex(*touch.value[:2])
        self._slid += abs(place - self._previous.get(probe, place))
        self._previous[probe] = place
        old = np.flatnonzero(self._slid - self._born_at > _FRESH * self.spacing)
        if not len(old):
            return Verdict.NEW
        offsets, slopes = self._offsets(touch, old)
        squares = self._squared_sigmas(touch, old, offsets, slopes)
        squares[(abs(offsets[:, 1:]) > [_REACH * self.spacing, _SAME_ANGLE]).any(axis=1)] = np.inf
        best = int(squares.argmin())
        if squares[best] < _GATE:
            self._press(touch, int(old[best]), offsets[best], slopes[best])
            return Verdict.KNOWN
        return self._judge_stranger(touch, offsets, closed)

    def extend(self, probe: int, touch: Touch) -> None:
        """Makes the touch a piece, unless there is one at that place."""
        distances = self._distances_from(touch.value)
        if distances.min(initial=np.inf) > _NEW:
            if (
                len(distances)
                and math.dist(self.pieces[-1, :2], touch.value[:2]) < _FRESH * self.spacing
            ):
                self._winding += wrap(float(touch.value[2] - self.pieces[-1, 2]))
            variances = [*[self._settings.gap_noise**2] * 2, touch.angle_variance]
            self._belief.append(touch.value, touch.slope, np.diag(variances))
            self._born_at, self._hits = np.r_[self._born_at, self._slid], np.r_[self._hits, 1]
            if self._settings.straight_walls:
                self._straight[probe].follow(len(self._belief.mean) - 1)
            if len(self._hits) > _MOST_PIECES * self._settings.detail:
                self._drop(int(self._hits[:-1].argmin()))
        elif len(twins := np.flatnonzero(distances < _TWIN)) > 1:
            self._drop(int(twins[self._hits[twins].argmin()]))

    def _indices(self) -> Integers:
        """(M, 3) in the belief."""
        return np.arange(self._first, len(self._belief.mean)).reshape(-1, 3)

    def _distances_from(self, piece: Floats) -> Floats:
        """(M,) in spacings."""
        x, y, turn = (self.pieces - piece).T
        return np.asarray(np.hypot(np.hypot(x, y) / self.spacing, wrap(turn) / _SAME_ANGLE))

    def _offsets(self, touch: Touch, chosen: Integers) -> tuple[Floats, Floats]:
        """(K, 3) the touch's gap, slide and turn from each piece; (K, 3, 3) their axes.

        The gap is along the mean of the two normals, which makes it zero on any circular arc.
        """
        differences = touch.value - self.pieces[chosen]
        differences[:, 2] = wrap(differences[:, 2])
        middles = touch.value[2] - differences[:, 2] / 2
        axes = np.zeros((len(chosen), 3, 3))
        axes[:, 0, 0] = axes[:, 1, 1] = np.cos(middles)
        axes[:, 0, 1], axes[:, 1, 0], axes[:, 2, 2] = np.sin(middles), -np.sin(middles), 1
        return np.einsum("kij,kj->ki", axes, differences), axes

    def _squared_sigmas(
        self, touch: Touch, chosen: Integers, offsets: Floats, axes: Floats
    ) -> Floats:
        covariance, indices, count = (
            self._belief.covariance,
            self._indices()[chosen],
            touch.slope.shape[1],
        )
        shared = touch.slope @ covariance[:count]
        crossed = shared[:, indices].swapaxes(0, 1)
        own = covariance[indices[:, :, None], indices[:, None, :]]
        apart = shared[:, :count] @ touch.slope.T + own - crossed - crossed.swapaxes(1, 2)
        spreads = axes @ apart @ axes.swapaxes(1, 2)
        spreads[:, 0, 0] += self._gap_variance(touch, offsets[:, 1])
        spreads[:, 1, 1] += (self.spacing / 2) ** 2
        spreads[:, 2, 2] += touch.angle_variance + _BEND**2
        return np.asarray(
            (offsets * np.linalg.solve(spreads, offsets[..., None])[..., 0]).sum(axis=1)
        )

    def _gap_variance(self, touch: Touch, slides: Floats) -> Floats:
        return np.asarray(
            self._settings.gap_noise**2 + (slides / 2) ** 2 * (touch.angle_variance + _BEND**2)
        )

    def _press(self, touch: Touch, piece: int, offset: Floats, axes: Floats) -> None:
        gap, slide, _ = offset
        by_touch, by_piece = (sign * axes[0] + [0, 0, slide / 2] for sign in (1, -1))
        slope = np.r_[by_touch @ touch.slope, by_piece]
        indices = np.r_[: touch.slope.shape[1], self._indices()[piece]]
        variance = float(self._gap_variance(touch, slide))
        self.residual = self._belief.measure(gap, slope, indices, variance)
        self._hits[piece] += 1

    def _judge_stranger(self, touch: Touch, offsets: Floats, closed: FeltOutline | None) -> Verdict:
        """A wall close before or behind a known one, and facing the same way, is that one."""
        gaps, slides, turns = abs(offsets.T)
        is_ghost: Flags = (slides < self.spacing) & (turns < _SAME_ANGLE)
        is_ghost &= gaps < _THICKEST_GHOST * self.spacing
        astray = closed.distance_from_felt(touch.value[:2]) if closed else 0.0
        if is_ghost.any():
            self.miss = float(gaps[is_ghost].min())
        elif astray > _REACH * self.spacing or abs(self._winding) > _MOST_WINDING:
            self.miss = max(astray, self.spacing)
        else:
            return Verdict.NEW
        return Verdict.CONTRADICTS

    def _drop(self, piece: int) -> None:
        is_kept = np.arange(len(self._hits)) != piece
        self._belief.keep(np.r_[np.ones(self._first, bool), is_kept.repeat(3)])
        self._born_at, self._hits = self._born_at[is_kept], self._hits[is_kept]
        self._straight.clear()
