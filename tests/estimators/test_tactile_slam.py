from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose

from app.kinds.planar.unknown_object import outline_error
from estimators import create_estimator
from estimators.graph.joint_gaussian import JointGaussian
from estimators.planar.slam.felt_outline import FeltOutline
from estimators.registry import find_estimator
from scenes import InputError, Stream, load_scene, simulate
from scenes.planar.outline import Outline
from scenes.planar.poses import transform
from scenes.planar.random_outlines import random_outline
from scenes.planar.scene import Camera

ELL = Outline.from_points(np.array([[-4, -4], [5, -4], [5, 1], [1, 1], [1, 5], [-4, 5]]) / 110)


@cache
def felt_out(outline=ELL, seconds=10.0):
    scene = load_scene("feel-out").with_true_outline(outline)
    scene = replace(scene, simulation=replace(scene.simulation, contour=seconds))
    return scene, simulate(scene, seed=1)


def beliefs_of(scene, trial):
    blind = replace(scene, simulation=None)
    estimator = create_estimator("tactile-slam", blind)
    return [belief for samples in trial.batches(100) if (belief := estimator.update(samples))]


def errors_of(belief, trial, outline=ELL):
    """Of the position and of the placed outline, in mm."""
    pose = trial.truth.latest(belief.t + 1e-9)
    felt = transform(belief.estimate, belief.outline.rim.points)
    shape = outline_error(transform(pose, outline.vertices), felt)
    return 1000 * np.hypot(*(belief.estimate - pose)[:2]), 1000 * shape


def with_force(trial, change):
    force = trial.streams["force0"]
    changed = Stream(*change(force.times.copy(), force.values.copy()))
    return replace(trial, streams={**trial.streams, "force0": changed})


def notices_of(beliefs):
    return " ".join({notice for belief in beliefs for notice in belief.notices})


def test_a_concave_outline_grows_closes_and_keeps_its_corners():
    scene, trial = felt_out()
    beliefs = beliefs_of(scene, trial)
    shares = [beliefs[k].outline.felt_share for k in (0, 400, -1)]
    assert shares[0] == 0 and 0.2 < shares[1] < 0.6 and shares[2] == 1
    position, shape = errors_of(beliefs[-1], trial)
    assert position < 3 and shape < 1.5 and not notices_of(beliefs)
    rim = beliefs[-1].outline.rim
    assert (
        shapely.distance(shapely.multipoints(rim.points), shapely.points(ELL.vertices)).max()
        < 0.004
    )
    spreads = [np.trace(belief.covariance[:2, :2]) for belief in beliefs]
    assert spreads[-1] < max(spreads) / 1.5  # coming round has corrected it


def spiky(times, forces):
    forces[::97] = np.random.default_rng(0).normal(0, 8, forces[::97].shape)
    return times, forces


@pytest.mark.parametrize(
    ("change", "notice"),
    [
        (spiky, ""),
        (lambda t, f: (t + 0.03, f), ""),
        (lambda t, f: (t[abs(t - 9) > 0.4], f[abs(t - 9) > 0.4]), "without a force reading"),
    ],
    ids=["wrong", "late", "missing"],
)
def test_it_outlasts_bad_readings(change, notice):
    scene, trial = felt_out()
    beliefs = beliefs_of(scene, with_force(trial, change))
    assert errors_of(beliefs[-1], trial)[0] < 6
    assert notice in notices_of(beliefs) and "lost" not in notices_of(beliefs)


def test_a_reversed_force_is_named():
    scene, trial = felt_out(seconds=3.0)
    last = beliefs_of(scene, with_force(trial, lambda t, f: (t, -f)))[-1]
    assert last.diagnostics["lost"] == 1 and "sign" in last.notices[0]


def test_a_round_outline_says_that_its_angle_will_drift():
    assert "round" in notices_of(beliefs_of(*felt_out(Outline.ellipse(0.045, 0.045), 9.0)))


def test_the_first_sighting_fixes_the_frame_of_an_object_between_two_probes():
    known = load_scene("yu-rect1")
    camera = Camera(np.array([0.002, 0.002, 0.02]), np.zeros(3))
    known = replace(known, camera=camera, prior=None)
    known = replace(known, simulation=replace(known.simulation, pushes=known.simulation.pushes[:2]))
    trial = simulate(known, seed=1)
    scene = replace(known, outline=Outline.ellipse(0.055, 0.055), is_unknown=True)
    last = beliefs_of(scene, trial)[-1]
    assert errors_of(last, trial, known.outline)[0] < 3
    pieces = shapely.points(last.outline.pieces[:, :2])
    assert (
        len(pieces) > 2 and shapely.distance(known.outline.polygon.exterior, pieces).max() < 0.003
    )


def test_a_cameras_constant_error_is_reported_along_the_right_axes():
    scene, trial = felt_out()
    scene = replace(scene, camera=Camera(np.array([0.002, 0.002, 0.02]), np.full(3, 0.01)))
    truth = trial.truth
    camera = Stream(truth.times[::3], truth.values[::3] + np.array([-0.006, 0.012, 0.0]))
    last = beliefs_of(scene, replace(trial, streams={**trial.streams, "camera": camera}))[-1]
    found = [last.diagnostics[f"camera_error_{axis}"] for axis in "xy"]
    assert_allclose(found, [-6, 12], atol=1.5)


def test_the_others_refuse_an_unknown_object():
    with pytest.raises(InputError, match=r"needs the object's outline.*tactile-slam"):
        create_estimator("calibrating", load_scene("feel-out"))


@pytest.mark.parametrize("name", [None, "tactile-slam"])
def test_an_unknown_object_without_probes_asks_for_them(name):
    with pytest.raises(InputError, match="no pusher"):
        find_estimator(name, replace(load_scene("feel-out"), probes=()))


def pieces_on(outline, spacing):
    """Exact ones, none of which is at a corner."""
    ring = outline.polygon.exterior
    along = np.arange(spacing / 2, ring.length, spacing)
    here, next_to = (shapely.get_coordinates(ring.interpolate(along + d)) for d in (0, 1e-7))
    x, y = (next_to - here).T
    return np.c_[here, np.arctan2(-x, y), np.full(len(along), 0.001)]


@pytest.mark.parametrize("seed", range(12))
def test_any_pieces_give_a_simple_polygon_and_exact_ones_the_true_shape(seed):
    rng, outline = np.random.default_rng(seed), random_outline(0.12, seed)
    pieces = rng.permutation(pieces_on(outline, 0.003))
    whole = FeltOutline(pieces, 0.12)
    assert whole.felt_share == 1
    assert shapely.Polygon(whole.rim.points).hausdorff_distance(outline.polygon) < 0.0005
    nonsense = rng.uniform(-1, 1, (30, 4)) * [0.06, 0.06, 3, 0]
    for some in (pieces[:1], pieces[:2], pieces[:9], pieces_on(outline, 0.003)[:4], nonsense):
        felt = FeltOutline(some, 0.12)
        polygon = shapely.Polygon(felt.rim.points)
        assert polygon.is_valid and polygon.exterior.is_ccw and felt.felt_share < 1
        assert some is nonsense or polygon.area > 0.002


def test_the_joint_gaussian_agrees_with_least_squares_over_all_its_unknowns(rng):
    belief = JointGaussian(np.zeros(2), np.eye(2))
    move, place, look = rng.normal(size=(2, 2)), rng.normal(size=(1, 2)), rng.normal(size=3)
    belief.append(np.zeros(1), place, np.eye(1))
    belief.advance(np.zeros(2), move, np.eye(2))
    belief.measure(0.5, look, np.arange(3), 1.0)
    # The unknowns are the old state, the new one, and the landmark.
    rows = np.eye(6, 5)
    rows[2:4, :2], rows[4, :2], rows[5, 2:] = -move, -place, look
    covariance = np.linalg.inv(rows.T @ rows)
    assert_allclose(belief.covariance, covariance[2:, 2:])
    assert_allclose(belief.mean, (covariance @ rows[5] * -0.5)[2:])
