"""The particle skeleton on poses in space, where rotation vectors jump at a half turn."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation
from scipy.stats import multivariate_normal

from estimators.particles.density import KernelDensity
from estimators.particles.filter import FilterParameters, ParticleFilter
from estimators.particles.model import Fit
from estimators.particles.weights import Weights
from scenes.samples import Samples
from scenes.spaces import StateSpace
from scenes.spatial.pose_space import PoseSpace
from scenes.spatial.symmetry import NO_SYMMETRY, Symmetry

CENTRE = np.array([0.2, -0.1, 0.05])
PLACE = np.array([0.3, 0.1, 0.7])
HALF_TURN = Rotation.from_rotvec(np.pi * np.array([0.6, 0, 0.8]))
SIGMAS = np.array([0.002, 0.004, 0.003, 0.05, 0.1, 0.03])
FLIPS = Rotation.create_group("D2")
SPACE = PoseSpace(centre=CENTRE, symmetry=NO_SYMMETRY)
BOX = PoseSpace(centre=CENTRE, symmetry=Symmetry(np.eye(4)[::-1].copy(), np.zeros(3)))
CONE = PoseSpace(centre=CENTRE, symmetry=Symmetry(NO_SYMMETRY.turns, np.array([0.0, 0, 1])))


def poses_at(offsets, twins=None):
    """About the half turn, with the centre at PLACE."""
    turns = Rotation.from_rotvec(offsets[:, 3:6]) * HALF_TURN
    turns = turns if twins is None else turns * twins
    return np.c_[PLACE + offsets[:, :3] - turns.apply(CENTRE), turns.as_rotvec(), offsets[:, 6:]]


def offsets_of(poses):
    turns = Rotation.from_rotvec(np.array(poses[:, 3:6]))
    shifts = poses[:, :3] + turns.apply(CENTRE) - PLACE
    return np.c_[shifts, (turns * HALF_TURN.inv()).as_rotvec(), poses[:, 6:]]


def balanced(count, rng):
    """Offsets whose mean is exactly nothing."""
    half = SIGMAS * rng.standard_normal((count // 2, 6))
    return np.r_[half, -half]


@pytest.mark.parametrize("stray", [0.0, 0.1])
def test_turns_on_both_sides_of_a_half_turn_average_to_it(stray):
    poses = np.c_[np.zeros((3, 5)), [0, 3.1, -3.1]]
    mean, covariance = SPACE.moments(poses, np.array([stray, *[(1 - stray) / 2] * 2]))
    assert abs(mean[5]) == pytest.approx(np.pi * (1 - stray))
    variance = (1 - stray) * ((np.pi - 3.1) ** 2 + stray * np.pi**2)
    assert covariance[5, 5] == pytest.approx(variance)


def test_the_mean_minimises_the_squared_angles_and_traits_are_plain_numbers(rng):
    offsets = np.c_[5 * SIGMAS * rng.standard_normal((60, 6)), rng.normal(9, 4, 60)]
    poses, weights = poses_at(offsets), rng.dirichlet(np.ones(60))

    def turns_from(vector):
        return (
            Rotation.from_rotvec(poses[:, 3:6]) * Rotation.from_rotvec(vector).inv()
        ).as_rotvec()

    best = least_squares(
        lambda vector: (np.sqrt(weights)[:, None] * turns_from(vector)).ravel(),
        HALF_TURN.as_rotvec(),
        ftol=1e-14,
    ).x
    mean, covariance = SPACE.moments(poses, weights)
    assert (Rotation.from_rotvec(mean[3:6]) * Rotation.from_rotvec(best).inv()).magnitude() < 1e-6
    plain = [0, 1, 2, 6]
    assert_allclose(offsets_of(mean[None])[0, plain], weights @ offsets[:, plain])
    offsets[:, 3:6] = turns_from(best)
    assert_allclose(covariance, np.cov(offsets.T, aweights=weights, bias=True), atol=1e-6)


@pytest.mark.parametrize("space", [BOX, CONE], ids=["flips", "spins"])
def test_symmetric_twins_count_as_one_pose(space, rng):
    offsets, twins = balanced(200, rng), FLIPS[rng.integers(4, size=200)]
    if space is CONE:
        axis = HALF_TURN.apply([0, 0, 1])
        offsets[:, 3:] -= np.outer(offsets[:, 3:] @ axis, axis)
        twins = Rotation.from_rotvec(np.outer(rng.uniform(-3, 3, 200), [0, 0, 1]))
    mean, covariance = space.moments(poses_at(offsets, twins), np.full(200, 1 / 200))
    assert_allclose(space.difference(mean, poses_at(np.zeros((1, 6)))), 0, atol=1e-8)
    assert_allclose(covariance, np.cov(offsets.T, bias=True), atol=1e-9)


def test_the_density_about_a_half_turn_is_that_of_the_offsets(rng):
    offsets = balanced(200, rng)
    states = poses_at(np.c_[offsets, 3 * offsets[:, 4]], FLIPS[rng.integers(4, size=200)])
    density = KernelDensity(BOX, states, Weights.uniform(200), 200, 1.0, np.full(6, 1e-9), rng)
    asked = 0.5 * balanced(20, rng)
    bandwidth = (4 / (8 * 200)) ** (2 / 10) * np.cov(offsets.T, bias=True)
    kernels = [multivariate_normal(centre, bandwidth).pdf(asked) for centre in offsets]
    assert_allclose(density(poses_at(asked)), np.mean(kernels, axis=0), rtol=1e-5)
    assert_allclose(density.with_traits(poses_at(asked), rng)[:, 6], 3 * asked[:, 4], atol=0.02)


@dataclass
class MeasuredOnce:
    """A fixed object with one trait. The only reading is as sharp as the prior, and agrees."""

    space: StateSpace
    states_at: Callable
    offsets_of: Callable
    readings: int = 0

    def observe(self, samples):
        self.readings += 1

    def initial(self, count, rng):
        return self.states_at(np.c_[balanced(count, rng), rng.normal(9, 1, count)])

    def predict(self, states, rng):
        return states

    def fit(self, states):
        sharpness = 0.5 if self.readings == 1 else 0.0
        logs = -sharpness * ((self.offsets_of(states)[:, :6] / SIGMAS) ** 2).sum(axis=1)
        return Fit(logs, np.zeros(len(states), bool), {})

    def learn(self, states):
        return states


def spreads_before_and_after_jitter(model, rng):
    settings = FilterParameters(particles=20_000, roughening=0.8, resample_below=0.9)
    estimator = ParticleFilter(model, settings, rng)
    beliefs = [estimator.update(Samples(t, {})) for t in (0.0, 1.0)]
    spreads = [
        np.cov((model.offsets_of(b.particles) / SIGMAS).T, aweights=b.weights) for b in beliefs
    ]
    return *spreads, beliefs[-1]


def test_the_filter_does_about_a_half_turn_what_it_does_with_plain_vectors(rng):
    plain = MeasuredOnce(StateSpace(SPACE.names), np.array, np.array)
    before, after, belief = spreads_before_and_after_jitter(
        MeasuredOnce(SPACE, poses_at, offsets_of), rng
    )
    assert_allclose(before, np.eye(6) / 2, atol=0.03)
    assert_allclose(after, spreads_before_and_after_jitter(plain, rng)[1], atol=0.04)
    assert len(np.unique(belief.particles, axis=0)) == 20_000
    assert_allclose(offsets_of(belief.estimate[None])[0] / SIGMAS, 0, atol=0.03)
    of_origin = np.c_[belief.particles[:, :3], offsets_of(belief.particles)[:, 3:]]
    assert_allclose(belief.covariance, np.cov(of_origin.T), rtol=0.02, atol=3e-6)
