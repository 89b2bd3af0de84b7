import numpy as np
import pytest
from PySide6.QtCore import Qt

from app.kinds.registry import replay_of
from app.sources import source_at
from app.viewing.belief_instant import belief_at
from tests.data import DATA, needs_data
from tests.scenes.test_arm import URDFS
from tests.widgets.screen import where


def show(screen, name, until=None):
    screen.session.loader.open(source_at(str(name)))
    screen.settle(until)
    screen.seek(0)


def test_every_urdf_draws(screen):
    screen.session.loader.open(source_at("arm-2dof"))
    screen.settle(until=0)
    for track in list(screen.session.lineup.tracks):
        screen.session.lineup.remove(track)
    screen.session.lineup.add("encoders")
    for path in URDFS:
        show(screen, path, until=0)
        assert (
            screen.session.loader.refusal is None
            and screen.session.lineup.input.scene.name == path.stem
        )
        pixels = screen.view()
        assert (pixels.min(axis=2) > 110).sum() > 500, path
        assert len(where(pixels, screen.window.theme.colour(6), 50)) > 20, path


def test_a_contact_lights_its_sensor_and_its_manifold(screen):
    show(screen, "arm-3dof")
    window, theme = screen.window, screen.window.theme

    def red():
        screen.view()
        panels = window.panels.sensors, window.panels.controls["arm"].joint_space.chart
        return [len(where(screen.grab(panel), theme.contact)) for panel in panels]

    assert red() == [0, 0]
    readings = screen.session.lineup.input.trial.streams["sensors"]
    screen.seek(readings.times[readings.values.any(axis=1)][5])
    assert min(red()) > 20


@pytest.mark.pictured
def test_the_fields_slice_moves(screen):
    show(screen, "wam")
    screen.seek(22)
    screen.picture("arm", screen.window.panels.view)
    views = [screen.view()]
    screen.window.panels.controls["arm"].slice_axis.setCurrentIndex(3)
    for place in (300, 800):
        screen.window.panels.controls["arm"].slice_place.setValue(place)
        screen.window.tick()
        views.append(screen.view())
    assert (abs(np.diff(views, axis=0)).max(axis=3) > 20).sum(axis=(1, 2)).min() > 5000


def test_jogging_drives_the_arm_into_the_obstacle_and_the_filters_follow(screen):
    show(screen, "arm-3dof", until=0)
    screen.press(Qt.Key.Key_D)
    screen.settle()
    session = screen.session
    session.playback.speed = 5
    screen.window.panels.controls["arm"].sliders[0].setValue(500)
    screen.qtbot.waitUntil(lambda: session.playback.cursor > 4, timeout=30_000)
    trial, run = session.lineup.input.trial, session.lineup.tracks[0].run
    assert trial.streams["sensors"].values[-1].any() and trial.truth.values[-1, 0] > 0.05
    assert run.history.count > 20 and np.isin(run.history.times, trial.truth.times).all()
    spreads = run.history.score("fingertip spread")
    assert spreads[-1] < spreads[0] / 2


def test_a_moved_obstacle_is_edged_where_it_is_believed_and_the_offsets_are_listed(screen):
    for track in list(screen.session.lineup.tracks):
        screen.session.lineup.remove(track)
    show(screen, "wam-moved")
    replay, run = replay_of(screen.session.lineup.input), screen.session.lineup.tracks[0].run
    moved = [replay.moved_obstacles(belief_at(run, t)) for t in (0.1, run.history.times[-1])]
    assert [list(item) for item in moved] == [[], [1]]
    screen.seek(run.history.times[-1])
    colour = screen.window.theme.colour(screen.session.lineup.tracks[0].colour)
    assert len(where(screen.view(), colour, 40)) > 800
    rows = screen.window.panels.estimators.calibration.rows
    assert "±" in next(iter(rows.values())).text() and "Obstacle 2 shift" in rows


@needs_data
def test_a_wrench_lights_the_sensor_and_the_tools_mass_is_listed(screen):
    show(screen, DATA / "rigs/skinless-arms/ur5-wrench/0000.csv", until=7)
    window, lit = screen.window, []
    for t in (5.0, 6.05):
        screen.seek(t)
        screen.view()
        lit.append(len(where(screen.grab(window.panels.sensors), window.theme.contact)))
    assert lit[0] == 0 and lit[1] > 20
    assert "Tool mass" in window.panels.estimators.calibration.rows


@needs_data
def test_a_shifted_tool_is_drawn_and_listed(screen):
    show(screen, DATA / "rigs/delft-sockets/panda-6/fit.csv")
    replay, run = replay_of(screen.session.lineup.input), screen.session.lineup.tracks[0].run
    moves, _ = replay.shifted_tool(belief_at(run, run.history.times[-1]))
    assert np.linalg.norm(moves[0, 1] - moves[0, 0]) == pytest.approx(0.0074, abs=0.0005)
    screen.seek(run.history.times[-2])
    screen.view()
    assert screen.window.panels.estimators.calibration.rows["Tool y shift"].text().startswith("-7")
