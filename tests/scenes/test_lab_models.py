"""Meshes and URDFs as other tools write them."""

import struct

import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose

from scenes import InputError, load_scene
from scenes.scene_file import bundle_of
from scenes.spatial import solids
from scenes.spatial.mesh_file import read_triangles
from tests.data import star
from tests.lab_files import CASES


@pytest.mark.parametrize("form", ["obj", "ascii", "binary_little_endian", "binary_big_endian"])
def test_a_concave_face_keeps_its_area_and_its_side(write, rng, form):
    for corners in range(4, 14):
        ring = shapely.get_coordinates(star(rng, corners).polygon)[:-1]
        points, faces = np.c_[ring, np.ones(len(ring))], [[*range(len(ring))], [0, 0, 0]]
        if form == "obj":
            lines = [f"v {x} {y} {z}" for x, y, z in points]
            path = write(
                "a.obj",
                "\n".join([*lines, "f " + " ".join(f"{i - len(ring)}/1" for i in faces[0])]),
            )
        else:
            head = f"ply\nformat {form} 1.0\nelement vertex {len(ring)}\n"
            head += "".join(f"property double {axis}\n" for axis in "xyz")
            head += "element face 2\nproperty list uchar int vertex_indices\nend_header\n"
            order = ">" if "big" in form else "<"
            body = points.astype(f"{order}f8").tobytes()
            body += b"".join(struct.pack(f"{order}B{len(f)}i", len(f), *f) for f in faces)
            rows = [*points.tolist(), *([len(face), *face] for face in faces)]
            text = "".join(" ".join(map(str, row)) + "\n" for row in rows)
            path = write("a.ply", head.encode() + (text.encode() if form == "ascii" else body))
        a, b, c = read_triangles(path).transpose(1, 0, 2)
        areas = np.cross(b - a, c - a)[:, 2] / 2 * (1 if shapely.LinearRing(ring).is_ccw else -1)
        assert areas.min() >= 0 and areas.sum() == pytest.approx(shapely.Polygon(ring).area)


@pytest.mark.parametrize(
    ("count", "length"), [(12, 2), (12, -2), (0, 0), (11, 0), (13, 0), (12, 100)]
)
def test_a_binary_stl_may_be_slightly_off_but_not_cut(write, count, length):
    box = solids.box(np.array([1.0, 2, 4])).triangles
    body = b"".join(struct.pack("<12fH", 0, 0, 0, *face.ravel(), 0) for face in box)
    data = b"solid with facets".ljust(80) + struct.pack("<I", count) + body + bytes(100)
    assert_allclose(read_triangles(write("a.stl", data[: 84 + 600 + length])), box)
    with pytest.raises(InputError, match="cut off"):
        read_triangles(write("a.stl", data[:80] + struct.pack("<I", 12) + body[:330]))


@pytest.mark.parametrize(
    "name",
    [
        "dae-units/a",
        *(f"urdf-refused/a{number}" for number in range(1, 5)),
        *(f"mesh-paths/a_description/urdf/a{number}" for number in (1, 2)),
    ],
)
def test_a_urdf_that_ros_takes_loads_at_its_true_size(name):
    robot = load_scene(CASES / f"files/{name}.urdf").robot
    assert robot.space.names == ("shoulder", "elbow")
    assert np.ptp(robot.shapes.solid("lower")[0].vertices[:, 0]) == pytest.approx(0.2)
    assert any("floating" in warning for warning in robot.warnings) == (name == "urdf-refused/a2")


def test_xacro_is_expanded_with_installed_packages_and_a_recording_carries_the_result(
    write, tmp_path, monkeypatch
):
    start = '<robot name="r" xmlns:xacro="http://www.ros.org/wiki/xacro">'
    macro = """<xacro:macro name="arm" params="reach"><link name="a"/><link name="b"><collision>
        <geometry><box size="${2 * reach} 1 1"/></geometry></collision></link>
        <joint name="j" type="continuous"><parent link="a"/><child link="b"/></joint>
        </xacro:macro>"""
    write("install/share/parts/arm.xacro", f"{start}{macro}</robot>")
    use = '<xacro:include filename="$(find parts)/arm.xacro"/><xacro:arm reach="0.3"/>'
    path = write("lab/r.urdf.xacro", f"{start}{use}</robot>")
    with pytest.raises(InputError, match="package parts was not found"):
        load_scene(path)
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path / "install"))
    bundle = bundle_of(path)
    monkeypatch.delenv("AMENT_PREFIX_PATH")
    assert np.ptp(load_scene(bundle).robot.shapes.solid("b")[0].vertices[:, 0]) == pytest.approx(
        0.6
    )
