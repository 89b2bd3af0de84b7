"""The patterns in which taxels do fire, and those in which the scene says that they can."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from scenes.arrays import Flags, Floats
from scenes.planar.poses import compose, seen_from
from scenes.planar.pushing import push_with_hand
from scenes.planar.scene import Hand, PlanarScene
from scenes.planar.taxels import hand_overlaps, taxel_gaps
from scenes.samples import HAND, TAXELS, Trial
from scenes.slow_imports import expit
from scenes.spaces import PLANAR_POSE

_OBJECTS, _STRIDE, _MOST_STRIDES = 3000, 0.012, 24  # pushed in simulation; metres; of each push
_WAYS = 5  # in which the hand is moved
_MOST_GAPS = 2_000_000  # poses times taxels
_SOFTNESS = 0.0002  # metres, over which a taxel comes to fire
_WRONG = 0.001  # the chance that a taxel is lastingly wrong by accident
_NO_CONTACT = 0.05  # the chance that the object is let go after a touch
_LEAST_READINGS = 2  # in a row; a lone one is a glitch
_MOST_PATTERNS = 25  # of one trial
_INDEPENDENT = 4.0  # how many of a trial's patterns count, as each follows from the last


@dataclass(frozen=True, eq=False)
class Observed:
    fired: Flags
    """(U, T) each trial's lasting patterns, from its first touch on."""
    weights: Floats
    is_read: Flags
    """(T,) whether the taxel has any reading."""


def observed_in(hand: Hand, trials: Sequence[Trial]) -> Observed:
    patterns, weights, is_read = [], [], np.zeros(len(hand.taxels), bool)
    for taxels in (trial.streams[TAXELS] for trial in trials):
        is_read |= np.isfinite(taxels.values).any(axis=0)
        fired = lasting(hand.fired(taxels.values))
        touched = fired[fired.any(axis=1).argmax() :] if fired.any() else fired[:0]
        common = Counter(map(bytes, touched)).most_common(_MOST_PATTERNS)
        shares = np.sqrt([count for _, count in common])
        patterns += [np.frombuffer(pattern, bool) for pattern, _ in common]
        weights += list(shares / max(shares.sum(), 1) * min(_INDEPENDENT, len(common)))
    return Observed(np.array(patterns, bool).reshape(-1, len(is_read)), np.array(weights), is_read)


def lasting(fired: Flags) -> Flags:
    """The majority of three readings in a row, for (N, T)."""
    padded = np.pad(fired, ((1, 1), (0, 0)), mode="edge").astype(np.int8)
    return np.asarray(padded[:-2] + padded[1:-1] + padded[2:] >= _LEAST_READINGS)


class Library:
    """Poses in which the object comes to lie in the hand, as that moves as in the trials."""

    def __init__(self, scene: PlanarScene, hand: Hand, trials: Sequence[Trial]) -> None:
        rng, cap = np.random.default_rng(0), hand.skin + 10 * _SOFTNESS
        poses = np.concatenate([_pushed(scene, hand, way, rng) for way in _ways_of(trials)])
        poses = poses[:: 1 + len(poses) * len(hand.taxels) // _MOST_GAPS]
        gaps = taxel_gaps(scene.outline.boundary, hand.taxels, np.ascontiguousarray(poses), cap)
        gaps = np.r_[gaps[gaps.min(axis=1) < hand.skin], np.full((1, len(hand.taxels)), cap)]
        chances = _WRONG + (1 - 2 * _WRONG) * expit((hand.skin - gaps) / _SOFTNESS)
        self._if_on, self._if_off = np.log([chances, 1 - chances]).astype(np.float32)
        self._priors = np.full(len(gaps), -np.log(len(gaps)), np.float32)
        self._priors[-1] = np.log(_NO_CONTACT)

    def costs(self, fired: Flags, counts: Flags) -> Floats:
        """(U,) the negative log-chance of each pattern, over the taxels that it `counts`."""
        on, off = ((flags & counts).astype(np.float32) for flags in (fired, ~fired))
        logs = on @ self._if_on.T + off @ self._if_off.T + self._priors
        peaks = logs.max(axis=1)
        return np.asarray(-peaks - np.log(np.exp(logs - peaks[:, None]).sum(axis=1)), float)


def _ways_of(trials: Sequence[Trial]) -> list[Floats]:
    """A few of the hand's moves from one stride to the next, in its own frame."""
    moves = []
    for poses in (trial.streams[HAND].values for trial in trials):
        travel = np.r_[0, np.hypot(*np.diff(poses[:, :2], axis=0).T).cumsum()]
        marks = poses[np.unique(travel // _STRIDE, return_index=True)[1]]
        moves += [seen_from(a, b[None])[0] for a, b in pairwise(marks)]
    moves = moves or [np.array([_STRIDE, 0, 0])]
    chosen = np.linspace(0, len(moves) - 1, _WAYS).round().astype(int)
    return [PLANAR_POSE.wrapped(moves[index]) for index in chosen]


def _pushed(scene: PlanarScene, hand: Hand, move: Floats, rng: np.random.Generator) -> Floats:
    """(N, 3) hand_T_object, while the hand repeats that move among scattered objects."""
    shape, count = scene.outline, _OBJECTS // _WAYS
    low = hand.taxels.min(axis=(0, 1)) - shape.radius
    high = hand.taxels.max(axis=(0, 1)) + shape.radius
    poses = rng.uniform([*low, -np.pi], [*high, np.pi], (20 * count, 3))
    poses = compose(poses, np.r_[-shape.centroid, 0])
    poses = poses[hand_overlaps(shape.boundary, hand.boundary, poses) <= 0][:count]
    mechanics = np.tile([0.0, shape.pressure_radius, *shape.centroid], (len(poses), 1))
    mechanics[:, 0] = rng.uniform(0.1, 0.8, len(poses))
    move = move * min(1, _STRIDE / (np.hypot(*move[:2]) + 1e-9))
    found = []
    for _ in range(_MOST_STRIDES):
        poses = push_with_hand(shape.boundary, hand.boundary, poses, mechanics, np.zeros(3), move)
        found.append(poses := seen_from(move, poses))
    return np.concatenate(found)
