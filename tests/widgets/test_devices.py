from contextlib import closing

from PySide6.QtCore import Qt

from app.opening.live import rig_source
from devices import read_trial
from devices.drivers.registry import DRIVERS
from devices.emulators.emulator import Emulator
from devices.emulators.script import Script
from scenes import load_scene, simulate
from tests.widgets.screen import where
from widgets.dialogs.rig import AddDeviceDialog
from widgets.dialogs.rig_editor import RigEditor
from widgets.panels import devices


def test_the_demo_rig_records_and_survives_unplugging(screen, tmp_path, monkeypatch):
    window, session, wait = screen.window, screen.session, screen.qtbot.waitUntil
    session.loader.open(rig_source("demo"))
    wait(
        lambda: bool(session.rig.live) and session.lineup.tracks[0].run.history.count > 50,
        timeout=30_000,
    )
    assert len(where(screen.view(), window.theme.truth)) > 100
    monkeypatch.setattr(devices, "ask_where", lambda *_: tmp_path / "r.mcap")
    screen.click(window.record_button)
    port, row = session.rig.live.emulators[0].endpoint, window.panels.devices.list.topLevelItem(0)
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
    screen.click(window.record_button)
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
