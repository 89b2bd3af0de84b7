"""What real devices and servers do, beyond their plain protocols."""

import json
import socket
import struct
import threading
import time
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import serial
import serial.rfc2217
from numpy.testing import assert_allclose

from devices.drivers import anyskin, ati_netft, bota, optoforce, rosbridge, xela
from devices.live.clock import ClockFollower, now
from devices.live.rig import device_text, parse_rig
from devices.live.running_rig import RunningRig
from devices.recordings.health import faults_of
from devices.wire.checksums import byte_sum
from devices.wire.decoders import Reading, Tally
from devices.wire.links import LinkError, SerialLink
from scenes import Stream, Trial, load_scene
from scenes.samples import Event


class ScriptedLink:
    def __init__(self, answer=lambda data: b""):
        self.written, self.waiting, self._answer = [], [], answer

    def write(self, data):
        self.written.append(data)
        self.waiting += filter(None, [self._answer(data)])

    def read(self):
        waiting, self.waiting = self.waiting, []
        return waiting


def test_rosbridge_waits_for_a_late_topic_and_keeps_fields_and_nulls(monkeypatch):
    monkeypatch.setattr(rosbridge, "_RETRY", 0)
    settings, link = rosbridge.Settings(topics="/skin=lab/Skin"), ScriptedLink()
    driver = rosbridge.Rosbridge(settings, Tally(), ("/skin:cells", "/late"))
    driver.start(link)
    time.sleep(0.001)
    link.waiting.append(b'{"op": "publish", "topic": "/skin", "msg": {"cells": [1, null]}}')
    (reading,) = driver.read(link)
    assert_allclose(reading.values, [1, np.nan])
    asked = [(item["topic"], item.get("type")) for item in map(json.loads, link.written)]
    assert asked == [("/skin", "lab/Skin"), ("/late", None), ("/late", None)]


def test_rosbridge_subscribes_anew_to_a_typed_topic_until_it_is_heard(monkeypatch):
    monkeypatch.setattr(rosbridge, "_RENEW", -1)
    driver, link = rosbridge.Rosbridge(rosbridge.Settings(), Tally(), ("tf:tool",)), ScriptedLink()
    driver.start(link)

    def asked_after_hearing(topic):
        message = {"op": "publish", "topic": topic, "msg": {"transforms": []}}
        link.waiting.append(json.dumps(message).encode())
        driver.read(link)
        link.written.clear()
        driver.read(link)
        return list(map(json.loads, link.written))

    assert asked_after_hearing("/tf") == [
        {"op": "unsubscribe", "topic": "/tf_static"},
        {"op": "subscribe", "topic": "/tf_static", "type": "tf2_msgs/TFMessage"},
    ]
    assert not asked_after_hearing("/tf_static")


def test_a_xela_server_that_does_not_answer_may_be_at_the_network_address():
    with socket.socket() as deaf, pytest.raises(LinkError, match=r"xela_server.*network address"):
        deaf.bind(("127.0.0.1", 0))
        xela.Xela(None, Tally()).open(f"127.0.0.1:{deaf.getsockname()[1]}")


def test_two_publishers_of_joints_both_arrive_and_a_strangers_is_no_fault():
    scene = load_scene("arm-2dof")
    text = device_text("udp-json", "", {}) + '[[device.stream]]\nname = "joints"\nchannel = "js"\n'
    rig = RunningRig(parse_rig(text, Path("rig")), scene)
    for name, value in (
        ("gripper", 9.0),
        *zip(scene.space.names, (1.0, 2.0), strict=True),
        ("gripper", 9.0),
    ):
        rig.connections[0]._hand_over([Reading([value], None, "js", (name,))], now() - 1)
    rig._pump()
    assert_allclose(rig.trial().streams["joints"].values, [[1, np.nan], [np.nan, 2]])
    assert not rig.complaints and list(rig.watched["udp-json", "js"][-1].values[0]) == [9, 1, 2]


@pytest.mark.parametrize("speed", [488 / 7000, 0.5, 0.99, 1.0, 2.0])
def test_a_clock_of_any_speed_gives_true_times(rng, speed):
    follower, taken = ClockFollower(), 50 + np.arange(12_000).reshape(-1, 4) / 500
    found = np.array(
        [follower.times(speed * burst, burst[-1] + rng.exponential(0.002)) for burst in taken]
    )
    assert abs(found - taken)[len(taken) // 8 :].max() < 0.002
    assert follower.pace * speed == pytest.approx(1, abs=0.002)


def test_an_axias_status_is_understood():
    decoder = ati_netft.NetFtDecoder([1] * 6)
    statuses = 0x10000, 0x8, 0xC0000000, 0x80000008, 0x80000004
    records = b"".join(
        ati_netft.RECORD.pack(n, n, status, *[n] * 6) for n, status in enumerate(statuses)
    )
    assert [item.values[0] for item in decoder.feed(records)] == [0, 1, 2]
    assert (decoder.tally.overloads, decoder.tally.faults) == (1, 2)


def test_a_bota_is_configured_once_it_has_booted_and_its_refusal_is_told():
    firmware, driver = bota.BotaFirmware(None), bota.Bota(bota.Settings(sinc=64), Tally())
    driver.start(link := ScriptedLink())
    link._answer = firmware.receive
    for part in (b"junk App I", b"nit\n"):
        link.waiting = [part]
        driver.read(link)
    assert (firmware.rate, firmware.is_streaming) == (800, True)
    with pytest.raises(LinkError, match="refuses f,64"):
        driver.start(ScriptedLink(lambda data: firmware.receive(data).replace(b"f,0", b"f,1")))


def test_one_missing_sensor_leaves_the_others():
    front = b"\xaa\x07\x08" + struct.pack(">BHH12h", 28, 1, 1 << 10 | 2, *range(12))
    (reading,) = (decoder := optoforce.OptoForceDecoder()).feed(front + byte_sum(front))
    assert_allclose(reading.values[2:7], [2, np.nan, np.nan, np.nan, 6])
    assert "port 2" in decoder.advice
    for silent in ([0, 0, 0, 0], [451.8, -0.3, -0.3, -0.5]):
        frame = np.array([[28, 1, 2, 3], silent, [28, 4, 5, 6]], "<f4").tobytes() + b"\r\n"
        assert_allclose(
            anyskin.AnySkinDecoder(3).feed(frame)[0].values[2:7], [3, np.nan, np.nan, np.nan, 4]
        )


def test_xela_skips_the_welcome_and_reads_hexadecimal():
    decoder = xela.XelaDecoder()
    sensor = {"time": "12.5", "taxels": 1, "data": "7F3C,8000,8C3D", "calibrated": [0, 0.1, 2]}
    counts, forces = decoder.feed(json.dumps({"message": 7, "sensors": 1, "2": sensor}).encode())
    assert counts == Reading([32572, 32768, 35901], 12.5, "2") and forces.values == [0, 0.1, 2]
    assert not decoder.feed(b'{"message": "Welcome"}') and not decoder.tally.damaged


def test_a_port_behind_rfc2217_opens():
    def serve(server):
        with server.accept()[0] as client, serial.serial_for_url("loop://") as port:
            manager = serial.rfc2217.PortManager(port, SimpleNamespace(write=client.sendall))
            while data := client.recv(1024):
                client.sendall(b"".join(manager.filter(data)))

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=serve, args=(server,), daemon=True).start()
        with closing(SerialLink(f"rfc2217://127.0.0.1:{server.getsockname()[1]}", 9600)) as link:
            link.write(b"a")
            assert next(filter(None, (link.read() for _ in range(100)))) == [b"a"]


def test_a_tare_is_no_dropout(rng):
    times = np.r_[0:1:0.01, 1.2:2:0.01]
    streams = {"force0": Stream(times, rng.normal(0, 0.1, (len(times), 2)))}
    assert "dropout" in faults_of(Trial(streams), "planar")[0]
    assert not faults_of(
        Trial(streams, events=(Event(1, "tare", ""), Event(1.2, "zero", "force0: 1 2"))), "planar"
    )
