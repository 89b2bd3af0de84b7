"""Yu and Rodriguez, section V."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from app.kinds.planar.accuracy import POSITION
from app.kinds.registry import accuracy_of, replay_of
from app.papers.findings import MUJOCO, REAL, SIMULATED, Finding, alike, at_most, lower, stated
from app.papers.lab import Lab, Variant, opened, run_on, staged
from app.running.input import Input
from app.sources import RepeatableSource
from app.studies.results import mean_with_margin
from app.viewing.charts import Chart, Scale, Series
from scenes.arrays import Floats
from scenes.planar.scene import PlanarScene
from scenes.samples import Stream
from scenes.scene_file import load_scene

CITATION = (
    "Yu and Rodriguez: Realtime State Estimation with Tactile and Visual Sensing. Application to "
    "Planar Manipulation (2018)"
)
_CAMERA: Variant = "camera", {}
_SMOOTHER: Variant = "yu", {}
# Each with the paper's millimetres and degrees.
_METHODS: dict[str, tuple[Variant, float, float]] = {
    "Camera": (_CAMERA, 15.7, 3.4),
    "EKF": (("ekf", {}), 6.4, 6.4),
    "1 step": (("yu", {"window": 1}), 7.3, 3.7),
    "100 steps": (("yu", {"window": 100}), 6.3, 2.6),
    "200 steps": (_SMOOTHER, 6.0, 2.3),
    "1000 steps": (("yu", {"window": 1000}), 6.1, 1.8),
}
_COSTS = ("motion", "contact", "stationary")
# The camera's millimetres and degrees, then the smoother's.
_SHAPES = {
    "yu-rect1": (15.7, 3.4, 6.0, 2.3),
    "yu-ellip2": (16.7, 4.0, 7.3, 5.7),
    "yu-butter": (68.4, 10.7, 12.0, 12.1),
}
_SURFACES = {
    "yu-rect1-abs": (14.3, 7.8, 5.6, 3.7),
    "yu-rect1-delrin": (13.6, 1.3, 8.7, 3.0),
    "yu-rect1": _SHAPES["yu-rect1"],
    "yu-rect1-pu": (11.0, 3.0, 5.1, 1.9),
}
_MM, _DEGREES, _OCCLUDED, _PACE = range(4)
Staging = tuple[str, int, int]
"""A scene, a seed, and how many of its pushes to make."""


def _input(trial: Staging | RepeatableSource) -> Input:
    if isinstance(trial, RepeatableSource):
        return opened(trial)
    scene = load_scene(trial[0])
    assert isinstance(scene, PlanarScene)
    staging = replace(scene.simulation, pushes=scene.simulation.pushes[: trial[2]])
    return staged(replace(scene, simulation=staging), trial[1])


def _scores(trial: Staging | RepeatableSource, variants: list[Variant]) -> list[list[float]]:
    input, rows = _input(trial), []
    occlusions = replay_of(input).occlusions
    for variant in variants:
        run = run_on(input, variant)
        times, errors = accuracy_of(run).error_curve(POSITION)
        hidden = errors[Stream(times, errors[:, None]).during(occlusions) & np.isfinite(errors)]
        occluded = np.sqrt(np.mean(hidden**2)) if len(hidden) else np.nan
        rows.append(
            [*(accuracy_of(run).rmse() or {}).values(), occluded, run.history.update_ms.mean()]
        )
    return rows


def _methods(origin: str, method: str, scores: Floats) -> Finding:
    camera, ekf, one, _, usual, longest = scores
    claims = [
        lower(
            "Smoothing beats the camera in position",
            "6.0 against 15.7 mm",
            usual[_MM],
            camera[_MM],
            "mm",
        ),
        lower("and in angle", "2.3 against 3.4°", usual[_DEGREES], camera[_DEGREES], "°"),
        lower("It beats the EKF in position", "6.0 against 6.4 mm", usual[_MM], ekf[_MM], "mm"),
        lower("and in angle", "2.3 against 6.4°", usual[_DEGREES], ekf[_DEGREES], "°"),
        lower("200 steps beat one", "6.0 against 7.3 mm", usual[_MM], one[_MM], "mm"),
        alike("1000 steps do as 200 do", "6.1 against 6.0 mm", longest[_MM], usual[_MM], "mm"),
        at_most("An update of 200 steps takes at most", 1, usual[_PACE], "ms"),
    ]
    table = [["Method", "Ours, mm", "Paper, mm", "Ours, °", "Paper, °"]]
    for (label, (_, mm, degrees)), own in zip(_METHODS.items(), scores, strict=True):
        table.append([label, stated(own[_MM]), f"{mm}", stated(own[_DEGREES]), f"{degrees}"])
    method += (
        " The paper drops old poses, while our smoother marginalises them, so its window matters "
        "little. The paper's figures are from its own robot."
    )
    if origin == REAL:
        method += (
            " The EKF linearises the pushing factor once, at a prediction from the mechanics. "
            "Relinearising that factor alone gives it the smoother's error on these pushes."
        )
    return Finding("Table II: smoothing against filtering", origin, method, claims, table=table)


def _ablation(origin: str, method: str, scores: Floats) -> Finding:
    errors, names = scores[:, _OCCLUDED], ("all costs", *(f"no {cost}" for cost in _COSTS))
    claims = [
        lower(f"All costs beat all but {cost}", "Figure 8", errors[0], errors[1 + k], "mm")
        for k, cost in enumerate(_COSTS[:2])
    ]
    series = Series("yu", 0, np.arange(4.0), *mean_with_margin(errors.T), "points")
    chart = Chart(Scale("Costs", names=names), Scale("RMSE while occluded, mm"), [series])
    table = [["Costs", "RMSE while occluded, mm"], *zip(names, map(stated, errors), strict=True)]
    return Finding("Figure 8: each cost under occlusion", origin, method, claims, [chart], table)


def _varied(title: str, papers: dict[str, tuple[float, ...]], scores: dict[str, Floats]) -> Finding:
    header = [f"{who}, {unit}" for who in ("Camera", "Smoother") for unit in ("mm", "°")]
    table, claims = [["Scene", *(f"{text} (paper)" for text in header)]], []
    for name, paper in papers.items():
        ours = scores[name][:, :2].reshape(4, -1)
        table.append([name, *(f"{stated(a)} ({b})" for a, b in zip(ours, paper, strict=True))])
        told = f"{paper[2]} against {paper[0]} mm"
        claims.append(lower(f"Smoothing beats the camera on {name}", told, ours[2], ours[0], "mm"))
        if name in ("yu-ellip2", "yu-butter"):
            text = f"The square's angle is better than {name}'s"
            square = scores["yu-rect1"][1, _DEGREES]
            claims.append(lower(text, f"2.3 against {paper[3]}°", square, ours[3], "°"))
        if name.endswith("delrin"):
            text = "On Delrin, the camera's angle beats the smoother's"
            claims.append(lower(text, "1.3 against 3.0°", ours[1], ours[3], "°"))
    method = (
        "As above. Our butter is not the paper's. Our surfaces differ only in their friction and "
        "share one camera, while the paper's camera happened to be best on Delrin."
    )
    return Finding(title, SIMULATED, method, claims, table=table)


def findings(lab: Lab) -> Iterator[Finding]:
    seeds, pushes = lab.seeds(12, 2), 2 if lab.is_quick else 8
    variants = [variant for variant, *_ in _METHODS.values()]
    variants += [("yu", {cost: False}) for cost in _COSTS]
    groups: list[tuple[str, str, list[Staging] | list[RepeatableSource]]] = [
        (
            SIMULATED,
            f"runs of {pushes} pushes with two fingers",
            [("yu-rect1", s, pushes) for s in seeds],
        ),
        (MUJOCO, "trials of two-finger", lab.recordings("two-finger")),
        (
            REAL,
            "MIT pushes, with a camera made from motion capture",
            lab.recordings("mit-occluded"),
        ),
    ]
    scores: dict[str, Floats] = {}
    for origin, what, trials in groups:
        if trials:
            table, method = lab.table(_scores, trials, variants), f"{len(trials)} {what}."
            scores.setdefault("yu-rect1", table[[0, 4]])
            yield _methods(origin, method, table[:6])
            yield _ablation(origin, method, table[[4, 6, 7, 8]])
    for name in sorted((_SHAPES | _SURFACES).keys() - scores.keys()):
        stagings = [(name, seed, pushes) for seed in seeds]
        scores[name] = lab.table(_scores, stagings, [_CAMERA, _SMOOTHER])
    yield _varied("Table III: shapes", dict(_SHAPES), scores)
    yield _varied("Table IV: surfaces", dict(_SURFACES), scores)
