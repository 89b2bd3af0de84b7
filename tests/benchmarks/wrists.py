"""Wrist sensors, heavy tools and weak forces. Even trials were tuned on, and odd ones held out."""

import json
import time
from dataclasses import replace

import numpy as np

from app.kinds.registry import accuracy_of
from app.opening.open_input import open_input
from app.running.run import Run
from app.sources import source_at
from estimators.registry import find_estimator
from scenes import Stream, Trial, load_scene
from scenes.slow_imports import Rotation
from scenes.spatial.poses import pose_from
from scenes.touch.sensing import TouchSensing
from tests.benchmarks.suites import finished_run, scores_of
from tests.data import DATA


def without_force(path):
    input = open_input(source_at(path))
    streams = {name: item for name, item in input.trial.streams.items() if name != "force0"}
    kind = find_estimator(None, input.scene)
    run = Run(replace(input, trial=replace(input.trial, streams=streams)), kind, kind.parameters())
    return accuracy_of(run.finish()).rmse()["position_mm"]


def pushes():
    for suite in ("control", "heavy-tool", "light", "coarse-light"):
        paths = [*map(str, sorted(DATA.glob(f"rigs/stock-pushes/{suite}/*.csv")))]
        scores = np.array([scores_of(source_at(path), None, {}) for path in paths])
        parts = {"all": scores, "held out": scores[1::2]}
        figures = [
            "{} {:.2f} mm {:.1f} deg {:.0f} %".format(k, *v.mean(0)) for k, v in parts.items()
        ]
        alone = np.mean([without_force(path) for path in paths])
        print(f"{suite:14}{'; '.join(figures)}; without force {alone:.2f} mm", flush=True)


def touches():
    for folder in sorted(DATA.glob("rigs/wrist-touches/*/")):
        rows = []
        for name, matrix in json.loads((folder / "truth.json").read_text()).items():
            run = finished_run(source_at(str(folder / name)), None, {})
            true = pose_from(
                np.array(matrix)[:3, 3], Rotation.from_matrix(np.array(matrix)[:3, :3])
            )
            space, belief = run.input.scene.space, run.latest
            error = space.difference(belief.estimate, true)
            spread = space.offset_covariances(belief.estimate, belief.covariance)
            sizes = 1000 * np.linalg.norm(error[:3]), np.degrees(np.linalg.norm(error[3:]))
            rows.append([*sizes, error @ np.linalg.solve(spread, error) < 12.59])
        mm, degrees, inside = np.transpose(rows)
        right = ((mm < 2) & (degrees < 3)).sum()
        print(f"{folder.name:14}{right} right, worst {mm.max():.1f} mm; {inside.sum():.0f} inside")


def cost():
    """Of a 1 kHz wrist, in the batches of a 100 Hz estimator and sample by sample."""
    given = open_input(source_at(str(DATA / "rigs/wrist-touches/tilted/0000.csv"))).trial.streams
    times = np.arange(20_000) / 1000
    streams = {
        name: Stream(times, np.column_stack([np.interp(times, own.times, x) for x in own.values.T]))
        for name, own in given.items()
    }
    for rate in (100, 1000):
        sensing, batches = TouchSensing(load_scene("touch-box")), [*Trial(streams).batches(rate)]
        started = time.process_time()
        for batch in batches:
            sensing.read(batch.streams)
        print(f"1 kHz in {rate} batches a second: {(time.process_time() - started) / 20:.3f} cores")


def main():
    pushes()
    touches()
    cost()
