"""The four hot paths and drawing, as usual and at ten times each size."""

import time
from dataclasses import replace

import numpy as np
import trimesh

from app.kinds.registry import kind_of, replay_of
from app.opening.open_input import open_input
from app.opening.warm_up import warm_up
from app.running.input import Input
from app.running.run import Choice
from app.running.tracks import finished_tracks
from app.sources import source_at
from app.viewing.belief_instant import belief_at
from estimators import create_estimator
from estimators.registry import estimators_for, find_estimator
from scenes import load_scene, simulate
from scenes.spatial.mesh import Mesh
from tests.benchmarks.arm_accuracy import finished, in_contact
from tests.benchmarks.filter_speed import contact_ms
from tests.benchmarks.smoother_speed import update_ms
from tests.benchmarks.suites import circle
from tests.benchmarks.touch import localise
from widgets.kinds.registry import KINDS
from widgets.theme import DARK


def yu_ms(window):
    input = open_input(source_at("yu-rect1"))
    estimator = create_estimator("yu", input.scene, {"window": window})
    return np.median(update_ms(estimator, input.trial.batches(100))[window:])


def ball_ms(particles):
    runs = [
        finished(open_input(source_at("wam", seed=seed)), "mpf-ball", {"particles": particles})
        for seed in range(3)
    ]
    return np.median(np.concatenate([run.history.update_ms[in_contact(run)] for run in runs]))


def search_ms(scene, seeds):
    return 1000 * np.median([localise(scene, simulate(scene, s), s)[1] for s in range(seeds)])


def subdivided(scene, times):
    """The same box, each of its faces cut into four so many times."""
    mesh = trimesh.Trimesh(scene.mesh.vertices, scene.mesh.faces)
    for _ in range(times):
        mesh = mesh.subdivide()
    return replace(scene, mesh=Mesh(np.array(mesh.vertices), np.array(mesh.faces)))


def painting_ms(name, particles):
    """Of building one frame's triangles, for the first two particle filters."""
    input = open_input(source_at(name))
    kinds = [k for k in estimators_for(input.scene) if hasattr(k.parameters(), "particles")][:2]
    choices = [Choice("", kind, kind.configure({"particles": particles})) for kind in kinds]
    runs = [track.run for track in finished_tracks(input, choices)]
    painter, started = KINDS[input.scene.kind].painter(replay_of(input), DARK), time.perf_counter()
    for t in np.linspace(0.1, input.end, 100):
        painter.paint(t, [(belief_at(run, t), DARK.accent) for run in runs], 0.001, frozenset())
    return 10 * (time.perf_counter() - started)


def run_ms(scene, name, path):
    """A whole run along that path, with the history that the window keeps."""
    scene = replace(scene, simulation=replace(scene.simulation, path=path))
    kind, input = (
        find_estimator(name, scene),
        Input(source_at(""), scene, simulate(scene), kind_of(scene).manner(scene)),
    )
    started = time.perf_counter()
    finished_tracks(input, [Choice("", kind, kind.parameters())])
    return 1000 * (time.perf_counter() - started)


def circling_ms(metres):
    path = circle(np.linspace(0, metres / 0.6, round(60 * metres)))
    return run_ms(load_scene("hand-box"), "mpf", path)


def reaching_ms(laps):
    scene = load_scene("wam")
    return run_ms(scene, "mpf-ball", np.tile(scene.simulation.path, (laps, 1)))


def main():
    for rehearsal in ("hand-box", "mit-rect1", "touch-box", "arm-2dof"):
        warm_up(rehearsal)
    hands, box = (
        [open_input(source_at("hand-box", seed=s)) for s in range(5)],
        load_scene("touch-box"),
    )
    for title, cost, sizes in (
        ("mpf, particles", lambda n: contact_ms(hands, n), (500, 5000)),
        ("yu, window", yu_ms, (200, 2000)),
        ("box, subdivisions", lambda n: search_ms(subdivided(box, n), 100), (0, 2, 4)),
        ("mpf-ball, particles", ball_ms, (250, 2500)),
        ("whole mpf run, metres", circling_ms, (1, 10)),
        ("whole mpf-ball run, laps", reaching_ms, (1, 10)),
        ("painting hand-box, particles", lambda n: painting_ms("hand-box", n), (500, 5000)),
        ("painting wam, particles", lambda n: painting_ms("wam", n), (250, 2500)),
    ):
        print(f"{title}: {', '.join(f'{n}: {cost(n):.2f} ms' for n in sizes)}", flush=True)
