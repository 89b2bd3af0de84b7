"""The calibrating smoother's mathematics, against closed forms, shapely and the simulator."""

import cmath

import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose

from estimators.graph.sigma_points import SigmaPoints
from estimators.planar.calibrating import unknowns as at
from estimators.planar.calibrating.mechanics import Contact, Pressing
from estimators.planar.contact_search import ContactSearch, seen_by_object
from estimators.planar.strokes import Stroke
from scenes.planar.poses import invert, transform
from scenes.planar.pushing import push_with_probes
from tests.data import SHAPES

BOX, RADIUS = SHAPES["box"], 0.003


def test_sigma_points_give_a_lines_slope_and_a_squares_variance(rng):
    root, mean, slope = rng.normal(size=(5, 5)), rng.normal(size=5), rng.normal(size=(2, 5))
    sigma = SigmaPoints(mean, root @ root.T)
    line = sigma.line(sigma.points @ slope.T)
    assert_allclose(line.slope, slope)
    assert_allclose(line.spread, slope @ root @ root.T @ slope.T, rtol=1e-6)
    assert_allclose(line.leftover, 0, atol=1e-20)
    square = sigma.line((sigma.points[:, :1] - mean[0]) ** 2)
    assert square.leftover[0, 0] == pytest.approx(2 * (root @ root.T)[0, 0] ** 2)


def test_a_place_seen_by_an_uncertain_object_spreads_as_its_samples_do(rng):
    root = rng.normal(size=(3, 3)) * [[0.002], [0.002], [0.02]]
    pose, place = np.array([0.1, -0.2, 2.0]), np.array([0.15, -0.17])
    samples = transform(invert(pose + rng.standard_normal((100_000, 3)) @ root.T), place)
    local, spread = seen_by_object(pose, root @ root.T, complex(*place))
    assert_allclose([local.real, local.imag], samples.mean(axis=0), atol=1e-4)
    assert_allclose(spread, np.cov(samples.T), rtol=0.05, atol=2e-7)


@pytest.mark.parametrize("outline", SHAPES.values(), ids=SHAPES)
def test_with_no_word_from_the_force_the_search_finds_the_closest_wall(outline, rng):
    search, rim = ContactSearch(outline), outline.polygon.buffer(RADIUS + 0.002).exterior
    for share in rng.random(40):
        point = rim.interpolate(share, normalized=True)
        wall = search.best(complex(point.x, point.y), 1e-10 * np.eye(2), RADIUS, 0.0, np.pi, 1.0)
        closest = complex(*shapely.shortest_line(outline.polygon, point).coords[0])
        assert abs(wall.point - closest) < 4e-4


def test_the_force_picks_the_side_of_a_corner():
    search, near_corner = ContactSearch(BOX), complex(0.0225 + RADIUS, 0.030)
    walls = [
        search.best(near_corner, 0.005**2 * np.eye(2), RADIUS, force, 0.25, 0.1)
        for force in (0.1, np.pi / 2 + 0.1)
    ]
    assert_allclose([cmath.exp(1j * wall.angle) for wall in walls], [1, 1j], atol=1e-9)


def test_the_simulators_force_gives_back_its_motion(rng):
    for _ in range(20):
        pose, heading = rng.normal(0, [0.2, 0.2, 2]), rng.uniform(-1, 1)
        local = np.array([-0.0225 - RADIUS, rng.uniform(-0.03, 0.03)])
        start = transform(pose, local)
        move = 1e-6 * cmath.exp(1j * (pose[2] + heading))
        scale, centre = rng.uniform(0.5, 1.4), rng.normal(0, 0.003, 2)
        mechanics = np.array([[0.3, scale * BOX.pressure_radius, *centre]])
        end = start + np.array([move.real, move.imag])
        (after,), ((load,),) = push_with_probes(
            BOX.boundary, np.array([RADIUS]), pose[None], mechanics, start[None], end[None]
        )
        state = np.zeros((1, 15))
        state[0, at.POSE], state[0, at.LOG_RADIUS] = pose, np.log(scale)
        state[0, at.CENTRE : at.CENTRE + 2] = centre / BOX.pressure_radius
        wall = ContactSearch(BOX).best(complex(*local), 1e-8 * np.eye(2), RADIUS, np.pi, 0.5, 0.1)
        force = 1e6 * complex(*load)
        contact = Contact(0, RADIUS, complex(*start), move, force, Stroke(), wall)
        pressing = Pressing(BOX, state, [contact])
        twists = pressing.twists(np.array([force]))
        change = pressing.advances(twists, np.array([move])) * pressing.pose_rates(twists)
        assert_allclose(change[0], after - pose, rtol=1e-3, atol=1e-10)
        assert abs(pressing.gaps[0, 0]) < 1e-12
