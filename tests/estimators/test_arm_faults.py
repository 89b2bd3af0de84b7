"""Arm estimators under false, missed and late readings, and among misplaced obstacles."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose

from app.kinds.registry import kind_of
from app.running.input import Input
from app.sources import source_at
from estimators import create_estimator
from estimators.arm.calibrating.geometry import Gaps, Geometry
from estimators.arm.calibrating.history import History, Record
from estimators.registry import find_estimator
from scenes import Stream, load_scene, simulate
from tests.benchmarks.arm_accuracy import figures, finished
from tests.benchmarks.physics_arms import scores_of
from tests.data import DATA, ROOT, needs_data


@cache
def staged(name, seed=0, **changes):
    scene = load_scene(name)
    scene = replace(scene, simulation=replace(scene.simulation, **changes))
    return Input(source_at(name), scene, simulate(scene, seed), kind_of(scene).manner(scene))


def with_readings(input, values):
    sensors = input.trial.streams["sensors"]
    streams = {**input.trial.streams, "sensors": Stream(sensors.times, values, sensors.names)}
    return replace(input, trial=replace(input.trial, streams=streams))


def test_the_smoother_is_the_default_where_every_joint_has_an_encoder():
    names = [find_estimator(None, load_scene(scene)).name for scene in ("wam", "barrett-hand")]
    assert names == ["calibrating", "mpf-ball"]


@pytest.mark.parametrize(
    "name", ["calibrating", "mpf-ball", "mpf-particle", "mpf-uniform", "mpf-explicit", "cpf"]
)
def test_one_false_reading_far_from_anything_changes_little(name):
    input = staged("arm-2dof")
    values, truth = input.trial.streams["sensors"].values.copy(), input.trial.truth.values
    late = np.flatnonzero(values[:, 0])[-1] // 2
    row = late + input.scene.gaps(truth[late:-5])[:, 0].argmax()
    assert input.scene.gaps(truth[row : row + 1])[0, 0] > 0.05
    values[row] = 1
    clean, faulty = (finished(item, name) for item in (input, with_readings(input, values)))
    spread = np.sqrt(clean.history.covariances[row + 3].trace())
    assert (
        np.linalg.norm(faulty.history.estimates[row + 3] - clean.history.estimates[row + 3])
        < 0.3 * spread
    )
    assert not faulty.history.diagnostic("lost").any()


@pytest.mark.parametrize(
    "fault", [{"false_readings": 0.002}, {"missed_readings": 0.2}, {"latency": 0.07}]
)
@pytest.mark.parametrize("name", ["calibrating", "mpf-ball"])
def test_faulty_sensors_still_find_the_joints(name, fault):
    assert figures(finished(staged("arm-2dof", 1, **fault), name))[0] < 0.1  # of over 1 rad


def test_a_contact_that_persists_overrules_a_wrong_belief():
    input = staged("arm-2dof")
    joints = input.trial.streams["joints"]
    contacts = np.flatnonzero(input.trial.streams["sensors"].values[:, 0])
    between = contacts[np.diff(contacts).argmax()] + 5
    slipped = joints.values + (np.arange(len(joints)) > between)[:, None] * [0.15, 0]
    streams = {**input.trial.streams, "joints": Stream(joints.times, slipped, joints.names)}
    run = finished(replace(input, trial=replace(input.trial, streams=streams)), "mpf-ball")
    assert abs(input.scene.gaps(run.history.estimates[contacts[-5:]])).max() < 0.01


def test_the_uniform_filter_says_when_it_is_lost():
    run = finished(staged("wam"), "mpf-uniform", {"particles": 60})
    error = run.input.scene.space.difference(
        run.history.estimates[-1], run.input.trial.truth.values[-1]
    )
    assert np.linalg.norm(error) > 1
    assert run.history.diagnostic("lost")[-1] == 1 and any(
        "it is lost" in w for w in run.warnings()
    )


def test_the_slopes_of_the_gaps_match_differences(rng):
    input = staged("wam")
    geometry, states = Geometry(input.scene), input.trial.truth.values[::40]
    gaps = Gaps(geometry, [Record(state, k % 4, True) for k, state in enumerate(states)])
    unknowns = rng.normal(0, 0.01, geometry.size)
    steps = 1e-6 * np.eye(geometry.size)
    columns = [(gaps(unknowns + step)[0] - gaps(unknowns - step)[0]) / 2e-6 for step in steps]
    assert_allclose(gaps(unknowns)[1], np.transpose(columns), atol=0.02)  # turns are first-order


def test_the_gaps_are_those_of_the_distance_field():
    input = staged("arm-3dof")
    states, geometry = input.trial.truth.values[::25], Geometry(input.scene)
    records = [Record(state, 19, True) for state in states]
    found = Gaps(geometry, records)(np.zeros(geometry.size))[0]
    is_near = found < 0.05
    assert is_near.sum() > 2
    assert_allclose(found[is_near], input.scene.gaps(states)[is_near, 19], atol=0.001)


def test_the_history_ignores_a_lone_reading_and_stays_bounded(rng):
    history = History(load_scene("arm-2dof"))
    for t, reading in enumerate([0, 1, 0, 0]):
        history.follow(t / 30, np.zeros(2), np.array([reading], float))
    assert not history.has_touches
    for touch, pose in enumerate(rng.normal(size=(260, 2))):
        for t, reading in enumerate([1, 1, 1, 0]):
            history.follow(touch + 1 + t / 30, pose, np.array([reading], float))
    assert len(history.records()) == 240


def test_a_moved_box_is_found_named_and_kept_out_of_the_offsets(palpate, tmp_path):
    status, out, _ = palpate("run", "wam-moved", "--json", "--out", tmp_path, "--format", "yaml")
    report, trial = json.loads(out), staged("wam-moved").trial
    found = report["calibration"]
    assert status == 0 and any("obstacle 2" in warning for warning in report["warnings"])
    assert_allclose([found["obstacle2_x"], found["obstacle2_y"]], [-25, -15], atol=6)
    saved = yaml.safe_load((tmp_path / "wam-moved.yaml").read_text())
    released = yaml.safe_load((ROOT / "tests/formats/offsets-v1.yaml").read_text())
    assert saved.keys() == released.keys() and saved["joints"].keys() == released["joints"].keys()
    offsets, sigmas = np.array([list(item.values()) for item in saved["joints"].values()]).T
    errors = offsets - (trial.truth.values[0] - trial.streams["joints"].values[0])
    assert (abs(errors) < 3.5 * sigmas).all() and np.median(sigmas) < 0.01
    assert np.degrees(offsets[0]) == pytest.approx(next(iter(found.values())), abs=1e-4)


@pytest.mark.parametrize(("scene", "name"), [("mit-hex", "camera"), ("arm-2dof", "encoders")])
def test_yaml_without_offsets_is_refused(palpate, tmp_path, scene, name):
    status, _, err = palpate(
        "run", scene, "--estimator", name, "--out", tmp_path, "--format", "yaml"
    )
    assert status == 2 and "offsets" in err and not list(tmp_path.iterdir())


def test_touches_that_no_offsets_explain_are_called_lost(rng):
    input = staged("arm-2dof")
    is_on = (np.arange(len(input.trial.truth)) % 20 < 5)[:, None] * 1.0
    estimator = create_estimator("calibrating", input.scene)
    beliefs = [estimator.update(s) for s in with_readings(input, is_on).trial.batches(100)]
    assert beliefs[-1].diagnostics["lost"] == 1
    assert beliefs[-1].covariance.trace() > (input.scene.offset_sigmas**2).sum()


@needs_data
def test_a_rough_rig_in_another_simulator():
    source = source_at(str(DATA / "trials/physics-arms/ur5-lab/0000.csv"))
    millimetres, _, warns = scores_of(source, "calibrating", {})
    assert millimetres < 8 and not warns


def test_a_truth_that_is_slower_than_the_encoders_is_interpolated():
    input = staged("arm-2dof")
    joints = input.trial.streams["joints"]
    exact = replace(input.trial, truth=Stream(joints.times[::3], joints.values[::3], joints.names))
    run = finished(replace(input, trial=exact), "encoders")
    assert np.median(run.history.score("weighted")) < 0.1 * np.median(
        abs(np.diff(joints.values, axis=0)).max(1)
    )
