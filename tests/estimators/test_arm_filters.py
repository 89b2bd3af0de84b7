import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

from app.kinds.registry import accuracy_of, kind_of
from app.opening.open_input import open_input
from app.running.input import Input
from app.sources import source_at
from devices import read_trial
from estimators import create_estimator
from estimators.arm.explicit import ExplicitSampler
from estimators.arm.filters import MpfParameters
from estimators.arm.model import ArmModel
from estimators.arm.samplers import BallSampler, ParticleSampler, UniformSampler
from estimators.particles.density import KernelDensity
from estimators.particles.weights import Weights
from scenes import Samples, Stream, load_scene, simulate
from tests.benchmarks.arm_accuracy import figures, finished
from tests.data import ROOT, needs_data


@cache
def opened(name, seed=0):
    return open_input(source_at(str(name), seed=seed))


def touching(name, sensors, **settings):
    """A model that has just felt a contact of so many sensors, and the true state then."""
    input = opened(name)
    readings = input.trial.streams["sensors"].values
    row = np.flatnonzero(readings.sum(axis=1) == sensors)[3]
    parameters = MpfParameters().changed(settings)
    model = ArmModel(input.scene, parameters)
    model.observe(list(input.trial.batches(100))[row])
    return model, parameters, input.trial.truth.values[row]


def density(model, states, rng, scale=1.0):
    floor = np.full(states.shape[1], 1e-3)
    return KernelDensity(
        model.space, states, Weights.uniform(len(states)), len(states), scale, floor, rng
    )


@pytest.mark.parametrize("sampler", [BallSampler, ParticleSampler, UniformSampler])
@pytest.mark.parametrize("projection", ["gauss-newton", "gradient-descent"])
def test_draws_touch_with_the_fired_sensors_alone_and_within_limits(rng, sampler, projection):
    model, parameters, truth = touching("arm-3dof", 2, projection=projection, retries=5)
    belief = density(model, truth + rng.normal(0, 0.1, (300, 3)), rng)
    points, scene = sampler(model, parameters).draw(belief, 300, rng).points, model.scene
    gaps = scene.gaps(points)
    assert len(points) > 10 and gaps.min() > -0.11 * scene.skin
    assert ((gaps <= scene.skin) == model.readings.contacts).all()
    assert (points.clip(*scene.robot.limits) == points).all()


def test_corrected_draws_match_the_posterior_by_rejection(rng):
    model, parameters, truth = touching("wam", 1)
    scene, spread = model.scene, np.array([0.01, 0.02, 0.01, 0.04, 0.02, 0.03, 0.02])
    centre = truth - [0, 0.01, 0, 0.01, 0, 0, 0]
    prior = centre + spread * rng.standard_normal((400_000, 7))
    gaps = scene.gaps(prior)
    exact = prior[((gaps <= scene.skin) == model.readings.contacts).all(axis=1) & (gaps.min(1) > 0)]
    draws = BallSampler(model, parameters).draw(density(model, prior[:4000], rng), 4000, rng)
    mean, covariance = model.space.moments(
        draws.points, Weights.from_logs(draws.log_weights).shares
    )
    assert len(exact) > 500
    assert_allclose((mean - exact.mean(axis=0)) / exact.std(axis=0), 0, atol=0.25)
    assert_allclose(np.sqrt(covariance.diagonal()) / exact.std(axis=0), 1, atol=0.2)


def test_the_explicit_manifold_has_both_elbows(rng):
    model, _, truth = touching("arm-2dof", 1)
    points = (
        ExplicitSampler(model)
        .draw(density(model, rng.normal(0, 1, (200, 2)), rng), 200, rng)
        .points
    )
    assert len(points) > 150
    assert_allclose(abs(points[:, 1]), abs(truth[1]), atol=0.12)
    assert 0.35 < (points[:, 1] > 0).mean() < 0.65


@pytest.mark.parametrize("name", ["mpf-ball", "mpf-particle", "mpf-uniform", "mpf-explicit"])
def test_two_touches_find_the_two_joints(name):
    finals = [figures(finished(opened("arm-2dof", seed), name))[0] for seed in range(5)]
    assert np.median(finals) < 0.06


@pytest.mark.parametrize(
    "scene",
    [
        "arm-3dof",
        "wam",
        "barrett-hand",
        pytest.param(ROOT / "tests/robots/panda.toml", marks=needs_data),
        pytest.param(ROOT / "tests/robots/allegro.toml", marks=needs_data),
    ],
)
def test_the_ball_filter_beats_the_encoders(scene):
    ball, encoders = (
        np.mean([figures(finished(opened(scene, seed), name)) for seed in range(2)], axis=0)
        for name in ("mpf-ball", "encoders")
    )
    assert ball[2] < 0.7 * encoders[2]


def test_the_weighted_rmse_is_the_papers():
    input = opened("arm-3dof")
    estimator = create_estimator("cpf", input.scene)
    belief = [estimator.update(samples) for samples in input.trial.batches(100)][-1]
    squares = ((belief.particles - input.trial.truth.values[-1]) ** 2).sum(axis=1)
    assert accuracy_of(finished(input, "cpf")).rmse()["final_weighted_rad"] == pytest.approx(
        np.sqrt(belief.weights @ squares)
    )


def test_stating_the_latency_undoes_it():
    scene = load_scene("arm-2dof")
    scene = replace(scene, simulation=replace(scene.simulation, latency=0.3))
    input = Input(source_at(""), scene, simulate(scene), kind_of(scene).manner(scene))
    ignored, stated = (figures(finished(input, "mpf-ball", {"latency": s}))[0] for s in (0, 0.3))
    assert stated < 0.04 and ignored > 2 * stated


def test_an_impossible_contact_falls_back_and_says_so(write):
    far = 'base = "arm-2dof"\n[[obstacle]]\nsphere = 0.05\nposition = [5, 0, 0]'
    estimator = create_estimator("mpf-ball", load_scene(write("s.toml", far)))
    streams = {
        "joints": Stream(np.zeros(1), np.zeros((1, 2))),
        "sensors": Stream(np.zeros(1), np.ones((1, 1))),
    }
    belief = estimator.update(Samples(0, streams))
    assert (
        "conventional update stood in" in belief.notices[0] and np.isfinite(belief.estimate).all()
    )


def test_a_saved_trial_gives_the_same_run_in_any_column_order(palpate, tmp_path, write):
    palpate("simulate", "barrett-hand", "--out", tmp_path / "t.csv")
    rows = [line.split(",")[::-1] for line in (tmp_path / "t.csv").read_text().splitlines()]
    shuffled = write("u.csv", "\n".join(map(",".join, rows)))
    direct = json.loads(palpate("run", "barrett-hand", "--json")[1])
    for _ in range(2):  # the second replaces the first's estimates
        status, out, _ = palpate(
            "run", shuffled, "--scene", "barrett-hand", "--json", "--out", tmp_path / "o"
        )
        assert status == 0 and json.loads(out)["rmse"] == direct["rmse"]
    estimator = create_estimator("encoders", load_scene("barrett-hand"))
    assert estimator.update(next(read_trial(shuffled).batches(100))).estimate[0] == pytest.approx(
        0.5
    )


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("t,q_j1,q_j2,q_jj3\n0,0,0,0\n", "no q_j3. Did you mean 'jj3'"),
        ("t,q_j1,q_j2,q_j3\n0,0,90,0\n", "q_j2 [deg]"),
    ],
)
def test_a_trial_that_does_not_suit_the_scene_is_refused(palpate, write, text, complaint):
    status, _, message = palpate("run", write("t.csv", text), "--scene", "arm-3dof")
    assert status == 2 and complaint in message
