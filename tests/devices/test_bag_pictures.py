"""Bags as a webcam's source, written by rosbags."""

from contextlib import closing
from pathlib import Path

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer

from devices import read_trial
from devices.live.rig import load_rig
from devices.ros.definitions import standard_types
from devices.vision.bag_capture import BagCamera, BagCapture
from devices.vision.ros_images import pixels_of
from devices.wire.decoders import Tally
from scenes.errors import InputError
from tests.devices.test_live import connect, wait_until

BGR = np.zeros((240, 320, 3), np.uint8) + np.uint8([40, 120, 200])
NOISE = np.random.default_rng(0).integers(0, 256, BGR.shape, np.uint8)
LENS = "320 240 280 281 160 120 0.1 0 0 0 0"


def make(kind, *fields):
    return standard_types().types[kind.replace("/", "/msg/")](*fields)


def header(frame="optical"):
    return make("std_msgs/Header", make("builtin_interfaces/Time", 0, 0), frame)


def image(pixels=NOISE, encoding="bgr8", padding=0):
    rows = np.pad(pixels.reshape(len(pixels), -1).view(np.uint8), ((0, 0), (0, padding)))
    layout = *pixels.shape[:2], encoding, pixels.dtype.byteorder == ">", rows.shape[1]
    return make("sensor_msgs/Image", header(), *layout, rows.ravel())


def compressed(pixels=NOISE, suffix=".png", format="png"):
    data = cv2.imencode(suffix, pixels)[1].ravel()
    return make("sensor_msgs/CompressedImage", header(), format, data)


def info(model="plumb_bob", focal=280, frame="optical"):
    matrix = np.array([focal, 0, 160, 0, 281, 120, 0, 0, 1.0]) * bool(focal)
    projection = np.array([290, 0, 161, 0, 0, 291, 121, 0, 0, 0, 1.0, 0])
    lens = model, np.array([0.1, 0, 0, 0, 0]), matrix, np.eye(3).ravel(), projection
    whole = make("sensor_msgs/RegionOfInterest", 0, 0, 0, 0, False)
    return make("sensor_msgs/CameraInfo", header(frame), 240, 320, *lens, 0, 0, whole)


def bag(path, topics, storage=StoragePlugin.SQLITE3, compression=None):
    """Each topic has a message, or a list of them at 10 Hz."""
    writer = Writer(path, version=9, storage_plugin=storage)
    if compression:
        writer.set_compression(compression, CompressionFormat.ZSTD)
    with writer:
        for topic, own in topics.items():
            messages = own if isinstance(own, list) else [own]
            kind = messages[0].__msgtype__
            connection = writer.add_connection(topic, kind, typestore=standard_types())
            for index, message in enumerate(messages):
                data = standard_types().serialize_cdr(message, kind)
                writer.write(connection, 10**18 + index * 10**8, data)
    return path


def test_a_ros_1_bag_gives_its_marker_and_inspect_names_its_pictures(lab):
    lab.enter("files/bag-pictures")
    status, _, said = lab.run("record", "webcam:a.bag", "--duration", 0.4, "--out", "v.mcap")
    assert status == 0 and "warning" not in said
    poses = read_trial("v.mcap").raw["raw/webcam/marker4"].values
    assert abs(poses - [0.15, 0.1, 0.5]).max() < 0.002
    assert "/camera/image_raw: it holds pictures" in lab.run("inspect", "a.bag")[1]
    assert lab.run("camera", "lens", "webcam:0", "a.bag", "--out", "r.toml")[0] == 0
    assert load_rig("r.toml").devices[0].settings.lens.startswith("640 480 560 560 319.5 239.5")


@pytest.mark.parametrize("storage", [StoragePlugin.SQLITE3, StoragePlugin.MCAP])
@pytest.mark.parametrize("compression", [None, CompressionMode.MESSAGE, CompressionMode.FILE])
def test_large_pictures_come_whole_from_every_container(tmp_path, storage, compression):
    topics = {"/c/image": [image(), image()], "/c/camera_info": info()}
    camera = BagCamera(bag(tmp_path / "b", topics, storage, compression), "")
    first, second = camera.shots()
    assert (second.pixels("bgr24") == NOISE).all() and camera.lens() == LENS
    assert second.clock - first.clock == pytest.approx(0.1, abs=1e-5)


def test_each_encoding_gives_its_colours():
    blue, green, red = BGR[0, 0]
    mosaic = np.tile(np.uint8([[red, green], [green, blue]]), (120, 160))
    for message in (
        image(BGR[..., ::-1].copy(), "rgb8", padding=4),
        image(cv2.cvtColor(BGR, cv2.COLOR_BGR2RGBA), "rgba8"),
        image((BGR.astype(int) << 4).astype(">u2"), "bgr16"),
        image(mosaic, "bayer_rggb8"),
        image(np.roll(mosaic, 1, axis=1), "bayer_grbg8"),
        image(cv2.cvtColor(BGR, cv2.COLOR_BGR2YUV_UYVY), "yuv422"),
        image(cv2.cvtColor(BGR, cv2.COLOR_BGR2YUV_YUY2), "yuv422_yuy2"),
        compressed(BGR, ".jpg", "rgb8; jpeg compressed bgr8"),
        compressed(mosaic, format="bayer_rggb8; png compressed bayer_rggb8"),
    ):
        assert_allclose(pixels_of(message).astype(int), BGR, atol=3)


@pytest.mark.parametrize(
    ("topics", "wanted", "lens"),
    [
        ({"/c/raw/compressed": compressed(), "/c/camera_info": info(frame="x")}, "", LENS),
        ({"/c/raw": image(), "/c/raw/compressed": compressed(), "/info": info()}, "", LENS),
        ({"/c/raw": image(), "/d/raw": image(BGR[..., 0].astype("u2"), "16UC1")}, "", ""),
        ({"/c/raw": image(), "/d/camera_info": info(frame="depth")}, "", ""),
        ({"/c/raw": image(), "/c/camera_info": info("", focal=0)}, "", ""),
        (
            {"/c/image_rect_color": image(), "/c/camera_info": info("equidistant")},
            "",
            "320 240 290 291 161 121 0 0 0 0 0",
        ),
        (
            {
                **{"/a/raw": image(), "/a/camera_info": info(focal=300)},
                **{"/b/raw": image(), "/b/camera_info": info()},
            },
            "b/raw",
            LENS,
        ),
    ],
)
def test_a_topic_gets_its_own_lens_or_none(tmp_path, topics, wanted, lens):
    assert BagCamera(bag(tmp_path / "b", topics), wanted).lens() == lens


@pytest.mark.parametrize(
    ("topics", "wanted", "said"),
    [
        ({"/a": image(), "/b": compressed()}, "", "Set topic to one of /a, /b"),
        ({"/a": image()}, "/b", "no topic '/b'"),
        ({"/a": image(BGR[..., 0].astype("f4"), "32FC1")}, "", "encoded as '32fc1'"),
        ({"/camera_info": info()}, "", "no Image"),
    ],
)
def test_a_bag_without_one_clear_camera_is_refused(tmp_path, topics, wanted, said):
    with pytest.raises(InputError, match=said):
        BagCamera(bag(tmp_path / "b", topics), wanted)


def test_a_fisheye_is_refused_unless_the_lens_is_set(tmp_path):
    path = bag(tmp_path / "b", {"/raw": image(BGR), "/camera_info": info("equidistant")})
    refused, _ = connect("webcam", str(path))
    taken, packets = connect("webcam", str(path), {"lens": LENS})
    wait_until(lambda: "'equidistant'" in refused.complaint and packets)
    refused.wait()
    taken.wait()
    assert not refused.frames


def test_a_damaged_picture_is_counted_and_passed_over(tmp_path):
    short, tally = image(), Tally()
    short.data = short.data[:-1000]
    with closing(BagCapture(bag(tmp_path / "b", {"/raw": [short, image()]}), "")) as link:
        wait_until(lambda: link.newest(tally) and tally.damaged)


def test_a_recording_never_replaces_the_bag_that_it_plays(lab):
    (file,) = bag(Path("b"), {"/raw/compressed": compressed()}, StoragePlugin.MCAP).glob("*.mcap")
    assert "input too" in lab.refusal("record", "webcam:b", "--out", file, "--force")
    assert "holds pictures" in lab.refusal("inspect", "b")
