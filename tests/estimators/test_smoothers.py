import sys
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

from estimators import create_estimator
from estimators.planar.smoothers import TYPES
from estimators.registry import find_estimator
from scenes import InputError, Stream, Trial, load_scene, simulate
from scenes.planar.scene import Probe
from scenes.spaces import PLANAR_POSE

NAMES = [item.name for item in TYPES]


@cache
def staged(name, pushes=None):
    scene = load_scene(name)
    scene = replace(
        scene, simulation=replace(scene.simulation, pushes=scene.simulation.pushes[:pushes])
    )
    return scene, simulate(scene, 1)


def track(name, scene, trial, **settings):
    estimator = create_estimator(name, scene, settings)
    return [belief for batch in trial.batches(100) if (belief := estimator.update(batch))]


def errors_mm(beliefs, trial):
    truth = trial.truth.interpolate(np.array([b.t for b in beliefs]), PLANAR_POSE, 1)
    return 1000 * np.linalg.norm((np.array([b.estimate for b in beliefs]) - truth)[:, :2], axis=1)


def changed(trial, name, change):
    stream = trial.streams[name]
    values = change(stream.times[:, None], stream.values)
    kept = np.isfinite(values).all(axis=1)
    return replace(trial, streams={**trial.streams, name: Stream(stream.times[kept], values[kept])})


def test_the_default_is_calibrating_for_probes_and_mpf_for_taxels():
    assert [find_estimator(None, load_scene(s)).name for s in ("mit-hex", "hand-box")] == [
        "calibrating",
        "mpf",
    ]


@pytest.mark.parametrize("name", NAMES)
def test_three_probes_on_streams_of_different_rates(name):
    scene = load_scene("yu-rect1")
    push = replace(scene.simulation.pushes[0], lanes=np.array([0.03, 0, -0.03]), occluded=None)
    scene = replace(
        scene,
        probes=(Probe(0.003, 0.5), Probe(0.003, 0.5), Probe(0.003, 0.5)),
        camera=replace(scene.camera, bias_sigma=np.zeros(3)),
        simulation=replace(scene.simulation, pushes=(push,), rate=300.0, mass=2.0),
    )
    trial = simulate(scene)
    streams = {
        key: Stream(item.times[k :: 1 + k % 4], item.values[k :: 1 + k % 4])
        if key != "camera"
        else item
        for k, (key, item) in enumerate(trial.streams.items())
    }
    beliefs = track(name, scene, replace(trial, streams=streams))
    assert errors_mm(beliefs, trial)[-50:].mean() < (6 if name == "camera" else 3)
    declared = {item.name for item in find_estimator(name, scene).diagnostics_for(scene)}
    for belief in beliefs:
        assert np.linalg.eigvalsh(belief.covariance).min() > 0
        assert len(belief.history) == len(belief.history_times)
        assert set(belief.diagnostics) <= declared


@pytest.mark.parametrize("name", ["yu", "lambert-qs"])
def test_both_solvers_reach_the_same_optimum(name):
    pytest.importorskip("gtsam")
    scene, trial = staged("mit-rect1")
    trial = Trial(
        {
            k: Stream(
                s.times[(s.times > 1.8) & (s.times < 2.6)],
                s.values[(s.times > 1.8) & (s.times < 2.6)],
            )
            for k, s in trial.streams.items()
        }
    )
    ours, theirs = (
        track(name, scene, trial, solver=s, iterations=6, window=50)[-1]
        for s in ("banded", "gtsam")
    )
    assert np.ptp(ours.history[:, 0]) > 0.005
    assert_allclose(ours.history[-50:, :2], theirs.history[-50:, :2], atol=1e-4)
    assert_allclose(ours.history[-50:, 2], theirs.history[-50:, 2], atol=2e-3)
    assert_allclose(ours.covariance.diagonal(), theirs.covariance.diagonal(), rtol=0.1)


def test_without_gtsam_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "gtsam", None)
    with pytest.raises(InputError, match=r"\[gtsam\]"):
        create_estimator("yu", load_scene("mit-hex"), {"solver": "gtsam"})


@pytest.mark.parametrize("cost", ["motion", "contact", "vision", "stationary"])
def test_each_of_yus_costs_can_be_switched_off(cost):
    scene, trial = staged("mit-rect1")
    on, off = (track("yu", scene, trial, window=20, **{cost: flag}) for flag in (True, False))
    assert [any(f"{cost}_residual" in b.diagnostics for b in run) for run in (on, off)] == [
        True,
        False,
    ]
    assert np.isfinite(off[-1].estimate).all()
    assert not np.allclose(on[-1].estimate, off[-1].estimate)
    assert len(on[-1].history) == 20


def test_physics_carries_lamberts_graph_through_the_occlusion():
    scene, trial = staged("lambert-curve")
    worst = {
        name: errors_mm(track(f"lambert-{name}", scene, trial), trial)[100:].max()
        for name in ("cp", "qs")
    }
    assert worst["qs"] < 0.6 * worst["cp"]


def test_calibrating_learns_the_camera_error_and_the_force_offsets():
    scene, trial = staged("yu-rect1", 2)
    camera = trial.streams["camera"]
    bias = (camera.values - trial.truth.interpolate(camera.times, PLANAR_POSE, 1)).mean(axis=0)
    trial = changed(trial, "force1", lambda t, force: force + np.array([1.5, -0.5]))
    beliefs = track("calibrating", scene, trial)
    learnt = beliefs[-1].diagnostics
    assert np.linalg.norm(bias[:2]) > 0.005
    assert_allclose([learnt["camera_error_x"], learnt["camera_error_y"]], 1000 * bias[:2], atol=1)
    assert_allclose([learnt["force1_offset_x"], learnt["force1_offset_y"]], [1.5, -0.5], atol=0.05)
    assert errors_mm(beliefs, trial)[-1] < 500 * np.linalg.norm(bias[:2])  # half the error


def test_calibratings_window_and_batch_only_look_back():
    scene, trial = staged("mit-rect1")
    estimator = create_estimator("calibrating", scene, {"window": 30, "batch": True})
    last = [estimator.update(batch) for batch in trial.batches(100)][-1]
    brief = track("calibrating", scene, trial, window=1, solver="gtsam", iterations=3)[-1]
    assert_allclose(brief.estimate, last.estimate)
    assert (len(brief.history), len(last.history)) == (1, 30)
    assert_allclose(estimator.smoothed().values[-30:, :3], last.history)


def test_a_false_contact_drags_yu_but_not_calibrating():
    scene, trial = staged("yu-rect1", 2)
    trial = changed(
        trial, "force0", lambda t, force: force + ((t > 4) & (t < 4.5)) * np.array([-3.0, 0])
    )
    ours, yus = (track(name, scene, trial) for name in ("calibrating", "yu"))
    before, during = errors_mm(ours, trial)[399], errors_mm(ours, trial)[400:500].max()
    assert during < before + 1
    assert errors_mm(yus, trial)[400:500].max() > 20
    assert any("ignored" in notice for belief in ours for notice in belief.notices)


def test_in_a_long_occlusion_uncertainty_grows_and_it_locks_on_again():
    scene, trial = staged("lambert-curve")
    beliefs = track("calibrating", scene, trial)
    times = trial.streams["camera"].times
    lost, found = (round(100 * t) for t in times[np.diff(times).argmax() :][:2])
    spread = [1000 * np.sqrt(belief.covariance[:2, :2].trace()) for belief in beliefs]
    assert spread[found - 1] > 2 * spread[lost] > 0
    assert errors_mm(beliefs, trial)[found - 1] < 3 * spread[found - 1]
    assert spread[found + 50] < 0.6 * spread[found - 1]


def test_an_object_moved_while_unseen_is_found_again():
    scene = load_scene("mit-hex")
    times = np.r_[0:60, 200:260] / 30
    poses = np.where(times[:, None] > 3, [0.2, -0.1, 2.0], 0.0)
    poses[30] = 0.5  # an outlier
    beliefs = track("calibrating", scene, Trial({"camera": Stream(times, poses)}))
    assert abs(beliefs[35].estimate).max() < 1e-3
    assert_allclose(beliefs[-1].estimate, [0.2, -0.1, 2.0], atol=2e-3)


def test_without_forces_calibrating_follows_the_probes_path():
    scene, trial = staged("mit-rect1")
    blind = replace(trial, streams={key: trial.streams[key] for key in ("tip0", "camera")})
    assert errors_mm(track("calibrating", scene, blind), trial)[-1] < 12


@pytest.mark.parametrize("name", NAMES)
def test_nonsense_readings_never_give_nan(name, rng):
    scene, times = load_scene("yu-butter"), np.sort(rng.random(150))
    streams = {
        key: Stream(times, rng.normal(0, 5 if "force" in key else 0.04, (150, width)))
        for key, width in scene.stream_widths().items()
    }
    for belief in track(name, scene, Trial(streams)):
        assert np.isfinite(belief.estimate).all()
        assert np.isfinite(belief.covariance).all()
