"""Our bag readers against rosbags, which writes the files and reads the real ones."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from rosbags import rosbag1, rosbag2
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from devices import read_trial
from devices.recordings.formats import RecordingFile
from scenes import InputError
from tests.data import DATA, needs_data

PAD = "std_msgs/Header header\nuint8 id\nstring note\nint16[] cells\nfloat32[2] centre"
QUARTER = [0, 0, np.sqrt(0.5), np.sqrt(0.5)]


def write_bag(path, form):
    """A sensor that hangs on an arm, which a fixed transform turns by a quarter."""
    store = get_typestore(Stores.ROS1_NOETIC if form.startswith("ros1") else Stores.ROS2_HUMBLE)
    store.register(get_types_from_msg(PAD, "skin/msg/Pad"))
    store.register(
        get_types_from_msg("geometry_msgs/TransformStamped[] transforms", "tf2_msgs/msg/TFMessage")
    )

    def make(name, *fields):
        return store.types[
            name.replace("/", "/msg/") if "/" in name else f"geometry_msgs/msg/{name}"
        ](*fields)

    def header(step, frame):
        stamp = make("builtin_interfaces/Time", 100, step * 10**7)
        return make("std_msgs/Header", *[step] * form.startswith("ros1"), stamp, frame)

    def link(step, parent, child, position, turn):
        pose = make("Transform", make("Vector3", *position), make("Quaternion", *turn))
        return make(
            "tf2_msgs/TFMessage", [make("TransformStamped", header(step, parent), child, pose)]
        )

    messages = [("/tf_static", 0, link(0, "map", "base", [1.0, 0, 0], QUARTER))]
    for step in range(50):
        force = make(
            "Wrench", make("Vector3", float(step), 0.0, 0.0), make("Vector3", 0.0, 0.0, 0.0)
        )
        cells = np.arange(step, step + 3, dtype=np.int16)
        messages += [
            ("/tf", step, link(step, "/base", "probe_tip", [step / 100, 0, 0], [0, 0, 0, 1.0])),
            ("/ft", step, make("WrenchStamped", header(step, "probe_tip"), force)),
            (
                "/skin",
                step,
                make(
                    "skin/Pad", header(step, ""), 7, "x" * (step % 5), cells, np.float32([1, step])
                ),
            ),
        ]
    if form.startswith("ros1"):
        writer, serialise = rosbag1.Writer(path), store.serialize_ros1
        if form != "ros1":
            writer.set_compression(writer.CompressionFormat[form[5:].upper()])
    else:
        writer = rosbag2.Writer(path, version=9, storage_plugin=rosbag2.StoragePlugin[form.upper()])
        serialise = store.serialize_cdr
    with writer:
        kinds = {topic: message.__msgtype__ for topic, _, message in messages}
        connections = {
            t: writer.add_connection(t, kind, typestore=store) for t, kind in kinds.items()
        }
        for topic, step, message in messages:
            writer.write(
                connections[topic], 100 * 10**9 + step * 10**7 + 5, serialise(message, kinds[topic])
            )
        writer.write(
            writer.add_connection("/odd", kinds["/ft"], typestore=store), 10**11, b"\0\1\0\0odd"
        )
    return path


@pytest.mark.parametrize("form", ["ros1", "ros1-bz2", "ros1-lz4", "sqlite3", "mcap"])
def test_every_container_gives_the_same_streams_in_the_world(tmp_path, form):
    path, steps = write_bag(tmp_path / ("b.bag" if "ros1" in form else "b"), form), np.arange(50)
    ways = [path] if "ros1" in form else [path, *path.iterdir()]
    for trial in map(read_trial, ways):
        assert_allclose(trial.streams["tip0"].values, np.c_[np.ones(50), steps / 100], atol=1e-12)
        assert_allclose(trial.streams["force0"].values, np.c_[0 * steps, steps], atol=1e-12)
        assert (trial.streams["taxels"].values == steps[:, None] + [0, 1, 2]).all()
        assert_allclose(trial.streams["force0"].times, 100 + steps / 100, rtol=1e-15)
        assert "/odd" in trial.warnings[0]


@pytest.mark.parametrize("form", ["ros1", "ros1-lz4", "sqlite3", "mcap"])
def test_a_damaged_bag_gives_its_readable_part_or_a_message(tmp_path, rng, form):
    path = write_bag(tmp_path / ("b.bag" if "ros1" in form else "b"), form)
    path = (
        path if "ros1" in form else next(file for file in path.iterdir() if file.suffix != ".yaml")
    )
    data, outcomes = path.read_bytes(), set()
    for _ in range(40):
        damaged = np.frombuffer(data[: rng.integers(1, 2 * len(data))], np.uint8).copy()
        damaged[rng.integers(len(damaged), size=3)] = rng.integers(256, size=3)
        path.write_bytes(damaged.tobytes())
        try:
            outcomes.add(all(len(stream) <= 51 for stream in read_trial(path).streams.values()))
        except InputError as error:
            outcomes.add(path.name in str(error) and "refused")
    assert outcomes == {True, "refused"}


@needs_data
def test_a_real_bags_numbers_are_those_that_rosbags_reads():
    path = DATA / "ros/Test_st_2.bag"
    channels = RecordingFile(path).channels().channels
    with AnyReader([path]) as reader:
        for topic, column, value_of in (
            ("/netft_data", "wrench.torque.y", lambda m: m.wrench.torque.y),
            ("/robot2_CartesianLog", "qx", lambda m: m.qx),
            ("/vicon/markers", "markers[2].translation.z", lambda m: m.markers[2].translation.z),
            ("/joint_states", "position.joint3", lambda m: m.position[2]),
        ):
            own = [connection for connection in reader.connections if connection.topic == topic]
            expected = [
                value_of(reader.deserialize(raw, c.msgtype)) for c, _, raw in reader.messages(own)
            ]
            assert (
                channels[topic].values[:, channels[topic].columns.index(column)].tolist()
                == expected
            )


@needs_data
def test_the_shared_bags_open_with_their_frames_and_units():
    trials = {path.name: read_trial(path) for path in (DATA / "ros").iterdir()}
    first, converted = trials["Test_st_1.bag"], trials["Test_st_1_ros2"]
    assert_allclose(first.truth.values[0, :2], [0.358, -0.247], atol=0.001)  # Vicon + (0.4, 0)
    assert first.streams["force0"].values[250, 1] < -1.5  # against a push along y
    assert (first.streams["force0"].values == converted.streams["force0"].values).all()
    assert len(first.streams["force0"]) > 590  # its sensor's fixed link is dated 0.5 s ahead
    in_mm = trials["robot_push_many.bag"]
    assert max(abs(in_mm.with_truth[name].values[:, :2]).max() for name in ("tip0", "truth")) < 1
