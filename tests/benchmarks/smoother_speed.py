"""Time per update, beside GTSAM in the same run, and whether time and memory stay flat."""

import resource
import time
from importlib.util import find_spec
from itertools import islice

import numpy as np

from app.opening.open_input import open_input
from app.opening.warm_up import warm_up
from app.sources import source_at
from estimators import create_estimator
from scenes import Samples
from tests.benchmarks.suites import describe, suite


def update_ms(estimator, batches):
    times = []
    for samples in batches:
        started = time.perf_counter()
        estimator.update(samples)
        times.append(1000 * (time.perf_counter() - started))
    return np.array(times)


def endless(trial):
    """The trial again and again on a clock that runs on. The object jumps back each time."""
    batches, length = list(trial.batches(100)), trial.end - trial.start + 0.01
    for lap in range(10**6):
        yield from (Samples(batch.t + lap * length, batch.streams) for batch in batches)


def main():
    warm_up("mit-rect1")
    input = open_input(source_at(next(iter(suite("two-finger")), "yu-rect1")))
    variants = [(name, {}) for name in ("ekf", "yu", "lambert-qs", "calibrating")]
    variants += [("yu", {"solver": "gtsam"})] * bool(find_spec("gtsam"))
    for name, settings in variants:
        times = update_ms(create_estimator(name, input.scene, settings), input.trial.batches(100))
        median, p99 = np.quantile(times, [0.5, 0.99])
        pace = f"median {median:.2f} ms, p99 {p99:.2f}, mean {times.mean():.2f}"
        print(f"{describe(name, settings):18}{pace}", flush=True)
    for name in ("yu", "calibrating"):
        estimator, batches = create_estimator(name, input.scene), endless(input.trial)
        figures = []
        for _ in range(6):
            median = np.median(update_ms(estimator, islice(batches, 60_000)))
            figures.append(
                f"{median:.2f} ms {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024} MB"
            )
        print(f"{name}, each 10 minutes of an hour: {', '.join(figures)}", flush=True)
