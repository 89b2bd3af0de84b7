"""The factors of one step, as rows of a table that compiled code reads."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from estimators.graph import residuals
from scenes.arrays import Floats

# A row is this header, then for each input its unknown's number (or -1) and its constant value.
KIND, COST, LOSS, THRESHOLD, OLDEST, COUNT, WEIGHTS, INPUTS = 0, 1, 2, 3, 4, 5, 6, 9
SQUARED, HUBER, CAUCHY = range(3)

Part = range | Sequence[float] | Floats
"""Consecutive inputs: a range numbers unknowns, and anything else holds constants."""
Loss = tuple[int, float]
ZERO = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Layout:
    """Step k owns the unknowns from k * size. The first three are the object's pose."""

    size: int
    reach: int
    """How many steps back a factor may look."""
    costs: tuple[str, ...]
    probes: int

    @property
    def row_width(self) -> int:
        return INPUTS + 2 * (15 + 6 * self.probes)


class StepFactors:
    def __init__(self, layout: Layout, step: int) -> None:
        self.layout = layout
        self.step = step
        self._rows: list[list[float]] = []

    def unknowns(self, first: int, count: int, back: int = 0) -> range:
        start = (self.step - back) * self.layout.size + first
        return range(start, start + count)

    def pose(self, back: int = 0) -> range:
        return self.unknowns(0, 3, back)

    def add(
        self,
        kind: int,
        cost: str,
        sigmas: Sequence[float] | Floats,
        *parts: Part,
        loss: Loss = (SQUARED, 0.0),
    ) -> None:
        """`parts` are the inputs in the order that `residuals` gives. Each sigma keeps one row."""
        inputs: list[float] = []
        oldest = self.step
        for part in parts:
            if isinstance(part, range):
                oldest = min(oldest, part.start // self.layout.size)
                for unknown in part:
                    inputs += (unknown, 0.0)
            else:
                for value in part.tolist() if isinstance(part, np.ndarray) else part:
                    inputs += (-1, value)
        weights = [1 / sigma for sigma in sigmas] + [0.0] * (3 - len(sigmas))
        index = self.layout.costs.index(cost) if cost else -1
        row = [kind, index, *loss, oldest, len(inputs) // 2, *weights, *inputs]
        self._rows.append(row + [0.0] * (self.layout.row_width - len(row)))

    def near(
        self,
        cost: str,
        sigmas: Sequence[float] | Floats,
        a: range,
        b: Part,
        *,
        offset: Part = ZERO,
        gain: float = 1.0,
        loss: Loss = (SQUARED, 0.0),
    ) -> None:
        """a + offset is near gain * b. Up to three coordinates, of which the third is an angle."""
        pad = ZERO[len(a) :]
        self.add(residuals.DIFFERENCE, cost, sigmas, a, pad, offset, b, pad, (gain,), loss=loss)

    def table(self) -> Floats:
        return np.array(self._rows, dtype=float).reshape(-1, self.layout.row_width)
