"""The filter and its backward pass, against least squares over the whole chain."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from estimators.graph.chain import Chain, Measurements

SIZE, STEPS = 4, 12


@pytest.mark.parametrize("memory", [1, 5, math.inf])
def test_the_backward_pass_agrees_with_least_squares(memory, rng):
    chain, unknowns = Chain(np.zeros(SIZE), np.eye(SIZE), memory), np.eye(SIZE * STEPS)
    states = unknowns.reshape(STEPS, SIZE, -1)
    rows, targets = [*states[0]], [0.0] * SIZE
    for k in range(STEPS):
        if k:
            slope, shift = rng.normal(0, 0.5, (SIZE, SIZE)), rng.normal(size=SIZE)
            chain.predict(slope @ chain.mean + shift, slope, np.eye(SIZE))
            rows, targets = [*rows, *(states[k] - slope @ states[k - 1])], [*targets, *shift]
        measured = Measurements(SIZE)
        for slope in rng.normal(size=(10 * (k % 3), SIZE)):
            error = rng.uniform(-1, 1)  # too small for an outlier
            measured.add("any", error, slope, 1.0)
            rows.append(slope @ states[k])
            targets.append(slope @ chain.mean - error)
        chain.correct(k, measured)
    best = np.linalg.lstsq(np.array(rows), targets)[0].reshape(STEPS, SIZE)
    times, path = chain.path(memory, 3)
    assert times.tolist() == list(range(STEPS - min(memory, STEPS), STEPS))
    assert_allclose(path, best[-len(times) :, :3], atol=1e-9)
    covariance = np.linalg.inv(np.array(rows).T @ rows)[-SIZE:, -SIZE:]
    assert_allclose(chain.covariance, covariance, atol=1e-9)


@pytest.mark.parametrize("cauchy", [0.0, 6.0])
def test_an_outlier_hardly_moves_the_belief(cauchy):
    chain, measured = Chain(np.zeros(1), np.eye(1), 1), Measurements(1)
    measured.add("any", 1000.0, np.ones(1), 1.0, cauchy)
    chain.correct(0.0, measured)
    assert -1 < chain.mean[0] < 0  # least squares would give -500
