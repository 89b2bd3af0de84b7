import numpy as np
import pytest
from numpy.testing import assert_allclose

from scenes import load_scene, simulate
from scenes.spatial.poses import rotation_of
from scenes.wrist.simulator import SimulatedWrist

TIMES = np.linspace(0, 1, 201)


def test_a_tool_weighs_and_resists_being_moved(rng):
    wrist, poses = SimulatedWrist(2.0, (0, 0, 0.1), noise=0, drift=0), np.zeros((201, 6))
    eased = TIMES - np.sin(2 * np.pi * TIMES) / (2 * np.pi)
    poses[:, 0] = 0.1 * eased
    peak = wrist.readings(TIMES, poses, 0 * poses, rng)[50]
    assert_allclose(peak, np.array([-1, 0, 0, 0, -0.1, 0]) * 0.4 * np.pi, atol=0.03)
    poses = np.zeros((201, 6))
    poses[:, 3] = np.pi / 2 * eased
    tilted = wrist.readings(20 * TIMES, poses, 0 * poses, rng)[-1]
    assert_allclose(tilted, [0, -19.62, 19.62, 1.962, 0, 0], atol=0.01)


@pytest.mark.parametrize("seed", [0, 1])
def test_an_arm_feels_the_object_only_where_its_ball_meets_it(write, seed):
    text = 'base = "touch-wrist"\n[simulation]\ntouches = 7\n[simulation.tool]\nmass = 0\nnoise = 0'
    scene = load_scene(write("a.toml", text + "\ndrift = 0"))
    trial = simulate(scene, seed)
    tool, pose = trial.streams["tool"].values, trial.truth.values[0]
    forces = np.linalg.norm(trial.streams["wrench"].values[:, :3], axis=1)
    room = scene.mesh.distances(rotation_of(pose).inv().apply(tool[:, :3] - pose[:3]))
    assert_allclose(forces, 1e4 * (scene.probe_radius - room).clip(0), atol=0.06)
    assert (np.diff((forces > 2).astype(int)) == 1).sum() == 7
    assert (rotation_of(tool[0]).inv() * rotation_of(tool)).magnitude().max() > 0.4
    assert_allclose(tool[0], tool[-1], atol=1e-9)
