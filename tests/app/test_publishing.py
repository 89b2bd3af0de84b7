"""Only loopback servers that each test starts itself."""

import json
import queue
import socket
import threading
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from websockets.exceptions import ConnectionClosed
from websockets.sync.server import serve

from app.opening import ros_publisher
from app.opening.publisher import publisher_for
from devices.live.rig import RosTopic, device_text, parse_rig
from estimators import Belief
from scenes import InputError, load_scene
from tests.devices.test_live import wait_until

T = 1_800_000_000.25
FORMAT = Path(__file__).parents[1] / "formats/rig-v3.toml"


class Bridge:
    """Its port is held from the start, but refuses until `start`."""

    def __init__(self, stack):
        self._stack, self._socket = stack, stack.enter_context(socket.socket())
        self._socket.bind(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self._socket.getsockname()[1]}"
        self._requests, self.is_reading = queue.Queue(), threading.Event()
        self.is_reading.set()

    def start(self):
        self._socket.listen()
        server = self._stack.enter_context(serve(self._talk, sock=self._socket, max_queue=1))
        threading.Thread(target=server.serve_forever, daemon=True).start()
        self._stack.callback(self.is_reading.set)
        return self

    def _talk(self, client):
        self.client = client
        with suppress(ConnectionClosed):
            while self.is_reading.wait():
                self._requests.put(json.loads(client.recv()))

    def next(self):
        return self._requests.get(timeout=15)


@pytest.fixture
def bridge(monkeypatch):
    monkeypatch.setattr(ros_publisher, "_RETRY", 0.02)
    monkeypatch.setattr(ros_publisher, "_SLOW", 0.2)
    with ExitStack() as stack:
        yield Bridge(stack)


def rig_with(text):
    return parse_rig(text + device_text("udp-json", "", {}), Path("rig.toml"))


def publishing(bridge, scene="mit-rect1", more=""):
    rig = rig_with(f'{more}\n[ros]\naddress = "ws://{bridge.address}"\n')
    return closing(publisher_for(rig, load_scene(scene)))


def belief(estimate=(0.1, 0.2, np.pi / 2), t=T):
    size = len(estimate)
    covariance = 1.0 + np.arange(size * size).reshape(size, size)
    return Belief(t=t, estimate=np.array(estimate), covariance=covariance)


def test_a_planar_belief_goes_to_ros_and_as_json(bridge):
    with socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        listener.settimeout(15)
        with publishing(bridge.start(), more=f'publish = "{listener.getsockname()[1]}"') as out:
            out.send("mpf", belief())
            advert, request = bridge.next(), bridge.next()
        assert json.loads(listener.recv(4096)) == {
            "t": T,
            "estimator": "mpf",
            "estimate": {"x": 0.1, "y": 0.2, "theta": np.pi / 2},
            "covariance": list(range(1, 10)),
        }
    kind = "geometry_msgs/PoseWithCovarianceStamped"
    assert advert == {"op": "advertise", "topic": "/palpate/estimate", "type": kind}
    assert (request["op"], request["topic"]) == ("publish", "/palpate/estimate")
    stamp = {"sec": int(T), "secs": int(T), "nanosec": 250_000_000, "nsecs": 250_000_000}
    assert request["msg"]["header"] == {"stamp": stamp, "frame_id": "world"}
    pose, covariance = (request["msg"]["pose"][key] for key in ("pose", "covariance"))
    assert pose["position"] == {"x": 0.1, "y": 0.2, "z": 0}
    assert pose["orientation"] == pytest.approx({"x": 0, "y": 0, "z": 0.5**0.5, "w": 0.5**0.5})
    assert covariance == [1, 2, 0, 0, 0, 3, 4, 5, 0, 0, 0, 6, *[0] * 18, 7, 8, 0, 0, 0, 9]


def test_version_3_of_the_rig_sends_a_pose_in_space(bridge):
    rig = parse_rig(FORMAT.read_text().replace("127.0.0.1:0", bridge.start().address), FORMAT)
    assert rig.ros == RosTopic(bridge.address, "/cell/part", "base")
    with closing(publisher_for(rig, load_scene(rig.scene))) as out:
        out.send("", belief([1, 2, 3, np.pi / 3, 0, 0]))
        assert bridge.next()["topic"] == "/cell/part"
        message = bridge.next()["msg"]
    pose = message["pose"]["pose"]
    assert message["header"]["frame_id"] == "base" and pose["position"]["z"] == 3
    assert_allclose([pose["orientation"][axis] for axis in "xyzw"], [0.5, 0, 0, 0.75**0.5])
    assert message["pose"]["covariance"] == list(range(1, 37))


def test_an_arms_belief_is_a_joint_state(bridge):
    with publishing(bridge.start(), "arm-2dof") as out:
        out.send("", belief([0.5, -1.0]))
        assert bridge.next()["type"] == "sensor_msgs/JointState"
        message = bridge.next()["msg"]
    assert message["name"] == list(load_scene("arm-2dof").space.names)
    assert message["position"] == [0.5, -1.0]


def test_a_server_may_start_late_hang_up_and_refuse(bridge):
    with publishing(bridge) as out:
        wait_until(lambda: "Start rosbridge_websocket" in out.complaint)
        assert bridge.start().next()["op"] == "advertise"
        wait_until(lambda: not out.complaint)
        bridge.client.close()
        assert bridge.next()["op"] == "advertise"
        out.send("", belief())
        assert bridge.next()["op"] == "publish"
        bridge.client.send(json.dumps({"op": "status", "level": "error", "msg": "another type"}))
        wait_until(lambda: "another type" in out.complaint)


def test_a_server_that_stalls_gets_the_newest_beliefs_and_few_old_ones(bridge):
    with publishing(bridge.start()) as out:
        bridge.next()
        bridge.is_reading.clear()
        wait_until(lambda: out.send("", belief(t=0)) or "keep up" in out.complaint)
        for t in range(1, 5001):
            out.send("", belief(t=t))
        bridge.is_reading.set()
        seconds = list(iter(lambda: bridge.next()["msg"]["header"]["stamp"]["sec"], 5000))
        wait_until(lambda: not out.complaint)
    assert seconds.count(0) < 16 and [t for t in seconds if t] == list(range(4993, 5000))


def test_a_rig_need_not_publish():
    assert publisher_for(rig_with(""), load_scene("mit-rect1")) is None


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('ros = "9090"', "must be a table"),
        ("[ros]", "ros.address is missing"),
        ('[ros]\naddress = "robot:port"', "ros.address is wrong"),
        ('[ros]\naddress = "0"\ntopic = "my pose"', "ros.topic cannot be"),
    ],
)
def test_a_wrong_ros_table_is_refused(text, said):
    with pytest.raises(InputError, match=said):
        rig_with(text)
