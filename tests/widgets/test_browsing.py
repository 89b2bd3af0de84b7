import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox

from app.kinds.registry import accuracy_of, measures_of
from app.sources import source_at
from devices import read_trial
from tests.data import DATA, needs_data
from tests.lab_files import CASES, assert_is_the_push
from tests.widgets.screen import where
from widgets import saving

BLOCK = 'kind = "planar"\n[object]\nbox = [0.09, 0.09]\n[[probe]]\nradius = 0.0087'


@needs_data
def test_a_bag_goes_through_the_dialog_once_and_round_our_format(
    screen, write, tmp_path, monkeypatch
):
    window, session = screen.window, screen.session
    screen.drop(DATA / "ros/Test_st_1.bag", write("block.toml", BLOCK))
    dialog = window.panels.opener.dialog
    assert dialog.isVisible() and dialog.rows["force0"].result.text().startswith("100 Hz")
    dialog.rows["force0"].flip.click()
    assert "wrong way" in dialog.notes.text()
    dialog.rows["force0"].flip.click()
    dialog.rows["tip0"].source.setEditText("/tip_pose: nothing, here")
    dialog.rows["tip0"].source.lineEdit().editingFinished.emit()
    assert "no column 'nothing'" in dialog.notes.text() and not dialog.open_button.isEnabled()
    dialog.rows["tip0"].source.setCurrentIndex(0)
    dialog.rows["tip0"].source.setCurrentIndex(
        dialog.rows["tip0"].source.findText(
            "/tip_pose: pose.position.x, pose.position.y, pose.position.z"
        )
    )
    screen.click(dialog.open_button)
    screen.settle()
    track = session.lineup.tracks[0]
    errors = accuracy_of(track.run).rmse()
    assert session.lineup.input.source.stem == "Test_st_1" and errors["position_mm"] < 25
    screen.seek(6)
    assert (
        len(where(screen.grab(window.panels.plots.plots[0]), window.theme.colour(track.colour), 60))
        > 100
    )
    monkeypatch.setattr(saving, "ask_where", lambda *_: tmp_path / "saved.mcap")
    window.panels.saver.save_trial()
    screen.qtbot.waitUntil((tmp_path / "saved.mcap").exists)
    screen.drop(tmp_path / "saved.mcap")
    assert session.lineup.input.source.stem == "saved" and accuracy_of(track.run).rmse() == errors
    screen.drop(DATA / "ros/Test_st_2.bag")
    assert (
        session.lineup.input.source.stem == "Test_st_2"
        and session.lineup.input.scene.name == "block"
    )
    window.panels.opener.list_recent(window.menus.recent)
    assert [action.text().split("/")[1] for action in window.menus.recent.actions()[:2]] == [
        "Test_st_2.bag",
        "saved.mcap",
    ]


def test_a_folder_lists_errors_and_page_keys_move_through_it(screen, palpate, tmp_path, write):
    for seed in range(2):
        palpate("simulate", "hand-box", "--seed", seed, "--out", tmp_path / f"{seed}.mcap")
    write("2.csv", "nothing")
    screen.drop(tmp_path)
    session, trials = screen.session, screen.window.panels.source.trials
    screen.qtbot.waitUntil(
        lambda: len(session.trials.scores) == len(session.trials.folder.trials), timeout=30_000
    )
    screen.window.tick()
    assert trials.topLevelItem(2).text(1) == "failed"
    screen.press(Qt.Key.Key_PageDown)
    screen.settle()
    assert session.lineup.input.source.stem == "1"
    assert (
        trials.topLevelItem(1).text(1)
        == f"{accuracy_of(session.lineup.tracks[0].run).rmse()['position_mm']:.1f} mm"
    )
    screen.press(Qt.Key.Key_PageUp)
    screen.settle()
    assert session.lineup.input.source.stem == "0"


def test_a_file_of_several_trials_is_listed_alone_and_within_its_folder(screen, write, tmp_path):
    text = (CASES / "mistakes/clean.csv").read_text()
    header, rows = text.split("\n", 1)
    write("lab/a.csv", text)
    path = write("lab/b.csv", f"{header}\n{rows}{rows}")
    session, trials = screen.session, screen.window.panels.source.trials

    def labels(count):
        screen.qtbot.waitUntil(lambda: len(session.trials.scores) == count, timeout=60_000)
        screen.window.tick()
        return [
            trials.topLevelItem(row).text(0).split("\N{WARNING SIGN} ")[-1] for row in range(count)
        ]

    screen.drop(path, CASES / "mistakes/scene.toml")
    assert labels(2) == ["1", "2"] and session.lineup.input.source.stem == "b-1"
    screen.press(Qt.Key.Key_PageDown)
    screen.settle()
    assert session.lineup.input.source.stem == "b-2"
    assert len(session.lineup.input.trial.truth) == len(read_trial(tmp_path / "lab/a.csv").truth)
    screen.drop(path.parent, CASES / "mistakes/scene.toml")
    assert labels(3) == ["a", "b 1", "b 2"]


def test_keys_jump_to_contact_and_the_worst_error_and_loop_a_range(screen):
    playback, run = screen.session.playback, screen.session.lineup.tracks[0].run
    screen.press(Qt.Key.Key_W)
    times, errors = accuracy_of(run).error_curve(measures_of(run.input.scene)[0])
    assert playback.cursor == times[np.argmax(errors)]
    screen.seek(0)
    screen.press(Qt.Key.Key_J)
    contact = playback.cursor
    assert contact > 0 and run.input.trial.streams["taxels"].latest(contact).any()
    screen.press(Qt.Key.Key_BracketLeft)
    playback.skip(1)
    screen.press(Qt.Key.Key_BracketRight)
    playback.is_playing = True
    cursors = [playback.advance(0.1, np.inf) or playback.cursor for _ in range(40)]
    assert min(cursors) == contact and max(cursors) < contact + 1.11


def test_the_import_dialog_joins_files_and_takes_a_rate(screen, monkeypatch):
    window, session, parts = screen.window, screen.session, CASES / "files/split-trial/a"
    others = [str(parts / "wrench.csv"), str(parts / "camera.csv")]
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: (others, ""))
    session.loader.open(source_at(str(parts / "probe.csv"), "mit-rect1"))
    for step in ("join_button", "open_button"):
        screen.settle()
        screen.click(getattr(window.panels.opener.dialog, step))
    screen.settle()
    assert_is_the_push(session.lineup.input.trial, "tip0", "force0", "camera")
    session.loader.open(source_at(str(CASES / "files/fixed-rate/a.csv"), "mit-rect1"))
    screen.settle()
    dialog = window.panels.opener.dialog
    assert not dialog.open_button.isEnabled()
    dialog.rate.setValue(50)
    screen.click(dialog.open_button)
    screen.settle()
    assert session.lineup.input.source.stem == "a" and session.lineup.input.trial.end == 2


def test_the_window_never_saves_over_what_it_has_opened(screen, write, monkeypatch):
    content, said = (CASES / "mistakes/clean.csv").read_bytes(), []
    path = write("trial.csv", content)
    screen.drop(path, CASES / "mistakes/scene.toml")
    monkeypatch.setattr(saving, "ask_where", lambda *_: path)
    monkeypatch.setattr(QMessageBox, "warning", lambda *words: said.append(words[-1]))
    screen.window.panels.saver.save_trial()
    screen.window.panels.saver.export_estimates(screen.session.lineup.tracks[0])
    screen.qtbot.waitUntil(lambda: len(said) == 2)
    assert all("input too" in text for text in said) and path.read_bytes() == content
