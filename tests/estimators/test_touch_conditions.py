"""Touches with friction, on edges and on the table; and the pose's spread."""

import json
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import trapezoid
from scipy.spatial.transform import Rotation

from estimators.touch.fit import Fit, Noise
from estimators.touch.judge import _tilt_densities
from estimators.touch.pose_figures import AXES, pose_figures
from scenes import InputError, Stream, Trial, load_scene
from scenes.spatial.poses import matrix_of, pose_from, rotation_of, transform, unit
from tests.benchmarks.touch import errors, localise

# An L whose origin is far from its centre, and which stands on z = 0.7 when its origin is at 0.72.
ELL = """kind = "touch"
[object]
outline = [[0.1, 0], [0.22, 0], [0.22, 0.04], [0.15, 0.04], [0.15, 0.09], [0.1, 0.09]]
height = 0.04
[[probe]]
radius = 0.005
"""
POSE = np.array([0.3, 0.1, 0.72, 0, 0, 0.8])


def touches_of(scene, rng, count, cone=0.0):
    """On the top and the sides, with each normal anywhere in a friction cone."""
    spots = scene.mesh.sample(4 * count, rng)
    spots = spots[(spots[:, 5] > -0.5) & (spots[:, 2] > -0.012)][:count]
    normals = rotation_of(POSE).apply(spots[:, 3:])
    centres = transform(matrix_of(POSE), spots[:, :3]) + scene.probe_radius * normals
    across = unit(np.cross(normals, rng.normal(size=(count, 3))))
    bent = unit(normals + across * np.tan(cone * np.sqrt(rng.random((count, 1)))))
    return np.c_[centres + rng.normal(0, 0.0005, (count, 3)), bent]


def as_trial(touches):
    return Trial({"contacts": Stream(np.zeros(len(touches)), touches)})


def saved(write, touches):
    return write("t.csv", "x,y,z,nx,ny,nz\n" + "\n".join(",".join(map(str, r)) for r in touches))


def test_each_density_of_tilts_integrates_to_one():
    tilts = np.linspace(0, 3, 6000)
    assert_allclose(
        trapezoid(2 * np.pi * tilts * _tilt_densities(tilts, 0.035), tilts), 1, atol=0.01
    )


@pytest.mark.parametrize("cone", [0.0, 0.4])
def test_the_normals_noise_is_learnt_and_the_pose_found(write, rng, cone):
    scene = load_scene(write("ell.toml", ELL))
    belief = localise(scene, as_trial(touches_of(scene, rng, 16, cone)))[0]
    millimetres, degrees = errors(scene, belief.estimate, POSE)
    assert millimetres < 2 and degrees < 3
    expected = np.degrees(np.hypot(cone / 2, 0.035))
    assert belief.diagnostics["normal_noise"] == pytest.approx(expected, rel=0.35)


def test_a_ball_on_an_edge_costs_nothing(write):
    scene = load_scene(write("ell.toml", ELL))
    outward = unit(np.array([1.0, 0, 1]))
    touch = np.r_[np.array([0.22, 0.02, 0.02]) + 0.005 * outward, outward]
    fit = Fit.of(scene, touch[None], Noise(0.001, 0.035), 0.0)
    placement = fit.space.placements(np.zeros((1, 6)))
    assert fit.costs(placement)[0] > 400
    assert replace(fit, rounds_edges=True).costs(placement)[0] < 1e-9


@pytest.mark.parametrize("way", ["flag", "scene"])
def test_touches_on_the_table_are_explained(palpate, write, rng, way):
    mesh = write("ell.toml", ELL + "[table]\nheight = 0.7\n" * (way == "scene"))
    scene = load_scene(mesh)
    on_table = np.c_[rng.uniform(0.1, 0.25, (8, 2)), np.tile([0.705, 0, 0, 1], (8, 1))]
    contacts = saved(write, np.r_[on_table, touches_of(scene, rng, 12)])
    status, out, _ = palpate(
        "localize", mesh, contacts, "--json", *["--table", "0.7"] * (way == "flag")
    )
    report = json.loads(out)
    assert status == 0 and report["warnings"] == [
        "Touches 1, 2, 3, 4, 5, 6, 7, 8 lay on the table."
    ]
    assert_allclose(report["pose"], matrix_of(POSE), atol=0.03)


def test_no_pose_lies_below_the_table(write, rng):
    scene = load_scene(write("ell.toml", ELL + "[table]\nheight = 0.7\n"))
    trial = as_trial(touches_of(scene, rng, 2))

    def lowest(scene):
        belief = localise(scene, trial, particles=2000)[0]
        poses = [*belief.modes, *belief.particles[np.argsort(-belief.weights)[:100]]]
        return min(transform(matrix_of(pose), scene.mesh.vertices)[:, 2].min() for pose in poses)

    assert lowest(replace(scene, table=None)) < 0.66
    assert lowest(scene) > 0.69  # the particles of a whole region are coarse


def test_a_table_is_checked(palpate, write):
    with pytest.raises(InputError, match="no direction"):
        load_scene(write("s.toml", ELL + "[table]\nheight = 0\nnormal = [0, 0, 0]"))
    assert "metres" in palpate("run", "touch-box", "--table", "740")[2]
    assert "touched object" in palpate("run", "mit-hex", "--table", "0")[2]


def test_the_covariance_is_that_of_the_origin_that_the_pose_gives(write, rng):
    scene = load_scene(write("ell.toml", ELL))
    root = rng.normal(size=(6, 6)) * np.repeat([0.0005, 0.01], 3)[:, None]
    pose = np.array([0.3, 0.1, 0.7, 0.3, -0.5, 0.8])
    poses = scene.space.moved(pose, rng.standard_normal((50_000, 6)) @ root.T)
    turns = (rotation_of(poses) * rotation_of(pose).inv()).as_rotvec()
    covariance = scene.space.origin_covariances(pose, root @ root.T)
    assert_allclose(covariance, np.cov(np.c_[poses[:, :3], turns].T), rtol=0.05, atol=3e-6)
    assert_allclose(scene.space.offset_covariances(pose, covariance), root @ root.T, atol=1e-15)
    figures = pose_figures(pose, covariance)
    numbers = np.c_[1000 * poses[:, :3], rotation_of(poses).as_euler("xyz", degrees=True)]
    assert_allclose([figures[f"pose_{a}_sigma"] for a in AXES], numbers.std(axis=0), rtol=0.03)


def test_the_spread_that_localize_gives_holds_the_truth(palpate, write, rng):
    mesh = write("ell.toml", ELL)
    contacts = saved(write, touches_of(load_scene(mesh), rng, 16))
    report = json.loads(palpate("localize", mesh, contacts, "--json")[1])
    pose = np.array(report["pose"])
    found = pose_from(pose[:3, 3], Rotation.from_matrix(pose[:3, :3]))
    spreads = np.array([report["spread"][axis] for axis in "xyz"])
    assert (1000 * abs(found[:3] - POSE[:3]) < 3 * spreads).all() and spreads.max() < 6
    assert "spread" in palpate("localize", mesh, contacts)[1]
