import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt

from app.kinds.planar.unknown_object import outline_error
from app.sources import source_at
from scenes import load_scene
from tests.widgets.screen import where
from widgets.theme import DARK


@pytest.fixture
def feeling(screen, tmp_path):
    text = 'base = "feel-out"\n[simulation]\ncontour = 9.0\nspeed = 0.065\nrate = 50\n'
    (tmp_path / "short.toml").write_text(text)
    screen.session.loader.open(source_at(str(tmp_path / "short.toml")))
    screen.settle()
    return screen


@pytest.mark.pictured
def test_the_outline_grows_and_is_saved_for_the_other_estimators(feeling, tmp_path, monkeypatch):
    panels, (track,) = feeling.window.panels, feeling.session.lineup.tracks
    drawn = []
    for t in (1.5, 5, 9):
        feeling.seek(t)
        drawn.append(len(where(feeling.view(), DARK.colour(track.colour))))
        if t == 5:
            feeling.picture("feeling-out")
    assert drawn[0] < drawn[1] < drawn[2] and len(where(feeling.view(), DARK.accent)) > 40
    errors = panels.plots.plots[2].chart.series[0].y
    assert panels.plots.shown[2].title == "Outline error, mm" and errors[-1] < errors[0] / 3

    path, true = tmp_path / "felt.toml", feeling.session.lineup.input.scene.simulation.true_outline
    monkeypatch.setattr("widgets.kinds.planar.controls.ask_where", lambda *_: path)
    panels.controls["planar"].save_outline.trigger()
    saved = load_scene(path)
    assert not saved.is_unknown and outline_error(saved.outline.vertices, true.vertices) < 0.003


def test_in_the_sandbox_h_hides_a_new_shape_which_the_mouse_feels(feeling):
    lineup, canvas = feeling.session.lineup, feeling.window.panels.view.canvas
    feeling.press(Qt.Key.Key_D)
    feeling.wait(lambda: lineup.input.feed)
    seen = lineup.input
    feeling.press(Qt.Key.Key_H)
    feeling.wait(lambda: lineup.input is not seen)
    shapes = [input.scene.simulation.true_outline.vertices for input in (seen, lineup.input)]
    assert outline_error(*shapes) > 0.002
    feeling.view()
    start = lineup.input.feed.simulator.state[:2]
    ends = [QPoint(*canvas.pixel_of(np.r_[p, 0.01]).astype(int)) for p in (start, [-0.02, 0.03])]
    feeling.qtbot.mousePress(canvas.widget, Qt.MouseButton.LeftButton, pos=ends[0])
    feeling.qtbot.mouseRelease(canvas.widget, Qt.MouseButton.LeftButton, pos=ends[1])
    run = lineup.tracks[0].run
    feeling.wait(lambda: run.latest and len(run.latest.outline.pieces))
    assert not len(where(feeling.view(), DARK.truth))
