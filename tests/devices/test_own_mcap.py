import json
import shutil
import subprocess
import sys
import time

import numpy as np
import pytest
from mcap.reader import make_reader
from numpy.testing import assert_allclose
from rosbags.highlevel import AnyReader

from app.opening.open_input import open_input
from app.sources import source_at
from devices import read_trial
from devices.recordings.own_mcap import Front, write_mcap
from devices.recordings.recorder import Recorder
from scenes import InputError, Stream, Trial, load_scene, simulate
from scenes.samples import Event
from scenes.scene_files import Bundle
from tests.data import DATA, ROOT, needs_data

RECORD = """
import resource, signal, sys, time
from pathlib import Path
import numpy as np
from devices.recordings.own_mcap import Front
from devices.recordings.recorder import Recorder
from scenes import Stream
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[2]),) * 2)
recorder = Recorder(Path(sys.argv[1]), Front("planar"))
recorder.add("tip0", Stream(np.array([time.time()]), np.zeros((1, 2))))
while not recorder.samples:
    time.sleep(0.01)
print("ready", flush=True)
while not recorder.failure:
    recorder.add("tip0", Stream(np.array([time.time()]), np.random.rand(1, 2)))
    time.sleep(0.002)
print(recorder.failure)
"""


def report(palpate, *words):
    status, out, message = palpate(*words, "--json")
    assert status == 0, message
    return json.loads(out)


@pytest.mark.parametrize("scene", ["hand-box", "mit-rect1", "touch-handle", "barrett-hand"])
def test_a_recording_replays_the_same_run_with_its_own_scene(palpate, tmp_path, scene):
    path = tmp_path / "t.mcap"
    assert palpate("simulate", scene, "--out", path)[0] == 0
    original, replayed = simulate(load_scene(scene)), read_trial(path)
    for name, stream in original.streams.items():
        assert_allclose(replayed.streams[name].values, stream.values, atol=1e-14)
        assert_allclose(replayed.streams[name].times, stream.times, atol=1e-9)
    direct = report(palpate, "run", scene)["rmse"]
    assert report(palpate, "run", path)["rmse"] == pytest.approx(direct, rel=1e-4)


@needs_data
def test_a_robots_meshes_travel_inside(palpate, tmp_path, write):
    shutil.copytree(
        DATA / "robots/robotiq_arg85_description",
        tmp_path / "lab/robotiq_arg85_description",
        copy_function=shutil.copyfile,
    )
    urdf = "lab/robotiq_arg85_description/robots/robotiq_arg85_description.URDF"
    scene = write(
        "s.toml", f'kind = "arm"\n[robot]\nurdf = "{urdf}"\n[[sensor]]\nlink = "left_inner_finger"'
    )
    spheres = load_scene(scene).body.spheres
    assert palpate("simulate", scene, "--out", tmp_path / "t.mcap")[0] == 0
    (tmp_path / "lab").rename(tmp_path / "gone")
    carried = open_input(source_at(str(tmp_path / "t.mcap"))).scene
    assert (carried.body.spheres == spheres).all() and carried.robot.shapes.drawn(
        "left_inner_finger", 8
    )


def test_ros_tools_read_the_trial_and_the_estimates(palpate, tmp_path):
    assert palpate("run", "mit-rect1", "--out", tmp_path, "--format", "mcap")[0] == 0
    assert palpate("run", "mit-rect1", "--out", tmp_path)[0] == 0
    assert palpate("run", "mit-rect1", "--out", tmp_path, "--format", "tum")[0] == 0
    last = np.genfromtxt(tmp_path / "mit-rect1.csv", delimiter=",", names=True)[-1]
    with (tmp_path / "mit-rect1.mcap").open("rb") as file:
        assert make_reader(file, validate_crcs=True).get_summary().statistics.message_count > 100
    with AnyReader([tmp_path / "mit-rect1.mcap"]) as reader:
        found = {c.topic: reader.deserialize(raw, c.msgtype) for c, _, raw in reader.messages()}
    pose, trial = found["/palpate/estimate"].pose, simulate(load_scene("mit-rect1"))
    assert (pose.pose.position.y, pose.covariance[5]) == (last["y"], last["cov_x_theta"])
    assert found["/palpate/force0"].wrench.force.y == trial.streams["force0"].values[-1, 1]
    halves = np.sin(last["theta"] / 2), np.cos(last["theta"] / 2)
    expected = [last["t"], last["x"], last["y"], 0, 0, 0, *halves]
    assert_allclose(np.loadtxt(tmp_path / "mit-rect1.tum")[-1], expected, atol=1e-8)
    assert last["cov_y_y"] == pytest.approx(last["sigma_y"] ** 2)


def test_joint_states_are_standard_too(palpate, tmp_path):
    palpate("simulate", "arm-2dof", "--out", tmp_path / "t.mcap")
    with AnyReader([tmp_path / "t.mcap"]) as reader:
        found = {c.topic: reader.deserialize(raw, c.msgtype) for c, _, raw in reader.messages()}
    streams = simulate(load_scene("arm-2dof")).streams
    assert found["/palpate/joints"].name == ["j1", "j2"]
    assert (found["/palpate/joints"].position == streams["joints"].values[-1]).all()
    assert (found["/palpate/commands"].velocity == streams["commands"].values[-1]).all()


def test_events_raw_readings_and_both_clocks_are_kept(tmp_path):
    recorder = Recorder(tmp_path / "r.mcap", Front("planar"))
    recorder.add("raw/ft", Stream(np.array([1.0, 2.0]), np.eye(2, 6)), np.array([1.5, 2.5]))
    recorder.note(Event(1.25, "tare", 'ft "ü"'))
    recorder.close()
    trial = read_trial(tmp_path / "r.mcap")
    assert trial.events == (Event(1.25, "tare", 'ft "ü"'),) and not trial.warnings
    assert (trial.raw["raw/ft"].values == np.eye(2, 6)).all()
    with (tmp_path / "r.mcap").open("rb") as file:
        *_, (_, _, message) = make_reader(file).iter_messages(["/palpate/raw/ft"])
    assert (message.publish_time, message.log_time) == (2 * 10**9, 25 * 10**8)
    with pytest.raises(InputError, match="it exists"):
        Recorder(tmp_path / "r.mcap", Front("planar"))


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX limits")
@pytest.mark.parametrize("ending", ["killed", "disk full"])
def test_a_recording_that_is_cut_short_keeps_what_came_before(tmp_path, ending):
    path, room = tmp_path / "r.mcap", 2**40 if ending == "killed" else 40_000
    command = [sys.executable, "-c", RECORD, path, str(room)]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as child:
        assert child.stdout.readline() == "ready\n"
        if ending == "killed":
            time.sleep(1.5)
            child.kill()
        stopped, message = time.time(), child.communicate(timeout=30)[0]
    trial = read_trial(path)
    assert "as far as it goes" in trial.warnings[0] and len(trial.streams["tip0"]) > 50
    assert trial.end > stopped - 1 if ending == "killed" else "is kept" in message


def test_an_attachment_cannot_name_a_place_or_reach_other_files(tmp_path, write):
    mesh, target = (
        write("m.off", "OFF\n3 1 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n"),
        tmp_path / "out.toml",
    )
    text = f'kind = "touch"\n[object]\nmesh = "{mesh.as_posix()}"\n'.encode()
    with (tmp_path / "r.mcap").open("wb") as file:
        trial = Trial({"contacts": Stream(np.array([-1.5]), np.zeros((1, 3)))})
        write_mcap(file, trial, "touch", Bundle("s", ((f"../../..{target}", text),), {}))
    with pytest.raises(InputError, match="scene lacks"):
        open_input(source_at(str(tmp_path / "r.mcap")))
    assert not target.exists() and read_trial(tmp_path / "r.mcap").start == -1.5


def test_damage_never_changes_a_number(tmp_path, rng):
    data, path = (ROOT / "tests/formats/recording-v1.mcap").read_bytes(), tmp_path / "r.mcap"
    whole, opened = read_trial(ROOT / "tests/formats/recording-v1.mcap").streams, 0
    for _ in range(100):
        damaged = bytearray(data[: rng.integers(1, 3 * len(data))])
        damaged[rng.integers(len(damaged))] ^= 1 << rng.integers(8)
        path.write_bytes(damaged)
        try:
            streams = open_input(source_at(str(path))).trial.streams
        except InputError:
            continue
        opened += 1
        assert all(np.isin(item.values, whole[name].values).all() for name, item in streams.items())
    assert opened > 10


def test_version_1_opens_whole():
    input = open_input(source_at(str(ROOT / "tests/formats/recording-v1.mcap")))
    trial = input.trial
    assert input.scene.name == "mit-rect1" and input.scene.probes[0].radius == 0.00475
    assert trial.streams["tip0"].values[-1].tolist() == [0.3, -0.019]
    assert trial.streams["force0"].times[-1] == 100.19 and len(trial.streams["camera"]) == 20
    assert_allclose(trial.truth.values[0], [0.35, 0, 0.1], atol=1e-15)
    assert trial.events == (Event(100.05, "tare", "ft"),) and trial.raw["raw/ft"].values[1, 5] == 11


@needs_data
def test_a_bag_is_tracked_and_its_conversions_give_the_same_run(palpate, tmp_path, write):
    scene = write(
        "s.toml", 'kind = "planar"\n[object]\nbox = [0.09, 0.09]\n[[probe]]\nradius = 0.0087'
    )
    bag = DATA / "ros/Test_st_1.bag"
    assert palpate("convert", bag, tmp_path / "a.mcap", "--scene", scene)[0] == 0
    assert palpate("convert", tmp_path / "a.mcap", tmp_path / "a.csv")[0] == 0
    direct = report(palpate, "run", bag, "--scene", scene)["rmse"]
    assert direct["position_mm"] < 15
    assert report(palpate, "run", tmp_path / "a.mcap")["rmse"] == pytest.approx(direct, rel=1e-9)
    assert report(palpate, "run", tmp_path / "a.csv", "--scene", scene)["rmse"] == pytest.approx(
        direct, rel=1e-9
    )
    status, _, message = palpate("convert", DATA / "ros/Test_st_2.bag", tmp_path / "a.mcap")
    assert status == 2 and "--force" in message
