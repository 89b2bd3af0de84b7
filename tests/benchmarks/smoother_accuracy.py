"""Causal errors of the Gaussian estimators, and how often the truth is in their 95 % ellipse."""

import numpy as np

from app.inputs import Source
from app.metrics import rmse
from app.warm_up import warm_up
from tests.benchmarks.suites import finished_run, in_parallel, suite

NAMES = ("camera", "ekf", "yu", "lambert-cp", "lambert-sdf", "lambert-qs", "calibrating")
CHI_SQUARED_95 = 5.991


def scores_of(source, name, settings):
    run = finished_run(source, name, settings)
    truth = run.input.trial.truth
    first = (np.linalg.norm(truth.values[:, :2] - truth.values[0, :2], axis=1) > 0.001).argmax()
    latest = (np.searchsorted(run.times, truth.times[first:] + 1e-6) - 1).clip(0)
    offsets = run.estimates[latest, :2] - truth.values[first:, :2]
    squares = np.einsum(
        "ni,nij,nj->n", offsets, np.linalg.inv(run.covariances[latest, :2, :2]), offsets
    )
    return [*rmse(run).values(), 100 * np.mean(squares < CHI_SQUARED_95)]


def main():
    warm_up("mit-rect1")
    groups = {name: suite(name) for name in ("two-finger", "mit-occluded")}
    for title, locations in groups.items():
        for name in NAMES if locations else ():
            scores = in_parallel(scores_of, [Source(place) for place in locations], name, {})
            mm, degrees, inside = scores.mean(axis=0)
            print(
                f"{title:14}{name:13}{mm:6.2f} mm {degrees:6.2f} deg; inside {inside:.1f} %",
                flush=True,
            )
