from itertools import pairwise

import numpy as np
import pytest

from scenes import Samples, Stream
from scenes.planar.force_gauge import FREE, LOADED, UNSURE, ForceGauge
from scenes.planar.lifting import HeightGauge, LeapGauge, LiftGauge


def push(rng, load, noise, offset=0.0, rate=100):
    """A second each of nothing, of load and of nothing."""
    times = np.arange(3 * rate) / rate
    forces = noise * rng.standard_normal((len(times), 2))
    forces[:, 0] += offset + load * ((times >= 1) & (times < 2))
    return Stream(times, forces)


@pytest.mark.parametrize("rate", [30, 100, 2000])
@pytest.mark.parametrize(
    ("load", "noise", "offset"), [(3, 0.13, 0), (0.3, 0.02, 0), (3, 0.13, 0.3), (8, 0.5, 0)]
)
def test_the_threshold_follows_the_noise(load, noise, offset, rate, rng):
    forces = push(rng, load, noise, offset, rate)
    states, t = ForceGauge(None).read(forces), forces.times
    assert (states[(t > 1.1) & (t < 2)] == LOADED).all()
    idle = states[(t > 0.7) & (t < 1) | (t > 2.2)]
    assert np.mean(idle == LOADED) < 0.02
    # A noisy and slow sensor could hide a light push, so it is less often sure of nothing.
    assert np.mean(states[t > 2.2] == FREE) > (0.85 if noise / rate < 0.002 else 0.25)


def test_a_force_below_a_given_threshold_is_not_taken_for_nothing(rng):
    states = ForceGauge(0.75).read(push(rng, 0.4, 0.02))
    assert set(states[110:200]) == {UNSURE}


def test_a_steady_first_reading_is_neither_contact_nor_surely_nothing(rng):
    assert set(ForceGauge(None).read(push(rng, 0, 0.02, offset=0.4))) == {UNSURE}


def test_a_known_offset_is_taken_off(rng):
    states = ForceGauge(None).read(push(rng, 3, 0.05, offset=1.5), 1.5 + 0j)
    assert [states[90], states[190], states[290]] == [FREE, LOADED, FREE]


def test_batches_are_judged_as_the_whole_stream_is(rng):
    forces, gauge = push(rng, 0.6, 0.1, rate=1000), ForceGauge(None)
    cuts = [0, *np.unique(rng.integers(1, 3000, 200)), 3000]
    parts = [gauge.read(forces[a:b]) for a, b in pairwise(cuts)]
    assert np.array_equal(np.concatenate(parts), ForceGauge(None).read(forces))


@pytest.mark.parametrize(
    ("seconds", "move", "is_leap"),
    [
        (39.0, (0.08, 0.02), True),  # to the next poke
        (2.0, (-0.03, 0.03), True),
        (0.01, (0.08, 0.0), True),  # strokes that were joined without their pause
        (0.4, (0.02, 0.0), False),  # dropouts in mid-stroke
        (1.5, (0.07, 0.01), False),
        (60.0, (0.0005, 0.0), False),  # a rest
    ],
)
def test_a_leap_is_told_from_a_dropout(seconds, move, is_leap):
    times = np.arange(100) / 100
    places = np.c_[0.05 * times, 0 * times]
    stream = Stream(np.r_[times, times[-1] + seconds], np.r_[places, [places[-1] + move]])
    assert LeapGauge().read(stream).tolist() == [False] * 100 + [is_leap]


def test_a_slow_logger_does_not_leap():
    times = np.arange(20.0)
    assert not LeapGauge().read(Stream(times, np.c_[0.01 * times, 0 * times]))[2:].any()


def test_height_counts_from_the_lowest_unless_the_scene_says():
    heights = Stream(np.arange(4.0), np.array([[0.21], [0.215], [0.27], [0.21]]))
    assert HeightGauge(None, 0.02).read(heights).tolist() == [False, False, True, False]
    assert HeightGauge(0.212, 0.02).read(heights).tolist() == [False, True, True, False]


def test_a_probe_that_presses_is_down_however_low_it_once_was():
    gauge = LiftGauge("tip0", None, 0.02)

    def read(t, z):
        rows = {"tip0": [[0.0, 0.0]], "tip0_z": [[z]]}
        return gauge.read(
            Samples(t, {k: Stream(np.array([t]), np.array(v)) for k, v in rows.items()})
        )

    assert [read(0.0, 0.0), read(0.01, 0.05)] == [(True, True), (False, False)]
    gauge.note_lasting_force()
    assert [read(0.02, 0.05), read(0.03, 0.05)] == [(True, True), (True, False)]
