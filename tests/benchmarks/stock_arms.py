"""Arms without contact sensors, and real arms that put a ball into sockets."""

from pathlib import Path

import numpy as np

from app.opening.warm_up import warm_up
from app.sources import source_at
from tests.benchmarks.physics_arms import scores_of
from tests.benchmarks.suites import finished_run
from tests.data import DATA


def skinless_scores(path, name="calibrating"):
    """Millimetres, percent inside, and percent that warn of an obstacle."""
    return scores_of(source_at(str(path)), name, {})


def socket_scatter(folder):
    """Millimetres by which the ball's computed centre varies in a socket, at held-out postures."""
    run = finished_run(source_at(str(Path(folder, "fit.csv"))), "calibrating", {})
    scene, held = run.input.scene, np.loadtxt(Path(folder, "held-out.txt"))
    offsets = run.latest.estimate - run.input.trial.streams["joints"].values[-1]
    body = scene.with_tool_shifted(
        np.array([run.latest.diagnostics[f"tool_shift_{axis}"] for axis in "xyz"])
    )
    centres = scene.robot.points(held[:, 1:] + offsets, body.frames, body.spheres[:, :3])[:, 0]
    sockets = [centres[held[:, 0] == socket] for socket in np.unique(held[:, 0])]
    errors = np.vstack([own - own.mean(axis=0) for own in sockets])
    return 1000 * np.sqrt((errors**2).sum(axis=1).mean())


def main():
    warm_up("arm-2dof")
    for folder in sorted(DATA.glob("rigs/delft-sockets/*/")):
        print(f"{folder.name:15}{socket_scatter(folder):5.2f} mm", flush=True)
    for folder in sorted(DATA.glob("rigs/skinless-arms/*/")):
        for name in ("calibrating", "mpf-ball", "encoders"):
            scores = np.array([skinless_scores(p, name) for p in sorted(folder.glob("*.csv"))])
            figures = [
                "{} {:5.1f} mm, {:3.0f} % inside".format(label, *part.mean(axis=0))
                for label, part in {"odd": scores[1::2], "all": scores}.items()
            ]
            print(f"{folder.name:15}{name:13}{'; '.join(figures)}", flush=True)
