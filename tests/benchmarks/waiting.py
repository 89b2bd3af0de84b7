"""How long commands take beside `import numpy`, and an mpf update beside a cpf update."""

import subprocess
import sys
import time

import numpy as np

from estimators import create_estimator
from scenes import load_scene, simulate
from tests.data import ROOT

ROUNDS = 9


def seconds_of(*words):
    started = time.perf_counter()
    subprocess.run([sys.executable, *words], cwd=ROOT, check=True, capture_output=True)
    return time.perf_counter() - started


def commands():
    seconds_of("main.py", "prepare")
    calls = ["-c", "import numpy"], ["main.py", "--help"], ["main.py", "run", "hand-box"]
    baseline, *others = np.median([[seconds_of(*c) for c in calls] for _ in range(ROUNDS)], axis=0)
    print(f"import numpy: {baseline:.2f} s")
    for call, seconds in zip(calls[1:], others, strict=True):
        print(f"{' '.join(call[1:])}: {seconds:.2f} s, {seconds / baseline:.1f} times")


def updates(name, particles):
    """Both filters take each batch in turn, so that they meet the same machine."""
    scene, rows = load_scene(name), []
    for seed in range(ROUNDS):
        pair = [
            create_estimator(k, scene, {"particles": particles}, seed=seed) for k in ("mpf", "cpf")
        ]
        for samples in simulate(scene, seed).batches(100):
            times, beliefs = [time.perf_counter()], []
            for estimator in pair:
                beliefs.append(estimator.update(samples))
                times.append(time.perf_counter())
            if seed and scene.hand.fired(samples.streams["taxels"].values).any():
                rows.append([*1000 * np.diff(times), beliefs[0].is_dual is not None])
    rows = np.array(rows)
    for title, own in (("in contact", rows), ("with duals", rows[rows[:, 2] == 1])):
        (mpf, cpf, _), means = np.median(own, axis=0), own.mean(axis=0)
        print(
            f"{name}, {len(own)} updates {title}: mpf {mpf:.2f} ms, cpf {cpf:.2f} ms; "
            f"ratio of medians {mpf / cpf:.2f}, of means {means[0] / means[1]:.2f}"
        )


def main():
    commands()
    updates("hand-box", 500)
    updates("hand-search", 100)
