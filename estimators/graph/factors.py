"""The factors of one step, as rows of a table that compiled code reads."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from estimators.graph import residuals
from scenes.arrays import Floats
from scenes.compiled import kernel

# A row is this header, then for each input its unknown's number (or -1) and its constant value.
# In a linear factor, an unknown has its coefficient there.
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
        return INPUTS + 2 * max(11 + 4 * self.probes, self.size + 4)


class StepFactors:
    def __init__(self, layout: Layout, step: int) -> None:
        self.layout = layout
        self.step = step
        self._rows: list[list[float]] = []
        self._linear_rows: list[Floats] = []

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
        loss: Loss = (SQUARED, 0.0),
    ) -> None:
        """a is near b. Up to three coordinates, of which the third is an angle."""
        pad = ZERO[len(a) :]
        self.add(residuals.DIFFERENCE, cost, sigmas, a, pad, b, pad, loss=loss)

    def linear(
        self, cost: str, slopes: Floats, errors: Floats, about: Floats, loss: Loss = (SQUARED, 0.0)
    ) -> None:
        """Whitened residuals `errors` (K,) + `slopes` (K, N) (x - `about`), a factor for each.

        x is the newest N unknowns, and at most a step's worth and three more may bear on a row.
        """
        rows = np.zeros((len(errors), self.layout.row_width))
        first = (self.step + 1) * self.layout.size - len(about)
        index = self.layout.costs.index(cost) if cost else -1
        rows[:, : WEIGHTS + 1] = residuals.LINEAR, index, *loss, first // self.layout.size, 0, 1
        _list_inputs(rows, np.ascontiguousarray(slopes), errors - slopes @ about, first)
        self._linear_rows.append(rows)

    def table(self) -> Floats:
        rows = np.array(self._rows, dtype=float).reshape(-1, self.layout.row_width)
        return np.concatenate([rows, *self._linear_rows]) if self._linear_rows else rows


@kernel
def _list_inputs(rows: Floats, slopes: Floats, constants: Floats, first: int) -> None:
    for k in range(len(rows)):
        rows[k, INPUTS], rows[k, INPUTS + 1], count = -1, constants[k], 1
        for column in range(slopes.shape[1]):
            if slopes[k, column] != 0:
                if INPUTS + 2 * count >= rows.shape[1]:
                    raise ValueError("A linear factor has more inputs than a row holds.")
                rows[k, INPUTS + 2 * count] = first + column
                rows[k, INPUTS + 2 * count + 1] = slopes[k, column]
                count += 1
        rows[k, COUNT] = count
