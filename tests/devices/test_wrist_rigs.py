"""A live wrist, against emulators and loopback sockets that each test starts."""

import json
import socket
import struct
import time
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from app.opening.live import lacking_streams
from devices.drivers import ur_rtde
from devices.drivers.registry import DRIVERS
from devices.drivers.rosbridge import Rosbridge, RosbridgeDecoder
from devices.emulators.demo import free_port
from devices.emulators.emulator import Emulator
from devices.emulators.script import Script
from devices.live.rig import device_text, parse_rig
from devices.live.running_rig import RunningRig
from scenes import InputError, Stream, Trial, load_scene
from tests.data import ROOT
from tests.devices.test_live import wait_until
from tests.devices.test_wrist_files import (
    IN_SENSOR,
    IN_WORLD_ABOUT_SENSOR,
    PLACES,
    POSES,
    SENSOR_AT,
    SENSOR_TURN,
    TURNS,
    WRENCHES,
)

TOOL, WRENCH = np.r_[PLACES[-1], TURNS[-1].as_rotvec()], WRENCHES[-1]
MOUNTED = f"rotation = [0, 0, {np.pi / 2}]\norigin = [0, 0, -0.15]"


def steady(**rows):
    times = np.arange(3000) / 50
    return Script(Trial({name: Stream(times, np.tile(rows[name], (3000, 1))) for name in rows}))


def stream(name, channel, keys=""):
    return f'[[device.stream]]\nname = "{name}"\nchannel = "{channel}"\n{keys}\n'


def newest_wrench(text, send=lambda: None):
    with closing(RunningRig(parse_rig(text, Path("rig")), load_scene("touch-wrist"))) as rig:
        rig.start()
        wait_until(lambda: send() or {"tool", "wrench"} <= rig.trial().streams.keys())
    assert_allclose(rig.trial().streams["tool"].values[-1], TOOL, atol=1e-6)
    return rig.trial().streams["wrench"].values[-1]


def emulated(stack, driver, script):
    port = free_port() if driver in ("udp-json", "bota") else None
    emulator = stack.enter_context(closing(Emulator(DRIVERS[driver], script, port=port).start()))
    return device_text(driver, emulator.endpoint.address, {})


@pytest.mark.parametrize(
    ("driver", "channel", "keys", "sensed"),
    [
        ("ur-rtde", "wrench", "", 6),
        ("ur-rtde", "force", 'frame = "world"\norigin = [0, 0, -0.15]', 6),
        ("udp-json", "wrench", "", 3),
        ("rosbridge", "/wrench", "", 3),
    ],
)
def test_a_robot_gives_its_tool_and_wrench(driver, channel, keys, sensed):
    wrench = np.where(np.arange(6) < sensed, WRENCH, np.nan)
    with ExitStack() as stack:
        text = emulated(stack, driver, steady(tool=TOOL, wrench=wrench))
        text += stream("tool", "/tool" if driver == "rosbridge" else "tool")
        assert_allclose(newest_wrench(text + stream("wrench", channel, keys)), wrench, atol=1e-9)


@pytest.mark.parametrize("keys", [MOUNTED, 'frame = "udp-json/camera"'])
def test_a_force_sensor_is_mounted_on_the_robots_tool(keys):
    sensor = np.r_[TOOL[:3] + TURNS[-1].apply(SENSOR_AT), (TURNS[-1] * SENSOR_TURN).as_rotvec()]
    with ExitStack() as stack:
        text = emulated(stack, "udp-json", steady(tool=TOOL, camera=sensor))
        text += stream("tool", "tool") + emulated(stack, "bota", steady(wrench=IN_SENSOR[-1]))
        assert_allclose(newest_wrench(text + stream("wrench", "", keys)), WRENCH, atol=1e-5)


def test_version_3_of_the_rig_turns_a_wrench_from_the_worlds_axes():
    port, text = free_port(), (ROOT / "tests/formats/rig-v3.toml").read_text()
    text = text.replace('"udp-json"', f'"udp-json"\naddress = "127.0.0.1:{port}"')
    load = IN_WORLD_ABOUT_SENSOR[-1] * np.repeat([1, 1e3], 3)
    datagram = json.dumps({"load": load.tolist(), "pose": POSES[-1].tolist()}).encode()
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:

        def send():
            sender.sendto(datagram, ("127.0.0.1", port))
            time.sleep(0.02)

        assert_allclose(newest_wrench(text, send), WRENCH, atol=1e-9)
    without_tool = text.replace('name = "tool"', 'name = "tip0"')
    with pytest.raises(InputError, match="no pose turns it"):
        RunningRig(parse_rig(without_tool, Path("rig")), load_scene("touch-wrist"))


@pytest.mark.parametrize(
    ("is_e_series", "offset", "torque"),
    [(False, [], [0, 0, 0]), (True, [], [np.nan] * 3), (True, [0, 0, 0.2, 0, 0, 0], [0, -0.2, 0])],
)
def test_a_urs_torque_is_moved_from_the_flange_if_it_is_about_that(is_e_series, offset, torque):
    decoder = ur_rtde.RtdeDecoder()
    decoder.outputs = list(ur_rtde.ALL_TYPES if offset else ur_rtde.TYPES)
    decoder.is_about_flange = is_e_series
    numbers = [7, 0, 1, 0, 0, 0, 0, 0.4, 0, 0, 0, 0, np.pi / 2, *[0] * 6, *offset]
    readings = decoder.feed(ur_rtde.message(b"U", struct.pack(f">B{len(numbers)}d", 1, *numbers)))
    found = {item.channel: item.values for item in readings}
    assert_allclose(found["wrench"], [1, 0, 0, *torque], atol=1e-12)
    assert found["force"] == [0, 1, 0, 0, 0, 0]


def test_a_tool_stands_for_the_first_probe():
    scene = load_scene("yu-rect1")
    assert lacking_streams(scene, {"camera"}.__contains__) == ["tip0", "tip1"]
    assert lacking_streams(scene, {"camera", "tool"}.__contains__) == ["tip1"]


STATE = {"name": ["a", "b"], "position": [0.1, 0.2], "velocity": [], "effort": [3, 4]}


@pytest.mark.parametrize(
    ("named", "message", "names"),
    [
        ("/t", STATE, ("a", "b")),
        ("/t:effort", STATE, ("a", "b")),
        ("/t", {"data": [3, 4]}, ()),
        ("/t:tau_ext_hat_filtered", {"tau_ext_hat_filtered": [3, 4]}, ()),
        ("/t:tau_ext_hat_filtered", {"tau_ext_hat_filtered": STATE}, ("a", "b")),
    ],
)
def test_torques_are_a_joint_states_efforts_and_never_its_angles(named, message, names):
    text = device_text("rosbridge", "127.0.0.1:1", {}) + stream("torques", named)
    (channel,) = parse_rig(text, Path("rig")).devices[0].channels
    published = json.dumps({"op": "publish", "topic": "/t", "msg": message}).encode()
    (reading,) = RosbridgeDecoder((channel,)).feed(published)
    assert (reading.values, reading.names) == ([3, 4], names)
    assert Rosbridge.channel_for(named, "joint") == named
