"""Only video files, and loopback streams that each test starts."""

import sys
import time
from contextlib import closing

import numpy as np
import pytest
from numpy.testing import assert_allclose

from devices import read_trial
from devices.drivers.registry import DRIVERS
from devices.emulators.emulator import Emulator, Faults
from devices.emulators.script import LEAD_IN, Script
from devices.live.rig import device_text, load_rig
from devices.vision import cameras
from devices.vision.capture import Capture
from devices.vision.lens import Lens
from devices.vision.markers import MarkerFinder, marker_image
from devices.vision.settings import WebcamSettings, places_text
from devices.vision.sheets import PIXELS, marker_sheets
from devices.vision.tracker import MarkerTracker
from devices.wire.decoders import Tally
from devices.wire.links import LinkError
from scenes import Stream, Trial
from scenes.spaces import PLANAR_POSE
from tests import filming
from tests.data import needs_data
from tests.devices.test_live import connect, wait_until
from tests.filming import HEIGHT, PLACES, SMALL_LENS

SET_UP = {"lens": SMALL_LENS.text, "places": places_text(PLACES), "marker_height": HEIGHT}


@pytest.fixture(scope="module")
def film():
    return list(filming.pushes(SMALL_LENS, 24, np.random.default_rng(0), blur=0.7))


def grey(image):
    return np.ascontiguousarray(image[..., 1])


def test_a_marker_is_found_to_a_millimetre_and_never_while_hidden(film):
    tracker = MarkerTracker(WebcamSettings(**SET_UP))
    for image, pose, cover in film:
        found = tracker.poses_in(grey(image)).get(4)
        assert (found is None) == (cover == 1) or cover == 0.5
        if found is not None:
            x, y, turn = PLANAR_POSE.difference(found, pose)
            assert np.hypot(x, y) < 0.001 and abs(turn) < np.radians(0.5)
    assert not tracker.advice


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"lens": ""}, "not calibrated"),
        ({"marker_height": 0}, "mm above the table, not 0"),
        ({"family": "aruco-5x5"}, "must see two"),
        ({"marker_size": 0.045}, "not of their size"),
    ],
)
def test_a_wrong_set_up_is_named(film, change, said):
    tracker = MarkerTracker(WebcamSettings(**SET_UP | change))
    tracker.poses_in(grey(film[0][0]))
    assert said in tracker.advice


def test_a_bumped_camera_gives_no_pose_until_it_has_found_the_table_again(film, rng):
    tracker = MarkerTracker(WebcamSettings(**SET_UP))
    tracker.poses_in(grey(film[0][0]))
    image, pose, _ = next(filming.pushes(SMALL_LENS, 24, rng, tilt=0.55))
    found = [tracker.poses_in(grey(image)) for _ in range(5)]
    assert not found[0]
    assert_allclose(found[-1][4][:2], pose[:2], atol=0.001)


def test_the_sheets_are_at_true_size():
    page = np.array(
        marker_sheets(WebcamSettings(family="aruco-4x4", marker_size=0.04))[0].reduce(4)
    )
    lens = Lens.guessed(page.shape[::-1])
    found = MarkerFinder("aruco-4x4").find(page, lens)
    assert sorted(found) == list(range(6))
    corners = 4 * lens.pixels(found[4]) / PIXELS
    assert_allclose(corners[2] - corners[0], 0.04, atol=1e-4)


# Tag 4, upright for the AprilTag library's own detector. Each row's white cells are its set bits.
OFFICIAL_TAGS = {
    "tag36h11": (6, [0b111010, 0b111100, 0b101111, 0b001010, 0b100000, 0b100010]),
    "tag25h9": (5, [0b10010, 0b11100, 0b00101, 0b00110, 0b01110]),
}


@pytest.mark.parametrize("family", OFFICIAL_TAGS)
def test_an_official_tag_is_upright_in_its_family_and_the_plain_one_is_as_it_was(family):
    side, rows = OFFICIAL_TAGS[family]
    bits = np.array(rows)[:, None] >> np.arange(side)[::-1] & 1
    official = 255 * np.pad(bits, 1).astype(np.uint8)
    for name, upright in ((f"{family}-official", official), (family, np.rot90(official, 2))):
        assert (marker_image(name, 4) == upright).all()
        page = np.pad(np.kron(upright, np.ones((20, 20), np.uint8)), 60, constant_values=255)
        lens = Lens.guessed(page.shape)
        corners = lens.pixels(MarkerFinder(name).find(page, lens)[4])
        assert_allclose(corners[1] - corners[0], [20 * len(upright), 0], atol=0.5)
        assert_allclose(corners[0], 59.5, atol=0.5)


def test_the_commands_calibrate_a_lens_and_record_a_video(lab, film, rng, write, tmp_path):
    filming.write_video(tmp_path / "push.avi", [film[0][0], film[1][0]] * 3)
    filming.write_video(tmp_path / "board.avi", filming.board_views(SMALL_LENS, 8, rng))
    settings = {key: SET_UP[key] for key in ("places", "marker_height")}
    write("rig.toml", device_text("webcam", "push.avi", settings))
    assert lab.run("camera", "markers", "--out", "m.pdf")[0] == 0
    assert "in 0 different views" in lab.refusal(
        "camera", "lens", "rig.toml", "push.avi", "--out", "r.toml"
    )
    assert "cannot be read as" in lab.refusal(
        "camera", "lens", "rig.toml", "m.pdf", "--out", "r.toml"
    )
    assert lab.run("camera", "lens", "rig.toml", "board.avi", "--out", "r.toml")[0] == 0
    lens = Lens.of(load_rig("r.toml").devices[0].settings.lens_numbers)
    assert_allclose(lens.matrix, SMALL_LENS.matrix, atol=6)
    assert lab.run("record", "r.toml", "--out", "r.mcap", "--duration", 0.5)[0] == 0
    poses = read_trial("r.mcap").raw["raw/webcam/marker4"].values
    misses = [np.linalg.norm(poses[:, :2] - film[k][1][:2], axis=1) for k in (0, 1)]
    assert len(poses) > 6 and np.min(misses, axis=0).max() < 0.001


def test_skipped_frames_are_missing_only_once_the_camera_has_started(film, tmp_path):
    video, tally = filming.write_video(tmp_path / "push.avi", [film[0][0]] * 30), Tally()
    with closing(Capture(str(video), cameras.CameraMode("", 30))) as capture:
        for has_started in (False, False, True):
            wait_until(lambda: capture._packets.qsize() > 2)
            assert capture.newest(tally)
            assert (tally.missing > 0) == has_started


@pytest.mark.skipif(sys.platform == "win32", reason="removes an open file")
def test_a_video_that_is_removed_while_it_plays_is_reported(film, tmp_path):
    video = filming.write_video(tmp_path / "push.avi", [film[0][0]] * 2)
    with closing(Capture(str(video), cameras.CameraMode("", 30))) as capture:
        video.unlink()
        with pytest.raises(LinkError, match="has stopped"):
            for _ in range(200):
                capture.newest(Tally())


@needs_data
def test_real_photographs_give_their_angles():
    errors = list(filming.photographed_angle_errors().values())
    assert len(errors) == 7 and np.sqrt(np.mean(np.square(errors))) < 3


@needs_data
def test_real_gels_feel_presses_and_not_the_light(rng):
    assert np.median(filming.ball_errors_mm()) < 0.5
    for folder, name in (("digit", "0007.png"), ("gelsight-mini", "seed.png")):
        gel, pressed = filming.tared_gel(folder), filming.still(folder, name)
        assert all(gel.touch_in(pressed, t / 5).point is not None for t in range(60))
        assert filming.false_contacts(folder, rng, 150) == 0


@pytest.mark.parametrize("name", ["digit", "gelsight-mini"])
def test_a_fingertip_tares_feels_and_reconnects(name):
    presses = Stream(np.array([0, 0.5, 99]), np.array([np.zeros(12), *np.eye(12)[[6, 6]]]))
    emulator = Emulator(
        DRIVERS[name], Script(Trial({"taxels": presses})), faults=Faults(unplug_for=0.01)
    )
    with closing(emulator.start(time.monotonic() - LEAD_IN + 0.7)):
        connection, packets = connect(name, emulator.endpoint.address, {"width": 0.016})
        wait_until(lambda: any(item.channel == "point" for item in list(packets)))
        newest = {item.channel: item.stream.values[-1] for item in list(packets)}
        emulator.endpoint.unplug()
        wait_until(lambda: "stopped" in connection.complaint)
        wait_until(lambda: not connection.complaint)
        connection.wait()
    assert newest[""].argmax() == 6 and newest["contact"] == 1
    assert_allclose(newest["point"], [0.002, 0, 0], atol=1e-4)


@pytest.mark.skipif(cameras.SYSTEM_INPUT != "v4l2", reason="reads Linux's list")
def test_cameras_are_listed_and_chosen_by_name(write, tmp_path, monkeypatch):
    for node, name, index in (
        ("video0", "Webcam", 0),
        ("video1", "Webcam", 1),
        ("video2", "DIGIT", 0),
    ):
        write(f"{node}/name", name)
        write(f"{node}/index", str(index))
    monkeypatch.setattr(cameras, "_LISTING", tmp_path)
    assert DRIVERS["digit"].present() == [("/dev/video2", "DIGIT")]
    assert cameras.device_of("webcam") == cameras.device_of("0") == "/dev/video0"
    with pytest.raises(LinkError, match="DIGIT at /dev/video2"):
        cameras.device_of("gelsight")
