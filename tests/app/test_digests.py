"""What the window reads of a long trial: all that shows, and little more."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from app.kinds.planar.histories import ForceHistory
from app.kinds.registry import accuracy_of, curves_of, replay_of
from app.opening.open_input import open_input
from app.running.run import Choice
from app.running.tracks import finished_tracks
from app.sources import source_at
from app.viewing.charts import Series
from app.viewing.digests import CellDigest, LineDigest
from app.viewing.spans import rows_round
from app.viewing.time_charts import DigestedCharts, TimeCharts
from estimators.planar.filters import CPF
from scenes import Stream, Trial, load_scene

CLOCK = 1.8e9


def until(trial, end, start=-np.inf):
    streams = {k: s[s.index_at(start) + 1 : s.index_at(end) + 1] for k, s in trial.streams.items()}
    return replace(trial, streams=streams)


@pytest.mark.parametrize("kept_for", [60, np.inf], ids=["a rig", "a sandbox"])
def test_a_growing_line_keeps_its_peaks_and_breaks_and_reads_only_the_news(rng, kept_for):
    x = CLOCK + np.arange(0, 600, 0.002)
    y = rng.normal(size=len(x))
    y[[280_000, 290_000, 295_000]] = 9, np.nan, -9
    digest, counts = LineDigest(600), []

    def read(span):
        rows = rows_round(x[: x.searchsorted(now)], span)
        counts.append(rows.stop - rows.start)
        return {0: Series("", 0, x[rows], y[rows], 2 * y[rows])}

    for now in CLOCK + np.arange(1, 601):
        line = digest.lines(read, (max(now - kept_for, CLOCK), now), now)[0]
    assert max(counts) < 4 * 500 and 500 < len(line.x) < 2000
    assert_array_equal(line.y, y[x.searchsorted(line.x)])
    assert_array_equal(line.margin, 2 * line.y)
    assert np.isnan(line.y).sum() == 1
    for second in (CLOCK + np.arange(544, 600, 8))[:, None] + [0, 8]:
        shown, real = (b[slice(*a.searchsorted(second))] for a, b in ((line.x, line.y), (x, y)))
        assert (np.nanmin(shown), np.nanmax(shown)) == (np.nanmin(real), np.nanmax(real))
    zoomed = digest.lines(read, (CLOCK + 550, CLOCK + 551), now)[0]
    assert np.diff(zoomed.x).max() < 0.0021


def test_a_brief_touch_of_one_cell_stays_in_its_strip():
    times, values, digest = CLOCK + np.arange(0, 100, 0.005), np.zeros((20_000, 3)), CellDigest(800)
    values[12_345, 1] = 7
    for count in range(100, 20_001, 100):
        peaks = digest.peaks(Stream(times, values)[:count], (CLOCK, times[count - 1]))
    assert len(peaks) < 1200 and peaks.times[-1] == times[-1]
    assert peaks.values.sum() == 7 and peaks.latest(times[12_345]).tolist() == [0, 7, 0]


@pytest.fixture(scope="module")
def track():
    choice = Choice("cpf", CPF, CPF.configure({"particles": 20}))
    return finished_tracks(open_input(source_at("hand-box")), [choice])[0]


def test_each_plot_that_grew_ends_as_the_exported_one(track):
    run, input = track.run, track.run.input
    replay, count = replay_of(input), run.history.count
    for curve in curves_of(input, [run]):
        growing = DigestedCharts(curve, replay, 600)
        for run.history.count in [*range(1, count, 37), count]:
            run.reached = run.history.times[-1]
            shown = growing.chart([track]).series
        for ours, whole in zip(shown, TimeCharts(curve, replay).chart([track]).series, strict=True):
            assert_array_equal([ours.x, ours.y], [whole.x, whole.y], curve.key)


def test_a_live_score_takes_an_even_sample_of_what_the_trial_covers(track, monkeypatch):
    times = np.arange(-600, 9.9, 0.002)
    assert accuracy_of(track.run).scored_rows(times) == slice(len(times))
    monkeypatch.setattr(track.run.input, "feed", SimpleNamespace())
    scored = times[accuracy_of(track.run).scored_rows(times)]
    assert 1000 < len(scored) <= 2000 and 0 <= scored[0] < 0.01 and scored[-1] == times[-1]


@pytest.mark.parametrize("name", ["hand-box", "yu-rect1", "arm-2dof"])
def test_contacts_found_as_they_come_are_those_of_the_whole_trial(name):
    whole = open_input(source_at(name))
    growing = replace(whole, trial=until(whole.trial, 0.5))
    replay = replay_of(growing)
    for end in [*np.arange(1, whole.end - 1, 0.7), whole.end]:
        growing.trial = until(whole.trial, end)
        spans = replay.contact_spans
    assert len(spans)
    assert_allclose(spans, replay_of(whole).contact_spans)


def test_contacts_are_forgotten_with_their_samples():
    times = np.arange(0, 600, 0.02)
    pushes = Trial({"force0": Stream(times, np.outer(times % 4 > 2, [3.0, 0]))})
    history = ForceHistory("force0", load_scene("yu-rect1").probes[0])
    for end in range(10, 601, 10):
        spans = history.loaded_spans(until(pushes, end, end - 60), -np.inf)
    assert_allclose([start for start, _ in spans[-15:]], np.arange(542, 600, 4), atol=0.1)
    assert len(spans) <= 16
