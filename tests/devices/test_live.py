"""Only pseudo-terminals and loopback servers that each test starts itself."""

import gc
import json
import socket
import threading
import time
from contextlib import closing
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import serial
from numpy.testing import assert_allclose

from app.opening.live import rig_source
from app.workspace.session import Session
from devices import read_trial
from devices.drivers.registry import DRIVERS
from devices.emulators import endpoints
from devices.emulators.demo import free_port
from devices.emulators.emulator import Emulator, Faults
from devices.emulators.script import Script
from devices.live.clock import ClockFollower
from devices.live.connection import Connection
from devices.live.merger import Merger
from devices.live.rig import device_text, parse_rig
from devices.wire.links import _why_not_open
from scenes import Stream, Trial

TIMES = np.array([0.0, 100.0])
STEADY = Script(
    Trial(
        {
            "force0": Stream(TIMES, np.tile([1.5, -2.0], (2, 1))),
            "taxels": Stream(TIMES, np.tile([0, 1.0, 0], (2, 1))),
        }
    )
)
FIRST_VALUES = {
    "optoforce": [150, -200, 0],
    "takktile": [330, 130, 330],
    "weiss-wts": [0, 2000, 0],
    "weiss-dsacon32": [0, 2000, 0],
    "anyskin": [40, -25, 300, 40, -25, 700],
    "flexitac": [8, 158, 8],
    "xela": [32768, 32768, 36000, 32768, 32768, 39000],
}
# Those that need more than a force and taxels to sense are in test_robots and test_cameras.
SIMPLE = [name for name in DRIVERS if name not in ("natnet", "webcam", "digit", "gelsight-mini")]
on_terminals = pytest.mark.skipif(not endpoints.HAS_TERMINALS, reason="needs pseudo-terminals")


def wait_until(condition, seconds=15):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def open_files():
    return len(list(Path("/dev/fd").iterdir()))


def connect(driver, address, settings=None):
    packets = []
    device = parse_rig(device_text(driver, address, settings or {}), Path("rig")).devices[0]
    connection = Connection(device, packets.extend)
    connection.start()
    return connection, packets


def emulate(name, **options):
    options |= {"port": free_port()} if name == "udp-json" else {}
    return closing(Emulator(DRIVERS[name], STEADY, **options).start())


@pytest.mark.parametrize(("name", "port"), [*((name, None) for name in SIMPLE), ("bota", 0)])
def test_every_driver_shakes_hands_and_reconnects_without_leaks(name, port):
    threads, descriptors = threading.active_count(), open_files()
    with emulate(name, faults=Faults(unplug_every=0.9, unplug_for=0.05), port=port) as emulator:
        settings = emulator.settings | ({"topics": "/force0"} if name == "rosbridge" else {})
        connection, packets = connect(name, emulator.endpoint.address, settings)
        wait_until(lambda: packets and emulator.unplugged)
        time.sleep(0.05)
        before = len(packets)
        wait_until(lambda: len(packets) > before + 2)
        connection.wait()
    expected = FIRST_VALUES.get(name, [1.5, -2.0])
    stream = Stream.joined([item.stream for item in packets if item.channel == packets[0].channel])
    assert_allclose(stream.values[:, : len(expected)] - expected, 0, atol=0.005)
    assert (np.diff(stream.times) >= 0).all()
    wait_until(lambda: threading.active_count() <= threads)
    if name in ("rosbridge", "xela"):
        gc.collect()  # the websockets server, in the emulator, leaves its selector to the collector
    wait_until(lambda: open_files() <= descriptors, 3)


@on_terminals
def test_each_failure_has_its_own_message(tmp_path):
    def complaint(driver, address):
        connection = connect(driver, address)[0]
        wait_until(lambda: connection.complaint)
        found = connection.complaint
        connection.wait()
        return found

    assert "not there" in complaint("bota", str(tmp_path / "gone"))
    with closing(endpoints.Terminal()) as port:
        assert "silent" in complaint("robotiq-ft300", port.address)
        with serial.Serial(port.address, exclusive=True):
            assert "busy" in complaint("bota", port.address)
    with emulate("takktile") as other:
        assert "baud rate (19200)" in complaint("robotiq-ft300", other.endpoint.address)
    assert "dialout" in _why_not_open("/dev/x", serial.SerialException(13, "denied"))


def test_one_device_is_recorded_whole_and_never_over_another_file(palpate, tmp_path):
    path = tmp_path / "r.mcap"
    with emulate("ati-netft", rate=2000) as emulator:
        words = (
            "record",
            f"ati-netft:{emulator.endpoint.address}",
            "--set",
            f"http_port={emulator.settings['http_port']}",
            "--out",
            path,
            "--duration",
            0.5,
        )
        status, _, message = palpate(*words)
        assert palpate(*words)[0] == 2
    stream = read_trial(path).raw["raw/ati-netft"]
    assert status == 0 and f"{len(stream)} frames; 0 damaged, 0 missing" in message
    assert len(stream) > 900 and np.median(np.diff(stream.times)) == pytest.approx(5e-4, abs=1e-4)
    assert json.loads(palpate("inspect", path, "--json")[1])["streams"][0]["samples"] == len(stream)
    status, _, message = palpate("record", f"bota:{tmp_path / 'gone'}", "--out", path, "--force")
    assert status == 2 and "not there" in message and read_trial(path).raw
    assert [file.name for file in tmp_path.iterdir()] == ["r.mcap"]


def test_the_demo_rig_is_tracked_published_and_replayed(palpate, tmp_path):
    with closing(Session()) as session, socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        listener.settimeout(10)
        session.loader.open(rig_source("demo"))
        wait_until(lambda: session.tick(0.01) or session.rig.live)
        source = session.rig.live.source
        text = f'publish = "{listener.getsockname()[1]}"\n{source.rig}'
        session.loader.open(type(source)(source.location, rig=text))
        wait_until(lambda: session.tick(0.01) or session.rig.live)
        session.rig.live.record(tmp_path / "r.mcap")
        session.rig.live.rig.tare()
        wait_until(lambda: session.tick(0.01) or session.playback.end - session.playback.start > 4)
        run, truth = session.lineup.tracks[0].run, session.lineup.input.trial.truth.values[-1]
        assert (
            np.linalg.norm((run.history.estimates[-1] - truth)[:2]) < 0.02
            and not session.rig.live.rig.complaints
        )
        message = json.loads(listener.recv(4096))
        assert message["estimate"]["x"] == run.history.estimates[run.index_at(message["t"]), 0]
    kinds = [event.kind for event in read_trial(tmp_path / "r.mcap").events]
    assert kinds[0] == "rig" and "tare" in kinds and "zero" in kinds[kinds.index("tare") :]
    assert json.loads(palpate("run", tmp_path / "r.mcap", "--json")[1])["updates"] > 200


def readings(*rows, start=0.0, names=()):
    return Stream(start + np.arange(len(rows)) / 10, np.array(rows, float), names)


def test_bursts_get_their_own_times_back(rng):
    follower, taken = ClockFollower(), 50 + np.arange(4800).reshape(-1, 16) / 1000
    found = [
        follower.times((burst - 43).tolist(), burst[-1] + rng.uniform(0, 0.01)) for burst in taken
    ]
    assert_allclose(found[100:], taken[100:], atol=0.001, rtol=0)
    assert follower.times([0.0], 60)[0] == 60  # the device has restarted


def test_merging_keeps_time_order_and_every_sample(rng):
    merger, released = Merger(0.01), []
    for step in range(200):
        for name, delay in (("quick", 0.001), ("slow", rng.choice([0.004, 0.03]))):
            merger.add(name, readings([step], start=step / 20 - delay))
            released += [merger.release(step / 20 + 0.011 * (name == "quick"))]
    released.append(merger.release(np.inf))
    spans = [np.concatenate([item.times for item in due.values()]) for due in released if due]
    assert sum(map(len, spans)) == 400 and merger.late > 0
    assert all(later.min() > earlier.max() for earlier, later in pairwise(spans))
