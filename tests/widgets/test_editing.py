import numpy as np
import pytest
from PySide6.QtCore import Qt

from app.saving.workspace_file import write_workspace
from app.sources import source_at
from scenes import load_scene
from tests.data import ROOT
from tests.lab_files import CASES
from widgets.editor.window import SceneEditor

PUSHED = """kind = "planar"  # ours
[object]
outline = [[0, 0], [0.08, 0], [0, 0.06]]
[[probe]]
radius = 0.004  # measured
[prior]
mean = [0.1, 0, 0]
sigma = [0.01, 0.01, 0.1]
"""


def edit(screen, scene):
    screen.session.loader.open(source_at(str(scene)))
    screen.settle()
    screen.press(Qt.Key.Key_F2)
    editor = screen.dialog(SceneEditor)
    screen.wait(lambda: editor.stage.staging)
    return editor


def drag(screen, editor, name, shift):
    editor.refresh()
    stage = editor.stage
    point = next(handle.point for handle in stage.staging.handles if handle.name == name)
    screen.drag(stage.canvas.widget, stage.place_of(point), stage.place_of(point + np.r_[shift, 0]))
    editor.refresh()


def test_corners_and_the_start_are_dragged_undone_and_saved(screen, write):
    path = write("ours.toml", PUSHED)
    editor = edit(screen, path)
    drag(screen, editor, "corner 1", [0.02, 0])
    drag(screen, editor, "start", [0.03, -0.02])
    assert editor.draft.scene.prior.mean == pytest.approx([0.13, -0.02, 0], abs=0.002)
    screen.click(editor.undo)
    screen.type(radius := editor.form.editors_of("Probe 0: radius")[0], "4 mm")
    screen.wait(lambda: "is no number" in editor.status.text() and not editor.use.isEnabled())
    screen.type(radius, "6")
    screen.wait(editor.use.isEnabled)
    screen.click(editor.use)
    screen.settle()
    scene = screen.session.lineup.input.scene
    assert (scene.probe_radii[0], *scene.prior.mean) == (0.006, 0.1, 0, 0)
    assert scene.outline.vertices[:, 0].max() == pytest.approx(0.1, abs=0.002)
    assert "# ours" in path.read_text() and "0.006  # measured" in path.read_text()


def test_an_obstacle_is_dragged(screen):
    editor = edit(screen, "arm-2dof")
    drag(screen, editor, "obstacle 1", [-0.1, 0.05])
    moved = (
        editor.draft.scene.environment.placements[0]
        - load_scene("arm-2dof").environment.placements[0]
    )
    assert moved[:3, 3] == pytest.approx([-0.1, 0.05, 0], abs=0.01)
    editor.done(0)


def test_a_mesh_follows_a_recording_that_is_a_push(screen, write, tmp_path):
    corners = "".join(f"v {x} {y} {z}\n" for x in (-45, 45) for y in (-45, 45) for z in (0, 20))
    faces = "f 1 2 4 3\nf 5 7 8 6\nf 1 5 6 2\nf 3 4 8 7\nf 1 3 7 5\nf 2 6 8 4\n"
    screen.drop(CASES / "mistakes/clean.csv", write("block.obj", corners + faces))
    editor = screen.dialog(SceneEditor)
    screen.wait(lambda: editor.draft.scene)
    assert np.ptp(editor.draft.scene.outline.vertices, axis=0) == pytest.approx(0.09)
    editor.done(0)


def test_a_workspace_brings_back_the_view_and_the_estimators(screen, tmp_path):
    session, view = screen.session, screen.window.panels.view
    session.lineup.change(session.lineup.tracks[0], {"particles": 77})
    session.lineup.pin(session.lineup.tracks[0])
    view.top_view.setChecked(True)
    screen.settle()
    write_workspace(saved := session.keeper.workspace(), tmp_path / "w.palpate")
    screen.drop(ROOT / "tests/formats/workspace-v1.palpate")
    assert session.lineup.input.scene.name == "arm-2dof" and not view.top_view.isChecked()
    screen.drop(tmp_path / "w.palpate")
    assert session.keeper.workspace() == saved
