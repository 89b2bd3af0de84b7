"""tactile-slam with each outline withheld, and its pace over ten minutes."""

import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from app.kinds.registry import accuracy_of
from app.sources import source_at
from estimators import create_estimator
from scenes import load_scene, simulate
from tests.benchmarks.suites import finished_run, in_parallel, percent_inside, suite

POKED = """kind = "planar"
object = { unknown = true, size = 0.17 }
probe = [{ radius = 0.001 }]
camera = { sigma = [0.003, 0.003, 0.035] }
"""


def scores_of(source, name, settings):
    run = finished_run(source, name, settings)
    outline, felt = (run.history.score(f"outline {key}")[-1] for key in ("error", "felt"))
    return [*accuracy_of(run).rmse().values(), percent_inside(run), outline, felt]


def report(title, sources, settings=None):
    scores = in_parallel(scores_of, sources, "tactile-slam", settings or {})
    for half, rows in (("tuned on", scores[::2]), ("held out", scores[1::2]), ("all", scores)):
        mm, degrees, inside, outline, felt = rows.mean(axis=0)
        worst = rows.max(axis=0)[[0, 1, 3]].round(1)
        print(
            f"{title}, {half}: {mm:.2f} mm, {degrees:.2f} deg, {inside:.0f} % inside; "
            f"outline {outline:.2f} mm, {felt:.0f} % felt; worst {worst}"
        )


def pace():
    scene = load_scene("feel-out")
    trial = simulate(replace(scene, simulation=replace(scene.simulation, contour=600.0)))
    estimator, seconds = create_estimator("tactile-slam", scene), []
    for samples in trial.batches(100):
        started = time.process_time()
        belief = estimator.update(samples)
        seconds.append(time.process_time() - started)
    minutes = 1000 * np.reshape(seconds[:60_000], (10, -1)).mean(axis=1)
    print(f"mean ms for an update, by minute: {minutes.round(2)}")
    error = 1000 * np.hypot(*(belief.estimate - trial.truth.values[-1])[:2])
    print(f"at the end: {len(belief.outline.pieces)} pieces, {error:.1f} mm off")


def main():
    unknown = [source_at(p, scene=str(Path(p).with_name("unknown.toml"))) for p in suite("contour")]
    report("contour", unknown)
    report("contour, straight_walls=false", unknown, {"straight_walls": False})
    with tempfile.TemporaryDirectory() as folder:
        (scene := Path(folder, "poked.toml")).write_text(POKED)
        report("cmu-chain", [source_at(path, scene=str(scene)) for path in suite("cmu-chain")])
    pace()
