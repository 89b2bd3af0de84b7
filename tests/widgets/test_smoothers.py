import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog

from app.kinds.registry import replay_of
from app.saving.presets import read_preset
from app.sources import source_at
from tests.widgets.screen import where
from widgets.dialogs.camera import CameraDialog
from widgets.kinds.planar.noise import NoiseDialog
from widgets.kinds.planar.painter import PlanarPainter
from widgets.theme import DARK


@pytest.fixture
def probing(screen):
    """`calibrating` alone, on a push whose camera is lost at 2.8 s."""
    for track in list(screen.session.lineup.tracks):
        screen.session.lineup.remove(track)
    screen.session.loader.open(source_at("mit-hex"))
    screen.settle()
    screen.session.lineup.remove(screen.session.lineup.tracks[1])
    return screen


def pixels_that_change(screen, layer):
    before = screen.view()
    screen.window.panels.view.layers[layer].trigger()
    after = screen.view()
    screen.window.panels.view.layers[layer].trigger()
    return (before != after).any(axis=-1).sum()


@pytest.mark.pictured
def test_the_camera_ghost_vanishes_under_occlusion_which_the_timeline_marks(probing):
    probing.seek(2.5)
    in_sight = pixels_that_change(probing, "camera")
    probing.seek(4)
    probing.picture("smoother", probing.window.panels.view)
    assert pixels_that_change(probing, "camera") < in_sight / 2  # only the legend's row
    marks = where(probing.grab(probing.window.panels.timeline.scrubber), DARK.muted, 4)[:, 0]
    assert np.quantile(
        marks, 0.02
    ) / probing.window.panels.timeline.scrubber.width() == pytest.approx(0.56, abs=0.03)


def test_the_two_sigma_ellipse_contacts_and_calibration_are_shown(probing):
    for layer in ("truth", "trails"):
        probing.window.panels.view.layers[layer].trigger()
    probing.seek(2.6)
    assert pixels_that_change(probing, "forces") > 200
    probing.window.panels.view.layers["forces"].trigger()
    probing.seek(5)
    probing.press(Qt.Key.Key_T)
    pixels, canvas, run = (
        probing.view(),
        probing.window.panels.view.canvas,
        probing.session.lineup.tracks[0].run,
    )
    marks = (where(pixels, DARK.colour(2)) + 0.5 - np.array(pixels.shape[1::-1]) / 2) * [1, -1]
    offsets = canvas.viewpoint.centre[:2] + marks * canvas.pixel - run.history.estimates[500, :2]
    offsets = offsets[np.linalg.norm(offsets, axis=1) < 0.012]
    sigmas = np.sqrt(
        (offsets @ np.linalg.inv(run.history.covariances[500, :2, :2]) * offsets).sum(axis=1)
    )
    assert np.median(sigmas) == pytest.approx(2, abs=0.15)
    assert (
        probing.window.panels.estimators.calibration.rows["Pressure radius"].text().endswith(" mm")
    )
    plots = probing.window.panels.plots
    for cost in ("vision", "motion"):
        menu = plots.columns[2].choice
        probing.choose(menu, menu.itemText(menu.findData(f"{cost}_residual")))
        assert len(where(probing.grab(plots.plots[2]), DARK.colour(2), 60)) > 100


def test_hiding_the_camera_changes_only_what_follows(probing):
    probing.seek(1.0)
    before = probing.session.lineup.tracks[0].run.history.estimates
    probing.press(Qt.Key.Key_C)
    probing.settle()
    after = probing.session.lineup.tracks[0].run.history.estimates
    assert np.array_equal(before[:101], after[:101])
    assert not np.array_equal(before[110], after[110])
    probing.seek(2.0)
    probing.window.tick()
    probing.press(Qt.Key.Key_C)
    probing.settle()
    times = probing.session.lineup.input.trial.streams["camera"].times
    assert times[np.diff(times).argmax() :][:2] == pytest.approx([1, 2.03], abs=0.02)


def test_a_simulated_camera_is_added_and_labelled(screen):
    screen.window.panels.cameras.add_camera.trigger()
    dialog = screen.window.findChild(CameraDialog)
    dialog.form.editors["occluded_from"].setValue(50)
    dialog.accept()
    screen.settle()
    assert screen.session.lineup.input.trial.streams["camera"].times[-1] == pytest.approx(4.9)
    assert "simulated camera" in [entry.name for entry in screen.window.panels.view.legend.entries]
    assert "camera is simulated" in screen.window.panels.source.warnings.text()


def test_noise_is_fitted_drawn_saved_and_used(probing, qtbot, monkeypatch, tmp_path):
    dialog = NoiseDialog(probing.session.lineup, probing.session.worker, DARK, probing.window)
    dialog.show()
    qtbot.waitUntil(dialog.save.isEnabled, timeout=20_000)
    qtbot.wait(50)
    assert len(where(probing.grab(dialog.plots), DARK.accent)) > 5000
    path = tmp_path / "noise.toml"
    for name in ("getSaveFileName", "getOpenFileName"):
        monkeypatch.setattr(QFileDialog, name, lambda *_: (str(path), ""))
    probing.click(dialog.save)
    probing.click(dialog.use)
    dialog.close()
    presets = probing.window.panels.estimators.presets
    presets.fill()
    presets.actions()[1].trigger()
    sigmas = [track.run.parameters.contact_sigma for track in probing.session.lineup.tracks[1:]]
    assert sigmas == [read_preset(path).settings["contact_sigma"]] * 2


def test_a_lifted_probe_rises_in_the_view_and_the_legend_says_so(probing):
    probing.session.loader.open(source_at("poking"))
    probing.settle()
    heights = {}
    for t in (1.2, 3.0):
        probing.seek(t)
        probing.view()
        view = probing.window.panels.view
        is_lifted = "lifted" in [entry.value for entry in view.legend.entries]
        painter = PlanarPainter(replay_of(probing.session.lineup.input), DARK)
        solids = painter.paint(t, [], 0.001, frozenset()).solids
        heights[is_lifted] = max(solid.seen()[..., 2].max() for solid in solids)
    assert heights[True] > heights[False] + 0.02
