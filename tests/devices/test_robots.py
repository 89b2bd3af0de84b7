"""UR arms and OptiTrack, against real captures and loopback servers that each test starts."""

import re
import struct
from contextlib import closing

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from devices.drivers import natnet, natnet_messages, ur_rtde
from devices.emulators import robots
from devices.emulators.emulator import Emulator, Faults
from devices.emulators.script import Script
from scenes import Stream, Trial
from tests.data import DATA, needs_data
from tests.devices.test_live import TIMES, connect, wait_until

CAPTURES = DATA / "hardware"
RESTING = Script(
    Trial(
        {"tip0": Stream(TIMES, np.tile([0.3, 0.1], (2, 1)))},
        Stream(TIMES, np.tile([0.4, -0.2, 0.5], (2, 1))),
    )
)


def newest(packets):
    return {item.channel: item.stream.values[-1] for item in list(packets)}


@needs_data
def test_a_real_robots_samples_decode_in_any_chunking():
    table = np.genfromtxt(CAPTURES / "rtde/robot_data.csv", names=True)
    columns = [
        name
        for output in ur_rtde.TYPES
        for name in table.dtype.names
        if re.fullmatch(output + r"(_\d)?", name)
    ]
    data = b"".join(
        ur_rtde.message(b"U", struct.pack(">B19d", 1, *row)) for row in table[columns].tolist()
    )
    decoder = ur_rtde.RtdeDecoder()
    decoder.outputs = list(ur_rtde.TYPES)
    readings = [item for k in range(0, len(data), 97) for item in decoder.feed(data[k : k + 97])]
    tools = np.array([item.values for item in readings if item.channel == "tool"])
    poses = np.array(table[columns[7:13]].tolist())
    assert len(data) == 156 * len(tools) == 156 * 256 and readings[0].clock == table["timestamp"][0]
    assert_allclose(tools[:, :3], poses[:, :3])
    assert (
        Rotation.from_quat(tools[:, 3:]) * Rotation.from_rotvec(-poses[:, 3:])
    ).magnitude().max() < 1e-9


def test_an_old_controller_is_only_read_and_asked_again_without_what_it_lacks(monkeypatch):
    asked, answer = [], robots.UrController._answer

    def as_a_cb3(self, kind, payload):
        asked.append(kind)
        reply = answer(self, kind, payload)
        if kind == b"O" and b"force" in payload:
            return reply.replace(b"VECTOR6D", b"NOT_FOUND", 1)
        return struct.pack(">4I", 3, 15, 0, 0) if kind == b"v" else reply

    monkeypatch.setattr(robots.UrController, "_answer", as_a_cb3)
    with closing(Emulator(ur_rtde.UrRtde, RESTING).start()) as emulator:
        connection, packets = connect("ur-rtde", emulator.endpoint.address)
        wait_until(lambda: len(packets) > 4)
        connection.wait()
        assert emulator._firmware.rate == 125
    assert (
        set(asked) <= {b"V", b"v", b"O", b"S", b"P"}
        and "actual_TCP_force" in connection.driver.advice
    )
    assert_allclose(newest(packets)["tool"], [0.3, 0.1, 0.01, 1, 0, 0, 0], atol=1e-9)
    assert set(newest(packets)) == {"tool", "joints"}


def datagrams_in(path):
    data, place = path.read_bytes(), 0
    while place < len(data):
        kind, size = struct.unpack_from("<2I", data, place)
        packet = data[place + 28 : place + size]
        if kind == 6 and packet[12:14] == b"\x08\0" and packet[23] == 17:  # UDP in IPv4
            yield packet[42 : 34 + int.from_bytes(packet[38:40])]
        place += size


@needs_data
def test_all_frames_of_a_capture_agree_with_the_vendors_client():
    folder, decoder = CAPTURES / "natnet-3.0", natnet.NatNetDecoder("z")
    for name in ("serverinfo", "modeldef"):
        decoder.feed((folder / f"{name}_packet_v3.bin").read_bytes())
    assert decoder.server.group == bytes([239, 255, 42, 99]) and list(decoder.names) == [2]
    payloads = [data[4:] for data in datagrams_in(folder / "traffic.pcapng") if data[:2] == b"\7\0"]
    frames = {f.number: f for f in (natnet_messages.read_frame(data, (3, 0)) for data in payloads)}
    assert len(frames) == 518 and all(frame.time for frame in frames.values())
    printed = re.findall(
        r"FrameID : (\d+).*?qw\s+([-.\d\t]+)",
        (folder / "SampleClient_output.txt").read_text(),
        re.DOTALL,
    )
    compared = [
        np.subtract(frames[int(n)].bodies[2], np.array(row.split(), float))
        for n, row in printed
        if int(n) in frames
    ]
    assert len(compared) > 200 and abs(np.array(compared)).max() < 0.0051
    assert (
        decoder.feed((folder / "mocapframe_packet_v3.bin").read_bytes())[0].channel
        == decoder.names[2]
    )
    assert decoder.latency == pytest.approx(0.0055, abs=0.001)


@needs_data
def test_version_4_1_drops_the_untracked_body_and_no_cut_frame_raises():
    decoder = natnet.NatNetDecoder()
    decoder.server = natnet_messages.Server((4, 1), 10**7, 1511, None)
    decoder.feed((CAPTURES / "natnet-4.1/ModelDef.bin").read_bytes())
    frame = (CAPTURES / "natnet-4.1/FrameData.bin").read_bytes()
    *bodies, count = decoder.feed(frame)
    assert (len(decoder.names), len(bodies), count.values) == (5, 4, [4]) and count.clock
    assert not any(decoder.feed(frame[:end]) for end in range(0, len(frame), 7))


@pytest.mark.parametrize("up", ["y", "z"])
def test_motive_gives_upright_poses_and_reconnects(up):
    faults = Faults(unplug_every=0.3 if up == "y" else 0, unplug_for=0.01)
    with closing(
        Emulator(natnet.NatNet, RESTING, settings=natnet.Settings(up=up), faults=faults).start()
    ) as emulator:
        connection, packets = connect("natnet", emulator.endpoint.address, {"up": up})
        wait_until(lambda: packets and (emulator.unplugged or up == "z"))
        before = len(packets)
        wait_until(lambda: len(packets) > before + 6)
        connection.wait()
    assert_allclose(
        newest(packets)["truth"], [0.4, -0.2, 0, 0, 0, np.sin(0.25), np.cos(0.25)], atol=1e-6
    )


def test_a_multicast_server_makes_the_driver_ask_for_its_group(monkeypatch):
    joined, receive = [], robots.Motive.receive

    def with_multicast(self, data):
        reply = receive(self, data)
        return (
            reply[:-5] + bytes([1, 239, 1, 2, 3]) if data[0] == natnet_messages.CONNECT else reply
        )

    monkeypatch.setattr(robots.Motive, "receive", with_multicast)
    monkeypatch.setattr(natnet.NatNetLink, "join", lambda _, *where: joined.append(where))
    with closing(Emulator(natnet.NatNet, RESTING).start()) as emulator:
        connection, _ = connect("natnet", emulator.endpoint.address)
        wait_until(lambda: joined)
        connection.wait()
    assert joined == [(bytes([239, 1, 2, 3]), 1511)]
