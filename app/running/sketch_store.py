"""Keeps every update's cloud, or path and contacts, as drawn, in bounded memory."""

import tempfile
import threading
import weakref
from array import array
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from estimators.beliefs import Belief, GaussianBelief, ParticleBelief, ParticleStep, Suggestion
from estimators.particles.weights import thin
from scenes.arrays import Flags, Floats
from scenes.spaces import StateSpace

MOST_DRAWN = 1000
_PATH_POINTS = 50
_IN_MEMORY = 8 * 2**20  # bytes, beyond which clouds go to a temporary file


@dataclass(frozen=True, eq=False)
class Cloud:
    """`states` (M, D), with `weights` (M,) whose mean is 1."""

    states: Floats
    weights: Floats
    is_dual: Flags
    shows_each: bool = False
    """Whether the single particles matter, rather than their density."""

    @classmethod
    def drawn_from(cls, source: ParticleBelief | ParticleStep) -> "Cloud":
        states, weights = source.particles, source.weights
        is_dual = np.zeros(len(states), bool) if source.is_dual is None else source.is_dual
        if len(states) > MOST_DRAWN:
            kept, weights = thin(weights, MOST_DRAWN, 0.5)
            states, is_dual = states[kept], is_dual[kept]
        return cls(states, weights / weights.mean(), is_dual, isinstance(source, ParticleStep))


@dataclass(frozen=True, eq=False)
class Sketch:
    """What is drawn of a belief beyond its mean and covariance."""

    cloud: Cloud | None
    path: Floats
    """(H, D) the recent past as a smoother then saw it, or the placements that fit alike."""
    contacts: Floats
    """(C, 4) estimated contact points and forces."""
    suggestion: Suggestion | None = None
    landmarks: Floats = field(default_factory=lambda: np.zeros((0, 4)))


class Packed(NamedTuple):
    """A sketch in few bytes."""

    data: bytes
    suggestion: Suggestion | None

    @classmethod
    def of(cls, belief: Belief, space: StateSpace) -> "Packed":
        states, path = np.zeros((0, len(belief.estimate))), belief.placements()
        weights, contacts = np.zeros(0), np.zeros((0, 4))
        if isinstance(belief, ParticleBelief):
            cloud = Cloud.drawn_from(belief)
            states, weights = cloud.states, np.where(cloud.is_dual, -cloud.weights, cloud.weights)
        if isinstance(belief, GaussianBelief):
            path = belief.history[:: -(1 + len(belief.history) // _PATH_POINTS)]
            contacts = belief.contacts - [*belief.estimate[:2], 0, 0]
        # Half precision is ample for offsets from the estimate: 0.05 % of each.
        offsets = space.difference(np.concatenate([states, path]), belief.estimate)
        counts = len(states), len(path), len(contacts)
        parts = offsets, weights, contacts, belief.landmarks()
        numbers = np.concatenate([counts, *(part.ravel() for part in parts)])
        return cls(numbers.clip(-6e4, 6e4).astype(np.float16).tobytes(), belief.next_touch())


class SketchStore:
    """One thread may add while another reads."""

    def __init__(self, space: StateSpace) -> None:
        self._space = space
        self.is_full = False
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._starts, self._ends = array("q"), array("q", [0])
        self._lock = threading.Lock()
        self._suggestions: dict[int, Suggestion] = {}

    def add(self, sketch: Packed) -> None:
        data, suggestion = sketch
        if suggestion:
            self._suggestions[len(self._starts)] = suggestion
        with self._lock:
            try:
                self._file.seek(self._ends[-1])
                self._file.write(data)
            except OSError:
                self.is_full = True
                raise
            self._starts.append(self._ends[-1])
            self._ends.append(self._ends[-1] + len(data))

    def repeat(self) -> None:
        """The next row shares the last one's sketch."""
        with self._lock:
            self._starts.append(self._starts[-1])
            self._ends.append(self._ends[-1])

    def get(self, index: int, estimate: Floats) -> Sketch | None:
        with self._lock:
            if index + 1 >= len(self._ends):
                return None
            self._file.seek(self._starts[index])
            data = self._file.read(self._ends[index + 1] - self._starts[index])
        numbers = np.frombuffer(data, np.float16).astype(float)
        particles, points, touches = numbers[:3].astype(int)
        ends = np.cumsum([(particles + points) * len(estimate), particles, 4 * touches])
        offsets, weights, contacts, landmarks = np.split(numbers[3:], ends)
        states = self._space.moved(estimate, offsets.reshape(-1, len(estimate)))
        cloud = Cloud(states[:particles], abs(weights), np.signbit(weights)) if particles else None
        contacts = contacts.reshape(-1, 4)
        contacts[:, :2] += estimate[:2]
        suggestion = self._suggestions.get(index)
        return Sketch(cloud, states[particles:], contacts, suggestion, landmarks.reshape(-1, 4))


class SketchShelf:
    """The store that is being filled and the one before it, by the history's row numbers."""

    def __init__(self, space: StateSpace) -> None:
        self._new_store, self._last = partial(SketchStore, space), Packed(b"", None)
        self._stores, self._count = [(0, self._new_store())], 0

    @property
    def is_full(self) -> bool:
        return self._stores[-1][1].is_full

    def add(self, sketch: Packed | None) -> None:
        """None stands for the last one again."""
        first, store = self._stores[-1]
        self._last = sketch or self._last
        if sketch or first == self._count:
            store.add(self._last)
        else:
            store.repeat()
        self._count += 1

    def get(self, index: int, estimate: Floats) -> Sketch | None:
        for first, store in reversed(self._stores):
            if index >= first:
                return store.get(index - first, estimate)
        return None

    def turn_over(self, forgotten: int) -> None:
        """Begins a new store and drops the oldest, as the history drops so many rows."""
        if not self.is_full:
            self._stores = [self._stores[-1], (self._count, self._new_store())]
        self._stores = [(first - forgotten, store) for first, store in self._stores]
        self._count -= forgotten
