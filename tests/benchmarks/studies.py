"""A rerun in the real window, a sweep on one worker and on two, and tuning from poor settings."""

import os
import sys
import tempfile
import time

import numpy as np

from app.running.run import Choice
from app.sources import source_at
from app.studies.results import Axis
from app.studies.study import Venue
from app.studies.sweeps import evaluate, sweep
from app.studies.tuning import searched_by_default, tune, tuned_preset, verdict_of
from app.workspace.session import Session
from estimators.planar.filters import MPF
from tests.benchmarks.live import spin
from tests.benchmarks.suites import suite
from widgets.launch import start_qt
from widgets.window import MainWindow

POOR = {"mixing": 0.005, "slip": 0.03, "spin": 1.0, "friction": 1.5, "taxel_error": 0.15}


def rerun():
    start_qt()
    sys.setswitchinterval(0.0002)
    window = MainWindow(session := Session())
    window.resize(1366, 768)
    window.show()
    session.loader.open(source_at("hand-box"))
    while session.is_busy:
        spin(0.1)
    track, waits = session.lineup.tracks[0], []
    for mixing in np.linspace(0.11, 0.2, 10):
        spin(0.7)
        started = time.perf_counter()
        session.lineup.change(track, {"mixing": float(mixing)})
        while not (
            track.job.is_done and window.panels.plots.plots[0].chart.series[0].y.size == 100
        ):
            spin(0.01)
        waits.append(time.perf_counter() - started)
    window.close()
    print(f"new curve while playing: median {np.median(waits):.2f} s, longest {max(waits):.2f} s")


def finished(study):
    study.wait()
    assert study.failure is None, study.failure
    return study.results


def choice(settings):
    return Choice("mpf", MPF, MPF.configure(settings))


def scaling():
    trials, seconds = [source_at(path) for path in suite("taxel-hand")], []
    for workers in (1, 2):
        started, axis = time.perf_counter(), Axis("mixing", [0.05, 0.1, 0.2])
        finished(sweep(trials, choice({}), [axis], Venue(workers, reuses=False)))
        seconds.append(time.perf_counter() - started)
    ratio = seconds[0] / seconds[1]
    print(
        f"120 runs: {seconds[0]:.1f} s on one worker, {seconds[1]:.1f} s on two: {ratio:.2f} times"
    )


def tuning():
    paths, poor = suite("taxel-hand"), choice(POOR)
    given = [source_at(path) for path in paths[::2]]
    unseen = [source_at(path, seed=seed) for path in paths[1::2] for seed in range(3)]
    names = searched_by_default(poor.parameters, frozenset({"hand"}))
    choices = {"defaults": choice({}), "poor start": poor}
    for title, tries in (("tuned", True), ("tuned, never trying the defaults", False)):
        results = finished(tune(given, poor, names, 30, Venue(), tries_defaults=tries))
        choices[title] = choice(tuned_preset(results).settings)
    results = finished(evaluate(unseen, list(choices.values()), Venue()))
    for index, title in enumerate(choices):
        summary = results.summary(index)
        print(f"{title}: {summary.errors[0]:.2f} ± {summary.margins[0]:.2f} mm on unseen trials")


def tuning_on_few():
    """Eight candidates on ten trials, where luck is easily mistaken for a gain."""
    paths, usual = suite("taxel-hand"), choice({})
    names = searched_by_default(usual.parameters, frozenset({"hand"}))
    unseen = [source_at(path, seed=seed) for path in paths[1::2] for seed in range(3)]
    for part in range(4):
        given = [source_at(path, seed=part) for path in paths[2 * (part % 2) :: 4]]
        tuned = finished(tune(given, usual, names, 8, Venue(), seed=part))
        choices = [usual, choice(tuned_preset(tuned).settings)]
        results = finished(evaluate(unseen, choices[: 1 + bool(tuned.best)], Venue()))
        errors = [f"{results.summary(k).errors[0]:.2f}" for k in range(len(results.contenders))]
        print(f"unseen: {' to '.join(errors)} mm. {verdict_of(tuned)}")


def main():
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(PALPATE_CACHE=folder, PALPATE_CONFIG=folder)
        rerun()
        scaling()
        tuning()
        tuning_on_few()
