"""A kind of scene that no shared code has heard of, with streams of new names."""

import json
import socket
import time
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from rosbags import rosbag2
from rosbags.typesys import Stores, get_typestore
from scipy.spatial.transform import Rotation

from app.viewing.signals import stream_curve
from devices import read_trial
from devices.emulators.demo import free_port
from devices.live.rig import parse_rig
from devices.live.running_rig import RunningRig
from scenes import InputError, Trial, load_scene
from scenes.kind import SceneKind, by_name
from scenes.kinds import SCENE_KINDS
from scenes.spaces import StateSpace
from scenes.spatial.poses import POSE_NAMES
from scenes.streams import NAMED, POSE, Role, StreamType
from tests.devices.test_live import wait_until

BUOY = StreamType("buoy", "length", POSE, Role.SIGHTING, clues=("buoy|float",))
WINCHES = StreamType("winches", "joint", NAMED, prefix="winch_", clues=("position",))
PLACE, TURN = [0.1, 0.2, 0.3], [0.4, -0.5, 0.6]
ROW = [*PLACE, *Rotation.from_rotvec(TURN).as_quat().tolist()]


@dataclass(frozen=True)
class Mooring:
    name: str
    winches: tuple
    tool_mass = None
    kind, description, parts, space = "mooring", "", frozenset(), StateSpace(POSE_NAMES)

    @property
    def streams(self):
        return by_name(replace(BUOY, is_needed=True), replace(WINCHES, members=self.winches))


@pytest.fixture(autouse=True)
def mooring(monkeypatch):
    kind = SceneKind(
        name="mooring",
        streams=(BUOY, WINCHES),
        marks=("buoy_",),
        header="t,buoy_x,buoy_y,buoy_z",
        usual_columns="buoy_",
        read=lambda name, table, owners: Mooring(name, tuple(table.texts("winches"))),
        simulate=lambda scene, seed, progress: Trial({}),
    )
    monkeypatch.setitem(SCENE_KINDS, kind.name, kind)


def assert_is_whole(trial):
    assert_allclose(trial.streams["buoy"].values[-1], PLACE + TURN)
    winches = trial.streams["winches"]
    assert dict(zip(winches.names, winches.values[-1], strict=True)) == {"bow": 1, "stern": 2}


def test_it_is_read_from_a_table_and_survives_our_formats(write, palpate, tmp_path):
    header = "t,buoy_x [mm],buoy_y,buoy_z,buoy_qx,buoy_qy,buoy_qz,buoy_qw,winch_stern,winch_bow"
    path = write("a.csv", f"{header}\n0,100,{','.join(map(repr, ROW[1:]))},2,1\n")
    for name in ("b.mcap", "c.csv"):
        assert_is_whole(read_trial(path))
        assert palpate("convert", path, tmp_path / name)[0] == 0
        path = tmp_path / name
    assert_is_whole(trial := read_trial(path))
    curve = stream_curve(BUOY)
    shown = {series.label: series.y[0] for series in curve.beside(trial)}
    assert (shown["z"], shown["rz"]) == pytest.approx((300, np.degrees(0.6)))


def test_it_is_guessed_in_a_bag(tmp_path):
    store = get_typestore(Stores.ROS2_HUMBLE)

    def make(name, *fields):
        return store.types[name.replace("/", "/msg/")](*fields)

    header = make("std_msgs/Header", make("builtin_interfaces/Time", 5, 0), "")
    parts = make("geometry_msgs/Point", *ROW[:3]), make("geometry_msgs/Quaternion", *ROW[3:])
    angles, none = np.array([2.0, 1.0]), np.zeros(0)
    messages = {
        "/float": make("geometry_msgs/PoseStamped", header, make("geometry_msgs/Pose", *parts)),
        "/states": make("sensor_msgs/JointState", header, ["stern", "bow"], angles, none, none),
    }
    with rosbag2.Writer(tmp_path / "bag", version=9) as bag:
        for topic, message in messages.items():
            connection = bag.add_connection(topic, message.__msgtype__, typestore=store)
            bag.write(connection, 5 * 10**9, store.serialize_cdr(message, message.__msgtype__))
    assert_is_whole(read_trial(tmp_path / "bag", kind="mooring"))


def test_it_is_fed_by_a_live_rig(write):
    scene = load_scene(write("scene.toml", 'kind = "mooring"\nwinches = ["bow", "stern"]'))
    port = free_port()
    text = f'[[device]]\ndriver = "udp-json"\naddress = "127.0.0.1:{port}"\n'
    for name in ("buoy", "winches"):
        text += f'[[device.stream]]\nname = "{name}"\nchannel = "{name}"\n'
    datagram = json.dumps({"buoy": ROW, "winches": {"stern": 2, "bow": 1}}).encode()
    rig = RunningRig(parse_rig(text, Path("rig")), scene)

    def has_both():
        sender.sendto(datagram, ("127.0.0.1", port))
        time.sleep(0.02)
        return rig.trial().streams.keys() >= {"buoy", "winches"}

    with closing(rig), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        rig.start()
        wait_until(has_both)
    assert_is_whole(rig.trial())
    with pytest.raises(InputError, match="has no such sensor"):
        RunningRig(parse_rig(text.replace('name = "buoy"', 'name = "hand"'), Path("rig")), scene)
