"""Klingensmith and others, sections V and VI-B."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from app.kinds.registry import accuracy_of, measures_of
from app.papers.findings import SIMULATED, Claim, Finding, alike, at_most, lower, stated
from app.papers.lab import Lab, Variant, run_on, staged
from app.studies.results import mean_with_margin
from app.viewing.charts import Chart, Scale, Series
from scenes.arm.scene import ArmScene
from scenes.arrays import Floats
from scenes.parameters import Value
from scenes.samples import SENSORS
from scenes.scene_file import load_scene

CITATION = (
    "Klingensmith, Koval, Srinivasa, Pollard and Kaess: The Manifold Particle Filter for State "
    "Estimation on High-dimensional Implicit Manifolds (2017)"
)
_PLAIN: dict[str, Value] = {
    "recover": False,
    "roughening": 0.0,
    "motion_noise": 1.0,
    "false_contact": 0.0,
}
_DUAL = _PLAIN | {"mixing": 1.0, "adaptive": False, "bandwidth": 1.0}
_NEARBY = _DUAL | {"metric": "joints", "correction": False}
_VARIANTS: dict[str, Variant] = {
    "CPF": ("cpf", _PLAIN),
    "Ball": ("mpf-ball", _NEARBY),
    "Particle": ("mpf-particle", _NEARBY),
    "Uniform": ("mpf-uniform", _DUAL),
    "Our CPF": ("cpf", {}),
    "Our Ball": ("mpf-ball", {}),
    "Explicit": ("mpf-explicit", _DUAL),
}
# Each scene's title, and the pairs of which the paper finds the first better.
_SCENES = {
    "arm-2dof": ("Figure 4a: two joints", "Explicit CPF, Ball CPF, Particle CPF, Uniform CPF"),
    "arm-3dof": ("Figure 4b: three joints", "Ball CPF, Particle CPF, CPF Uniform, Particle Ball"),
    "wam": ("Figure 4c: seven joints", "Ball CPF, Particle CPF, Ball Particle, CPF Uniform"),
    "barrett-hand": ("Figure 5b: the underactuated hand", "Ball CPF, Particle CPF, Uniform CPF"),
}
_TABLE_I = {"CPF": 4, "Particle": 9, "Ball": 10, "Uniform": 35}  # milliseconds
_POINTS = 120


def _curves(seed: int, scene: str, labels: list[str]) -> list[Floats]:
    """(4, times) for each: time, weighted RMSE, its mean from contact on, and ms in contact."""
    known = load_scene(scene)
    assert isinstance(known, ArmScene)
    faultless = replace(known.simulation, false_readings=0, missed_readings=0)  # as in the paper
    input, curves = staged(replace(known, simulation=faultless), seed), []
    sensors = input.trial.streams[SENSORS]
    for label in labels:
        name, settings = _VARIANTS[label]
        radius = 0.05 if scene.startswith("arm") else 0.01  # the paper's motion noise, by IV-E3
        run = run_on(input, (name, {**settings, "radius": radius} if label == "Ball" else settings))
        times, errors = accuracy_of(run).error_curve(measures_of(input.scene)[0])
        touches = np.interp(times, sensors.times, sensors.values.max(axis=1)) > 0.5
        kept = np.linspace(0, len(times) - 1, _POINTS).astype(int)
        pace = run.history.update_ms[touches].mean() if touches.any() else np.nan
        overall = errors[touches.argmax() :].mean(), pace
        curves.append(np.array([times[kept], errors[kept], *np.outer(overall, np.ones(_POINTS))]))
    return curves


def _timing(paces: dict[str, Floats]) -> Finding:
    claims = [
        at_most(f"{name} takes at most", ms, paces[name], "ms") for name, ms in _TABLE_I.items()
    ]
    ball, uniform = paces["Ball"], paces["Uniform"]
    claims.append(lower("Ball is quicker than Uniform", "10 against 35 ms", ball, uniform, "ms"))
    method = "The mean update in contact, in those runs. The paper's computer was another."
    return Finding("Table I: time per update", SIMULATED, method, claims)


def findings(lab: Lab) -> Iterator[Finding]:
    for scene, (title, pairs) in _SCENES.items():
        labels = [label for label in _VARIANTS if label != "Explicit" or scene == "arm-2dof"]
        seeds = lab.seeds(100, 2)
        curves = dict(zip(labels, lab.table(_curves, seeds, scene, labels), strict=True))
        errors = {label: own[2, 0] for label, own in curves.items()}
        claims: list[Claim] = [
            lower(f"{better} beats {worse}", "it does", errors[better], errors[worse], "rad")
            for better, worse in map(str.split, pairs.split(","))
        ]
        if scene in ("arm-2dof", "barrett-hand"):
            ball, particle = errors["Ball"], errors["Particle"]
            claims.append(alike("Ball and Particle do alike", "they do", ball, particle, "rad"))
        series = [
            Series(label, k, own[0, :, 0], *mean_with_margin(own[1].T))
            for k, (label, own) in enumerate(curves.items())
            if (scene, label) != ("wam", "Uniform")  # as in the paper: it would dwarf the rest
        ]
        table = [["Filter", "From the first contact on, rad", "At the end, rad"]]
        table += [
            [label, stated(errors[label]), stated(own[1, -1])] for label, own in curves.items()
        ]
        method = (
            f"{len(seeds)} trials of {scene} with 250 particles. Claims are judged by the weighted "
            "RMSE from the first contact on. The filters are the paper's: no recovery, no "
            "roughening, Silverman's bandwidth, and only dual particles in contact. Those named "
            "ours have Palpate's defaults. Scene and path are ours."
        )
        if scene == "barrett-hand":
            method += (
                " The transition itself presses CPF's fingers onto the bottle, so it does not "
                "starve, while the paper's balls widen the belief in lasting contact."
            )
        chart = Chart(Scale("Time, s"), Scale("Weighted RMSE, rad"), series)
        yield Finding(title, SIMULATED, method, claims, [chart], table)
        if scene == "wam":
            yield _timing({label: own[3, 0] for label, own in curves.items()})
