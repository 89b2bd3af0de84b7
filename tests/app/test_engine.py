"""The engine in a process of its own. Only loopback servers that each test starts itself."""

import json
import pickle
import socket
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from mcap.reader import make_reader
from numpy.testing import assert_allclose, assert_array_equal

from app.opening.open_input import open_input
from app.running.pacing import BeatPacer, Pacer
from app.running.run import Run
from app.saving.workspace_file import Workspace, write_workspace
from app.sources import RigSource, source_at
from app.workspace.session import Session
from devices import read_trial
from devices.drivers.registry import DRIVERS
from devices.emulators.demo import start_demo
from devices.emulators.emulator import Emulator
from devices.emulators.script import Script
from devices.live.merger import Merger
from devices.live.rig import device_text
from estimators import create_estimator
from estimators.registry import find_estimator
from estimators.resuming import resumed
from scenes import InputError, Samples, Stream, Trial, load_scene, simulate
from tests.devices.test_live import STEADY, wait_until
from tests.lab_files import CASES


def until(session, condition):
    wait_until(lambda: session.tick(0.01) or condition(), 60)


def opened(session, source):
    session.loader.open(source)
    until(session, lambda: not session.loader.loading)
    assert session.loader.refusal is None
    return session.rig.live


@pytest.fixture(scope="module")
def session():
    with closing(Session()) as session:
        assert session.engines.engine.is_apart
        yield session


@pytest.fixture
def netft():
    with closing(Emulator(DRIVERS["ati-netft"], STEADY).start()) as emulator:
        device = device_text("ati-netft", emulator.endpoint.address, emulator.settings)
        yield RigSource(
            "rig", rig=f'scene = "mit-rect1"\n{device}[[device.stream]]\nname = "force0"\n'
        )


def test_a_replay_is_the_same_there_as_here(session):
    opened(session, source_at("hand-box", seed=3))
    until(session, lambda: not session.is_busy)
    there = session.lineup.tracks[0].run
    here = Run(there.input, there.estimator, there.parameters, keep_sketches=True).finish()
    assert_array_equal(there.history.estimates, here.history.estimates)
    assert_array_equal(there.sketch(40).cloud.states, here.sketch(40).cloud.states)
    assert there.warnings() == here.warnings()


@pytest.mark.parametrize("name", ["feel-out", "touch-box", "wam"])
def test_every_kind_of_input_can_be_sent(name):
    input = open_input(source_at(name))
    assert pickle.loads(pickle.dumps(input)).scene.space.names == input.scene.space.names


def test_a_tare_outlasts_apply_and_a_recording_outlasts_the_engine(session, netft, tmp_path):
    rig = opened(session, netft).rig
    until(session, lambda: rig.loaded_streams() == ["force0"] and rig.connections[0].frames)
    assert_allclose(rig.trial().streams["force0"].values[-1], [1.5, -2.0])
    rig.tare()
    until(session, lambda: rig.zeros and not rig.loaded_streams())
    live = opened(session, replace(netft, rig=f"{netft.rig}sign = -1\n"))
    assert_allclose(live.rig.trial().streams["force0"].values, 0)

    (tmp_path / "taken.mcap").touch()
    with pytest.raises(InputError, match="it exists"):
        live.record(tmp_path / "taken.mcap")
    live.record(path := tmp_path / "whole.mcap")
    until(session, lambda: live.rig.recorder.samples > 3000)
    written = live.rig.recorder.samples
    session.engines.engine.host.kill()
    until(session, lambda: session.engines.has_ended and live.rig.recorder is None)
    trial = read_trial(path)
    assert (
        not trial.warnings
        and sum(map(len, [*trial.streams.values(), *trial.raw.values()])) >= written
    )
    with path.open("rb") as file:
        assert sum(1 for _ in make_reader(file).iter_messages()) >= written

    session.loader.reload()
    until(session, lambda: not session.loader.loading)
    assert not session.engines.has_ended
    assert_allclose(session.rig.live.rig.trial().streams["force0"].values, 0)
    session.rig.stop()


def test_a_strangers_workspace_lists_its_devices_and_asks(session, netft, tmp_path):
    write_workspace(Workspace(netft, None, [], {}), path := tmp_path / "sent.palpate")
    for ask in (lambda: session.loader.open(source_at(str(path))), session.loader.reload):
        ask()
        assert session.loader.loading is None
        assert "ati-netft at 127.0.0.1" in str(session.loader.refusal.cause)
    session.loader.connect_anyway()
    until(session, lambda: session.rig.live)
    assert opened(session, source_at(str(path)))
    session.rig.stop()


def test_the_engine_hears_of_the_consent_to_a_rigs_robot(session, netft, write, monkeypatch):
    monkeypatch.chdir(write("sent/a", "").parent)
    path = write("sent/r.urdf", (CASES / "files/xacro-code/writes.urdf").read_text())
    session.loader.open(replace(netft, scene=str(path), rig=netft.rig.replace("force0", "wrench")))
    until(session, lambda: not session.loader.loading)
    assert "uses Python's open" in str(session.loader.refusal.cause)
    assert not path.with_name("marker.txt").exists()
    session.loader.trust_robot()
    until(session, lambda: not session.loader.loading)
    assert session.loader.refusal is None and session.rig.live.input.scene.kind == "arm"
    session.rig.stop()


def test_a_changed_parameter_carries_on_from_the_live_belief(session):
    opened(session, RigSource("demo", rig=""))
    track = session.lineup.tracks[0]
    until(session, lambda: track.run.history.count > 200)
    session.camera.hide(True)
    before = track.run
    session.lineup.change(track, {"veer": 0.07})
    until(session, lambda: track.run.history.count > 5)
    assert before.history.times[-1] <= track.run.history.times[0]
    assert_allclose(track.run.history.estimates[0], before.history.estimates[-1], atol=0.02)
    session.rig.stop()


@pytest.mark.parametrize(
    ("scene", "name", "changes", "tolerance"),
    [
        ("feel-out", "tactile-slam", {"cone": 0.26}, 0.002),
        ("touch-box", "scaling-series", {"strays": 0.11}, 0.005),
        ("contour", "calibrating", {"veer": 0.07}, 0.01),
        ("arm-2dof", "mpf-ball", {"particles": 300}, 0.02),
        ("arm-2dof", "calibrating", {"touch_noise": 0.0021}, 0.005),
    ],
)
def test_an_estimator_that_resumes_ends_where_the_first_would(scene, name, changes, tolerance):
    scene = load_scene(scene)
    batches, first = list(simulate(scene).batches(25)), create_estimator(name, scene)
    beliefs = [first.update(batch) for batch in batches[:-2]]
    kind = find_estimator(name, scene)
    second = resumed(kind, scene, kind.configure(changes), 0, first, beliefs[-1])
    for batch in batches[-2:]:
        went_on, carried_on = first.update(batch), second.update(batch)
    assert abs(scene.space.difference(carried_on.estimate, went_on.estimate)[:2]).max() < tolerance
    assert len(carried_on.landmarks()) == pytest.approx(len(went_on.landmarks()), abs=1)


@pytest.mark.parametrize("pacer", [Pacer(), BeatPacer(100)])
def test_a_pacer_rests_on_a_unix_clock_until_a_sample_comes(pacer):
    times = 1.8e9 + np.array([0.0, 0.02])
    early, late = (Trial({"a": Stream(times[:k], np.zeros((k, 1)))}) for k in (1, 2))
    assert pacer.is_due(early)
    pacer.note_update(early.end, 0.001)
    assert not pacer.is_due(early) and pacer.is_due(late)
    assert [len(item.streams["a"]) for item in pacer.news(late)] == [1]


def test_a_slow_camera_is_folded_in_late_and_moved_on():
    scene = load_scene("yu-rect1")
    trial, merger, late = simulate(scene), Merger(0.0, ["camera"]), 0.3
    camera = trial.truth[::4]
    others = Trial({name: item for name, item in trial.streams.items() if name != "camera"})
    told, untold = (create_estimator("calibrating", scene) for _ in range(2))
    errors, sent = [], 0
    for batch in list(others.batches(50))[:250]:
        if (due := camera.index_at(batch.t - late) + 1) > sent:
            merger.add("camera", camera[sent:due])
            sent = due
        for name, stream in batch.streams.items():
            merger.add(name, stream)
        due = merger.release(batch.t)
        assert due["tip0"].times[-1] == batch.t  # nothing waits for the camera
        plain = {name: item for name, item in due.items() if name != "camera_age"}
        beliefs = told.update(Samples(batch.t, due)), untold.update(Samples(batch.t, plain))
        if all(beliefs):
            truth = trial.truth.latest(batch.t)
            errors.append([np.linalg.norm((item.estimate - truth)[:2]) for item in beliefs])
    with_ages, without = np.mean(errors, axis=0)
    assert with_ages < 0.8 * without


def test_run_tracks_and_publishes_without_a_window(palpate, write):

    scene = load_scene("yu-rect1")
    rig, emulators = start_demo("demo", Script(simulate(scene), scene))
    with socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        path = write("rig.toml", f'publish = "{listener.getsockname()[1]}"\n{rig.text}')
        status, printed, _ = palpate("run", "--rig", path, "--duration", 2, "--json")
        for emulator in emulators:
            emulator.close()
        assert status == 0 and json.loads(printed)["updates"] > 20
        assert json.loads(listener.recv(4096))["estimator"] == "calibrating"
    assert palpate("run")[0] == 2
