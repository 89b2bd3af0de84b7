import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import softmax
from scipy.stats import multivariate_normal

from estimators.particles.density import KernelDensity, kernel_sums
from estimators.particles.weights import Weights, low_variance_draw, thin
from estimators.planar.camera_bias import BiasedCamera
from estimators.planar.hand_pusher import taxel_log_likelihood
from scenes.planar.scene import Camera
from scenes.spaces import PLANAR_POSE, _centred
from tests.oracles import statistics as oracle


def density_of(states, rng):
    count = len(states)
    return KernelDensity(
        PLANAR_POSE, states, Weights.uniform(count), count, 1.0, np.full(3, 1e-6), rng
    )


def test_weights_survive_underflow_and_nan():
    weights = Weights.from_logs(np.array([-5000.0, -5001.0, np.nan, -np.inf]))
    assert_allclose(weights.shares, [*softmax([1, 0]), 0, 0])
    assert Weights.from_logs(np.full(4, -np.inf)).effective_size == pytest.approx(4)
    assert Weights.from_logs(np.log([0.5, 0.25, 0.25])).effective_size == pytest.approx(8 / 3)


@given(st.integers(0, 1000), st.floats(0, 1, exclude_max=True))
def test_low_variance_counts_are_within_one_of_their_expectation(seed, offset):
    shares = np.r_[0, np.random.default_rng(seed).dirichlet(np.full(30, 0.3)), 0]
    counts = np.bincount(low_variance_draw(shares, 100, offset), minlength=32)
    assert abs(counts - 100 * shares).max() <= 1 + 1e-9
    assert counts[0] == counts[-1] == 0


def test_thinning_is_unbiased_and_makes_no_copies(rng):
    shares, average = rng.dirichlet(np.full(40, 0.5)), np.zeros(40)
    for offset in (np.arange(2000) + 0.5) / 2000:
        kept, weights = thin(shares, 15, offset)
        assert len(set(kept)) == 15
        average[kept] += weights / 2000
    assert_allclose(average, shares, atol=1e-4)


def test_thinning_with_too_few_live_particles_keeps_them_all():
    kept, weights = thin(np.array([0, 0.7, 0, 0.3, 0]), 3, 0.5)
    assert_allclose(np.bincount(kept, weights, 5), [0, 0.7, 0, 0.3, 0])


def test_density_agrees_with_scipy(rng):
    states = rng.normal(size=(200, 3)) @ [[0.02, 0.01, 0.1], [0, 0.01, 0], [0, 0, 0.2]]
    density, points = density_of(states, rng), states[:20] + 0.003
    kernels = [multivariate_normal(centre, density.bandwidth).pdf(points) for centre in states]
    assert_allclose(density(points), np.mean(kernels, axis=0), rtol=1e-6)


def test_density_is_the_same_across_the_angle_wrap(rng):
    states, turn = rng.normal(0, 0.1, (200, 3)), np.array([0, 0, np.pi])
    turned = PLANAR_POSE.wrapped(states + turn)
    assert_allclose(density_of(turned, rng)(turned[:50]), density_of(states, rng)(states[:50]))


def test_dual_particles_get_traits_that_go_with_their_pose(rng):
    poses = rng.normal(0, 0.01, (300, 3))
    states = density_of(np.c_[poses, -poses[:, 0]], rng).with_traits(np.array([[0.02, 0, 0]]), rng)
    assert states[0, 3] == pytest.approx(-0.02, abs=1e-6)


def test_kernels_agree_with_their_oracles(rng):
    states, is_angle = rng.uniform(-7, 7, (60, 4)), np.array([False, True, False, True])
    arguments = states, states[:20] + 0.3, np.tril(rng.random((4, 4))), is_angle
    assert_allclose(kernel_sums(*arguments), oracle.kernel_sums(*arguments), atol=1e-10)
    arguments = states, rng.dirichlet(np.ones(60)), is_angle
    for found, expected in zip(_centred(*arguments), oracle.centred(*arguments), strict=True):
        assert_allclose(found, expected, atol=1e-10)
    gaps = rng.uniform(0, 0.05, (50, 600)).clip(max=0.003)
    arguments = gaps, rng.choice([-1.0, 0.0, 1.0], 600), 0.001, 0.0002, 0.003
    pairs = zip(
        taxel_log_likelihood(*arguments), oracle.taxel_log_likelihood(*arguments), strict=True
    )
    for found, expected in pairs:
        assert_allclose(found, expected, rtol=1e-9)


def test_camera_bias_follows_the_conjugate_posterior(rng):
    sigma, spread = np.array([0.003, 0.003, 0.03]), np.array([0.008, 0.0, 0.02])
    camera, biases = BiasedCamera(Camera(sigma, spread)), np.zeros((1, 3))
    sightings = spread + sigma * rng.standard_normal((25, 3))
    for sighting in sightings:
        biases = camera.learn(sighting, np.zeros((1, 3)), biases)
    assert_allclose(biases[0], sightings.sum(axis=0) * spread**2 / (25 * spread**2 + sigma**2))
