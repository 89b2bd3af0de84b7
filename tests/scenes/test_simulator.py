from dataclasses import replace

import numpy as np
import pytest

from scenes import InputError, load_scene, simulate
from scenes.planar.simulator import bimodal_noise
from scenes.scene_file import built_in_scenes
from scenes.spaces import PLANAR_POSE


def staged(name, **changes):
    scene = load_scene(name)
    return replace(scene, simulation=replace(scene.simulation, **changes))


@pytest.mark.parametrize(
    "name", [name for name in built_in_scenes() if load_scene(name).kind == "planar"]
)
def test_every_built_in_scene_pushes_its_object(name):
    scene = load_scene(name)
    trial = simulate(scene)
    assert np.linalg.norm(np.ptp(trial.truth.values[:, :2], axis=0)) > 0.01
    assert {
        key: item.values.shape[1] for key, item in trial.streams.items() if key != "tip0_z"
    } == scene.stream_widths()


def test_the_seed_decides_the_trial():
    first, again, other = (simulate(load_scene("mit-hex"), seed) for seed in (1, 1, 2))
    for name, stream in first.streams.items():
        assert np.array_equal(stream.values, again.streams[name].values)
        assert not np.array_equal(stream.values, other.streams[name].values)


def test_a_straight_push_takes_the_sliding_friction():
    scene = staged("mit-rect1", path=np.array([[-0.06, 0], [-0.04, 0]]), force_noise=0.0)
    force = simulate(scene).streams["force0"].values
    assert not force[:20].any()
    assert force[-1, 0] == pytest.approx(-0.28 * 9.81, rel=0.02)


def test_the_camera_has_its_rate_noise_and_occlusion():
    trial = simulate(staged("mit-rect1", occlusions=np.array([[1.0, 2.0]])))
    camera = trial.streams["camera"]
    assert [((camera.times >= t) & (camera.times < t + 1)).sum() for t in range(3)] == [30, 0, 30]
    errors = camera.values - trial.truth.interpolate(camera.times, PLANAR_POSE, 1)
    assert errors.std(axis=0) == pytest.approx([0.003, 0.003, 0.035], rel=0.2)


def test_a_glitch_flips_one_taxel():
    clean, noisy = (simulate(staged("hand-box", taxel_glitches=share)) for share in (0.0, 1.0))
    assert (
        (clean.streams["taxels"].values != noisy.streams["taxels"].values).sum(axis=1) == 1
    ).all()


@pytest.mark.parametrize("name", ["hand-bottle", "mit-tri1"])
def test_without_a_path_it_pushes_straight_through(name):
    assert np.ptp(simulate(staged(name, path=None)).truth.values[:, 0]) > 0.01


def test_an_object_inside_the_pusher_is_refused():
    with pytest.raises(InputError, match="starts inside"):
        simulate(staged("hand-box", start=np.zeros(3)))


def test_a_squeeze_is_refused():
    scene = staged("yu-rect1", pushes=(), path=np.array([[-0.06, 0, 0.06, 0], [-0.01, 0, 0.01, 0]]))
    with pytest.raises(InputError, match="squeeze"):
        simulate(scene)


@pytest.mark.parametrize("name", ["yu-rect1", "yu-ellip2-pu", "yu-butter-abs"])
def test_yus_procedure_is_eight_pushes_of_which_five_are_occluded(name):
    trial = simulate(load_scene(name))
    moving = trial.truth.times[1:][abs(np.diff(trial.truth.values, axis=0)).max(axis=1) > 1e-5]
    assert (np.diff(moving) > 1).sum() == 7
    assert (np.diff(trial.streams["camera"].times) > 1).sum() == 5


def test_bimodal_noise_has_unit_spread_and_a_dip_at_zero(rng):
    noise = bimodal_noise(rng, (100_000,))
    assert noise.std() == pytest.approx(1, abs=0.01)
    assert (abs(noise) < 0.1).sum() < 0.2 * (abs(noise - 0.9) < 0.1).sum()
