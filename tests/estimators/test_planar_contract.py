"""Every planar estimator, under each condition of a real lab."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from estimators import create_estimator
from estimators.registry import estimators_for
from scenes import Stream, load_scene, simulate
from scenes.planar.scene import Prior
from scenes.spaces import PLANAR_POSE

PROBE_ESTIMATORS = [item.name for item in estimators_for(load_scene("mit-rect1"))]
FEELERS = [name for name in PROBE_ESTIMATORS if name not in ("camera", "lambert-cp", "lambert-sdf")]
OURS = ["calibrating", "mpf", "cpf"]

# A push of 4 cm, a flight over the object from 2.05 to 5.9 s, and a push back from the far side.
OVER_AND_BACK = {
    "path": np.array([[-0.07, 0.003], [-0.01, 0.003], [0.11, 0.003], [0.06, 0.003]]),
    "lifts": np.array([[2.05, 5.9]]),
    "occlusions": np.array([[1.5, np.inf]]),
}
STRAIGHT = {"path": np.array([[-0.07, 0.003], [0.0, 0.003]])}
BLIND = STRAIGHT | {"occlusions": np.array([[1.0, np.inf]])}
IN_VIEW = STRAIGHT | {"occlusions": np.zeros((0, 2))}
CONDITIONS = {
    "lifted, with its height": OVER_AND_BACK,
    "lifted, with no height": OVER_AND_BACK | {"lifted_log": "flat"},
    "lifted, unlogged": OVER_AND_BACK | {"lifted_log": "nothing"},
    "lifted, with its height, no force": OVER_AND_BACK | {"has_force_sensor": False},
    "lifted, unlogged, no force": OVER_AND_BACK
    | {"lifted_log": "nothing", "has_force_sensor": False},
    "no force": BLIND | {"has_force_sensor": False},
    "light": BLIND | {"mass": 0.12, "force_noise": 0.02},
    "too light for its sensor's threshold": BLIND | {"mass": 0.15, "force_noise": 0.12},
}


@cache
def staged(condition):
    return stage("mit-rect1", CONDITIONS[condition])


def stage(name, changes):
    scene = load_scene(name)
    scene = replace(scene, simulation=replace(scene.simulation, **{"rate": 50.0, **changes}))
    return scene, simulate(scene, 2)


def track(name, scene, trial, **settings):
    estimator = create_estimator(name, scene, settings)
    return [belief for batch in trial.batches(50) if (belief := estimator.update(batch))]


def offsets(beliefs, trial):
    truth = trial.truth.interpolate(np.array([b.t for b in beliefs]), PLANAR_POSE, 1)
    return (np.array([b.estimate for b in beliefs]) - truth)[:, :2]


def errors_mm(beliefs, trial):
    return 1000 * np.linalg.norm(offsets(beliefs, trial), axis=1)


def share_inside(beliefs, trial):
    errors, covariances = offsets(beliefs, trial), np.array([b.covariance[:2, :2] for b in beliefs])
    return np.mean(np.einsum("ni,nij,nj->n", errors, np.linalg.inv(covariances), errors) < 5.991)


def said(beliefs, words):
    return any(words in notice for belief in beliefs for notice in belief.notices)


@pytest.mark.parametrize("condition", CONDITIONS)
@pytest.mark.parametrize("name", PROBE_ESTIMATORS)
def test_with_the_camera_lost_touch_keeps_the_object(name, condition):
    scene, trial = staged(condition)
    beliefs = track(name, scene, trial)
    errors = errors_mm(beliefs, trial)[25:]
    assert np.isfinite(errors).all()
    assert all(np.linalg.eigvalsh(belief.covariance).min() > 0 for belief in beliefs[1:])
    if (
        name in FEELERS
    ):  # the object moves 4 cm, and a probe that did not rise would take it 12 more
        assert errors.max() < (8 if name in OURS else 15)
        assert not said(beliefs, "lost")
    if name in OURS:
        assert share_inside(beliefs, trial) > 0.8


@pytest.mark.parametrize("log", ["height", "flat", "nothing"])
@pytest.mark.parametrize("name", PROBE_ESTIMATORS)
def test_with_the_camera_in_view_a_lifted_probe_moves_nothing(name, log):
    scene, trial = stage(
        "mit-rect1", OVER_AND_BACK | {"lifted_log": log, "occlusions": np.zeros((0, 2))}
    )
    beliefs = track(name, scene, trial)
    assert np.quantile(errors_mm(beliefs, trial), 0.95) < (3 if name in OURS else 9)
    assert said(beliefs, "taken to be lifted") == (log == "flat" and name != "camera")


@pytest.mark.parametrize("has_force", [True, False], ids=["force", "no force"])
@pytest.mark.parametrize("name", PROBE_ESTIMATORS)
def test_after_a_shove_in_view_it_is_back_on_the_object_or_says_that_it_is_lost(name, has_force):
    shove = {"shoves": np.array([[1.2, 0.002, 0.025, 0.0]]), "has_force_sensor": has_force}
    scene, trial = stage("mit-rect1", IN_VIEW | shove)
    beliefs = track(name, scene, trial)
    errors = errors_mm(beliefs, trial)
    if name in OURS:
        assert errors[85:].max() < 6  # of 25 mm, from a quarter of a second after it
    else:
        assert errors[-10:].mean() < 8 or beliefs[-1].diagnostics["lost"]


@pytest.mark.parametrize("scene_name", ["poking", "contour"])
@pytest.mark.parametrize("name", [name for name in PROBE_ESTIMATORS if name != "camera"])
def test_the_scenes_for_poking_and_contours(name, scene_name):
    scene = load_scene(scene_name)
    shorter = {"pushes": scene.simulation.pushes[:3], "contour": scene.simulation.contour / 2}
    scene, trial = stage(scene_name, shorter)
    beliefs = track(name, scene, trial)
    errors = errors_mm(beliefs, trial)
    assert np.isfinite(errors).all()
    if name in OURS:
        assert np.sqrt(np.mean(errors**2)) < 4
        assert share_inside(beliefs, trial) > 0.8


@pytest.mark.parametrize("log", ["height", "nothing"])
@pytest.mark.parametrize("name", ["mpf", "cpf"])
def test_a_lifted_hand_does_not_push(name, log):
    path = np.array([[0.1, 0, 0], [0.22, 0, 0], [0.45, 0, 0]])
    changes = {"rate": 10.0, "path": path, "lifts": np.array([[2.45, 6.95]]), "lifted_log": log}
    scene, trial = stage("hand-box", changes | {"start": np.array([0.2, 0, 0])})
    scene = replace(scene, prior=Prior(np.array([0.2, 0, 0]), np.array([0.005, 0.005, 0.05])))
    assert 0.03 < np.ptp(trial.truth.values[:, 0]) < 0.06
    assert errors_mm(track(name, scene, trial), trial)[-1] < 8


@pytest.mark.parametrize("name", FEELERS)
def test_after_an_unseen_shove_it_is_never_sure_and_wrong_in_silence(name):
    shoved = {"shoves": np.array([[1.2, 0.035, 0, 0]]), "path": np.array([[-0.07, 0], [0.08, 0]])}
    scene, trial = stage("mit-rect1", BLIND | shoved)
    beliefs = track(name, scene, trial)
    is_honest = share_inside(beliefs[-10:], trial) == 1 or errors_mm(beliefs, trial)[-1] < 10
    assert is_honest or beliefs[-1].diagnostics["lost"]


@pytest.mark.parametrize(
    ("name", "settings"), [("cpf", {"recover": False}), ("yu", {"vision": False})]
)
def test_one_that_keeps_contradicting_the_camera_says_so_and_widens(name, settings):
    away = {"shoves": np.array([[0.1, 0, 0.1, 0]])}
    scene, trial = stage("mit-rect1", IN_VIEW | away)
    scene = replace(scene, prior=Prior(np.zeros(3), np.full(3, 0.001)))
    beliefs = track(name, scene, trial, **settings)
    assert errors_mm(beliefs, trial)[-1] > 50
    assert [beliefs[k].diagnostics["lost"] for k in (20, -1)] == [0, 1]
    assert said(beliefs, "lost: the estimate keeps contradicting the camera")
    assert share_inside(beliefs[-20:], trial) == 1


def test_calibrating_finds_the_object_by_touch_and_learns_no_false_offset():
    scene, trial = stage("mit-rect1", {"path": np.array([[-0.08, 0], [0.0, 0]])})
    del trial.streams["camera"]
    misled = replace(scene, prior=Prior(np.array([0.06, 0, 0]), np.full(3, 0.001)))
    beliefs = track("calibrating", misled, trial)
    assert said(beliefs, "lost")
    assert errors_mm(beliefs, trial)[-1] < 8
    assert abs(beliefs[-1].diagnostics["force0_offset_x"]) < 0.1


@pytest.mark.parametrize("fault", ["wrong", "missing", "late"])
@pytest.mark.parametrize("stream", ["tip0", "force0", "camera"])
@pytest.mark.parametrize("name", OURS)
def test_a_wrong_missing_or_late_reading(name, stream, fault):
    scene, trial = stage("mit-rect1", STRAIGHT | {"occlusions": np.array([[1.8, np.inf]])})
    times, values = (
        array.copy() for array in (trial.streams[stream].times, trial.streams[stream].values)
    )
    kept = (times < 1.2) | (times > 1.6) | (fault != "missing")
    if fault == "wrong":
        values[times.searchsorted(1.3), :2] += (6.0, 4.0) if stream == "force0" else (0.06, 0.04)
    delay = (0.12 if stream == "camera" else 0.03) * (fault == "late")
    trial.streams[stream] = Stream(times[kept] + delay, values[kept])
    assert errors_mm(track(name, scene, trial), trial)[-1] < 6
