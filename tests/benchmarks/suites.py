"""Runs estimators over the trial suites, through the application's own runner."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from app.kinds.registry import accuracy_of
from app.opening.open_input import open_input
from app.running.run import Run
from estimators.registry import find_estimator
from tests.data import DATA

CHI_SQUARED_95 = 5.991
TRUTH_SIGMA = 0.0005  # metres, which the suites' scorer allows for the truth's own error


def suite(name):
    return [str(path) for path in sorted(DATA.glob(f"trials/{name}/*/*.csv"))]


def circle(turns):
    """A hand's poses at these angles round a circle of 0.6 m radius."""
    return np.c_[0.6 * np.sin(turns), 0.6 - 0.6 * np.cos(turns), turns]


def finished_run(source, name, settings):
    input = open_input(source)
    estimator = find_estimator(name, input.scene)
    run = Run(input, estimator, estimator.configure(settings))
    for _ in run.steps():
        pass
    return run


def errors_of(source, name, settings):
    return list(accuracy_of(finished_run(source, name, settings)).rmse().values())


def scores_of(source, name, settings):
    """Millimetres, degrees, and the percentage of true positions inside the 95 % ellipse."""
    run = finished_run(source, name, settings)
    return [*accuracy_of(run).rmse().values(), percent_inside(run)]


def percent_inside(run):
    truth = run.input.trial.truth
    first = (np.linalg.norm(truth.values[:, :2] - truth.values[0, :2], axis=1) > 0.001).argmax()
    latest = (np.searchsorted(run.history.times, truth.times[first:] + 1e-6) - 1).clip(0)
    offsets = run.history.estimates[latest, :2] - truth.values[first:, :2]
    covariances = run.history.covariances[latest, :2, :2] + TRUTH_SIGMA**2 * np.eye(2)
    squares = np.einsum("ni,nij,nj->n", offsets, np.linalg.inv(covariances), offsets)
    return 100 * np.mean(squares < CHI_SQUARED_95)


def in_parallel(function, sources, name, settings):
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        count = len(sources)
        return np.array(list(pool.map(function, sources, [name] * count, [settings] * count)))


def describe(name, settings):
    return " ".join([name, *(f"{key}={value}" for key, value in settings.items())])
