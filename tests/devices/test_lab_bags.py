"""TF, frames, stamps and encodings as real bags have them."""

import io
import re
import sqlite3
import struct
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import zstandard
from mcap.reader import make_reader
from numpy.testing import assert_allclose

from devices import read_trial
from devices.drivers.live_frames import LiveFrames
from devices.recordings.channels import Recording
from devices.recordings.guess import guess_mapping
from devices.recordings.own_mcap import write_mcap
from devices.recordings.transforms import TransformTree
from devices.ros.decoder import Decoder
from devices.ros.definitions import Undecodable, types_of
from devices.ros.messages import Batch, Connection
from devices.ros.topic_channels import frame_channels
from scenes import Stream, Trial
from tests.data import ROOT
from tests.devices.test_bags import write_bag
from tests.lab_files import assert_is_the_push


def test_a_hidden_tag_gives_no_sighting(lab):
    lab.enter("files/tf-lost-tag")
    for flags in (["--mapping", "a.mapping.toml"], []):
        camera = lab.convert("a.mcap", *flags)[0].streams["camera"]
        assert len(camera) == 7 and camera.times[-1] - camera.times[0] == pytest.approx(0.6)
        assert_allclose(camera.values[0], [0.4, 0.1, 0.5], atol=1e-6)


@pytest.mark.parametrize("case", ["frame-changes", "tf-new-parent", "zero-stamp"])
def test_each_message_has_its_own_frame_and_time(lab, case):
    lab.enter(f"files/{case}")
    trial, said = lab.convert("a.mcap")
    assert_is_the_push(trial, "tip0", "force0", "camera")
    assert trial.end - trial.start < 2.01 and len(trial.streams["camera"]) == 21
    assert ("stamp of zero" in said) == (case == "zero-stamp")


@pytest.mark.parametrize(
    ("case", "warning"), [("unknown-frame", "tool0_controller"), ("lost-marker", "repeat the last")]
)
def test_what_cannot_be_right_is_named(lab, case, warning):
    lab.enter(f"files/{case}")
    assert warning in lab.convert("a.mcap")[1]


def test_a_tag_is_followed_by_its_id_once_the_user_has_chosen(lab):
    lab.enter("files/tag-array")
    assert "ids 3, 8" in lab.refusal("convert", "a.mcap", "b.csv", "--scene", "mit-rect1")
    assert len(lab.guess("a.mcap")[0].streams["camera"]) == 11
    Path("slot.toml").write_text(Path("m.toml").read_text().replace("[id=3]", "[0]"))
    assert len(lab.convert("a.mcap", "--mapping", "slot.toml")[0].streams["camera"]) == 11


def test_ros_joints_are_radians_however_far_one_has_turned(lab):
    lab.enter("files/ros-units")
    joints = lab.convert("a.mcap", scene="a.toml")[0].streams["joints"]
    assert_allclose(joints.arranged(("shoulder", "elbow")).values[[0, -1]], [[0.5, 1], [0.9, 0.8]])


def test_bags_that_are_packed_or_unfinished_open(lab, tmp_path):
    active = write_bag(tmp_path / "b.bag", "ros1").rename(tmp_path / "b.bag.active")
    each = write_bag(tmp_path / "each", "sqlite3")
    with closing(sqlite3.connect(each / "each.db3")) as base, base:
        base.create_function("packed", 1, zstandard.compress)
        base.execute("UPDATE messages SET data = packed(data)")
    assert [len(read_trial(path).streams["force0"]) for path in (active, each)] == [50, 50]
    lab.enter("files/bag-zstd")
    assert sorted(map(len, lab.convert("a")[0].streams.values())) == [6, 21, 21]


def along_x(*places):
    return np.c_[places, np.tile([0.0, 0, 0, 0, 0, 1], (len(places), 1))]


def test_tf_interpolates_but_never_extrapolates_and_a_camera_is_no_object():
    tree, times = TransformTree(), np.arange(21) / 10
    tree.add("world", "wrist", times, along_x(*times))
    tree.add("wrist", "camera", times + 0.05, along_x(*[1.0] * 21))  # fixed, but repeated on /tf
    tree.add("camera", "object", np.array([0.25, 0.35]), along_x(2.0, 2.0))
    tree.fix_steady_links()
    assert_allclose(
        tree.poses("camera", np.array([-0.1, 0, 1.55, 2.1]))[:, 0], [np.nan, 1, 2.55, np.nan]
    )
    assert_allclose(tree.sightings("object")[1][:, 0], [3.25, 3.35])
    guess = guess_mapping(Recording(ROOT, frame_channels(tree), tree, ()), "planar")
    assert [(item.name, item.channel) for item in guess.streams] == [("camera", "tf:object")]


def test_a_live_sighting_waits_for_the_links_above_it_and_comes_once():
    frames = LiveFrames(["tag"], "")

    def publish(parent, child, t, x):
        frames.add(parent, child, t, along_x(x)[0], False)
        return [(stamp, pose[0]) for _, stamp, pose in frames.take()]

    assert publish("world", "wrist", 1.0, 0.0) == publish("wrist", "tag", 1.25, 5.0) == []
    assert publish("world", "wrist", 1.5, 1.0) == [(1.25, 5.5)]
    assert publish("world", "wrist", 2.0, 2.0) == publish("wrist", "tag", 1.25, 5.0) == []


def decoded(folder, kind, definition, messages, encoding="cdr"):
    connection = Connection("/a", kind, encoding, definition)
    sizes = np.array([len(message) for message in messages])
    data, times = np.frombuffer(b"".join(messages), np.uint8), np.arange(len(sizes))
    batch = Batch(connection, data, np.cumsum(sizes) - sizes, sizes, times, times)
    return list(Decoder(*types_of(connection, folder)).decode(batch))


def test_small_types_decode_as_their_standards_say(tmp_path, write):
    write("Pad.msg", "Modes modes\nuint8 level")
    write("skin/msg/Modes.msg", "uint8 ON=1")
    assert decoded(tmp_path, "skin/msg/Pad", "", [b"\0\1\0\0\0\7"])[0].values.tolist() == [[7]]
    assert decoded(tmp_path, "a/msg/B", "byte b", [b"\xff"], "ros1")[0].values.tolist() == [[-1]]
    assert decoded(tmp_path, "a/msg/B", "byte b", [b"\0\1\0\0\xff"])[0].values.tolist() == [[255]]
    with pytest.raises(Undecodable, match="XCDR2"):
        decoded(tmp_path, "a/msg/B", "byte b", [b"\0\7\0\0\xff"])


def test_tf_may_have_any_number_of_layouts(tmp_path):
    def message(number):
        names = b"\2\0\0\0w\0\0\0" + b"\10\0\0\0tag%04d\0" % number
        return (
            b"\0\1\0\0"
            + struct.pack("<3I", 1, 5, 0)
            + names
            + struct.pack("<7d", number, *[0] * 5, 1)
        )

    blocks = decoded(
        tmp_path, "tf2_msgs/msg/TFMessage", "", [message(n % 2500) for n in range(5000)]
    )
    assert len(blocks) == 2500
    for block in blocks:
        assert (
            block.values[:, 2].tolist()
            == [int(block.texts["transforms[0].child_frame_id"][3:])] * 2
        )


def test_our_topics_are_legal_in_ros_2_and_keep_their_streams_names(write):
    names = ["raw/robotiq-ft300", "raw/robotiq_ft300", "raw/3d pad//left", "raw/bridge/tf:tool"]
    raw, data = dict.fromkeys(names, Stream(np.zeros(1), np.ones((1, 2)))), io.BytesIO()
    write_mcap(data, Trial({}, raw=raw), "planar", None)
    topics = [
        item.topic
        for item in make_reader(io.BytesIO(data.getvalue())).get_summary().channels.values()
    ]
    assert all(re.fullmatch(r"(/[A-Za-z_]\w*)+", topic) and "__" not in topic for topic in topics)
    assert sorted(read_trial(write("a.mcap", data.getvalue())).raw) == sorted(names)
