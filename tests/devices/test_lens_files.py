"""Calibrations as ROS, OpenCV and Kalibr write them."""

import json
from pathlib import Path

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose

from app.workspace.rig_draft import RigDraft
from devices.live.rig import device_text, load_rig
from devices.vision.lens import Lens
from devices.vision.lens_files import read_lens
from scenes.errors import InputError
from tests.lab_files import CASES

LENS = "640 480 560 560 319.5 239.5 0.04 -0.11 0.0005 -0.0003 0.02"
MATRIX = np.array([[560, 0, 319.5], [0, 560, 239.5], [0, 0, 1]])
TERMS = [0.04, -0.11, 0.0005, -0.0003, 0.02]
ROS = (CASES / "files/lens-file/a.yaml").read_text()
ECHO = f"""height: 480
width: 640
distortion_model: plumb_bob
D: {TERMS}
K: {MATRIX.ravel().tolist()}
"""
KALIBR = """cam0:
  camera_model: pinhole
  intrinsics: [560, 560, 319.5, 239.5]
  distortion_model: radtan
  distortion_coeffs: [0.04, -0.11, 5e-4, -3e-4]
  resolution: [640, 480]
"""
BARE = {"mtx": MATRIX.tolist(), "dist": [TERMS]}


def lens_of(rig):
    return load_rig(rig).devices[0].settings.lens


def test_a_lens_file_is_taken_by_the_command_by_a_setting_and_by_a_rig(lab):
    lab.enter("files/lens-file")
    Path("rigs").mkdir()
    assert lab.run("camera", "lens", "webcam:a.mp4", "a.yaml", "--out", "rigs/r.toml")[0] == 0
    assert f'lens = "{LENS}"' in Path("rigs/r.toml").read_text()
    assert Path(load_rig("rigs/r.toml").devices[0].address).samefile("a.mp4")
    assert load_rig("webcam:a.mp4", {"lens": "a.yaml"}).devices[0].settings.lens == LENS
    Path("rigs/s.toml").write_text(device_text("webcam", "0", {"lens": "../a.yaml"}))
    assert lens_of("rigs/s.toml") == LENS
    assert "no such lens file" in lab.refusal(
        "record", "webcam:a.mp4", "--set", "lens=b.yaml", "--out", "v.mcap"
    )


def test_a_rig_that_is_saved_elsewhere_keeps_its_lens_file(lab):
    lab.enter("files/lens-file")
    Path("rigs").mkdir()
    draft = RigDraft(device_text("webcam", "a.mp4", {"lens": "a.yaml"}), Path("rig.toml"))
    Path("rigs/r.toml").write_text(draft.moved_to(Path("rigs/r.toml")).text)
    assert lens_of("rigs/r.toml") == LENS
    Path("a.yaml").unlink()  # the editor must still open, so that the name can be mended
    assert draft.rig().devices[0].settings.lens == "a.yaml"


@pytest.mark.parametrize("suffix", [".yml", ".xml", ".json"])
@pytest.mark.parametrize(
    "further", [[], [0.3, 0.01, 0.002], [0.3, 0, 0, 0.001, 0, 0, 0, 0.01, 0.02]]
)
def test_what_opencv_writes_projects_as_opencv_does(tmp_path, suffix, further):
    path, terms = tmp_path / f"lens{suffix}", np.array([*TERMS, *further])
    storage = cv2.FileStorage(str(path), cv2.FILE_STORAGE_WRITE)
    storage.write("calibration_time", "Mon 12:30:01")
    storage.write("image_width", 640)
    storage.write("image_height", 480)
    storage.write("cameraMatrix", MATRIX)
    storage.write("dist_coeffs", terms[:, None])
    storage.release()
    settings = load_rig("webcam:0", {"lens": str(path)}).devices[0].settings
    lens, point = Lens.of(settings.lens_numbers), np.array([[0.5, -0.35, 1]])
    pixel = cv2.projectPoints(point, np.zeros(3), np.zeros(3), MATRIX, terms)[0][0]
    assert lens.size == (640, 480)
    assert_allclose(lens.rays(pixel), point[:, :2], atol=1e-5)


@pytest.mark.parametrize(
    ("text", "lens"),
    [
        (f"{ECHO}---\n{ECHO}---\n", LENS),
        ("%YAML:1.0\n" + ROS.replace("camera_matrix:", "camera_matrix: !!opencv-matrix"), LENS),
        (ROS.replace("plumb_bob", "rational_polynomial").replace("0.02]", "0.02, 0, 0, 0]"), LENS),
        (ROS.replace("  ", "\t").replace(": ", ":\N{NO-BREAK SPACE}"), LENS),
        (KALIBR, LENS.replace("0.02", "0")),
        (json.dumps(BARE), LENS),
        (json.dumps(BARE | {"image_size": [480, 640]}), LENS),
        (
            ECHO + "roi: {x_offset: 100, y_offset: 40, width: 320, height: 400}",
            LENS.replace("640 480", "320 400").replace("319.5 239.5", "219.5 199.5"),
        ),
    ],
)
def test_other_layouts_give_the_same_lens(write, text, lens):
    assert read_lens(write("lens.yaml", text), lambda: (640, 480)) == lens


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (ROS.replace("plumb_bob", "equidistant"), "'equidistant'"),
        (ROS.replace("distortion_model: plumb_bob", "fisheye_model: 1"), "'fisheye'"),
        (KALIBR.replace("pinhole", "omni"), "'omni'"),
        (KALIBR.replace("  distortion_model: radtan\n", ""), "may be a fisheye's"),
        (KALIBR + KALIBR.replace("cam0", "cam1").replace("560", "570"), "2 lenses"),
        (ROS + ROS.replace("560", "570"), "twice"),
        (ROS.replace("560, 0, 319.5", "560, 4, 319.5"), "skew"),
        (ROS.replace("560", "0"), "no lens in pixels"),
        (ROS.replace("0.02]", "0.02, 0.1]"), "6 coefficients"),
        (ROS.replace("0.02]", ".nan]"), "other than numbers"),
        (ROS.replace("image_height: 480", ""), "incomplete"),
        (ROS.replace("width: 640", "width: 64"), "outside its picture"),
        (ROS.replace("distortion_coefficients", "other"), "no distortion_coefficients"),
        (ROS.replace("0.02]", "0.02"), "at line"),
        (json.dumps(BARE), "1280x720 does not fit"),
        (json.dumps(BARE | {"mtx": MATRIX.T.tolist()}), "row by row"),
        ("a: &a [1, 1]\nK: [*a, *a]", "aliases"),
        ("[" * 900, "cannot be read"),
        ("", "no camera_matrix"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_lens_that_cannot_be_used_is_refused(write, text, said):
    with pytest.raises(InputError, match=said):
        read_lens(write("lens.yaml", text), lambda: (1280, 720))
