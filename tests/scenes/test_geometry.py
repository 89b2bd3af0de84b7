import json

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from scenes.planar import mit_shapes
from scenes.planar.boundary import point_gaps
from scenes.planar.contact_faces import contact_poses, hand_sites, probe_site
from scenes.planar.outline import Outline
from scenes.planar.poses import compose, invert, transform
from scenes.planar.taxels import hand_overlaps, taxel_gaps
from scenes.spaces import PLANAR_POSE, wrap
from tests.data import DATA, SHAPES, needs_data, star
from tests.oracles import geometry as oracle

seeds = st.integers(0, 10_000)
each_shape = pytest.mark.parametrize("outline", SHAPES.values(), ids=SHAPES)


def polygons(outline, poses):
    return shapely.polygons(transform(poses[:, None], outline.vertices))


def around_hand(rng, count):
    return rng.uniform([-0.05, -0.15, -4], [0.15, 0.15, 4], (count, 3))


@given(seeds)
def test_poses_agree_with_matrices(seed):
    def matrix(pose):
        cos, sin = np.cos(pose[2]), np.sin(pose[2])
        return np.array([[cos, -sin, pose[0]], [sin, cos, pose[1]], [0, 0, 1]])

    a, b = np.random.default_rng(seed).uniform(-4, 4, (2, 3))
    assert_allclose(matrix(compose(a, b)), matrix(a) @ matrix(b), atol=1e-12)
    assert_allclose(matrix(invert(a)), np.linalg.inv(matrix(a)), atol=1e-12)
    assert_allclose(transform(a, b[:2]), (matrix(a) @ [*b[:2], 1])[:2], atol=1e-12)


def test_mean_and_covariance_cross_the_angle_wrap():
    states = np.array([[0, 0, np.pi - 0.1], [2, 0, -np.pi + 0.1]])
    mean, covariance = PLANAR_POSE.moments(states, np.array([0.5, 0.5]))
    assert_allclose(abs(mean), [1, 0, np.pi])
    assert_allclose(covariance, [[1, 0, 0.1], [0, 0, 0], [0.1, 0, 0.01]], atol=1e-12)


@given(seeds, st.integers(3, 60))
def test_signed_distance_agrees_with_shapely_and_the_oracle(seed, corners):
    rng = np.random.default_rng(seed)
    outline, pose, points = (
        star(rng, corners),
        rng.normal(0, 0.02, (1, 3)),
        rng.normal(0, 0.06, (300, 2)),
    )
    polygon = polygons(outline, pose)[0]
    sign = np.where(shapely.contains_xy(polygon, points), -1, 1)
    found = point_gaps(outline.boundary, pose, points)
    assert_allclose(
        found[0, :, 0], sign * polygon.exterior.distance(shapely.points(points)), atol=1e-12
    )
    assert_allclose(found, oracle.point_gaps(outline.boundary, pose, points), atol=1e-7)


@given(seeds, st.integers(3, 60))
def test_taxel_gaps_agree_with_shapely_and_the_oracle(hand, seed, corners):
    rng = np.random.default_rng(seed)
    outline, poses = star(rng, corners), around_hand(rng, 20)
    taxels = np.concatenate([hand.taxels, rng.normal(0.02, 0.05, (6, 2, 2))])
    expected = shapely.distance(polygons(outline, poses)[:, None], shapely.linestrings(taxels))
    found = taxel_gaps(outline.boundary, taxels, poses, 0.01)
    assert_allclose(found, expected.clip(max=0.01), atol=1e-12)
    assert_allclose(found, oracle.taxel_gaps(outline.boundary, taxels, poses, 0.01), atol=1e-12)


@each_shape
def test_overlaps_agree_with_shapely_and_the_oracle(outline, hand, rng):
    poses = around_hand(rng, 300)
    depths = hand_overlaps(outline.boundary, hand.boundary, poses)
    assert np.array_equal(depths > 0, shapely.intersects(polygons(outline, poses), hand.region))
    assert_allclose(depths, oracle.hand_overlaps(outline.boundary, hand.boundary, poses), atol=1e-9)


@each_shape
def test_contact_poses_touch_their_site(outline, hand, rng):
    probes = [probe_site(np.array([0.1, 0.2]), 0.005, 3.0, fan) for fan in (0.4, np.pi)]
    sites = np.concatenate([hand_sites(hand), probes * 10])
    draws = rng.integers(len(sites), size=2000), rng.uniform(-7, 7, 2000), rng.random(2000)
    poses, lengths, normals = found = contact_poses(outline.boundary, sites, *draws)
    for part, expected in zip(
        found, oracle.contact_poses(outline.boundary, sites, *draws), strict=True
    ):
        assert_allclose(part, expected, atol=1e-9)
    site, exists = sites[draws[0]], lengths > 0
    surface = (
        site[:, :4].reshape(-1, 2, 2) + (site[:, 6] * [np.cos(normals), np.sin(normals)]).T[:, None]
    )
    surface[:, 1] += 1e-12
    borders = shapely.boundary(polygons(outline, poses))
    assert shapely.distance(borders, shapely.linestrings(surface))[exists].max() < 1e-9
    assert (abs(wrap(normals - site[:, 4] - site[:, 5] / 2)) <= site[:, 5] / 2 + 1e-9)[exists].all()


@pytest.mark.parametrize("name", ["box", "oval"])
def test_faces_round_a_probe_follow_steiners_formula_and_are_drawn_evenly(name):
    outline, count = SHAPES[name], 4000
    site = probe_site(np.zeros(2), 0.01, 0.3, np.pi)[None]
    draws = np.zeros(count, np.int64), np.full(count, 0.7), np.arange(count) / count
    poses, lengths, _ = contact_poses(outline.boundary, site, *draws)
    assert_allclose(lengths, outline.polygon.length + 2 * np.pi * 0.01)
    ordered = poses[np.argsort(np.arctan2(poses[:, 1], poses[:, 0])), :2]
    assert np.linalg.norm(np.diff(ordered, axis=0), axis=1).max() < 2.01 * lengths[0] / count


@each_shape
def test_pressure_radius_agrees_with_a_grid_sum(outline):
    points = np.mgrid[-0.05:0.05:700j, -0.05:0.05:700j].reshape(2, -1).T
    inside = points[shapely.contains_xy(outline.polygon, points)]
    expected = np.linalg.norm(inside - inside.mean(axis=0), axis=1).mean()
    assert outline.pressure_radius == pytest.approx(expected, rel=3e-3)


def test_winding_and_repeated_points_do_not_matter():
    outline = Outline.from_points(
        np.array([[0, 0], [0, 1], [0, 1], [0.5, 1], [1, 1], [1, 0], [0, 0]])
    )
    assert len(outline.vertices) == 4
    assert outline.polygon.exterior.is_ccw


def test_taxel_normals_point_away_from_the_links(hand):
    outside = hand.taxels.mean(axis=1) + 0.002 * hand.taxel_normals
    assert not shapely.contains_xy(hand.region, outside).any()


@needs_data
@pytest.mark.parametrize("name", mit_shapes.SHAPES)
def test_mit_shapes_match_the_data_set(name):
    published = json.loads((DATA / "mit/shapes.json").read_text())[name]
    ours = mit_shapes.SHAPES[name]()
    assert ours.polygon.hausdorff_distance(shapely.Polygon(published["vertices_m"])) < 1.1e-4
    assert ours.pressure_radius == pytest.approx(published["c_uniform_m"], rel=5e-3)
