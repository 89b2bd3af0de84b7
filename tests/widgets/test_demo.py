import logging

import numpy as np
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QLabel

from app.opening.gallery import gallery, thumbnail_of
from app.workspace import faults
from app.workspace.session import Session
from tests.widgets.screen import where
from widgets.arrangement import SENSORS
from widgets.key_sheet import KeySheet
from widgets.theme import DARK, LIGHT
from widgets.window import MainWindow


def test_the_gallery_has_a_picture_of_each_scene_and_opens_it(screen):
    assert all(thumbnail_of(name).is_file() for name in gallery()), "run scripts/thumbnails"
    screen.window.panels.view.gallery.show()
    screen.click(screen.window.panels.view.gallery.list.viewport(), 50)
    screen.settle(until=0)
    assert screen.session.lineup.input.scene.name == next(iter(gallery()))


def test_the_sandbox_follows_keys_and_drags_and_hides_the_truth(screen):
    qtbot, canvas = screen.qtbot, screen.window.panels.view.canvas
    screen.press(Qt.Key.Key_D)
    qtbot.waitUntil(lambda: screen.session.lineup.input.feed is not None)
    simulator = screen.session.lineup.input.feed.simulator
    qtbot.keyPress(canvas.widget, Qt.Key.Key_Up)
    qtbot.waitUntil(lambda: bool(simulator.state[1] > 0.02))
    qtbot.keyRelease(canvas.widget, Qt.Key.Key_Up)
    for name, way in (("pose", [0.05, 0.03]), ("state", [0.03, -0.03])):
        start = getattr(simulator, name)[:2].copy()
        ends = [QPoint(*canvas.pixel_of(np.r_[p, 0.03]).astype(int)) for p in (start, start + way)]
        qtbot.mousePress(canvas.widget, Qt.MouseButton.LeftButton, pos=ends[0])
        qtbot.mouseRelease(canvas.widget, Qt.MouseButton.LeftButton, pos=ends[1])
        qtbot.waitUntil(
            lambda n=name, p=start + way: bool(abs(getattr(simulator, n)[:2] - p).max() < 0.004)
        )
    before = simulator.pose
    screen.press(Qt.Key.Key_K)
    assert np.hypot(*(simulator.pose - before)[:2]) > 0.04
    assert len(where(screen.view(), DARK.truth)) > 100
    screen.press(Qt.Key.Key_H)
    assert len(where(screen.view(), DARK.truth)) == 0


def test_presenting_hides_the_panels_and_keeps_the_keys(screen):
    window, small = screen.window, screen.window.panels.view.legend.width()
    screen.press(Qt.Key.Key_F11)
    screen.qtbot.waitUntil(lambda: window.panels.view.legend.width() > 1.25 * small)
    assert not window.panels.estimators.isVisible() and screen.session.playback.is_playing
    screen.press(Qt.Key.Key_Space)
    assert not screen.session.playback.is_playing
    screen.press(Qt.Key.Key_Escape)
    assert window.panels.estimators.isVisible() and not window.panels.comparison.isVisible()


def test_layout_and_theme_last_until_they_are_reset(screen):
    screen.window.set_theme(LIGHT)
    screen.window.arrangement.docks[SENSORS].hide()
    screen.window.close()
    screen.qtbot.addWidget(window := MainWindow(Session(is_engine_apart=False)))
    window.arrangement.restore()
    assert window.theme is LIGHT and window.arrangement.docks[SENSORS].isHidden()
    window.reset_looks()
    assert window.theme is DARK and not window.arrangement.docks[SENSORS].isHidden()


def test_no_two_commands_share_a_key_and_the_sheet_has_them(screen):
    keys = [action.shortcut().toString() for action in screen.window.actions()]
    text = "".join(
        label.text() for label in KeySheet(screen.window, screen.window.theme).findChildren(QLabel)
    )
    assert len(set(keys)) == len(keys) > 30 and all(f"<b>{key}</b>" in text for key in keys)


def test_a_fault_is_shown_and_logged_once_and_the_rest_goes_on(screen, monkeypatch, caplog):
    window = screen.window
    monkeypatch.setattr(logging.getLogger(), "handlers", [faults.FAULTS])
    with monkeypatch.context() as broken:
        broken.setattr(window.panels.sensors, "refresh", lambda: 1 / 0)
        screen.seek(3)
        for _ in range(3):
            window.tick()
    assert "ZeroDivisionError" in window.panels.view.cards.fault.text.text()
    assert faults.log_path().read_text().count("Traceback") == 1
    assert window.panels.timeline.clock.text().startswith("3.00")
