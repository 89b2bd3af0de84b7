import numpy as np
import pytest
import trimesh
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from scenes import InputError, load_scene
from scenes.scene_file import built_in_scenes
from tests.data import DATA, ROOT, needs_data

PROBE = 'kind = "planar"\n[object]\nbox = [0.1, 0.2]\n[[probe]]\nradius = 0.004\n'
HAND = """kind = "planar"
[object]
circle = 0.03
[hand]
links = [[[0, -0.04], [0, 0.04], [-0.01, 0.04], [-0.01, -0.04]]]
taxels = [[[0, -0.04], [0, 0]], [[0, 0], [0, 0.04]]]
"""


def test_the_built_in_hands_are_as_described():
    assert len(load_scene("stripes-box").hand.taxels) == 39
    taxels = load_scene("hand-bottle").hand.taxels[2:-2]
    assert_allclose(np.linalg.norm(taxels[:, 1] - taxels[:, 0], axis=1), 0.01, atol=2e-4)
    assert all(load_scene(name).description for name in built_in_scenes())


def test_a_version_1_file_opens_whole():
    scene = load_scene(ROOT / "tests/formats/scene-v1.toml")
    assert scene.outline.polygon.area == pytest.approx(0.0021)
    assert_allclose(scene.prior.sigma, [0.01, 0.02, 0.3])
    assert_allclose(scene.hand.thresholds, [10, 20, 30])
    assert_allclose(scene.hand.taxels[2], [[0, 0.02], [0, 0.04]])
    assert_allclose(scene.camera.bias_sigma, [0.004, 0.005, 0.01])
    assert (scene.height, scene.hand.skin, scene.simulation.rate) == (0.03, 0.002, 20)
    assert_allclose(scene.simulation.occlusions, [[1, 2]])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_editors_encodings_and_line_ends(write, encoding):
    text = ("# 5 µm\n" + PROBE).replace("\n", "\r\n")
    assert load_scene(write("s.toml", text.encode(encoding))).probes[0].radius == 0.004


def test_a_table_replaces_that_of_its_base(write):
    scene = load_scene(write("s.toml", 'base = "hand-box"\n[object]\ncircle = 0.02\n'))
    assert scene.outline.radius == pytest.approx(0.02)
    assert len(scene.hand.taxels) == 38


def test_a_concave_mesh_in_millimetres_gives_its_footprint(write, tmp_path):
    bars = [
        trimesh.creation.box(bounds=[[0, 0, 0], corner]) for corner in ([80, 20, 30], [20, 60, 10])
    ]
    trimesh.util.concatenate(bars).export(tmp_path / "ell.stl")
    text = PROBE.replace("box = [0.1, 0.2]", 'mesh = "ell.stl"')
    with pytest.raises(InputError, match=r"mesh_scale.*millimetres"):
        load_scene(write("s.toml", text))
    scene = load_scene(write("s.toml", text.replace("[object]", "[object]\nmesh_scale = 0.001")))
    assert len(scene.outline.vertices) == 6
    assert (scene.outline.polygon.area, scene.height) == pytest.approx((0.0024, 0.03))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PROBE.replace("radius", "raduis"), r"probe\[0\].raduis .* Did you mean 'radius'"),
        (PROBE.replace("[[probe]]", "[probe]"), r"Start each with \[\[probe\]\]"),
        (PROBE.replace("0.004", "4.75"), "from 0 to 0.25 m"),
        (PROBE.replace("0.004", "nan"), "holds nan"),
        (PROBE.replace("0.004", '"0.004"'), "wrong form"),
        (PROBE.replace("0.004", "true"), "wrong form"),
        (PROBE.replace("planar", "plane"), "Did you mean 'planar'"),
        (PROBE.replace("0.2]", "0.2"), "not valid TOML.*line"),
        (
            PROBE.replace("box = [0.1, 0.2]", "outline = [[0,0],[1,1],[1,0],[0,1]]"),
            "crosses itself",
        ),
        (PROBE.replace("box = [0.1, 0.2]", "outline = [[0,0],[1,1],[1]]"), "wrong form"),
        (PROBE.replace("box = [0.1, 0.2]", 'mesh = "s.toml"'), "not a readable mesh"),
        (PROBE.replace("box =", "circle = 0.1\nbox ="), "both given"),
        (PROBE + "[prior]\nmean = [0,0,0]\nsigma = [3,3,0.1]", "not millimetres"),
        (PROBE + "[prior]\nmean = [0,0,0]", "prior.sigma is missing"),
        ("version = 3\n" + PROBE, "Upgrade Palpate"),
        ('base = "s.toml"', "circle"),
        (HAND + "[[probe]]\nradius = 0.01", "one kind of pusher"),
        (
            HAND.replace("[[0, 0], [0, 0.04]]", "[[0.1, 0], [0.1, 0.04]]"),
            r"taxels\[1\] lies 100 mm",
        ),
        (HAND + "threshold = [1, 2, 3]", "2 of them"),
    ],
)
def test_faults_name_the_file_and_the_remedy(write, text, message):
    with pytest.raises(InputError, match=rf"s\.toml.*{message}"):
        load_scene(write("s.toml", text))


@given(st.data())
def test_a_damaged_file_loads_or_is_refused_plainly(tmp_path_factory, data):
    text = (ROOT / "tests/formats/scene-v1.toml").read_text()
    at = data.draw(st.integers(0, len(text)))
    patch = data.draw(st.text('[]=,.-"019e\n', max_size=3))
    path = tmp_path_factory.mktemp("scene") / "s.toml"
    path.write_text(text[:at] + patch + text[at + data.draw(st.integers(0, 9)) :])
    try:
        assert load_scene(path).outline.polygon.is_valid
    except InputError as error:
        assert "s.toml" in str(error)


@needs_data
def test_the_suites_scenes_and_a_scanned_mesh_load(write):
    assert len([load_scene(path) for path in DATA.glob("trials/*/*/scene.toml")]) >= 8
    mesh = (DATA / "ycb/035_power_drill.stl").as_posix()
    drill = load_scene(write("s.toml", PROBE.replace("box = [0.1, 0.2]", f'mesh = "{mesh}"')))
    assert drill.outline.polygon.area < 0.9 * drill.outline.polygon.convex_hull.area


def test_version_1_of_touch_and_arm_scenes_opens_whole():
    touch, arm = (
        load_scene(ROOT / f"tests/formats/{kind}-scene-v1.toml") for kind in ("touch", "arm")
    )
    assert touch.region.reach[:3].tolist() == [0.2] * 3 and len(touch.grasps) == 2
    assert arm.has_encoder.tolist() == [True, False] * 3 and len(arm.clutches) == 3
    assert (arm.skin, arm.environment.cell, len(arm.sensors)) == (0.001, 0.005, 3)
