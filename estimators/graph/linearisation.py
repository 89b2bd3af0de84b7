"""Whitens and linearises tables of factors. `states` is flat, and starts at unknown `first`."""

import math

import numpy as np

from estimators.graph.factors import (
    CAUCHY,
    COUNT,
    HUBER,
    INPUTS,
    KIND,
    LOSS,
    OLDEST,
    THRESHOLD,
    WEIGHTS,
)
from estimators.graph.residuals import LINEAR, evaluate
from scenes.arrays import Floats
from scenes.compiled import inner, kernel
from scenes.planar.boundary import Boundary


@inner
def _weigh(
    shape: Boundary,
    table: Floats,
    f: int,
    states: Floats,
    first: int,
    x: Floats,
    r: Floats,
    jacobian: Floats,
) -> tuple[float, float]:
    """Evaluate factor f. Returns its cost, and the weight that its robust loss gives it."""
    count = int(table[f, COUNT])
    if table[f, KIND] == LINEAR:
        r[0] = r[1] = r[2] = 0.0
        for i in range(count):
            unknown, value = int(table[f, INPUTS + 2 * i]), table[f, INPUTS + 2 * i + 1]
            r[0] += value * states[unknown - first] if unknown >= 0 else value
            jacobian[0, i], jacobian[1, i], jacobian[2, i] = value, 0.0, 0.0
    else:
        for i in range(count):
            unknown = int(table[f, INPUTS + 2 * i])
            x[i] = states[unknown - first] if unknown >= 0 else table[f, INPUTS + 2 * i + 1]
        evaluate(shape, int(table[f, KIND]), count, x, r, jacobian)
    squared, k = 0.0, table[f, THRESHOLD]
    for row in range(3):
        squared += (r[row] * table[f, WEIGHTS + row]) ** 2
    if table[f, LOSS] == HUBER and squared > k * k:
        return k * math.sqrt(squared) - k * k / 2, k / math.sqrt(squared)
    if table[f, LOSS] == CAUCHY:
        return k * k / 2 * math.log1p(squared / (k * k)), 1 / (1 + squared / (k * k))
    return squared / 2, 1.0


@kernel
def dense_system(
    shape: Boundary, table: Floats, states: Floats, first: int
) -> tuple[Floats, Floats, Floats]:
    """The reweighted residuals (3F,), their Jacobian (3F, unknowns), and the raw ones (F, 3)."""
    x, r, jacobian = np.empty(table.shape[1]), np.empty(3), np.empty((3, table.shape[1]))
    whitened, matrix = np.empty(3 * len(table)), np.zeros((3 * len(table), len(states)))
    raw = np.empty((len(table), 3))
    for f in range(len(table)):
        weight = math.sqrt(_weigh(shape, table, f, states, first, x, r, jacobian)[1])
        for row in range(3):
            gain = weight * table[f, WEIGHTS + row]
            raw[f, row], whitened[3 * f + row] = r[row], gain * r[row]
            for i in range(int(table[f, COUNT])):
                unknown = int(table[f, INPUTS + 2 * i])
                if unknown >= 0:
                    matrix[3 * f + row, unknown - first] += gain * jacobian[row, i]
    return whitened, matrix, raw


@kernel
def banded_system(
    shape: Boundary,
    table: Floats,
    states: Floats,
    first: int,
    oldest: int,
    band: Floats,
    gradient: Floats,
) -> float:
    """Add the factors that reach no further back than step `oldest`, and return their cost.

    band[j, i - j] gains the normal matrix's entry (i, j), for i >= j.
    """
    x, r, jacobian = np.empty(table.shape[1]), np.empty(3), np.empty((3, table.shape[1]))
    places, slopes = np.empty(table.shape[1], np.int64), np.empty(table.shape[1])
    total = 0.0
    for f in range(len(table)):
        if table[f, OLDEST] < oldest:
            continue
        cost, weight = _weigh(shape, table, f, states, first, x, r, jacobian)
        total += cost
        for row in range(3):
            gain, used = weight * table[f, WEIGHTS + row] ** 2, 0
            for i in range(int(table[f, COUNT]) if gain > 0 else 0):
                if table[f, INPUTS + 2 * i] >= 0 and jacobian[row, i] != 0:
                    places[used], slopes[used] = (
                        int(table[f, INPUTS + 2 * i]) - first,
                        jacobian[row, i],
                    )
                    used += 1
            for a in range(used):
                gradient[places[a]] += gain * slopes[a] * r[row]
                for b in range(used):
                    if places[b] >= places[a]:
                        band[places[a], places[b] - places[a]] += gain * slopes[a] * slopes[b]
    return total
