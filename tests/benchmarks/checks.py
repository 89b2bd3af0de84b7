"""The set-up check, with mistakes put into the held-out half of each suite."""

import time
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np

from app.kinds.registry import accuracy_of, kind_of
from app.opening.open_input import open_input
from app.opening.warm_up import warm_up
from app.running.run import Run
from app.saving.scene_document import SceneDocument
from app.sources import source_at
from devices.streams.corrections import Corrector
from estimators.registry import find_estimator
from tests import mistakes as put
from tests.benchmarks.other_rigs import SUITES
from tests.benchmarks.suites import suite


def reversed_order(count):
    return np.arange(count)[::-1]


def shifted_order(count):
    return np.roll(np.arange(count), 1)


def hold_busy_taxel(scene, trial, busy, rank):
    return put.hold_taxel(scene, trial, busy[rank], 0)


ON_PROBES = [
    ("force-sign", put.turn_force, 180),
    ("force-frame", put.turn_force, 25),
    ("force-frame", put.turn_force, -90, (0, 1)),
    ("force-offset", put.offset_force, (1.0, -0.8)),
    ("camera-frame", put.move_camera, 0.04, -0.03, 0),
    ("camera-frame", put.move_camera, 0, 0, 10),
    ("camera-delay", put.delay_camera, 0.25),
    ("outline-origin", put.move_outline, 0.045, 0.045),
    ("outline-origin", put.move_outline, 0.02, -0.01),
    ("outline-size", put.scale_outline, 1.15),
    ("outline-size", put.scale_outline, 0.85),
    ("probe-radius", put.set_radius, 0.01),
]
ON_TAXELS = [
    ("taxel-order", put.reorder_taxels, reversed_order),
    ("taxel-order", put.reorder_taxels, shifted_order),
    ("taxel-stuck", put.hold_taxel, 30, 1),
    ("taxel-stuck", put.hold_taxel, 4, 1),
    ("taxel-dead", hold_busy_taxel, 0),
    ("taxel-dead", hold_busy_taxel, 5),
]
ON_ARMS = [
    ("sensor-stuck", put.stick_sensor, 1),
    *(("joint-sign", put.flip_joint, k) for k in (1, 3)),
]


def checked(inputs):
    """Its mistakes, and the seconds that it takes for a minute of data."""
    started, scene = time.perf_counter(), inputs[0].scene
    found = kind_of(scene).check(inputs, scene, lambda share: None).mistakes
    minutes = sum(item.trial.end - item.trial.start for item in inputs) / 60
    return found, (time.perf_counter() - started) / minutes


def error_of(inputs):
    estimator = find_estimator(None, inputs[0].scene)
    runs = [Run(item, estimator, estimator.parameters()).finish() for item in inputs]
    key = accuracy_of(runs[0]).measures[0].key
    return np.mean([accuracy_of(run).rmse()[key] for run in runs])


def corrected(input, found):
    document, scene = SceneDocument.of(input.scene_source), input.scene
    if scene.kind == "planar" and scene.probes:  # as the lab would have written it
        wrong = {("probe", k, "radius"): probe.radius for k, probe in enumerate(scene.probes)}
        document = document.changed(
            wrong | {("object", "outline"): scene.outline.vertices.tolist()}
        )
    scene = document.changed({k: v for item in found for k, v in item.scene_edits.items()}).scene()
    corrections = [correction for item in found for correction in item.corrections]
    trial = Corrector(corrections, scene.kind, "").corrected(input.trial)
    return replace(input, scene=scene, trial=trial)


def with_mistakes(paths, cases):
    inputs = [open_input(source_at(path)) for path in paths]
    clean, rows = error_of(inputs), []
    for cause, change, *details in cases:
        if change is hold_busy_taxel:
            shares = sum(item.trial.streams["taxels"].values.mean(axis=0) for item in inputs)
            details = np.argsort(-shares), *details
        pairs = [change(item.scene, item.trial, *details) for item in inputs]
        wrong = [replace(i, scene=s, trial=t) for i, (s, t) in zip(inputs, pairs, strict=True)]
        found, pace = checked(wrong)
        ratio = error_of([corrected(item, found) for item in wrong]) / clean
        rows.append((cause, [item.cause for item in found], ratio, pace))
    return rows


def causes_in(path):
    return [item.cause for item in checked([open_input(source_at(path))])[0]]


def main():
    for rehearsal in ("mit-rect1", "hand-box", "arm-2dof"):
        warm_up(rehearsal)
    arms = suite("physics-arms")
    hands = [
        [p for p in suite("taxel-hand") if shape in p][1::2][:8] for shape in ("box", "bottle")
    ]
    work = [([path], ON_PROBES) for path in suite("two-finger")[1::2]]
    work += [(paths, ON_TAXELS) for paths in hands]
    work += [([path], ON_ARMS) for path in [p for p in arms if "-lab" in p][1::8]]
    clean = {name: suite(name) for name in (*SUITES, "taxel-hand")}
    clean["physics-arms"] = [path for path in arms if "-moved" not in path]
    clean["moved obstacles"] = [path for path in arms if "-moved" in path]
    with ProcessPoolExecutor() as pool:
        for name, paths in clean.items():
            found = [causes for causes in pool.map(causes_in, paths[1::2]) if causes]
            print(
                f"{name:16}{len(found)} of {len(paths[1::2])} held-out trials: {found}", flush=True
            )
        by_cause = defaultdict(list)
        for rows in pool.map(with_mistakes, *zip(*work, strict=True)):
            for cause, *row in rows:
                by_cause[cause].append(row)
    for cause, rows in by_cause.items():
        named, ratios, paces = zip(*rows, strict=True)
        others = [causes for causes in named if causes != [cause]]
        print(
            f"{cause:16}{len(rows) - len(others)} of {len(rows)} named; error after correction, "
            f"times the clean one: {np.round(ratios, 2)}; {max(paces):.1f} s a minute; {others}"
        )
