import numpy as np
import pytest
import trimesh
from numpy.testing import assert_allclose
from PySide6.QtCore import QPoint, Qt

from app.sources import source_at
from scenes import load_scene
from tests.widgets.screen import where


def show(screen, name):
    screen.session.loader.open(source_at(name))
    screen.settle()
    screen.seek(0)


@pytest.mark.pictured
def test_the_timeline_steps_through_stages_and_the_cloud_collapses(screen):
    show(screen, "touch-box")
    window, track = screen.window, screen.session.lineup.tracks[0]
    colour = window.theme.colour(track.colour)
    assert [curve.title for curve in window.panels.plots.shown] == [
        "Position error, mm",
        "Delta, mm",
        "Particles",
    ]
    screen.press(Qt.Key.Key_Right)
    wide = len(where(screen.view(), colour, 70))
    assert window.panels.timeline.clock.text().startswith("touch 1 of 5, stage 2 of")
    screen.seek(1.95)
    screen.picture("two-touches", window.panels.view)
    screen.press(Qt.Key.Key_End)
    screen.picture("five-touches", window.panels.view)
    for name in ("grasp", "suggestion"):
        window.panels.view.layers[name].trigger()
    pixels = screen.view()
    assert len(where(pixels, window.theme.contact, 60)) > 100
    assert len(where(pixels, colour, 70)) < wide / 2


def test_a_click_touches_the_spot_under_the_pointer(screen):
    show(screen, "touch-box")
    screen.press(Qt.Key.Key_I)
    screen.settle()
    screen.view()
    session, canvas = screen.session, screen.window.panels.view.canvas

    def click(x, y):
        screen.qtbot.mouseClick(canvas.widget, Qt.MouseButton.LeftButton, pos=QPoint(x, y))
        screen.settle()

    click(5, canvas.widget.height() - 5)
    assert (
        "missed" in screen.window.panels.controls["touch"].hint.text()
        and not session.lineup.input.trial.streams
    )
    x, y = canvas.pixel_of(session.lineup.input.trial.truth.values[0, :3]).round().astype(int) + 8
    click(x, y)
    touch = session.lineup.input.trial.streams["contacts"].values[0]
    assert_allclose(canvas.pixel_of(touch[:3]), [x, y], atol=5)
    for _ in range(7):
        screen.press(Qt.Key.Key_G)
        screen.settle()
    run = session.lineup.tracks[0].run
    assert run.history.diagnostic("ambiguous")[-1] == 0
    extended, count = run.history.estimates[-1], len(session.lineup.input.source.own_touches)
    screen.window.panels.opener.reload()
    screen.settle()
    assert (session.lineup.tracks[0].run.history.estimates[-1] == extended).all()
    screen.press(Qt.Key.Key_Backspace)
    screen.settle()
    assert len(session.lineup.input.source.own_touches) == count - 1


def test_a_dropped_mesh_in_millimetres_is_mended_with_one_click(screen, tmp_path, write):
    mesh = load_scene("touch-box").mesh
    trimesh.Trimesh(1000 * mesh.vertices, mesh.faces).export(tmp_path / "box.stl")
    screen.drop(write("c.xyz", "0 0 0\n0.1 0 0\n0 0.05 0\n0.1 0.05 0\n"), tmp_path / "box.stl")
    assert "millimetres" in screen.window.panels.view.cards.refusal.text.text()
    screen.click(screen.window.panels.view.cards.refusal.convert)
    screen.settle()
    assert_allclose(np.ptp(screen.session.lineup.input.scene.mesh.vertices, axis=0)[2], 0.238, 1e-5)
