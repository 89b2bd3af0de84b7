import subprocess
import sys
import threading
import tracemalloc

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMenuBar

from app.sources import source_at
from tests.data import DATA, ROOT, needs_data
from tests.widgets.screen import where
from widgets.theme import DARK, LIGHT


@pytest.mark.parametrize("theme", [DARK, LIGHT], ids=["dark", "light"])
def test_the_view_draws_the_hand_the_truth_and_both_clouds(screen, theme):
    screen.window.set_theme(theme)
    pixels = screen.view()
    assert len(where(pixels, theme.table, 4)) > 50_000
    assert len(where(pixels, theme.robot, 4)) > 1000
    assert len(where(pixels, theme.truth)) > 200
    screen.window.panels.view.layers["particles"].trigger()
    bare = screen.view()
    assert (abs(pixels - bare).max(axis=2) > 20).sum() > 10_000
    for track in screen.session.lineup.tracks:
        assert len(where(pixels, theme.colour(track.colour), 4)) > 100
    hint = screen.window.minimumSizeHint()
    assert hint.width() <= 1366
    assert hint.height() <= 700


def test_taxels_light_up_in_the_view_and_on_the_map(screen):
    def lit():
        return [
            len(where(p, DARK.contact))
            for p in (screen.view(), screen.grab(screen.window.panels.sensors))
        ]

    assert lit() == [0, 0]
    screen.seek(7)
    assert min(lit()) > 20


def test_the_top_view_puts_the_truth_where_it_is(screen):
    screen.press(Qt.Key.Key_T)
    pixels, canvas = screen.view(), screen.window.panels.view.canvas
    outline = where(pixels, DARK.truth)
    offset = (outline.min(axis=0) + outline.max(axis=0) - pixels.shape[1::-1]) / 2 * [1, -1]
    found = canvas.viewpoint.centre[:2] + offset * canvas.pixel
    assert found == pytest.approx(screen.session.lineup.input.trial.truth.values[0, :2], abs=0.004)


def test_following_keeps_the_hand_in_the_middle(screen):
    screen.press(Qt.Key.Key_F)
    for t in (0, 9):
        screen.seek(t)
        pixels = screen.view()
        assert abs(where(pixels, DARK.robot, 4)[:, 0].mean() - pixels.shape[1] / 2) < 120


def test_arrow_keys_step_one_update_and_going_back_shows_the_same(screen):
    screen.seek(4)
    before = screen.view()
    screen.press(Qt.Key.Key_Right)
    assert screen.session.playback.cursor == pytest.approx(4.1)
    assert not np.array_equal(screen.view(), before)
    screen.press(Qt.Key.Key_Left)
    assert np.array_equal(screen.view(), before)


def test_space_plays_and_the_scrubber_and_plots_seek(screen, qtbot):
    playback, window = screen.session.playback, screen.window
    screen.press(Qt.Key.Key_Space)
    qtbot.waitUntil(lambda: playback.cursor > 0.1)
    screen.click(window.panels.timeline.scrubber)
    assert (playback.cursor, playback.is_playing) == (pytest.approx(4.95, abs=0.05), False)
    plot = window.panels.plots.plots[0]
    screen.click(plot, plot.x_of(7.0))
    assert playback.cursor == pytest.approx(7, abs=0.05)


def test_curves_grow_with_the_cursor_and_contact_is_shaded(screen):
    plot = screen.window.panels.plots.plots[0]
    for t in (3, 9):
        screen.seek(t)
        pixels = screen.grab(plot)
        assert where(pixels, DARK.colour(1), 60)[:, 0].max() == pytest.approx(plot.x_of(t), abs=4)
    free, touching = (pixels[14, round(plot.x_of(t)), 0] for t in (0.7, 8.3))
    assert touching > free + 10


def test_typing_a_parameter_reruns_and_keeps_the_cursor(screen, qtbot):
    screen.seek(5)
    before, track = screen.view(), screen.session.lineup.tracks[0]
    editor = screen.window.panels.estimators.form.editors["slip"]
    assert editor.text() == "1 mm"
    editor.setFocus()
    editor.selectAll()
    qtbot.keyClicks(editor, "12.5")
    assert track.run.parameters.slip == 0.001
    screen.press(Qt.Key.Key_Return)
    screen.settle()
    assert (track.run.parameters.slip, screen.session.playback.cursor) == (0.0125, 5)
    assert not np.array_equal(screen.view(), before)
    screen.click(screen.window.panels.estimators.reset)
    screen.settle()
    assert screen.window.panels.estimators.form.editors["slip"].text() == "1 mm"
    assert np.array_equal(screen.view(), before)


@pytest.mark.parametrize(
    ("name", "typed", "value"),
    [
        ("patience", "0,3", 0.3),
        ("bandwidth", "1e-1", 0.1),
        ("particles", "1,200", 1200),
        ("slip", "2mm", 0.002),
        ("mixing", "0.5x", 0.1),
        ("mixing", "7", 0.1),
    ],
)
def test_typed_numbers_are_read_whole(screen, qtbot, name, typed, value):
    screen.window.panels.estimators.form.more.click()
    editor = screen.window.panels.estimators.form.editors[name]
    editor.setFocus()
    editor.selectAll()
    qtbot.keyClicks(editor, typed)
    screen.press(Qt.Key.Key_Return)
    assert getattr(screen.session.lineup.tracks[0].run.parameters, name) == pytest.approx(value)
    assert typed not in editor.text()


def test_estimators_are_added_hidden_and_removed(screen):
    panel = screen.window.panels.estimators
    next(action for action in panel.add_menu.actions() if action.text() == "cpf").trigger()
    screen.settle()
    assert panel.selected.label == "cpf 2"
    panel.list.topLevelItem(0).setCheckState(0, Qt.CheckState.Unchecked)
    assert not len(where(screen.view(), DARK.colour(1)))
    for _ in range(3):
        screen.click(panel.remove)
        screen.settle()
    assert (screen.session.lineup.tracks, panel.form) == ([], None)
    assert len(where(screen.view(), DARK.truth)) > 200


def test_a_dropped_recording_asks_for_its_scene_and_plots_spread(
    screen, palpate, write, monkeypatch
):
    trial, scene = write("push.csv", ""), write("mine.toml", 'base = "mit-hex"')
    palpate("simulate", "mit-hex", "--out", trial)
    trial.write_text("\n".join(line.rsplit(",", 3)[0] for line in trial.read_text().splitlines()))
    screen.drop(trial)
    card = screen.window.panels.view.cards.refusal
    assert card.isVisible()
    assert "which object" in card.text.text()
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(scene), ""))
    screen.click(card.choose)
    screen.settle()
    assert not card.isVisible()
    assert screen.window.panels.plots.columns[0].choice.currentText() == "Position spread, mm"
    screen.seek(3)
    assert not len(where(screen.view(), DARK.truth))
    assert len(where(screen.grab(screen.window.panels.sensors), DARK.contact)) > 20
    assert np.isfinite(screen.window.panels.plots.plots[0].chart.series[0].y).all()


def test_the_hand_stays_in_view_to_the_end(screen):
    screen.window.panels.view.gallery.show()
    screen.settle()
    screen.seek(99)
    pixels = screen.view()
    hand = np.argwhere(pixels[60:].min(axis=-1) > 150)[:, 1]
    assert pixels.shape[1] / 2 < hand.max() < pixels.shape[1] - 2


def test_ctrl_c_in_the_middle_of_a_paint_quits_cleanly(display):
    code = (
        "import signal, main; from widgets.view.legend import Legend; paint = Legend.paintEvent\n"
        "Legend.paintEvent = lambda *both: (signal.raise_signal(signal.SIGINT), paint(*both))[1]\n"
        "raise SystemExit(main.main([]))"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, timeout=60).returncode == 0


def test_a_hidden_window_hoards_no_frames(screen):
    screen.window.hide()
    tracemalloc.start()
    for t in np.linspace(0, 9, 60):
        screen.seek(t)
        screen.window.tick()
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 3e6


def test_compiling_is_shown_while_the_window_lives(screen, monkeypatch, qtbot):
    monkeypatch.setattr("app.workspace.loading.is_compiled", lambda _: False)
    compiled = threading.Event()
    monkeypatch.setattr("app.workspace.loading.warm_up_apart", lambda *_: compiled.wait(20))
    screen.session.loader.open(source_at("hand-bottle"))
    card = screen.window.panels.view.cards.busy
    qtbot.waitUntil(lambda: card.isVisible() and "Compiling" in card.text.text())
    compiled.set()
    screen.settle()
    assert (card.isVisible(), screen.session.lineup.input.scene.name) == (False, "hand-bottle")


@needs_data
def test_a_real_push_plays_with_its_error_against_motion_capture(screen, monkeypatch):
    path = next(DATA.glob("mit/abs/hex/*.h5"))
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(path), ""))
    screen.press(Qt.Key.Key_O, Qt.KeyboardModifier.ControlModifier)
    screen.settle()
    screen.seek(0.5)
    assert screen.window.panels.plots.columns[0].choice.currentText() == "Position error, mm"
    assert len(where(screen.grab(screen.window.panels.plots.plots[0]), DARK.colour(1), 60)) > 50
    assert len(where(screen.view(), DARK.truth)) > 500
    assert "first true pose" in screen.window.panels.source.warnings.text()


def test_a_recording_shows_in_a_status_bar_where_the_menu_bar_is_native(
    monkeypatch, request, tmp_path
):
    monkeypatch.setattr(QMenuBar, "isNativeMenuBar", lambda bar: True)
    screen = request.getfixturevalue("screen")
    window, session = screen.window, screen.session
    session.loader.open(source_at("hand-box").as_sandbox())
    screen.wait(lambda: session.recording.is_possible)
    session.recording.start(tmp_path / "r.mcap")
    window.tick()
    assert window.record_button.isVisible() and window.statusBar().isAncestorOf(
        window.record_button
    )
    assert window.record_button.text().startswith("Recording r.mcap")
    screen.click(window.record_button)
    window.tick()
    assert not session.recording.is_on and not window.statusBar().isVisible()
