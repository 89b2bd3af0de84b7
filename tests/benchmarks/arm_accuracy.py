"""Each arm estimator over seeded trials, with 95 % intervals."""

from dataclasses import replace

import numpy as np

from app.kinds.registry import accuracy_of, kind_of, measures_of
from app.running.input import Input
from app.running.run import Run
from app.sources import source_at
from estimators.registry import estimators_for, find_estimator
from scenes import load_scene, simulate
from tests.data import DATA, ROOT

TRIALS = 20


def finished(input, name, settings=None, seed=0):
    kind = find_estimator(name, input.scene)
    run = Run(replace(input, source=source_at("", seed=seed)), kind, kind.configure(settings or {}))
    for _ in run.steps():
        pass
    return run


def in_contact(run):
    return run.input.trial.streams["sensors"].values.any(axis=1)


def figures(run):
    """The final weighted RMSE, its mean over the trial, and the fingertips' error in contact."""
    weighted, fingertip = (
        accuracy_of(run).error_curve(item)[1] for item in measures_of(run.input.scene)
    )
    return weighted[-1], weighted.mean(), fingertip[in_contact(run)].mean()


def report(label, inputs, name, settings=None):
    rows = np.array(
        [figures(finished(item, name, settings, seed)) for seed, item in enumerate(inputs)]
    )
    means, margins = rows.mean(axis=0), 1.96 * rows.std(axis=0, ddof=1) / np.sqrt(len(rows))
    print(
        f"  {label:<28} final {means[0]:.4f} ± {margins[0]:.4f} rad (median "
        f"{np.median(rows[:, 0]):.4f}), mean {means[1]:.3f} ± {margins[1]:.3f} rad, "
        f"fingertip {means[2]:.1f} ± {margins[2]:.1f} mm",
        flush=True,
    )


def trials_of(source):
    scene = load_scene(source)
    print(scene.name)
    return [
        Input(source_at(""), scene, simulate(scene, seed), kind_of(scene).manner(scene))
        for seed in range(1000, 1000 + TRIALS)
    ]


def main():
    for source in ("wam", "arm-3dof", "arm-2dof", "barrett-hand"):
        inputs = trials_of(source)
        for item in estimators_for(inputs[0].scene):
            report(item.name, inputs, item.name)
        report("mpf-ball correction=false", inputs, "mpf-ball", {"correction": False})
    for robot in ("panda", "allegro") if DATA.is_dir() else ():
        inputs = trials_of(ROOT / f"tests/robots/{robot}.toml")
        for name in ("mpf-ball", "cpf", "encoders"):
            report(name, inputs, name)
