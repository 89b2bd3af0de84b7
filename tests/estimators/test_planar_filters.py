from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from estimators import create_estimator
from estimators.particles.density import KernelDensity
from estimators.particles.weights import Weights
from estimators.planar.filters import CPF, MPF, MpfParameters
from estimators.planar.manifolds import AnalyticManifold, DualProposal, SampledManifold
from estimators.planar.model import PushingModel
from scenes import Samples, Stream, Trial, load_scene, simulate
from scenes.planar.scene import Camera, Prior
from scenes.spaces import PLANAR_POSE
from tests.oracles.substitution import numpy_kernels

VARIANTS = [
    ("cpf", {}),
    ("mpf", {}),
    ("mpf", {"manifold": "samples"}),
    ("mpf", {"adaptive": False}),
]
each_variant = pytest.mark.parametrize(("name", "settings"), VARIANTS)
CAMERA = Camera(np.array([0.003, 0.003, 0.035]), np.zeros(3))


def track(name, scene, trial, settings=None, seed=0):
    estimator = create_estimator(name, scene, settings, seed=seed)
    return [belief for batch in trial.batches(30) if (belief := estimator.update(batch))]


def final_error_mm(beliefs, trial):
    return 1000 * np.linalg.norm(beliefs[-1].estimate[:2] - trial.truth.values[-1, :2])


def reading(t, **values):
    return Samples(t, {k: Stream(np.array([t]), np.array([v], float)) for k, v in values.items()})


def scene_with(pusher, camera):
    if pusher == "taxels":
        prior = Prior(np.array([0.2, 0, 0]), np.array([0.015, 0.015, 0.2]))
        return replace(
            load_scene("hand-box"),
            prior=None if camera else prior,
            camera=camera,
            simulation=replace(load_scene("hand-box").simulation, start=prior.mean + 0.01),
        )
    prior = Prior(np.zeros(3), np.array([0.004, 0.003, 0.05]))
    return replace(load_scene("mit-rect1"), prior=None if camera else prior, camera=camera)


@each_variant
@pytest.mark.parametrize("camera", [None, CAMERA], ids=["blind", "camera"])
@pytest.mark.parametrize("pusher", ["taxels", "probe"])
def test_every_filter_tracks_with_every_kind_of_sensor(name, settings, pusher, camera):
    scene = scene_with(pusher, camera)
    trial = simulate(scene, 1)
    beliefs = track(name, scene, trial, {"particles": 300, **settings})
    assert np.linalg.norm(np.ptp(trial.truth.values[:, :2], axis=0)) > 0.04
    assert final_error_mm(beliefs, trial) < 8
    for belief in beliefs:
        assert belief.particles.shape == (300, 3)
        assert belief.weights.sum() == pytest.approx(1)
        assert np.linalg.eigvalsh(belief.covariance).min() > -1e-12


def test_beliefs_are_immutable_and_repeatable():
    scene = load_scene("hand-box")
    trial = simulate(scene)
    first, again, other = (
        track("mpf", scene, trial, {"particles": 50}, seed) for seed in (4, 4, 5)
    )
    assert all(np.array_equal(a.particles, b.particles) for a, b in zip(first, again, strict=True))
    assert not np.array_equal(first[-1].particles, other[-1].particles)
    with pytest.raises(ValueError, match="read-only"):
        first[-1].particles[0] = 0


def test_without_mixing_the_manifold_filter_is_the_conventional_one():
    scene = load_scene("hand-box")
    filters = [
        kind.build(scene, kind.configure({"particles": 80, **settings}), np.random.default_rng(0))
        for kind, settings in ((CPF, {}), (MPF, {"mixing": 0}))
    ]
    for batch in simulate(scene).batches(10):
        assert np.array_equal(*(each.update(batch).particles for each in filters))


def test_the_papers_mixture_gives_duals_the_mixing_rate_in_contact_only():
    scene = load_scene("hand-bottle")
    trial = simulate(scene)
    beliefs = track("mpf", scene, trial, {"adaptive": False, "mixing": 0.3})
    shares = np.array([belief.diagnostics["dual_share"] for belief in beliefs])
    is_felt = trial.streams["taxels"].values.any(axis=1)
    assert not shares[~is_felt].any()
    assert np.median(shares[is_felt]) == pytest.approx(30)


def test_dual_particles_rescue_a_starved_filter():
    scene, errors = load_scene("hand-bottle"), {"cpf": [], "mpf": []}
    for seed in range(8):
        trial = simulate(scene, seed)
        contact = np.flatnonzero(abs(trial.truth.values - trial.truth.values[0]).any(axis=1))[:15]
        for name, found in errors.items():
            estimates = np.array(
                [b.estimate for b in track(name, scene, trial, {"particles": 100})]
            )
            found += list(np.linalg.norm((estimates - trial.truth.values)[contact, :2], axis=1))
    assert np.mean(errors["mpf"]) < 0.5 * np.mean(errors["cpf"])


@pytest.mark.parametrize("sampled", [False, True], ids=["analytic", "samples"])
def test_weighted_duals_agree_with_rejection_sampling(sampled, rng):
    """Both estimate the chance that the object lies in a thin layer at the fired taxel."""
    scene = load_scene("hand-box")
    model = PushingModel(scene, MpfParameters())
    fired = np.arange(38) == 18
    model.observe(reading(0.0, hand=np.zeros(3), taxels=fired))
    poses = rng.normal([0.04, 0.01, 0.6], [0.015, 0.03, 0.15], (400_000, 3))
    density = KernelDensity(
        PLANAR_POSE, poses, Weights.uniform(len(poses)), 10_000, 0.5, np.zeros(3), rng
    )
    manifold = SampledManifold(model, 200_000, rng) if sampled else AnalyticManifold(model)
    draws = DualProposal(model, manifold).draw(density, 3000, rng)
    masses = density(draws.points) * draws.volumes
    corners = poses[:, None, :2] + np.stack(
        [
            np.cos(poses[:, 2:]) * scene.outline.vertices[:, 0]
            - np.sin(poses[:, 2:]) * scene.outline.vertices[:, 1],
            np.sin(poses[:, 2:]) * scene.outline.vertices[:, 0]
            + np.cos(poses[:, 2:]) * scene.outline.vertices[:, 1],
        ],
        axis=-1,
    )
    x, y = corners[np.arange(len(poses)), corners[..., 0].argmin(axis=1)].T
    low, high = np.sort(scene.hand.taxels[18, :, 1])
    is_hit = (x > 0) & (x < scene.hand.skin) & (y > low) & (y < high)
    is_hit &= model.pusher.overlaps(poses) < 0.003
    assert masses.sum() == pytest.approx(is_hit.mean(), rel=0.15)
    assert (
        abs(masses @ draws.points / masses.sum() - poses[is_hit].mean(axis=0))
        < [0.0015, 0.0015, 0.03]
    ).all()


@pytest.mark.parametrize("name", ["cpf", "mpf"])
def test_a_filter_with_a_wrong_prior_says_so_and_recovers(name):
    scene = scene_with("taxels", None)
    trial = simulate(scene)
    misled = replace(scene, prior=Prior(np.array([0.2, 0.25, 0]), np.full(3, 0.001)))
    beliefs = track(name, misled, trial)
    assert any("refuted by the taxels" in notice for b in beliefs for notice in b.notices)
    assert final_error_mm(beliefs, trial) < 15  # a quarter turn, which touch may not tell, is 13 mm
    assert not beliefs[-1].diagnostics["refuted"]
    unscattered = final_error_mm(track(name, misled, trial, {"recover": False}), trial)
    assert (unscattered > 100) == (name == "cpf")  # dual particles need no scattering


@pytest.mark.parametrize("name", ["cpf", "mpf"])
def test_one_camera_outlier_is_ignored_but_a_moved_object_is_found(name):
    estimator = create_estimator(name, load_scene("mit-rect1"))
    assert estimator.update(reading(-1, tip0=[-1, 0])) is None
    xs = [0.3 * (k == 20 or k >= 40) for k in range(60)]
    beliefs = [estimator.update(reading(k / 30, camera=[x, 0, 3.14])) for k, x in enumerate(xs)]
    assert max(abs(belief.estimate[0]) for belief in beliefs[5:40]) < 0.002
    assert not any(belief.notices for belief in beliefs[:40])
    assert_allclose(abs(beliefs[-1].estimate), [0.3, 0, 3.14], atol=0.01)


@each_variant
@pytest.mark.parametrize("scene_name", ["hand-bottle", "mit-hex"])
def test_nonsense_readings_never_give_nan(name, settings, scene_name, rng):
    scene = replace(load_scene(scene_name), prior=Prior(np.zeros(3), np.zeros(3)))
    times = np.arange(40) / 10
    streams = {
        key: Stream(times, rng.normal(0, 0.02 if key in ("hand", "tip0") else 50, (40, width)))
        for key, width in scene.stream_widths().items()
    }
    beliefs = track(name, scene, Trial(streams), {"particles": 10, **settings})
    assert any(belief.notices for belief in beliefs)
    for belief in beliefs:
        parts = belief.estimate, belief.covariance, belief.particles, belief.weights
        assert all(np.isfinite(part).all() for part in parts)


@pytest.mark.parametrize("pusher", ["taxels", "probe"])
def test_the_filter_tracks_on_the_numpy_oracles_too(pusher):
    scene = scene_with(pusher, CAMERA)
    trial = simulate(scene)
    with numpy_kernels():
        assert final_error_mm(track("mpf", scene, trial, {"particles": 60}), trial) < 8
