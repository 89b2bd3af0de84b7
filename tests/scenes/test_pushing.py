from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from scenes.planar.boundary import point_gaps
from scenes.planar.outline import Outline
from scenes.planar.poses import compose, invert
from scenes.planar.pushing import push_with_hand, push_with_probes
from scenes.planar.taxels import hand_overlaps
from tests.data import SHAPES
from tests.oracles import pushing as oracle

SQUARE = Outline.box(0.09, 0.09)
C = 0.03
each_shape = pytest.mark.parametrize("outline", SHAPES.values(), ids=SHAPES)


def push(outline, starts, run, friction, radius=0.0, pose=(0, 0, 0)):
    starts = np.array(starts, float)
    state = np.array([pose], float), np.array([[friction, C, 0, 0]])
    radii = np.full(len(starts), radius)
    poses, loads = push_with_probes(outline.boundary, radii, *state, starts, starts + run)
    return poses[0], loads[0]


def random_mechanics(rng, count):
    return rng.uniform([0.05, 0.015, -0.003, -0.003], [0.8, 0.03, 0.003, 0.003], (count, 4))


def test_sticking_follows_lynchs_closed_form():
    (x, y), (vx, vy) = (-0.045, 0.01), (1e-4, 2e-5)
    scale = C**2 + x**2 + y**2
    dx, dy = ((C**2 + x**2) * vx + x * y * vy) / scale, (x * y * vx + (C**2 + y**2) * vy) / scale
    pose, _ = push(SQUARE, [[x, y]], [vx, vy], friction=1.0)
    assert_allclose(pose, [dx, dy, (x * dy - y * dx) / C**2], rtol=1e-9)


@pytest.mark.parametrize("side", [-1, 1])
def test_sliding_puts_the_force_on_the_cones_edge(side):
    (x, y), friction = (-0.045, 0.01), 0.2
    pose, loads = push(SQUARE, [[x, y]], [1e-4, side * 5e-4], friction)
    assert loads[0, 1] / loads[0, 0] == pytest.approx(side * friction)
    assert loads[0, 0] < 0  # the force acts on the probe
    assert_allclose(pose / pose[0], [1, side * friction, (x * side * friction - y) / C**2])
    assert pose[0] - y * pose[2] == pytest.approx(1e-4)


def test_a_pusher_never_pulls():
    assert not push(SQUARE, [[-0.045, 0.01]], [-0.05, 0.01], friction=1.0)[0].any()


def test_two_probes_square_the_object_up():
    pose, _ = push(SQUARE, [[-0.08, 0.025], [-0.08, -0.025]], [0.2, 0], 0.25, 0.003, (0, 0, 0.2))
    assert_allclose(pose[[0, 2]], [0.168, 0], atol=1e-4)


def test_a_probe_in_a_notch_touches_both_walls():
    notched = Outline.from_points(np.array([[-4, -4], [4, -4], [4, 4], [-4, 4], [1, 0]]) * 0.01)
    pose, _ = push(notched, [[-0.06, 0.0]], [0.15, 0], 0.1, 0.005)
    assert point_gaps(notched.boundary, pose[None], np.array([[0.09, 0]]))[0, 0, 0] > 0.00499
    assert_allclose(pose[1:], 0, atol=1e-3)


def test_a_thin_plate_is_not_tunnelled_by_one_long_move(hand):
    plate = Outline.box(0.0006, 0.06)
    assert push(plate, [[-0.05, 0]], [0.3, 0], 0.3)[0][0] == pytest.approx(0.2503, abs=1e-5)
    state = np.array([[0.2, 0, 0.1]]), np.array([[0.3, 0.015, 0, 0]])
    pose = push_with_hand(plate.boundary, hand.boundary, *state, np.zeros(3), np.array([1.0, 0, 0]))
    assert_allclose(pose[0, [0, 2]], [1.0003, 0], atol=2e-4)


def test_the_hand_turns_the_short_way_across_the_wrap(hand):
    state = np.array([[0.0, 0.2, 0.0], [0.1, 0.0, 0.0]]), np.tile([0.3, 0.02, 0, 0], (2, 1))
    ends = np.array([0, 0, 3.13]), np.array([0, 0, -3.13])
    small = Outline.box(0.01, 0.01).boundary
    assert np.array_equal(push_with_hand(small, hand.boundary, *state, *ends), state[0])


@each_shape
@pytest.mark.parametrize("pinched", [False, True], ids=["welded", "links meet at corners"])
def test_swept_objects_stay_outside_the_hand(outline, pinched, hand, rng):
    if pinched:
        palm = [[0, -0.04], [0, 0.04], [-0.01, 0.04], [-0.01, -0.04]]
        finger = np.array([[0, 0.04], [0.09, 0.13], [0.08, 0.14], [-0.01, 0.05]])
        links = [Outline.from_points(np.array(link)) for link in (palm, finger, finger * [1, -1])]
        hand = replace(hand, links=tuple(links))
    poses = rng.uniform([0.17, -0.15, -3], [0.22, 0.15, 3], (300, 3))
    end = np.array([0.3, 0.02, 0.3])
    shapes = outline.boundary, hand.boundary
    pushed = push_with_hand(*shapes, poses, random_mechanics(rng, 300), np.zeros(3), end)
    assert (abs(pushed - poses).max(axis=1) > 0.01).mean() > 0.8
    assert hand_overlaps(*shapes, compose(invert(end), pushed)).max() < 7e-4


@each_shape
def test_hand_kernel_agrees_with_the_oracle(outline, hand, rng):
    shapes, mechanics = (outline.boundary, hand.boundary), random_mechanics(rng, 80)
    start = np.array([0.16, 0, 0])
    poses = rng.uniform([0.17, -0.12, -3], [0.2, 0.12, 3], (80, 3))
    poses = push_with_hand(*shapes, poses, mechanics, np.zeros(3), start)
    arguments = *shapes, poses, mechanics, start, start + np.array([0.005, 0.001, 0.02])
    found = push_with_hand(*arguments)
    assert (abs(found - poses).max(axis=1) > 0.001).sum() > 30
    assert_allclose(found, oracle.push_with_hand(*arguments), atol=2e-5)


@each_shape
def test_probe_kernel_agrees_with_the_oracle(outline, rng):
    starts = np.array([[-0.06, 0.012], [-0.06, -0.012]])
    state = rng.normal(0, [0.003, 0.005, 2], (80, 3)), random_mechanics(rng, 80)
    arguments = (
        outline.boundary,
        np.array([0.003, 0.005]),
        *state,
        starts,
        starts + np.array([0.05, 0.004]),
    )
    for found, expected in zip(
        push_with_probes(*arguments), oracle.push_with_probes(*arguments), strict=True
    ):
        assert abs(expected).max() > 0.01
        assert_allclose(found, expected, atol=1e-4)
