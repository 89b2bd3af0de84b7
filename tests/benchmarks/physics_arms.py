"""Arms in MuJoCo: the fingertips' error over the last third of each trial.

The defaults were tuned on each folder's first, third, ... trial alone.
"""

import numpy as np

from app.opening.warm_up import warm_up
from app.sources import source_at
from scenes.arm.kinematics import points_with_jacobians
from tests.benchmarks.suites import finished_run, in_parallel, suite

CHI_SQUARED_95 = 7.815
FINGERTIPS = (0, 1)  # the first two spheres on the tool


def fingertips(scene, states):
    """Their centres (2, N, 3) and Jacobians (2, N, 3, D)."""
    body, found = scene.body, []
    for sphere in FINGERTIPS:
        rows = np.full(len(states), body.starts[scene.tool_mount[0]] + sphere)
        arguments = np.array(states), body.frames[rows], body.spheres[rows]
        found.append(points_with_jacobians(scene.robot.chain, *arguments))
    return map(np.array, zip(*found, strict=True))


def scores_of(source, name, settings):
    """Millimetres; percent inside the 95 % ellipsoid; percent that warn of an obstacle."""
    run = finished_run(source, name, settings)
    scene, trial = run.input.scene, run.input.trial
    is_late = trial.truth.times >= trial.end * 2 / 3
    latest = np.searchsorted(run.history.times, trial.truth.times[is_late] + 1e-6) - 1
    tips, jacobians = fingertips(scene, run.history.estimates[latest])
    errors = tips - next(fingertips(scene, trial.truth.values[is_late]))
    middle, slope = errors.mean(axis=0), jacobians.mean(axis=0)
    precisions = np.linalg.inv(slope @ run.history.covariances[latest] @ slope.mT)
    is_inside = np.einsum("ni,nij,nj->n", middle, precisions, middle) <= CHI_SQUARED_95
    warns = any("obstacle" in warning for warning in run.warnings())
    return 1000 * np.sqrt((errors**2).sum(axis=2).mean()), 100 * is_inside.mean(), 100 * warns


def main():
    warm_up("arm-2dof")
    for name in ("calibrating", "mpf-ball", "cpf", "encoders") if suite("physics-arms") else ():
        for condition in ("exact", "lab", "moved"):
            sources = [source_at(path) for path in suite("physics-arms") if f"-{condition}" in path]
            scores = in_parallel(scores_of, sources, name, {})
            figures = [
                "{} {:5.1f} mm, {:3.0f} % inside, {:3.0f} % warn".format(label, *part.mean(axis=0))
                for label, part in {"held out": scores[1::2], "all": scores}.items()
            ]
            print(f"{name:13}{condition:7}{'; '.join(figures)}", flush=True)
