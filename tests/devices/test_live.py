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

from app.live import rig_source
from app.session import Session
from devices import read_trial
from devices.drivers.registry import DRIVERS
from devices.emulators import endpoints
from devices.emulators.demo import free_port
from devices.emulators.emulator import Emulator, Faults
from devices.emulators.script import Script
from devices.live.clock import ClockFollower
from devices.live.conditioner import Conditioner
from devices.live.connection import Connection
from devices.live.merger import Merger
from devices.live.rig import device_text, load_rig, parse_rig
from devices.wire.links import _why_not_open
from scenes import InputError, Stream, Trial, load_scene
from tests.data import ROOT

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
}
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
    connection = Connection(device, packets.append)
    connection.start()
    return connection, packets


def emulate(name, **options):
    options |= {"port": free_port()} if name == "udp-json" else {}
    return closing(Emulator(DRIVERS[name], STEADY, **options).start())


@pytest.mark.parametrize(("name", "port"), [*((name, None) for name in DRIVERS), ("bota", 0)])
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
    stream = Stream.joined([packet.stream for packet in packets if "taxels" not in packet.channel])
    assert_allclose(stream.values[:, : len(expected)] - expected, 0, atol=0.005)
    assert (np.diff(stream.times) >= 0).all()
    wait_until(lambda: threading.active_count() <= threads)
    if name == "rosbridge":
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
        session.open(rig_source("demo"))
        wait_until(lambda: session.tick(0.01) or session.live)
        source = session.live.source
        text = f'publish = "{listener.getsockname()[1]}"\n{source.rig}'
        session.open(type(source)(source.location, rig=text))
        wait_until(lambda: session.tick(0.01) or session.live)
        session.live.record(tmp_path / "r.mcap")
        session.live.rig.tare()
        wait_until(lambda: session.tick(0.01) or session.playback.end - session.playback.start > 4)
        run, truth = session.tracks[0].run, session.input.trial.truth.values[-1]
        assert (
            np.linalg.norm((run.estimates[-1] - truth)[:2]) < 0.02
            and not session.live.rig.complaints
        )
        message = json.loads(listener.recv(4096))
        assert message["estimate"]["x"] == run.estimates[run.index_at(message["t"]), 0]
    kinds = [event.kind for event in read_trial(tmp_path / "r.mcap").events]
    assert kinds[0] == "rig" and "tare" in kinds and "zero" in kinds[kinds.index("tare") :]
    assert json.loads(palpate("run", tmp_path / "r.mcap", "--json")[1])["updates"] > 200


def conditioner(scene, keys):
    text = f"{device_text('serial-text', 'x', {})}[[device.stream]]\n{keys}"
    return Conditioner(parse_rig(text, Path("rig")).devices[0].streams[0], load_scene(scene), "rig")


def readings(*rows, start=0.0, names=()):
    return Stream(start + np.arange(len(rows)) / 10, np.array(rows, float), names)


def test_a_force_is_tared_scaled_and_turned_by_its_mount_and_carrier():
    force = conditioner(
        "mit-rect1",
        'name = "force0"\ntare = true\nsign = -1\nscale = [1, 2, 1]\n'
        'rotation = [3.141592653589793, 0, 0]\ncarried_by = "serial-text/p"',
    )
    assert force.apply(readings(*[[5, 5, 5, 9]] * 4)) is None
    assert force.apply(readings([6, 6, 5, 0], start=1)) is None  # its carrier is not yet known
    quarter = np.array([[7, 7, 7, 0, 0, 0.5**0.5, 0.5**0.5]])
    assert_allclose(force.apply(readings([6, 6, 5, 0], start=1), quarter).values, [[-2, -1]])


def test_a_live_probe_keeps_its_height_in_the_world():
    tip = conditioner("mit-rect1", 'name = "tip0"\nscale = 0.001\nshift = [0, 0, 0.1]')
    assert_allclose(tip.apply(readings([10, 20, 5], [10, 20, 60])).values, [[0.01, 0.02]] * 2)
    assert_allclose(tip.heights.values, [[0.105], [0.16]])


def test_a_missing_value_spoils_neither_a_sample_nor_the_zero():
    force = conditioner("mit-rect1", 'name = "force0"\ntare = true\nrotation = [0, 0, 1]')
    force.apply(readings([1, 1], [np.nan, 1], [1, 1], [1, 1]))
    found = force.apply(readings([1, np.nan], [1, 1], start=1))
    assert (found.times.tolist(), found.values.tolist()) == ([1.1], [[0, 0]])
    assert force.apply(readings([np.nan, 1], start=2)) is None
    cells = conditioner("arm-2dof", 'name = "sensors"\ntare = true\nthreshold = 1\ndrift = 1')
    cells.apply(readings([5], [np.nan], [5], [5]))
    levels = [cells.apply(readings([x], start=1 + i)) for i, x in enumerate((5, np.nan, 5, 7))]
    assert [item.values.tolist() for item in levels] == [[[0]], [], [[0]], [[1]]]


def test_drift_is_tracked_only_out_of_contact():
    force = conditioner("mit-rect1", 'name = "force0"\ndrift = 0.5')
    creep = [
        force.apply(readings([0.01 * step, 0], start=step / 10)).values[0, 0] for step in range(100)
    ]
    load = [force.apply(readings([4, 0], start=10 + step / 10)).values[0, 0] for step in range(50)]
    assert max(creep) < 0.07 and min(load) > 3


def test_version_1_of_the_rig_makes_stripes_with_dead_cells_and_hysteresis():
    rig = load_rig(str(ROOT / "tests/formats/rig-v1.toml"))
    skin, robot = rig.devices
    assert (rig.wait, rig.publish, skin.latency, skin.settings.cells) == (
        0.005,
        ("127.0.0.1", 9871),
        0.01,
        5,
    )
    sensors = Conditioner(skin.streams[0], load_scene(rig.scene), "rig")
    found = sensors.apply(readings([0, -12, 0, 0, -99], [0, -6, -9, 0, -99], [-4, 0, -9, 0, -99]))
    assert np.array_equal(
        found.values, [[1, 0, np.nan], [1, 0, np.nan], [0, 0, np.nan]], equal_nan=True
    )
    joints = Conditioner(robot.streams[0], load_scene(rig.scene), "rig")
    assert joints.apply(readings([1, 2], names=("Inner2", "other"))).values[0, 2] == 1


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ('name = "taxels"', "gives 2 taxels, but hand-box has"),
        ('name = "force0"', "has no such sensor"),
        ('name = "taxels"\ncells = [[0], [7]]', "has 2 cells"),
        ('name = "hand"', "names 2 columns"),
        ('name = "taxels"\nthreshhold = 1', "Did you mean 'threshold'"),
    ],
)
def test_a_wiring_that_does_not_fit_says_why(keys, complaint):
    with pytest.raises(InputError, match=complaint):
        conditioner("hand-box", keys).apply(readings([1, 2]))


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
