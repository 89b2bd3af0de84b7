"""The three walks of docs/getting-started.md, with mouse and keys."""

import shutil
import time
from contextlib import closing

import numpy as np
import pytest
from PySide6.QtCore import Qt

from app.kinds.registry import accuracy_of
from devices import read_trial
from devices.drivers.registry import DRIVERS
from devices.emulators.demo import free_port
from devices.emulators.emulator import Emulator
from devices.emulators.script import Script
from scenes import load_scene, simulate
from tests.data import DATA, needs_data
from tests.lab_files import CASES
from widgets.dialogs.checking import CheckDialog
from widgets.dialogs.importing import ImportDialog
from widgets.dialogs.rig import AddDeviceDialog
from widgets.dialogs.rig_editor import RigEditor
from widgets.editor.starting import Questions
from widgets.editor.window import SceneEditor

pytestmark = pytest.mark.pictured


def best_run(screen):
    return next(item.run for item in screen.session.lineup.tracks if item.label == "calibrating")


def error_mm(screen):
    return accuracy_of(best_run(screen)).rmse()["position_mm"]


@needs_data
def test_a_bag_is_tracked_with_a_block_that_is_typed_in(screen, tmp_path, monkeypatch):
    monkeypatch.setattr("widgets.editor.window.ask_where", lambda *_: tmp_path / "block.toml")
    screen.drop(DATA / "ros/Test_st_1.bag")
    importing = screen.dialog(ImportDialog)
    screen.picture("import", importing)
    screen.click(importing.scene.new)
    screen.click(screen.dialog(Questions).answers["planar"])
    editor = screen.dialog(SceneEditor)
    screen.wait(lambda: editor.form.rows)
    for box in editor.form.editors_of("Width, depth"):
        screen.type(box, "98")
    screen.type(editor.form.editors_of("Probe 0: radius")[0], "4.75")
    screen.wait(lambda: editor.draft.scene.probe_radii[0] == 0.00475 and editor.use.isEnabled())
    screen.picture("scene-editor", editor)
    screen.click(editor.use)
    screen.click(importing.open_button)
    screen.settle()
    assert np.ptp(load_scene(tmp_path / "block.toml").outline.vertices, axis=0) == pytest.approx(
        0.098
    )
    assert screen.session.lineup.input.scene.name == "block" and error_mm(screen) < 25


def add_device(screen, driver, emulator):
    before = screen.session.rig.live
    screen.window.panels.devices.add.trigger()
    dialog = screen.dialog(AddDeviceDialog)
    screen.choose(dialog.driver, driver)
    screen.type(dialog.address.lineEdit(), emulator.endpoint.address)
    screen.click(dialog.connect_button)
    screen.wait(lambda: screen.session.rig.live not in (None, before))


def test_a_force_sensor_and_a_pose_sender_are_bound_and_tracked(screen):
    window, script = screen.window, Script(simulate(load_scene("mit-rect1")))
    sensor = Emulator(DRIVERS["robotiq-ft300"], script)
    sender = Emulator(DRIVERS["udp-json"], script, port=free_port())
    origin = time.monotonic()
    with closing(sensor.start(origin)), closing(sender.start(origin)):
        add_device(screen, "robotiq-ft300", sensor)
        add_device(screen, "udp-json", sender)
        screen.wait(lambda: len(screen.session.rig.live.rig.watched) == 5)
        window.panels.devices.edit.trigger()
        editor = screen.dialog(RigEditor)
        screen.choose(editor.scene.menu, "mit-rect1")
        screen.choose(editor.rows["force0"].source, "robotiq-ft300: all")
        screen.click(editor.rows["force0"].tare, 8)  # the probe may be pushing just now
        assert editor.rows["tip0"].result.text() == "needed"
        screen.click(editor.apply_button)
        screen.wait(lambda: "gives no tip0" in window.panels.view.cards.trouble.text.text())

        screen.wait(lambda: len(screen.session.rig.live.rig.watched) == 5)
        window.panels.devices.edit.trigger()
        editor = screen.dialog(RigEditor)
        for name in ("tip0", "camera", "truth"):
            screen.choose(editor.rows[name].source, f"udp-json/{name}: all")
        screen.wait(lambda: editor.rows["tip0"].result.text().endswith(" mm"))
        screen.picture("rig-editor", editor)
        screen.click(editor.apply_button)
        screen.wait(lambda: is_tracking_by_touch(screen))
        assert not window.panels.view.cards.trouble.isVisible()
        screen.session.rig.stop()


def is_tracking_by_touch(screen):
    trial, history = screen.session.lineup.input.trial, best_run(screen).history
    if not (trial.truth and history.count and "camera" in trial.streams):
        return False
    t = history.times[-1]
    miss = np.linalg.norm((history.estimates[-1] - trial.truth.values[trial.truth.index_at(t)])[:2])
    return t - trial.streams["camera"].times[-1] > 0.7 and miss < 0.005


def test_a_turned_force_is_found_and_corrected(screen, tmp_path):
    for name in ("force-90.csv", "scene.toml"):
        shutil.copy(CASES / "mistakes" / name, tmp_path)
    screen.drop(tmp_path / "force-90.csv")
    before = error_mm(screen)
    screen.press(Qt.Key.Key_F9)
    dialog = screen.dialog(CheckDialog)
    screen.wait(dialog.apply.isEnabled)
    assert "force0 is turned by 9" in dialog.findings.text()
    screen.picture("check", dialog)
    screen.click(dialog.apply)
    screen.settle()
    assert error_mm(screen) < min(2.7, before / 2)
    forces = screen.session.lineup.input.trial.streams["force0"].values
    assert (
        abs(forces - read_trial(CASES / "mistakes/clean.csv").streams["force0"].values).max() < 0.2
    )
    for name in ("force-90.csv", "scene.toml"):
        assert (tmp_path / name).read_bytes() == (CASES / "mistakes" / name).read_bytes()
