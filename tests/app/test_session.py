import time
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from app.kinds.registry import replay_of
from app.opening.open_input import open_input
from app.running import sketch_store
from app.running.run import Run
from app.sources import source_at
from app.viewing.belief_instant import belief_at
from app.workspace.playback import Playback
from app.workspace.session import Session
from estimators import ParticleBelief
from estimators.planar.filters import MPF
from scenes.spaces import PLANAR_POSE


def settle(session):
    deadline = time.monotonic() + 60
    while session.is_busy:
        assert time.monotonic() < deadline
        time.sleep(0.005)
        session.tick(0)


@pytest.fixture
def session():
    session = Session(is_engine_apart=False)
    session.loader.open(source_at("hand-box"))
    settle(session)
    yield session
    session.close()


def test_the_window_and_the_command_line_give_the_same_run(session):
    alone = Run(open_input(source_at("hand-box")), MPF, MPF.parameters())
    list(alone.steps())
    assert [track.label for track in session.lineup.tracks] == ["mpf", "cpf"]
    assert np.array_equal(session.lineup.tracks[0].run.history.estimates, alone.history.estimates)


def test_a_burst_of_changes_ends_with_the_last_and_keeps_the_cursor(session):
    session.playback.seek(4.2)
    track, untouched = session.lineup.tracks[0], session.lineup.tracks[1].run
    for count in (50_000, 40_000, 60):
        session.lineup.change(track, {"particles": count})
    settle(session)
    assert (session.playback.cursor, session.lineup.tracks[1].run) == (4.2, untouched)
    assert len(belief_at(track.run, 4.2).sketch.cloud.states) == 60


def test_a_refused_input_leaves_the_open_one(session):
    before = session.lineup.input
    session.loader.open(source_at("absent.csv"))
    settle(session)
    assert session.lineup.input is before
    assert "absent.csv" in str(session.loader.refusal[1])


def test_parameters_carry_over_to_the_next_input(session):
    session.lineup.change(session.lineup.tracks[0], {"particles": 40})
    session.loader.open(source_at("mit-hex"))
    settle(session)
    run = session.lineup.tracks[0].run
    assert (run.input.scene.name, run.parameters.particles) == ("mit-hex", 40)


def test_a_failing_estimator_is_reported_and_playback_goes_on(session, monkeypatch):
    track = session.lineup.tracks[0]
    broken = replace(MPF, build=lambda *_: 1 / 0)
    monkeypatch.setattr("app.engine.host.find_estimator", lambda *_: broken)
    session.lineup.change(track, {"particles": 40})
    settle(session)
    session.tick(1.0)
    assert "mpf stopped: Unexpected error: ZeroDivisionError" in " ".join(session.lineup.warnings)
    assert session.playback.cursor == 1.0


def test_copies_of_an_estimator_get_their_own_name_and_colour(session):
    session.lineup.add("mpf")
    assert [track.label for track in session.lineup.tracks] == ["mpf", "cpf", "mpf 2"]
    assert len({track.colour for track in session.lineup.tracks}) == 3


def test_contact_is_marked_from_the_first_touch_and_glitches_are_not(session):
    truth = session.lineup.input.trial.truth
    first_motion = truth.times[abs(truth.values - truth.values[0]).any(axis=1).argmax()]
    assert_allclose(replay_of(session.lineup.input).contact_spans, [[first_motion, 9.9]], atol=0.11)


def test_playback_waits_loops_and_stops():
    playback = Playback(0, 2, is_playing=True, speed=2)
    playback.advance(0.5, computed_until=0.3)
    assert playback.cursor == 0.3
    playback.advance(5, np.inf)
    assert playback.cursor == 2
    playback.advance(1, np.inf)
    assert playback.cursor == 0
    playback.loops = False
    for _ in range(2):
        playback.advance(5, np.inf)
    assert (playback.cursor, playback.is_playing) == (2, False)


def test_steps_visit_every_update_of_every_run():
    playback, runs = Playback(0, 3), [np.array([0.0, 1, 2, 3]), np.array([0.0, 1.5, 3])]
    visited = []
    for direction in [1] * 5 + [-1] * 5:
        playback.step(direction, runs)
        visited.append(playback.cursor)
    assert visited == [1, 1.5, 2, 3, 3, 2, 1.5, 1, 0, 0]


def test_clouds_come_back_the_same_from_disk(monkeypatch, rng):
    monkeypatch.setattr(sketch_store, "_IN_MEMORY", 20_000)
    store, estimate = sketch_store.SketchStore(PLANAR_POSE), np.array([5.0, 5.0, 3.1])
    particles = PLANAR_POSE.wrapped(estimate + rng.normal(0, 0.05, (5000, 3)))
    belief = ParticleBelief(
        t=0,
        estimate=estimate,
        covariance=np.eye(3),
        particles=particles,
        weights=np.full(5000, 2e-4),
    )
    store.add(sketch_store.Packed.of(belief, PLANAR_POSE))
    first = store.get(0, estimate).cloud
    for _ in range(10):
        store.add(sketch_store.Packed.of(belief, PLANAR_POSE))
    assert np.array_equal(store.get(0, estimate).cloud.states, first.states)
    assert_allclose(first.states[:, :2], particles[2::5, :2], atol=1e-4)
