from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from scipy.spatial.transform import Rotation

from devices import read_trial
from estimators import create_estimator
from estimators.touch.fit import Fit, Noise
from estimators.touch.spheres import ball_volume, draw_from_union
from scenes import Samples, Stream, Trial, load_scene, simulate
from scenes.spatial import solids
from scenes.spatial.poses import matrix_of, rotation_of
from scenes.touch.region import Region
from scenes.touch.scene import TouchScene, TouchSimulation
from scenes.touch.sensing import TouchSensing
from tests.benchmarks.touch import errors, localise, staged
from tests.data import DATA, ICUB, NOTCHED, needs_data
from tests.oracles.meshes import soup, touch_costs

NOISE = Noise(0.001, 0.035)
NAMES = ["scaling-series", "gradient-descent"]


@pytest.fixture(scope="module")
def box():
    return load_scene("touch-box")


@pytest.fixture(scope="module")
def wedge():
    return TouchScene("wedge", solids.extrusion(NOTCHED, 0.03).scaled(3))


def solve(scene, seed=0, name="scaling-series", **settings):
    trial = simulate(scene, seed)
    belief = localise(scene, trial, seed, name, **settings)[0]
    return belief, *errors(scene, belief.estimate, trial.truth.values[0])


@pytest.mark.parametrize("strays", [0, 2])
def test_the_cost_is_the_papers_with_the_worst_touches_capped(rng, strays):
    scene = TouchScene("soup", soup(rng, 150))
    touches = np.c_[rng.normal(0, 0.05, (10, 3)), Rotation.random(10, rng).apply([1, 0, 0])]
    touches[:5, 3:] = np.nan
    fit = Fit.of(scene, touches, NOISE, strays / 10)
    placements, expected = fit.space.draw(15, rng), []
    for pose in matrix_of(fit.space.poses(placements)):
        terms = np.sort(touch_costs(scene.mesh, pose, touches, 0.001, 0.035))[::-1]
        expected.append(terms[strays:].sum() + terms[:strays].clip(max=4.5**2).sum())
    assert_allclose(fit.costs(placements), expected, rtol=1e-6)
    margin = np.median(expected) - min(expected) + 1
    pruned = fit.costs(placements, min(expected), margin)
    assert_allclose(pruned, np.where(expected <= min(expected) + margin, expected, np.inf), 1e-6)


def test_descent_ends_where_a_general_optimiser_does(box):
    trial = simulate(box, 3)
    touches, truth = trial.streams["contacts"].values, trial.truth.values
    fit = Fit.of(box, touches, NOISE, 0)

    def cost(offset):
        pose = matrix_of(truth[0] + offset * [0.001, 0.001, 0.001, 0.01, 0.01, 0.01])
        return touch_costs(box.mesh, pose, touches, 0.001, 0.035).sum()

    expected = minimize(cost, np.zeros(6)).fun
    assert fit.descend(fit.space.placements(truth))[1][0] == pytest.approx(expected, abs=0.02)


def test_draws_are_uniform_over_overlapping_spheres(box, rng):
    space = Fit.of(box, np.zeros((1, 6)), NOISE, 0).space
    radius, each = 0.01, 20_000
    centres = np.array([[0, 0, 0, 0, 0, 0, 1.0], [0.004, 0, 0, 0.02, 0, 0, -np.sqrt(1 - 0.02**2)]])
    drawn = draw_from_union(space, centres, radius, each, rng)
    first, second = (space.distances(drawn, centre) < radius * 1.001 for centre in centres)
    assert (first | second).all()
    # Uniform: each sphere holds its own quota and no more, however much they overlap.
    assert (first & second).sum() > 0.2 * each
    assert_allclose([first.sum(), second.sum()], each, rtol=0.02)
    inner = space.distances(drawn, centres[0]) < radius * 0.5 ** (1 / 6)
    assert inner.sum() == pytest.approx(each / 2, rel=0.03)
    assert ball_volume(3) == pytest.approx(4 / 3 * np.pi)


@pytest.mark.parametrize("name", NAMES)
def test_five_touches_find_the_box_with_a_covariance_to_match(box, name):
    scores = []
    for seed in range(20):
        belief, mm, degrees = solve(box, seed, name)
        assert mm < 10 and degrees < 5 and not belief.ambiguous and not belief.notices
        offset = box.space.difference(simulate(box, seed).truth.values[0], belief.estimate)
        scores.append(offset @ np.linalg.solve(belief.covariance, offset))
    assert 3.5 < np.mean(scores) < 9  # chi-squared with six degrees of freedom


def test_without_polishing_the_series_alone_finds_the_box(box):
    assert np.median([solve(box, seed, polish=False)[1] for seed in range(5)]) < 5


@pytest.mark.parametrize("touches", [1, 2, 3])
def test_few_touches_leave_a_region_that_holds_the_truth(box, touches):
    scene = staged(box, touches=touches)
    for seed in range(4):
        belief = solve(scene, seed)[0]
        assert belief.region_holds(simulate(scene, seed).truth.values[0])
        assert belief.weights.sum() == pytest.approx(1) and len(belief.weights) > 2000
        assert belief.ambiguous or touches == 3


def test_each_stage_halves_the_spheres(box):
    deltas = [stage.diagnostics["delta"] for stage in solve(box)[0].stages()]
    assert_allclose(np.diff(np.log2(deltas)) * 6, -1)


@pytest.mark.parametrize("free", list(product([0, 1], repeat=3)))
def test_any_subset_of_the_degrees_of_freedom_is_searched_and_no_other(wedge, free):
    reach = np.r_[0.05, 0.05 * free[0], 0.05 * free[1], 0.6 * np.array(free)]
    region = Region(np.array([0.3, 0, 0.1, 0.5, -0.4, 2.0]), reach)
    scene = replace(wedge, region=region)
    belief, mm, degrees = solve(scene)
    assert mm < 3 and degrees < 3
    angles = rotation_of(belief.particles).as_euler("xyz")
    offsets = np.c_[belief.particles[:, :3], angles] - region.middle
    assert_allclose(offsets[:, reach == 0], 0, atol=1e-9)


@pytest.mark.parametrize("has_normals", [True, False])
def test_the_probes_radius_is_taken_off(wedge, has_normals):
    staging = TouchSimulation(touches=25, has_normals=has_normals, position_noise=0.0005)
    belief, mm, _ = solve(replace(wedge, probe_radius=0.004, simulation=staging))
    assert mm < 1.5 and belief.diagnostics["mean_distance"] < 0.8


@pytest.mark.parametrize("name", NAMES)
def test_a_stray_touch_is_named_and_does_no_harm(wedge, name):
    trial = simulate(staged(wedge, touches=10), 1)
    touches = trial.streams["contacts"].values.copy()
    touches[6, :3] += 0.15 * touches[6, 3:]
    belief = localise(wedge, Trial({"contacts": Stream(np.zeros(10), touches)}), name=name)[0]
    assert errors(wedge, belief.estimate, trial.truth.values[0])[0] < 3
    assert "touch 7 " in belief.notices[0] and belief.diagnostics["position_noise"] < 1.1


def test_noise_beyond_the_stated_is_estimated_for_points_and_normals_apart(wedge):
    belief, mm, _ = solve(staged(wedge, touches=60, position_noise=0.006))
    assert mm < 5 and 4 < belief.diagnostics["position_noise"] < 8
    assert belief.diagnostics["normal_noise"] < 4


def test_reversed_normals_are_reported(wedge):
    stream = simulate(wedge).streams["contacts"]
    inward = Stream(stream.times, stream.values * np.repeat([1, -1], 3))
    assert "reversed" in localise(wedge, Trial({"contacts": inward}))[0].notices[0]


def test_a_cylinders_spin_is_no_ambiguity():
    staging = TouchSimulation(touches=12, aim="sides")
    belief, mm, degrees = solve(TouchScene("can", solids.cylinder(0.04, 0.2), simulation=staging))
    assert mm < 3 and degrees < 3 and not belief.ambiguous


def test_touches_give_the_same_belief_singly_or_at_once(box):
    trial, estimator = simulate(box, 2), create_estimator("scaling-series", box, seed=2)
    beliefs = [estimator.update(samples) for samples in trial.batches(100)]
    assert (beliefs[-1].particles == localise(box, trial, 2)[0].particles).all()
    assert estimator.update(Samples(9, {})) is beliefs[-1]


def test_the_suggestion_probes_the_one_axis_that_is_open():
    region = Region(np.zeros(6), np.array([0.03, 0.03, 0.03, 0, 0, 0]))
    scene = TouchScene("box", solids.box(np.array([0.1, 0.15, 0.2])), region=region)
    touches = np.array([[0.05, 0, 0, 1, 0, 0], [0, 0, 0.1, 0, 0, 1.0]])
    touch = localise(scene, Trial({"contacts": Stream(np.zeros(2), touches)}))[0].next_touch()
    assert abs(touch.direction[1]) == pytest.approx(1) and touch.gain > 1


@pytest.mark.parametrize("rate", [3, 1000])
def test_a_touch_is_taken_where_a_lasting_force_crosses_the_threshold(rate):
    times = np.arange(3000) / 1000
    tips, forces = np.c_[0.01 * times, 0 * times, 0 * times], np.zeros((3000, 3))
    forces[200:203] = 0, 5, 0  # a spike
    forces[1000:1040] = forces[1060:1500] = -2, 0, 0  # a bounce
    forces[2000:2500] = 0, 0.6, 0.8
    trial = Trial({"tip0": Stream(times, tips), "force0": Stream(times, forces)})
    sensing = TouchSensing(load_scene("touch-box"))
    sensed = [sensing.read(batch.streams) for batch in trial.batches(rate)]
    found = np.concatenate([item["contacts"].values for item in sensed if "contacts" in item])
    assert_allclose(found, [[0.01, 0, 0, -1, 0, 0], [0.02, 0, 0, 0, 0.6, 0.8]], atol=0.02)
    assert_allclose(found[:, 0], [0.01, 0.02], atol=1e-5)


@needs_data
@pytest.mark.parametrize("contacts", ICUB)
def test_real_fingertips_need_no_flag(contacts):
    mesh, best = ICUB[contacts]
    scene = load_scene(DATA / f"icub/models/{mesh}.off")
    belief = localise(scene, read_trial(DATA / f"icub/measurements/{contacts}.off"))[0]
    assert belief.diagnostics["mean_distance"] < best + 0.5
    assert belief.ambiguous == (mesh == "robot")


@pytest.mark.parametrize("name", NAMES)
def test_identical_touches_are_as_ambiguous_as_one(box, name):
    touches = np.tile([0.1, 0, 0, 1, 0, 0.0], (8, 1))
    belief = localise(box, Trial({"contacts": Stream(np.zeros(8), touches)}), name=name)[0]
    assert belief.ambiguous and belief.diagnostics["mean_distance"] < 1


def test_a_symmetric_objects_pose_is_the_same_twin_for_every_seed(box):
    poses = [localise(box, simulate(box, 3), seed)[0].pose for seed in range(4)]
    assert np.ptp(poses, axis=0).max() < 0.01
