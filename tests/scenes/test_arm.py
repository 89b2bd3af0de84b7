import numpy as np
import pytest
import shapely
import yourdfpy
from numpy.testing import assert_allclose
from PIL import Image, ImageDraw

import resources
from scenes import InputError, load_scene, simulate
from scenes.arm.cover import cover
from scenes.arm.kinematics import points_with_jacobians
from scenes.spatial import field_builder, solids
from scenes.spatial.field import sample_field
from scenes.spatial.field_builder import build_field, cached_field
from scenes.spatial.mesh import Mesh, joined
from scenes.spatial.poses import matrix_of, transform
from tests.data import DATA, needs_data

URDFS = sorted((resources.FOLDER / "robots").iterdir()) + sorted(
    path for path in (DATA / "robots").rglob("*") if path.suffix.lower() == ".urdf"
)
CUBE = np.array([[-0.5] * 3, [0.5] * 3])
SLIDER = """<robot name="r">
  <link name="a"/><link name="c"/>
  <link name="b"><visual><geometry>{shape}</geometry></visual>{more}</link>
  <joint name="j" type="prismatic"><parent link="a"/><child link="b"/><axis xyz="0 3 4"/>
    <origin xyz="0.1 0 0" rpy="0.3 0.2 0.1"/><limit lower="-1" upper="1"/></joint>
  <joint name="k" type="continuous"><parent link="b"/><child link="c"/>
    <mimic joint="j" multiplier="2" offset="0.5"/></joint>
</robot>"""
BALL = '<sphere radius="0.1"/>'


@pytest.mark.parametrize("path", URDFS, ids=lambda path: path.stem)
def test_kinematics_and_jacobians_agree_with_yourdfpy(path, rng):
    robot, other = load_scene(path).robot, yourdfpy.URDF.load(str(path), load_meshes=False)
    assert list(robot.space.names) == other.actuated_joint_names

    def pose(state, link):
        other.update_cfg(state)
        return other.get_transform(link, other.base_link)

    state, point = robot.anywhere(1, rng)[0], np.array([0.01, 0.02, 0.03])
    for link, (frame, mount) in robot.mounts.items():
        assert_allclose(robot.frames(state[None])[0, frame] @ mount, pose(state, link), atol=1e-7)
    steps = 1e-6 * np.eye(len(state))
    ends = [[transform(pose(state + s * step, link), point) for step in steps] for s in (1, -1)]
    local = transform(mount, point)[None]
    (place,), (found,) = points_with_jacobians(robot.chain, state[None], np.array([frame]), local)
    assert_allclose(place, transform(pose(state, link), point), atol=1e-7)
    assert_allclose(found, np.subtract(*ends).T / 2e-6, atol=1e-5)


def test_a_slanted_slide_and_its_mimic_follow_the_closed_form(write):
    robot = load_scene(write("r.urdf", SLIDER.format(shape=BALL, more=""))).robot
    frame, mount = robot.mounts["c"]
    turns = [matrix_of(np.r_[0, 0, 0, v]) for v in np.diag([0.3, 0.2, 0.1])[::-1]]
    expected = turns[0] @ turns[1] @ turns[2] @ matrix_of(np.array([0, 0.12, 0.16, 0.9, 0, 0]))
    expected[0, 3] += 0.1
    assert_allclose(robot.frames(np.array([[0.2]]))[0, frame] @ mount, expected, atol=1e-12)


def test_the_wam_follows_its_published_parameters(rng):
    a, d = [0, 0, 0.045, -0.045, 0, 0, 0], [0, 0, 0.55, 0, 0.3, 0, 0.0609]
    robot, expected = load_scene("wam").robot, matrix_of(np.array([0, 0, 0.346, 0, 0, 0]))
    state = robot.anywhere(1, rng)
    for q, shift, lift, twist in zip(state[0], a, d, [-1, 1, -1, 1, -1, 1, 0], strict=True):
        expected = expected @ matrix_of(np.array([0, 0, lift, 0, 0, q]))
        expected = expected @ matrix_of(np.array([shift, 0, 0, twist * np.pi / 2, 0, 0]))
    frame, mount = robot.mounts["palm"]
    assert_allclose(robot.frames(state)[0, frame] @ mount, expected, atol=1e-6)


def test_a_missing_visual_falls_back_to_the_collision_shape(write):
    more = f"<collision><geometry>{BALL}</geometry></collision>"
    path = write("r.urdf", SLIDER.format(shape='<mesh filename="package://p/b.dae"/>', more=more))
    assert load_scene(path).robot.shapes.drawn("b", 16)[0][0].radius == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        (BALL, '<mesh filename="package://arm/b.stl"/>', "robot.packages .* holds arm"),
        (BALL, '<mesh filename="b.stl"/>', "b.stl is missing"),
        ('<link name="a"/>', '<xacro:include filename="x"/>', "unbound prefix.*Mend them"),
        ('radius="0.1"', 'radius="${r}"', "'r' is not defined.*Mend them"),
        ("<robot", '<!DOCTYPE r [<!ENTITY e "e">]><robot', "entities"),
        ("</robot>", "", "not valid XML"),
        ("prismatic", "screw", "'screw' is not supported"),
        ('xyz="0.1 0 0"', 'xyz="0,1 0 0"', "joint j: xyz"),
        ('child link="c"', 'child link="d"', "names 'd'"),
        ('mimic joint="j"', 'mimic joint="k"', "circle"),
        ('<limit lower="-1" upper="1"/>', "", "no <limit>"),
    ],
)
def test_a_faulty_urdf_gets_the_cause_and_the_remedy(write, old, new, complaint):
    with pytest.raises(InputError, match=f"r.urdf.*{complaint}"):
        load_scene(write("r.urdf", SLIDER.format(shape=BALL, more="").replace(old, new)))


def test_packages_are_found_in_the_named_folder(write):
    write("ws/arm/b.off", "OFF\n3 1 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n")
    mesh = '<mesh filename="package://arm/b.off" scale="0.1 0.2 1"/>'
    write("r/r.urdf", SLIDER.format(shape=mesh, more=""))
    scene = load_scene(write("s.toml", 'kind = "arm"\n[robot]\nurdf = "r/r.urdf"\npackages = "ws"'))
    assert scene.robot.shapes.solid("b")[0].areas.sum() == pytest.approx(0.01)


def box_distance(points, size):
    excess = abs(points) - np.array(size) / 2
    return np.linalg.norm(excess.clip(0), axis=1) + excess.max(axis=1).clip(max=0)


@pytest.mark.parametrize("missing_faces", [0, 2])
def test_a_turned_boxs_field_is_its_closed_form_even_with_a_hole(rng, missing_faces):
    pose, size = matrix_of(np.array([0.02, 0, 0, 0.3, 0.2, 0.5])), [0.5, 0.3, 0.4]
    box = solids.box(np.array(size))
    is_lid = box.normals[:, 2] > 0.5
    mesh = Mesh(box.vertices, box.faces[~is_lid] if missing_faces else box.faces).placed(pose)
    local = rng.uniform(-0.28, [0.28, 0.28, 0.0 if missing_faces else 0.28], (3000, 3))
    found = sample_field(build_field(mesh, CUBE, 0.01, False), transform(pose, local))[:, 0]
    errors = abs(found - box_distance(local, size))
    assert np.median(errors) < 1e-4 and np.quantile(errors, 0.99) < 0.005


def test_a_buried_face_is_no_surface():
    boxes = [solids.box(np.full(3, 0.4)).placed(matrix_of(np.r_[x, [0] * 5])) for x in (-0.1, 0.1)]
    found = sample_field(build_field(joined(boxes), CUBE, 0.01, False), np.array([[0.09, 0, 0.05]]))
    assert found[0, 0] < -0.1 and found[0, 3] > 0.5


def test_gradients_are_the_values_own_inside_the_grid_and_beyond(rng):
    field, points = build_field(solids.sphere(0.2), CUBE, 0.02, False), rng.normal(0, 0.4, (200, 3))
    steps = [sample_field(field, points + 1e-7 * axis)[:, 0] for axis in np.eye(3)]
    samples = sample_field(field, points)
    assert_allclose(samples[:, 1:], (np.transpose(steps) - samples[:, :1]) / 1e-7, atol=1e-4)
    is_in = (abs(points) < 0.5).all(axis=1)
    assert_allclose(samples[is_in, 0], np.linalg.norm(points[is_in], axis=1) - 0.2, atol=0.004)


def test_a_field_comes_from_the_cache_unless_that_is_damaged(tmp_path, monkeypatch):
    monkeypatch.setenv("PALPATE_CACHE", str(tmp_path))
    arguments, builds = (solids.sphere(0.2), CUBE, 0.05, False), []
    monkeypatch.setattr(
        field_builder, "build_field", lambda *a: builds.append(a) or build_field(*a)
    )
    first = cached_field(*arguments)
    assert (cached_field(*arguments).values == first.values).all() and len(builds) == 1
    next(tmp_path.rglob("*.npy")).write_bytes(b"\x93NUMPY")
    assert (cached_field(*arguments).values == first.values).all() and len(builds) == 2


def test_an_image_becomes_a_planar_field_the_right_way_up(write, tmp_path, rng):
    image = Image.new("L", (200, 100), 255)
    ImageDraw.Draw(image).rectangle((120, 10, 179, 49), fill=0)
    ImageDraw.Draw(image).rectangle((140, 20, 159, 39), fill=255)
    image.save(tmp_path / "map.png")
    scene = load_scene(
        write("s.toml", 'base = "arm-3dof"\n[[obstacle]]\nimage = "map.png"\nwidth = 1')
    )
    frame = shapely.box(0.1, 0, 0.4, 0.2) - shapely.box(0.2, 0.05, 0.3, 0.15)
    points = rng.uniform([0.08, -0.02, -5], [0.42, 0.22, 5], (500, 3))
    expected = shapely.distance(frame.boundary, shapely.points(points[:, :2]))
    expected[shapely.contains_xy(frame, *points.T[:2])] *= -1
    assert_allclose(sample_field(scene.environment.field, points)[:, 0], expected, atol=0.002)


def test_spheres_cover_a_rod_closely(rng):
    rod = solids.capsule(0.02, 0.1)
    spheres, points = cover(rod, 8), rod.sample(500, rng)[:, :3]
    gaps = (np.linalg.norm(points[:, None] - spheres[:, :3], axis=2) - spheres[:, 3]).min(axis=1)
    assert len(spheres) <= 8 and np.quantile(abs(gaps), 0.9) < 0.003


@pytest.mark.parametrize("name", ["arm-2dof", "arm-3dof", "wam", "barrett-hand"])
def test_the_true_robot_touches_without_penetrating_and_offsets_stay(name):
    scene = load_scene(name)
    trial = simulate(scene, 1)
    gaps, truth = scene.gaps(trial.truth.values), trial.truth.values
    assert -0.2 * scene.skin < gaps.min() < scene.skin
    is_wrong = (gaps <= scene.skin) != trial.streams["sensors"].values
    assert is_wrong.any() == (name == "wam") and is_wrong.mean() < 0.01  # only it has faults
    offsets = scene.space.difference(truth, trial.streams["joints"].values)
    assert (np.isnan(offsets[0]) == ~scene.has_encoder).all()
    assert np.nanmax(abs(offsets - offsets[0])) < 1e-9


def test_the_clutch_couples_until_the_inner_link_is_blocked():
    trial = simulate(load_scene("barrett-hand"), 1)
    inner, outer = trial.truth.values[:90, 2:4].T
    steps, outer_steps = np.diff(inner), np.diff(outer)
    is_free, is_blocked = steps > 0.03, (abs(steps) < 0.002) & (inner[1:] > 1.3)
    assert_allclose(np.median(outer_steps[is_free] / steps[is_free]), 1 / 3, rtol=0.02)
    assert outer_steps[is_blocked].sum() > 0.2


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ('[[sensor]]\nlink = "wirst"', "Did you mean 'wrist'"),
        ('[encoders]\nmissing = ["j9"]', "encoders.missing names 'j9'"),
        ("[simulation]\npath = [[0, 0]]", r"each \[j1, j2"),
        ("[simulation]\npath = [[0, 90, 0, 0, 0, 0, 0]]", "puts j2 at 90"),
        ("[environment]\nresolution = 0.0005", "cells, over"),
    ],
)
def test_a_faulty_scene_names_the_key(write, text, complaint):
    with pytest.raises(InputError, match=f"s.toml.*{complaint}"):
        load_scene(write("s.toml", f'base = "wam"\n{text}'))


@needs_data
def test_all_shared_robots_are_among_those_tested():
    assert len(URDFS) == 3 + 9
