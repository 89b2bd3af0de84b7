"""A hand without taxels, whose wrench tells where it touches."""

from dataclasses import replace

import numpy as np
import pytest

from app.kinds.planar.checking import check_planar
from app.opening.open_input import open_input
from app.sources import SandboxSource, source_at
from estimators import create_estimator
from estimators.planar.probe_steps import step_reader
from estimators.registry import find_estimator
from scenes import Stream, load_scene, simulate
from scenes.errors import InputError
from scenes.planar.wrenches import as_wrenches
from scenes.progress import silently
from scenes.samples import Samples
from scenes.spaces import PLANAR_POSE
from tests.benchmarks.suites import scores_of
from tests.data import DATA, needs_data

BLADE = "[[0.005, 0.03], [-0.005, 0.03], [-0.005, -0.03], [0.005, -0.03]]"
WEDGE = "[[0.015, 0], [-0.01, 0.01], [-0.01, -0.01]]"
FORK = (
    "[[0.02, 0.02], [-0.01, 0.02], [-0.01, -0.02], [0.02, -0.02], "
    "[0.02, -0.012], [0, -0.012], [0, 0.012], [0.02, 0.012]]"
)


def pushed(write, link=BLADE, shape="box = [0.08, 0.11]", hand=""):
    """The prior is 5 mm and 6 degrees off."""
    text = f"""kind = "planar"
        [object]
        {shape}
        [hand]
        links = [{link}]
        {hand}
        [prior]
        mean = [0.093, 0.004, 0.4]
        sigma = [0.004, 0.004, 0.1]
        [simulation]
        start = [0.09, 0, 0.3]
        speed = 0.08
        path = [[0, 0, 0], [0.15, 0, 0]]
    """
    scene = load_scene(str(write("bare.toml", text)))
    return scene, simulate(scene, 1)


def last_error(scene, trial, name="calibrating"):
    """Millimetres, degrees, and the squared sigmas of the position."""
    estimator = create_estimator(name, scene)
    belief = [estimator.update(batch) for batch in trial.batches(100)][-1]
    error = PLANAR_POSE.difference(belief.estimate, trial.truth.values[-1])
    sigmas = error[:2] @ np.linalg.solve(belief.covariance[:2, :2], error[:2])
    return 1000 * np.hypot(*error[:2]), abs(np.degrees(error[2])), sigmas


def test_the_place_is_on_the_line_of_action_and_its_jump_is_no_move(write):
    reader = step_reader(pushed(write)[0])
    for k in range(60):
        t, y = np.array([k / 100]), 0.02 if k < 30 else -0.01
        hand = Stream(t, np.array([[1.0, 2.0, np.pi / 2]]))
        wrench = Stream(t, as_wrenches(np.array([[-2.0, 0.5, 0.005 * 0.5 + 2.0 * y]])))
        step = reader.read(Samples(k / 100, {"hand": hand, "wrench": wrench}))
        assert not step.moves.any()
    assert step.tips[0] == pytest.approx([1.01, 2.005], abs=3e-4)
    assert step.forces[0] == pytest.approx([-0.5, -2.0])
    assert np.exp(1j * step.face.angle) == pytest.approx(-1j)


def test_the_simulated_wrench_acts_at_the_tip_of_a_wedge(write):
    fx, fy, fz, _, _, tz = pushed(write, WEDGE)[1].streams["wrench"].values[-100:].mean(axis=0)
    assert fx < -1 and np.isnan(fz) and tz == pytest.approx(0.015 * fy, abs=0.002)


@pytest.mark.parametrize("name", ["calibrating", "mpf", "cpf"])
def test_face_on_face_gives_the_angle(write, name):
    millimetres, degrees, sigmas = last_error(*pushed(write), name)
    assert millimetres < 5 and degrees < 1.5 and sigmas < 9


@pytest.mark.parametrize("link", [BLADE, WEDGE, FORK], ids=["blade", "wedge", "fork"])
def test_other_shapes_track_an_ellipse(write, link):
    millimetres, degrees, sigmas = last_error(*pushed(write, link, "ellipse = [0.04, 0.06]"))
    assert millimetres < 7 and degrees < 10 and sigmas < 9


FAULTS = {
    "no torque": lambda s: Stream(s.times, s.values * [1, 1, 1, 1, 1, np.nan]),
    "noisy torque": lambda s: Stream(
        s.times, s.values + np.random.default_rng(0).normal(0, [0, 0, 0, 0, 0, 0.1], s.values.shape)
    ),
    "no force in the plane": lambda s: Stream(s.times, s.values * np.nan),
    "it stops": lambda s: s[: len(s) // 3],
    "it is late": lambda s: Stream(s.times[5:], s.values[:-5]),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_the_outline_pushes_where_the_wrench_fails(write, fault):
    scene, trial = pushed(write)
    streams = {**trial.streams, "wrench": FAULTS[fault](trial.streams["wrench"])}
    millimetres, degrees, sigmas = last_error(scene, replace(trial, streams=streams))
    assert millimetres < 12 and degrees < 4 and sigmas < 9


@pytest.mark.parametrize("sign", [1, -1])
def test_only_a_reversed_torque_is_said_to_be_ignored(write, sign):
    scene, trial = pushed(write)
    wrench, estimator = trial.streams["wrench"], create_estimator("calibrating", scene)
    wrench = Stream(wrench.times, wrench.values * [1, 1, 1, 1, 1, sign])
    batches = replace(trial, streams={**trial.streams, "wrench": wrench}).batches(100)
    codes = {notice.code for batch in batches for notice in estimator.update(batch).notices}
    assert ("torque-ignored" in codes) == (sign < 0)


def test_what_such_a_scene_offers_and_refuses(write):
    scene = pushed(write, hand="threshold = 1.5")[0]
    assert scene.feelers[0].threshold == 1.5
    assert scene.stream_widths() == {"hand": 3, "wrench": 6}
    assert find_estimator(None, scene).name == "calibrating"
    with pytest.raises(InputError, match=r"needs a scene with probes.*calibrating, mpf, cpf"):
        find_estimator("yu", scene)
    assert "without taxels" in check_planar([], scene, silently).limits[0]


def test_the_sandbox_feels_a_push():
    sandbox = open_input(SandboxSource("gripper")).feed
    sandbox.target = sandbox.target + np.array([1.0, 0, 0])
    sandbox.advance(1)
    forwards = sandbox.trial().streams["wrench"].values[:, 0]
    assert abs(forwards[:20].mean()) < 0.2 and forwards[-20:].mean() < -1


@needs_data
def test_a_face_on_a_corner_in_another_simulator():
    source = source_at(str(DATA / "rigs/stock-pushes/gripper/0005.csv"))
    assert not open_input(source).trial.warnings
    millimetres, degrees, inside = scores_of(source, None, {})
    assert millimetres < 2.5 and degrees < 4 and inside > 80
