"""An arm that feels by a wrench or by torques, and a tool that is not where the scene says."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose, assert_array_equal

from app.kinds.arm.matching import matched
from estimators import create_estimator
from estimators.arm.calibrating.geometry import Gaps, Geometry
from estimators.arm.calibrating.history import Record
from estimators.arm.calibrating.hypotheses import Assumption, Prior, fitted
from estimators.arm.calibrating.parameters import ArmCalibratingParameters
from scenes import InputError, Stream, Trial, load_scene, simulate
from scenes.arm.load_gauges import tool_poses
from scenes.arm.sensing import ArmSensing
from scenes.slow_imports import Rotation
from scenes.spatial.field import sample_field
from scenes.spatial.poses import pose_from
from tests.benchmarks.stock_arms import skinless_scores, socket_scatter
from tests.data import DATA, ROOT, needs_data

MASS, PUSH, FRICTION = 1.5, 25.0, 0.8  # kg, N, N m


@cache
def wam():
    scene = load_scene("wam-moved")
    scene = replace(scene, simulation=replace(scene.simulation, misplacements=np.zeros((2, 3))))
    return scene, simulate(scene, 1)


@cache
def loads():
    """The wrench and the torques of its deepest touch, and which sensor that is, or -1."""
    (scene, trial), rng = wam(), np.random.default_rng(0)
    states, times, body = trial.truth.values, trial.truth.times, scene.body
    rows = np.arange(len(states))

    def centres(q):
        return scene.robot.points(q, body.frames, body.spheres[:, :3])

    found = sample_field(scene.environment.field, centres(states).reshape(-1, 3))
    found = found.reshape(len(states), -1, 4)
    gaps = found[..., 0] - body.spheres[:, 3]
    spheres, is_on = gaps.argmin(axis=1), gaps.min(axis=1) < scene.skin
    forces, places = (
        PUSH * is_on[:, None] * found[rows, spheres, 1:],
        centres(states)[rows, spheres],
    )
    slopes = [(centres(states + d)[rows, spheres] - places) / 1e-6 for d in 1e-6 * np.eye(7)]
    torques = np.einsum("jni,ni->nj", slopes, forces) + rng.normal(0.3, 0.03, states.shape)
    speeds = np.diff(states, axis=0, prepend=states[:1]) * scene.simulation.rate
    torques -= FRICTION * np.array([1, 1, 1, 1, 0.2, 0.2, 0.2]) * np.tanh(speeds / 0.02)

    frame, frame_T_link = scene.tool_mount
    poses = scene.robot.frames(states)[:, frame] @ frame_T_link
    accelerations = np.gradient(np.gradient(poses[:, :3, 3], times, axis=0), times, axis=0)
    weights = MASS * (np.array([0, 0, -9.81]) - accelerations)
    parts = forces + weights, np.cross(places - poses[:, :3, 3], forces)
    wrench = np.hstack([np.einsum("ni,nij->nj", part, poses[:, :3, :3]) for part in parts])
    wrench += rng.normal(0, [0.1] * 3 + [0.005] * 3, wrench.shape)
    streams = {
        "wrench": Stream(times, wrench),
        "torques": Stream(times, torques, scene.space.names),
    }
    return streams, np.where(is_on, body.sensors[spheres], -1)


def skinless(name):
    return Trial({"joints": wam()[1].streams["joints"], name: loads()[0][name]})


def one_sensor(scene):
    body = scene.body._replace(sensors=np.zeros_like(scene.body.sensors))
    return replace(scene, body=body, sensors=("hand",))


@pytest.mark.parametrize("name", ["wrench", "torques"])
def test_touches_are_felt_and_weight_and_friction_are_not(name):
    fired = ArmSensing(one_sensor(wam()[0])).read(skinless(name).streams)["sensors"].values[:, 0]
    is_on = loads()[1] >= 0
    assert (fired[is_on] == 1).mean() > 0.7 and (fired[~is_on] == 1).mean() < 0.01


def test_the_line_of_action_names_the_sensor_and_the_mass_is_learnt():
    sensing = ArmSensing(wam()[0])
    rows, named = (sensing.read(skinless("wrench").streams)["sensors"].values == 1).nonzero()
    assert len(set(named)) > 1 and (loads()[1][rows] == named).mean() > 0.97
    assert sensing.constants()["tool_mass"] == pytest.approx(MASS, abs=0.15)


@pytest.mark.parametrize("name", ["wrench", "torques"])
def test_batches_feel_what_a_whole_file_does(name):
    trial, sensing = skinless(name), ArmSensing(wam()[0])
    parts = [sensing.read(samples.streams)["sensors"] for samples in trial.batches(7)]
    whole = ArmSensing(wam()[0]).read(trial.streams)["sensors"]
    assert_array_equal(Stream.joined(parts).values, whole.values)


def test_real_sensors_come_first():
    scene, trial = wam()
    streams = {**trial.streams, **loads()[0]}
    assert ArmSensing(scene).read(streams)["sensors"] is trial.streams["sensors"]


@pytest.mark.parametrize(("name", "sign"), [("wrench", 1), ("torques", -1)])
def test_the_smoother_calibrates_from_loads(name, sign):
    scene, trial = wam()[0], skinless(name)
    load = replace(trial.streams[name], values=sign * trial.streams[name].values)
    estimator = create_estimator("calibrating", scene)
    for samples in replace(trial, streams={**trial.streams, name: load}).batches(100):
        belief = estimator.update(samples)
    states = np.array([wam()[1].truth.values[-1], trial.streams["joints"].values[-1]])
    true, read, found = scene.fingertips(np.vstack([states, belief.estimate]))
    assert np.linalg.norm(found - true) < np.linalg.norm(read - true) / 3


def test_matching_asks_for_joints_and_not_for_sensors():
    scene, trial = wam()[0], skinless("wrench")
    (note,) = matched("t.csv", scene, trial).warnings
    assert note.code == "unfelt-sensors" and "forearm_0" in note
    trial = skinless("torques")
    assert not matched("t.csv", scene, trial).warnings
    with pytest.raises(InputError, match="torques, but no joint angles"):
        matched("t.csv", scene, Trial({"torques": trial.streams["torques"]}))
    untouched = Trial({name: stream[:20] for name, stream in trial.streams.items()})
    assert [item.code for item in matched("t.csv", scene, untouched).warnings] == ["no-touch"]
    sensors = scene.streams["sensors"]
    assert sensors.is_lacking({"joints"}.__contains__)
    assert not sensors.is_lacking({"torques"}.__contains__)


def test_a_wrench_that_never_gets_joints_says_so():
    sensing = ArmSensing(wam()[0])
    assert np.isnan(sensing.read({"wrench": loads()[0]["wrench"]})["sensors"].values).all()
    assert [item.code for item in sensing.notices()] == ["wrench-without-pose"]


def test_a_ball_in_a_socket_gives_the_tools_shift(tmp_path, rng):
    (tmp_path / "scene.toml").write_text(
        'kind = "arm"\nrobot.urdf = "wam"\nrobot.held = { "spread1" = 0, "inner*" = 0 }\n'
        "encoders.offset_sigma = 0.01\n"
        f'[[sensor]]\nlink = "{wam()[0].tool_link}"\nspheres = [[0, 0, 0.1, 0.0005]]\n'
        "[[obstacle]]\nsphere = 0.0005\nposition = [0.5, 0.0, 0.3]\n"
    )
    geometry = Geometry(load_scene(str(tmp_path / "scene.toml")))
    robot, shift = geometry.scene.robot, np.array([0.006, -0.004, 0.0])
    frame, frame_T_link = geometry.scene.tool_mount
    ball, states = frame_T_link @ np.r_[shift + np.array([0, 0, 0.1]), 1], robot.anywhere(40, rng)

    def misses(q):
        return (robot.frames(q)[:, frame] @ ball)[:, :3] - [0.5, 0, 0.3]

    for _ in range(60):
        slopes = np.stack([misses(states + d) - misses(states) for d in 1e-6 * np.eye(7)], 2) / 1e-6
        states -= (np.linalg.pinv(slopes) @ misses(states)[..., None])[..., 0].clip(-0.3, 0.3)
    gaps = Gaps(geometry, [Record(q, 0, True) for q in states + rng.normal(0, 0.01, 7)])
    priors = [
        Prior(geometry, ArmCalibratingParameters(), Assumption(True, None, s)) for s in (0, 1)
    ]
    stated, shifted = (fitted(gaps, prior, prior.means, is_new=True) for prior in priors)
    assert shifted.log_evidence > stated.log_evidence + 20
    assert_allclose(shifted.unknowns[geometry.tool], shift, atol=0.0005)


def test_no_update_does_more_than_its_share_when_a_sensor_fires_falsely(monkeypatch):
    (scene, trial), calls, most = wam(), [], 0
    sensors, evaluate = trial.streams["sensors"], Gaps.__call__
    values = sensors.values.copy()
    values[np.arange(len(values)) % 12 < 4, 0] = 1
    streams = {
        "joints": trial.streams["joints"][:200],
        "sensors": replace(sensors, values=values)[:200],
    }
    monkeypatch.setattr(Gaps, "__call__", lambda *given: calls.append(1) or evaluate(*given))
    estimator = create_estimator("calibrating", scene)
    for samples in Trial(streams).batches(100):
        estimator.update(samples)
        most, calls[:] = max(most, len(calls)), []
    assert 20 < most < 50


@needs_data
def test_a_real_ball_that_sits_aside_is_reported_and_exported(palpate, tmp_path):
    folder = DATA / "rigs/delft-sockets/panda-6"
    assert socket_scatter(folder) < 1.6
    _, out, _ = palpate("run", folder / "fit.csv", "--json", "--out", tmp_path, "--format", "yaml")
    report, saved = json.loads(out), yaml.safe_load((tmp_path / "fit.yaml").read_text())
    assert report["calibration"]["tool_shift_y_mm"] == pytest.approx(-7, abs=0.5)
    assert "tool-shifted" in [item["code"] for item in report["messages"]]
    stored = yaml.safe_load((ROOT / "tests/formats/offsets-v1-tool.yaml").read_text())
    assert saved["tool"].keys() == stored["tool"].keys()
    assert saved["tool"]["shift"][1] == pytest.approx(-0.007, abs=0.0005)


@needs_data
def test_the_forces_direction_tells_which_of_two_boxes_was_touched():
    assert skinless_scores(DATA / "rigs/skinless-arms/panda-torques/0004.csv")[0] < 4


@needs_data
def test_brief_lifts_between_sockets_are_no_stuck_sensor(palpate):
    _, out, _ = palpate("check", DATA / "rigs/delft-sockets/panda-3/fit.csv", "--json")
    assert not json.loads(out)["findings"]


def test_a_given_pose_of_the_tool_tells_where_gravity_points():
    scene, trial = wam()
    matrices = tool_poses(scene, trial.truth.values)
    poses = pose_from(matrices[:, :3, 3], Rotation.from_matrix(matrices[:, :3, :3]))
    joints, sensing = trial.streams["joints"], ArmSensing(scene)
    wrong = replace(joints, values=joints.values + 1)
    tool = Stream(trial.truth.times, poses)
    sensing.read({"joints": wrong, "tool": tool, "wrench": loads()[0]["wrench"]})
    assert sensing.constants()["tool_mass"] == pytest.approx(MASS, abs=0.1)
