from dataclasses import replace
from itertools import combinations

import cv2
import numpy as np
import pytest
import shapely
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QOpenGLContext, QWheelEvent
from PySide6.QtWidgets import QApplication

from app.kinds.planar.manifold import ManifoldCuts
from app.opening.gallery import gallery, showcase_of
from app.running.tracks import COLOURS
from app.saving.trials import trial_as
from devices import read_trial
from estimators.registry import find_estimator
from scenes import Stream, load_scene
from scenes.planar.poses import rotate
from tests.data import SHAPES
from tests.lab_files import CASES
from tests.widgets.screen import pixels_of, where
from widgets.theme import DARK, THEMES
from widgets.view.geometry import rgba
from widgets.view.gl_surface import GlSurface
from widgets.view.raster import Rasteriser
from widgets.view.surfaces import Surface
from widgets.view.viewpoint import Viewpoint


def showcase(screen, name, until=None):
    screen.window.panels.opener.simulate(name)
    screen.settle(until)
    screen.seek(0)


def wheel(widget, place, notches):
    keys = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase
    QApplication.sendEvent(
        widget, QWheelEvent(place, place, QPoint(), QPoint(0, 120 * notches), *keys, False)
    )


def surface_with_opengl(qtbot, monkeypatch, size):
    monkeypatch.setenv("PALPATE_RENDERER", "opengl")
    qtbot.addWidget(surface := Surface())
    surface.resize(size)
    with qtbot.waitExposed(surface):
        surface.show()
    return surface


def test_opengl_draws_what_the_rasteriser_does_and_keeps_meshes(screen, qtbot, monkeypatch):
    canvas = screen.window.panels.view.canvas
    surface = surface_with_opengl(qtbot, monkeypatch, canvas.widget.size())

    def compare():
        ours = screen.view()
        surface.display(canvas.surface._display)
        assert (abs(pixels_of(surface.image()) - ours).max(axis=2) > 30).mean() < 0.01

    screen.seek(4)
    compare()
    canvas.look_from(Viewpoint(np.array([0.2, 0, 0]), 0.12, 12, 40, 25))  # the table runs behind
    compare()
    showcase(screen, "wam", until=0.3)
    surface.resize(canvas.widget.size())
    compare()
    on_the_card = dict(surface.card._kept)
    screen.seek(0.3)
    compare()
    assert on_the_card and dict(surface.card._kept) == on_the_card


@pytest.mark.parametrize("fault", ["a shader", "OpenGL ES", "its start"])
def test_the_rasteriser_takes_over_when_opengl_fails(screen, qtbot, monkeypatch, caplog, fault):
    if fault == "a shader":
        monkeypatch.setattr("widgets.view.gl_surface._FRAGMENT_SHADER", "void main() { no; }")
    elif fault == "OpenGL ES":
        monkeypatch.setattr(QOpenGLContext, "isOpenGLES", lambda context: True)
    else:
        monkeypatch.setattr(GlSurface, "__init__", lambda *_: 1 / 0)
    canvas, ours = screen.window.panels.view.canvas, screen.view()
    surface = surface_with_opengl(qtbot, monkeypatch, canvas.widget.size())
    surface.display(canvas.surface._display)
    screen.wait(lambda: surface.card is None)
    assert (pixels_of(surface.grab().toImage()) == ours).all()
    assert "without OpenGL" in caplog.text
    caplog.clear()


def test_a_frame_drawn_over_the_last_equals_one_drawn_afresh(screen):
    canvas = screen.window.panels.view.canvas
    for t in (1, 1.05, 4, 0):
        screen.seek(t)
        shown, display = screen.view(), canvas.surface._display
        afresh = Rasteriser().draw(*display.pictures, display.viewpoint, canvas.size, display.sky)
        assert (shown == pixels_of(afresh)).all()


def test_a_drag_orbits_and_a_ray_meets_what_is_drawn_there(screen):
    canvas = screen.window.panels.view.canvas
    before = canvas.viewpoint
    screen.drag(canvas.widget, QPointF(400, 300), QPointF(440, 280))
    wheel(canvas.widget, QPointF(400, 300), 2)
    assert canvas.viewpoint.azimuth == before.azimuth - 20 and canvas.viewpoint.span < before.span
    ray = canvas.ray_at(*canvas.pixel_of(point := np.array([0.3, -0.05, 0.04])))
    assert np.cross(point - ray[:3], ray[3:]) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("theme", THEMES, ids=["dark", "light"])
def test_all_colours_can_be_told_apart(theme):
    colours = np.array([[rgba(own)[:3] for own in (*theme.series, theme.truth, theme.contact)]])
    lab = cv2.cvtColor(colours.astype(np.float32), cv2.COLOR_RGB2Lab)[0]
    assert len(theme.series) == COLOURS
    assert min(np.linalg.norm(a - b) for a, b in combinations(lab, 2)) > 27


@pytest.mark.parametrize("shape", ["box", "notched"])
def test_the_object_just_touches_the_hand_all_along_the_manifold(hand, shape):
    outline, angle, fired = SHAPES[shape], np.radians(40), np.arange(len(hand.taxels)) == 18
    whole, agreeing = ManifoldCuts(outline, hand).round_hand(angle, fired)
    corners = rotate(angle, outline.vertices - outline.centroid)
    for lines, other, reach in (
        (whole, hand.region, 1e-4),
        (agreeing, shapely.LineString(hand.taxels[18]), 0.002),
    ):
        placed = shapely.polygons(np.concatenate(lines)[:, None] + corners)
        assert shapely.distance(placed, other).max() < reach
        assert shapely.area(shapely.intersection(placed, hand.region)).max() < 2e-6


def test_each_card_opens_its_comparison_and_keeps_the_users_own_runs(screen):
    for name in gallery():
        scene, presets = load_scene(name), showcase_of(name).presets
        assert presets and all(
            find_estimator(item.estimator, scene).configure(item.settings) for item in presets
        )
    lineup = screen.session.lineup
    lineup.change(own := lineup.tracks[0], {"particles": 77})
    showcase(screen, "lambert-curve", until=0)
    assert [track.label for track in lineup.visible_tracks] == [
        "lambert-qs",
        "lambert-sdf",
        "lambert-cp",
    ]
    assert lineup.tracks[3:] == [own]


@pytest.mark.pictured
def test_estimators_stand_side_by_side_and_an_update_is_stepped_through(screen):
    showcase(screen, "hand-search")
    view, history = screen.window.panels.view, screen.session.lineup.tracks[0].run.history
    screen.seek(history.times[(history.diagnostic("dual_share") > 50).argmax()])
    screen.press(Qt.Key.Key_S)
    pixels = screen.view()
    mpf, cpf = (where(pixels, DARK.colour(k), 12)[:, 0] for k in (1, 0))
    assert mpf.max() < pixels.shape[1] / 2 < cpf.min()
    screen.picture("side-by-side")
    whites = []
    for name in ("Predicted", "Weighed", "Duals drawn", "Resampled"):
        screen.press(Qt.Key.Key_U)
        screen.wait(lambda name=name: name in view.step_caption.text())
        whites.append(len(where(screen.view(), DARK.text, 25)))
        if name in ("Weighed", "Duals drawn"):
            screen.picture(name.lower().replace(" ", "-"), view)
    assert whites[2] > whites[1] + 20
    screen.press(Qt.Key.Key_U)
    screen.view()
    assert not view.step_caption.isVisible()


@pytest.mark.pictured
def test_a_presentation_has_plain_names_and_a_large_object(screen):
    showcase(screen, "yu-rect1", until=8.3)
    screen.press(Qt.Key.Key_F11)
    screen.seek(8.3)
    panels = screen.window.panels
    screen.wait(panels.presentation.plot.isVisible)
    outline = where(pixels := screen.view(), DARK.truth)
    assert np.ptp(outline[:, 1]) > 0.35 * len(pixels)
    assert panels.presentation.title.text() == "Touch and vision together"
    assert panels.view.legend.entries[1].name == "Yu and Rodriguez's smoother"
    assert panels.presentation.plot.chart.y.title == "Position error, mm"
    screen.picture("presentation")


@pytest.mark.pictured
def test_plots_zoom_together_and_are_added_moved_and_removed(screen):
    plots = screen.window.panels.plots
    screen.choose(plots.columns[1].choice, "Estimate of x, mm")
    wheel(first := plots.plots[0], QPointF(first.x_of(4), 50), 4)
    screen.view()
    start, end = plots.axis.span
    assert start < 4 < end < start + 4 and {plot.chart.x.limits for plot in plots.plots} == {
        (start, end)
    }
    screen.drag(first, QPointF(first.x_of(4), 50), QPointF(first.x_of(3.5), 50))
    assert plots.axis.span[0] == pytest.approx(start + 0.5, abs=0.03)
    screen.seek(5)
    screen.view()
    truth = screen.session.lineup.input.trial.truth.latest(5.01)[0]
    assert plots.plots[1].values_at(5.01)[-1].name == f"truth  {1000 * truth:.4g}"
    assert plots.plots[1].chart.series[0].margin.min() > 0
    screen.picture("plots", plots)
    for text in ("&Add a plot", "Move r&ight", "&Remove"):
        next(item for item in plots.columns[0].menu.actions() if item.text() == text).trigger()
    screen.view()
    assert [curve.key for curve in plots.shown] == [
        "error position_mm",
        "coordinate x",
        "stream taxels",
    ]
    screen.click(screen.window.panels.estimators.pose.copy)
    assert float(QApplication.clipboard().text().split()[0]) == pytest.approx(truth, abs=0.005)


def test_a_frozen_force_gets_a_banner_a_mark_and_a_badge(screen, write, palpate):
    trial = read_trial(CASES / "mistakes/clean.csv")
    frozen = Stream(trial.streams["force0"].times, np.ones_like(trial.streams["force0"].values))
    folder = write("lab/scene.toml", (CASES / "mistakes/scene.toml").read_bytes()).parent
    for name, own in (
        ("push_a_v=20.csv", replace(trial, streams={**trial.streams, "force0": frozen})),
        ("push_b_v=20.csv", trial),
    ):
        write(f"lab/{name}", trial_as(folder / name, own, "planar", None))
    screen.drop(folder)
    panels = screen.window.panels
    trials = panels.source.trials
    screen.wait(lambda: trials.topLevelItemCount() and "mm" in trials.topLevelItem(1).text(1))
    assert (
        "force0 is frozen" in panels.view.cards.warning.text.text()
        and panels.timeline.scrubber.warnings
    )
    assert (
        trials.topLevelItem(0).text(0) == "\N{WARNING SIGN} a"
        and trials.headerItem().text(1) == "mpf"
    )
    screen.type(trials.filter, "push_b")
    screen.wait(lambda: trials.topLevelItemCount() == 1)


def test_a_changed_parameter_is_marked_and_reset_and_a_wild_one_questioned(screen):
    form, track = screen.window.panels.estimators.form, screen.session.lineup.tracks[0]
    assert form.editors["slip"].isVisible() and not form.editors["spin"].isVisible()
    for typed in ("3", "9999"):
        screen.type(form.editors["slip"], typed)
        screen.press(Qt.Key.Key_Return)
    assert track.run.parameters.slip == 0.003 and "cannot be '9999'" in form.complaint.text()
    assert form.names["slip"].property("role") == "changed"
    screen.click(form.resets["slip"])
    screen.click(form.more)
    assert track.run.parameters.slip == 0.001 and form.editors["spin"].isVisible()
