"""The free reading against a wrist whose readings follow from Newton's law in closed form."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from scenes import Stream, Trial, load_scene
from scenes.planar.sensing import PlanarSensing
from scenes.touch.sensing import TouchSensing, touches_in
from scenes.wrist.free_reading import WRIST_SENSOR, FreeReading
from scenes.wrist.judging import IS_TOUCHING

TIMES = np.arange(2400) / 200
MASS, CENTRE = 0.9, np.array([0.01, -0.02, -0.08])
PRESS = (TIMES > 9) & (TIMES < 9.4)


def poses_at(times):
    """It swings and tilts, and rests from 8 to 10 s."""
    fade = np.sin(np.pi / 2 * ((abs(times - 9) - 1).clip(0, 1))) ** 2 * np.tanh(times**3)
    places = 0.05 * fade[:, None] * np.sin(np.outer(times, [3.0, 2.1, 1.3]))
    tilts = Rotation.from_rotvec(0.4 * fade[:, None] * np.sin(np.outer(times, [1.1, 0.7, 0.5])))
    return places, tilts * Rotation.from_rotvec([np.pi, 0, 0])


def wrist(rng, *, is_zeroed=True, push=(4.0, 0, 0), turned=(0, 0, 0)):
    def centres(times):
        places, turns = poses_at(times)
        return places + turns.apply(CENTRE)

    (places, turns), step = poses_at(TIMES), 1e-3
    acceleration = (centres(TIMES + step) - 2 * centres(TIMES) + centres(TIMES - step)) / step**2
    weight = turns.inv().apply(MASS * ([0, 0, -9.81] - acceleration))
    loads = np.c_[weight, np.cross(CENTRE, weight)]
    loads -= loads[0] if is_zeroed else 0
    loads[:, :3] += turns.inv().apply(np.outer(PRESS, push)) + np.outer(TIMES, [0.02, -0.01, 0])
    loads = np.hstack([Rotation.from_rotvec(turned).apply(part) for part in np.hsplit(loads, 2)])
    loads += rng.normal(0, [0.1] * 3 + [0.005] * 3, loads.shape)
    poses = np.c_[places + rng.normal(0, 2e-5, places.shape), turns.as_rotvec()]
    return {"tool": Stream(TIMES, poses), "wrench": Stream(TIMES, loads)}


@pytest.mark.parametrize("is_zeroed", [True, False])
def test_it_learns_the_tool_and_leaves_only_the_touch(rng, is_zeroed):
    streams, model = wrist(rng, is_zeroed=is_zeroed), FreeReading(WRIST_SENSOR, None, is_fixed=True)
    felt = model.read(streams["tool"], streams["wrench"])
    assert model.figures[0] == pytest.approx(MASS, abs=0.02)
    assert_allclose(felt.loads[PRESS].mean(axis=0), [4, 0, 0, 0, 0, 0], atol=0.1)
    touching = TIMES[felt.verdicts[:, IS_TOUCHING] > 0]
    assert 9 < touching[0] < 9.06 and touching[-1] == pytest.approx(9.4, abs=0.02)


def test_a_tool_that_starts_pressed_on_the_object_makes_no_touch_of_the_release(rng):
    streams = wrist(rng)
    streams["wrench"].values[:, 1] += 8 * ((0.45 - TIMES) / 0.1).clip(0, 1)
    found = touches_in(load_scene("touch-box"), streams)
    assert_allclose(found.values, [[0, 0, 0, 1, 0, 0]], atol=0.1)


@pytest.mark.parametrize("rate", [7, 200])
def test_batches_give_the_same_touch_as_the_whole_trial(rng, rate):
    scene, streams = load_scene("touch-box"), wrist(rng)
    streams["wrench"] = streams["wrench"][31:]
    sensing, whole = TouchSensing(scene), touches_in(scene, streams)
    parts = [sensing.read(batch.streams).get("contacts") for batch in Trial(streams).batches(rate)]
    assert np.array_equal(Stream.joined([*filter(None, parts)]).values, whole.values)
    assert_allclose(whole.values, [[0, 0, 0, 1, 0, 0]], atol=0.05)


@pytest.mark.parametrize("fault", ["spike", "gap", "late", "glitch", "tare"])
def test_one_bad_reading_makes_no_touch_and_loses_none(rng, fault):
    streams = wrist(rng)
    times, loads = TIMES, streams["wrench"].values
    if fault == "spike":
        loads[900] += 40
    elif fault == "gap":
        times, loads = (np.delete(item, slice(800, 950), axis=0) for item in (times, loads))
    elif fault == "tare":
        loads[900:] -= loads[900]
        times, loads = (np.delete(item, slice(860, 900), axis=0) for item in (times, loads))
    elif fault == "late":
        times = TIMES + 0.02
    else:
        streams["tool"].values[900, :3] += 0.2
    found = touches_in(load_scene("touch-box"), streams | {"wrench": Stream(times, loads)})
    assert_allclose(found.values, [[0, 0, 0, 1, 0, 0]], atol=0.1)


@pytest.mark.parametrize("turned", [(0, 0, np.pi / 2), (0, 0, np.pi), (0, 0, 0)])
def test_a_frame_that_contradicts_gravity_gets_one_message(rng, turned):
    sensing = TouchSensing(load_scene("touch-box"))
    sensing.read(wrist(rng, turned=turned))
    assert [item.code for item in sensing.notices()] == (["wrench-frame"] if any(turned) else [])


def test_a_wrench_without_a_pose_gets_one_message(rng, palpate, write):
    sensing = TouchSensing(load_scene("touch-box"))
    sensing.read({"wrench": wrist(rng)["wrench"]})
    assert [item.code for item in sensing.notices()] == ["wrench-without-pose"]
    path = write("a.csv", "t,wrench_fx,wrench_fy,wrench_fz\n0,0,0,0\n1,0,0,5\n")
    for scene in ("touch-box", "mit-rect1"):
        status, _, said = palpate("run", path, "--scene", scene)
        assert status == 2 and "no pose" in said


def pushed(rng, speeds, forces):
    """What is left of a force along x, as the probe moves along x."""
    tips = np.c_[np.cumsum(speeds) / 200, 0 * TIMES]
    readings = np.c_[forces, 0 * TIMES] + rng.normal(0, 0.05, (len(TIMES), 2))
    streams = {"tip0": Stream(TIMES, tips), "force0": Stream(TIMES, readings)}
    return PlanarSensing(load_scene("mit-rect1")).read(streams)["force0"].values[:, 0]


def test_a_trial_that_starts_in_a_push_keeps_its_force(rng):
    left = pushed(rng, np.full(len(TIMES), 0.02), np.full(len(TIMES), -2.0))
    assert left[-200:].mean() == pytest.approx(-2, abs=0.05)


def test_a_push_that_starts_with_a_fast_move_is_no_inertia(rng):
    left = pushed(rng, (1.2 * (TIMES - 1)).clip(0, 0.4), -2.0 * (TIMES > 1))
    assert left[(TIMES > 1.1) & (TIMES < 2)].mean() == pytest.approx(-2, abs=0.1)


def test_an_offset_is_found_once_the_probe_moves_along_it(rng):
    left = pushed(rng, np.where(TIMES < 2, 0.02, -0.02), np.full(len(TIMES), -2.0))
    assert left[TIMES > 3].mean() == pytest.approx(0, abs=0.05)


def test_a_slide_gives_touches_whose_normals_lack_the_friction(rng):
    tips = np.outer(0.02 * (TIMES - 2).clip(0), [1, 0, 0])
    forces = np.outer(TIMES > 1, [0, 0, 5.0]) + np.outer(TIMES > 2, [-2.5, 0, 0])
    streams = {"tip0": Stream(TIMES, tips), "force0": Stream(TIMES, forces)}
    touches = touches_in(load_scene("touch-box"), streams).values
    assert_allclose(np.diff(touches[:, 0]), [0.012] * 16, atol=3e-4)
    assert_allclose(touches[:, 3:], [[0, 0, 1]] * 17, atol=0.01)
