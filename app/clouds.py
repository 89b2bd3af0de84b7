"""Keeps every update's cloud as it was drawn, in bounded memory."""

import tempfile
import threading
import weakref
from dataclasses import dataclass

import numpy as np

from estimators.beliefs import ParticleBelief
from estimators.particles.weights import thin
from scenes.arrays import Floats
from scenes.spaces import StateSpace

MOST_DRAWN = 1000
_IN_MEMORY = 32 * 2**20  # bytes, beyond which clouds go to a temporary file


@dataclass(frozen=True, eq=False)
class Cloud:
    """`states` (M, D), with `weights` (M,) whose mean is 1."""

    states: Floats
    weights: Floats


class CloudStore:
    """One thread may add while another reads."""

    def __init__(self, space: StateSpace) -> None:
        self._space = space
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._ends = [0]
        self._lock = threading.Lock()

    def add(self, belief: ParticleBelief) -> None:
        states, weights = belief.particles, belief.weights
        if len(states) > MOST_DRAWN:
            kept, weights = thin(weights, MOST_DRAWN, 0.5)
            states = states[kept]
        # Half precision is ample for offsets from the estimate: 0.05 % of each.
        offsets = self._space.difference(states, belief.estimate)
        rows = np.c_[offsets, weights / weights.mean()].clip(-6e4, 6e4).astype(np.float16)
        with self._lock:
            self._file.seek(self._ends[-1])
            self._file.write(rows.tobytes())
            self._ends.append(self._ends[-1] + rows.nbytes)

    def get(self, index: int, estimate: Floats) -> Cloud | None:
        with self._lock:
            if index + 1 >= len(self._ends):
                return None
            self._file.seek(self._ends[index])
            data = self._file.read(self._ends[index + 1] - self._ends[index])
        rows = np.frombuffer(data, np.float16).reshape(-1, len(estimate) + 1).astype(float)
        return Cloud(estimate + rows[:, :-1], rows[:, -1])
