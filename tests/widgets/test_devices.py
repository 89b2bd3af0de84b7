import json
import socket
from contextlib import closing

import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QFileDialog

from app.opening.live import rig_source
from app.saving.recent import recent_sources
from app.sources import RigSource
from devices import read_trial
from devices.drivers.registry import DRIVERS
from devices.emulators.demo import free_port
from devices.emulators.emulator import Emulator
from devices.emulators.script import Script
from devices.live.rig import device_text
from scenes import load_scene, simulate
from tests import filming
from tests.lab_files import CASES
from tests.widgets.screen import where
from tests.widgets.test_getting_started import is_tracking_by_touch
from widgets.dialogs.rig import AddDeviceDialog
from widgets.dialogs.rig_editor import RigEditor
from widgets.dialogs.webcam import WebcamDialog
from widgets.panels import devices


def test_the_demo_rig_records_and_survives_unplugging(screen, tmp_path, monkeypatch):
    window, session, wait = screen.window, screen.session, screen.qtbot.waitUntil
    emulators, start = [], Emulator.start
    monkeypatch.setattr(Emulator, "start", lambda own, *a: emulators.append(own) or start(own, *a))
    session.loader.open(rig_source("demo"))
    wait(
        lambda: bool(session.rig.live) and session.lineup.tracks[0].run.history.count > 50,
        timeout=30_000,
    )
    assert len(where(screen.view(), window.theme.truth)) > 100
    monkeypatch.setattr(devices, "ask_where", lambda *_: tmp_path / "r.mcap")
    screen.click(window.record_button)
    port, row = emulators[0].endpoint, window.panels.devices.list.topLevelItem(0)
    port.unplug()
    wait(lambda: row.text(1) == "stale" and window.panels.view.cards.trouble.isVisible())
    assert window.panels.view.cards.trouble.text.text().startswith("left:")
    wait(lambda: window._replay.at(session.playback.end).probes[0].force is None)
    port.plug()
    wait(
        lambda: row.text(1).endswith("Hz") and not window.panels.view.cards.trouble.isVisible(),
        timeout=10_000,
    )
    wait(lambda: "streaming" in {event.kind for event in session.rig.live.rig.trial().events})
    row.setCheckState(0, Qt.CheckState.Unchecked)
    wait(lambda: row.text(1) == "off")
    assert window.record_button.text().startswith("Recording r.mcap  0:")
    screen.click(window.record_button)
    assert "are saved in" in session.news.text and recent_sources()[0].path.name == "r.mcap"
    assert {"stale", "streaming"} <= {
        event.kind for event in read_trial(tmp_path / "r.mcap").events
    }


def test_a_sensor_is_watched_alone_and_then_bound_to_a_scene(screen):
    window, session, wait = screen.window, screen.session, screen.qtbot.waitUntil
    script = Script(simulate(load_scene("hand-box")))
    with closing(Emulator(DRIVERS["takktile"], script).start()) as emulator:
        window.panels.devices.add.trigger()
        dialog = window.findChild(AddDeviceDialog)
        dialog.driver.setCurrentText("takktile")
        screen.click(dialog.connect_button)
        assert "address is missing" in dialog.complaint.text()
        dialog.address.setEditText(emulator.endpoint.address)
        screen.click(dialog.connect_button)
        chart = window.panels.devices.chart
        wait(lambda: len(where(screen.grab(chart), window.theme.contact)) > 50, timeout=20_000)
        window.panels.devices.edit.trigger()
        editor = window.findChild(RigEditor)
        stream = '[[device.stream]]\nname = "taxels"\nsign = -1\nthreshold = -200\n'
        editor.text.setPlainText(f'scene = "stripes-box"\n{editor.text.toPlainText()}{stream}')
        screen.click(editor.apply_button)
        wait(
            lambda: "but stripes-box has 39" in window.panels.view.cards.trouble.text.text(),
            timeout=20_000,
        )
        session.rig.stop()


@pytest.mark.pictured
def test_the_webcam_demo_tracks_through_a_covered_marker(screen, monkeypatch):
    window, session = screen.window, screen.session
    session.loader.open(rig_source("demo-webcam"))
    screen.wait(lambda: session.rig.live and is_tracking_by_touch(screen))
    inset = window.panels.view.inset
    assert sorted(inset.picture.marks) == ["0", "1", "2", "3"] and not session.rig.live.complaints
    colour = window.theme.colour(session.lineup.tracks[0].colour)
    assert len(where(screen.grab(inset), colour, 40)) > 20
    questions = []
    monkeypatch.setattr(devices, "agrees", lambda _, text, consent: questions.append(text))
    screen.wait(session.rig.live.rig.loaded_streams)
    window.panels.devices.tare.trigger()
    assert "load on force0" in questions[0]
    screen.picture("webcam")
    session.rig.stop()


@pytest.mark.pictured
def test_a_webcam_is_aligned_by_touching_its_markers(screen, tmp_path, rng):
    image, pose, _ = next(filming.pushes(filming.SMALL_LENS, 24, rng))
    video, port = filming.write_video(tmp_path / "v.avi", [image] * 3), free_port()
    text = 'scene = "ur-webcam"\n' + device_text("udp-json", str(port), {})
    text += '[[device.stream]]\nname = "tip0"\nchannel = "tip"\n'
    text += device_text("webcam", str(video), {"lens": filming.SMALL_LENS.text})
    rigs, tip = screen.session.rig, [*filming.PLACES[0]]
    with socket.socket(type=socket.SOCK_DGRAM) as robot:
        timer = QTimer(interval=20)
        timer.timeout.connect(
            lambda: robot.sendto(json.dumps({"tip": tip}).encode(), ("127.0.0.1", port))
        )
        timer.start()
        screen.session.loader.open(RigSource("rig", rig=text))
        screen.wait(screen.window.panels.devices.webcam.isEnabled)
        screen.window.panels.devices.webcam.trigger()
        dialog, before = screen.dialog(WebcamDialog), rigs.live
        dialog.form.editors["marker_height"].setValue(30)
        for marker in (0, 1, 2):
            tip[:] = filming.PLACES[marker]
            screen.qtbot.wait(200)
            screen.wait(
                lambda k=marker: dialog.touch_buttons[k].click() or k in dialog.set_up.touches
            )
        assert "agrees with the robot to 0." in dialog.result_text.text()
        screen.picture("webcam-set-up", dialog)
        screen.wait(dialog.apply_button.isEnabled)
        screen.click(dialog.apply_button)
        screen.wait(
            lambda: (
                rigs.live not in (None, before) and ("webcam", "marker4") in rigs.live.rig.watched
            )
        )
        timer.stop()
    assert rigs.live.rig.watched["webcam", "marker4"][-1].values[0][:2] == pytest.approx(
        pose[:2], abs=0.001
    )
    rigs.stop()


def test_a_bag_is_a_webcam_whose_lens_can_be_loaded_from_a_file(screen, monkeypatch):
    rigs, files = screen.session.rig, CASES / "files"
    screen.session.loader.open(rig_source(f"webcam:{files / 'bag-pictures/a.bag'}"))
    screen.wait(lambda: rigs.live and ("webcam", "marker4") in rigs.live.rig.watched)
    screen.wait(screen.window.panels.devices.webcam.isEnabled)
    screen.window.panels.devices.webcam.trigger()
    dialog, before = screen.dialog(WebcamDialog), rigs.live
    chosen = [files / "lens-file/a.yaml", files / "lens-file/a.mp4"]
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(chosen.pop()), ""))
    screen.click(dialog.lens_button)
    assert "not a text file" in dialog.complaint.text() and not dialog.set_up.changes
    screen.click(dialog.lens_button)
    screen.wait(dialog.apply_button.isEnabled)
    screen.click(dialog.apply_button)
    screen.wait(lambda: rigs.live not in (None, before))
    assert rigs.live.rig.rig.devices[0].settings.lens.endswith("0.04 -0.11 0.0005 -0.0003 0.02")
    rigs.stop()


def test_the_set_up_says_that_the_picture_is_mirrored(screen):
    screen.session.loader.open(rig_source(f"webcam:{CASES / 'files/mirrored/a2.mp4'}"))
    screen.wait(screen.window.panels.devices.webcam.isEnabled)
    screen.window.panels.devices.webcam.trigger()
    dialog = screen.dialog(WebcamDialog)
    screen.wait(lambda: "mirrored" in dialog.fault.text())
    assert "mirrored" in screen.session.rig.live.complaints[0]
    dialog.reject()
    screen.session.rig.stop()


def test_the_probing_demo_gives_a_wrist_that_the_editor_can_mount(screen):
    session = screen.session
    session.loader.open(rig_source("demo-probe"))
    screen.wait(lambda: session.rig.live and "wrench" in session.rig.live.rig.trial().streams)
    screen.window.panels.devices.edit.trigger()
    editor = screen.dialog(RigEditor)
    screen.wait(lambda: editor.rows["wrench"].result.text().endswith(" N"))
    wrench = editor.rows["wrench"]
    assert editor.rows["tool"].result.text().endswith(" mm") and not session.rig.live.complaints
    assert wrench.shift.isEnabled() and not (wrench.turn.isEnabled() or wrench.tare.isChecked())
    screen.type(wrench.shift, "0 0 -150")
    screen.qtbot.keyClick(wrench.shift, Qt.Key.Key_Enter)
    assert "origin = [0.0, 0.0, -0.15]" in editor.text.toPlainText()
    editor.done(0)
    session.rig.stop()
