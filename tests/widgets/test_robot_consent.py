"""A robot's file does more than compute only after the user has agreed in a dialog."""

import shutil
from pathlib import Path

import pytest
from PySide6.QtCore import Qt

from app.saving.workspace_file import Workspace, write_workspace
from app.sources import source_at
from tests.lab_files import CASES
from widgets import consent
from widgets.editor.window import SceneEditor


@pytest.fixture
def answers(tmp_path, monkeypatch):
    """The user refuses once, and then agrees."""
    monkeypatch.chdir(shutil.copytree(CASES / "files/xacro-code", tmp_path / "sent"))
    waiting = [False, True]
    monkeypatch.setattr(consent, "agrees", lambda *_: waiting.pop(0))
    return waiting


@pytest.mark.parametrize("name", ["trial.csv", "sent.palpate"])
def test_a_table_or_a_workspace_waits_for_consent_to_its_robot(screen, answers, name):
    write_workspace(Workspace(source_at("scene.toml"), None, [], {}), Path("sent.palpate"))
    screen.drop(Path(name).resolve())
    card = screen.window.panels.view.cards.refusal
    assert "click Trust this robot" in card.text.text()
    for is_trusted in (False, True):
        screen.click(card.trust)
        screen.settle()
        assert Path("marker.txt").exists() == is_trusted != card.isVisible()
    assert screen.session.lineup.input.scene.robot.space.names == ("shoulder", "elbow")


def test_the_editor_asks_too(screen, answers):
    screen.drop(CASES / "files/xacro-argument/a.toml")
    screen.press(Qt.Key.Key_F2)
    editor = screen.dialog(SceneEditor)
    screen.wait(lambda: editor.stage.staging)
    assert editor.form.editors_of("Xacro arguments")[0].toPlainText() == "arm_type = long"
    chooser = next(row.field for row in editor.form.rows if row.field.label == "URDF")
    editor.draft.change(chooser.read(Path("writes.urdf")))
    screen.wait(editor.trust.isVisible)
    for is_trusted in (False, True):
        screen.click(editor.trust)
        editor.refresh()
        assert Path("marker.txt").exists() == editor.use.isEnabled() == is_trusted
    editor.done(0)
