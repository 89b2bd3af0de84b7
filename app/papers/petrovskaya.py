"""Petrovskaya, Khatib, Thrun and Ng, sections IV-B and V."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from app.kinds.registry import measures_of
from app.papers.findings import SIMULATED, Claim, Finding, as_often, at_most, lower, stated
from app.papers.lab import Lab, Variant, run_on, staged
from app.running.input import Input
from app.running.manner import Searching
from app.studies.results import mean_with_margin
from app.viewing.charts import Chart, Scale, Series
from estimators.particles.weights import Weights
from estimators.touch.belief import PoseBelief
from estimators.touch.fit import Fit, Noise
from scenes.arrays import Floats
from scenes.samples import CONTACTS, Stream
from scenes.scene_file import bundle_of, changed_scene
from scenes.touch.scene import TouchScene

CITATION = (
    "Petrovskaya, Khatib, Thrun and Ng: Bayesian Estimation for Autonomous Object Manipulation "
    "Based on Tactile Sensors (2006)"
)
_SERIES: Variant = "scaling-series", {}
_SOLVERS: dict[str, Variant] = {
    "Scaling Series": _SERIES,
    "The same, unpolished as in the paper": ("scaling-series", {"polish": False}),
    "Gradient descent with restarts": ("gradient-descent", {}),
    "One descent": ("gradient-descent", {"restarts": 1}),
}
_DELTAS = np.array([1.0, 2, 4, 10, 20, 50, 100, 200])  # millimetres
_STAGES = np.geomspace(2.5, 60, 16)  # millimetres
_MM, _FOUND, _SECONDS, _INSIDE, _PARTICLES = range(5)


def _all_at_once(name: str, seed: int, touches: int | None = None) -> Input:
    changes = {"simulation.touches": touches} if touches else {}
    input = staged(changed_scene(bundle_of(name), changes), seed)
    contacts = input.trial.streams[CONTACTS]
    trial = replace(input.trial, streams={CONTACTS: Stream(0 * contacts.times, contacts.values)})
    return replace(input, trial=trial, manner=Searching())


def _errors(input: Input, pose: Floats) -> list[float]:
    assert input.trial.truth is not None
    offset = input.scene.space.difference(pose, input.trial.truth.values[0])
    return [float(measure.of(offset)) for measure in measures_of(input.scene)]


def _scores(
    seed: int, name: str, touches: int | None, variants: list[Variant]
) -> list[list[float]]:
    input, rows, beliefs = _all_at_once(name, seed, touches), [], list[PoseBelief]()
    for variant in variants:
        seconds = run_on(input, variant, beliefs.append).history.update_ms[0] / 1000
        belief, truth = beliefs[-1], input.trial.truth
        assert truth is not None
        mm, degrees = _errors(input, belief.estimate)
        is_inside = belief.region_holds(truth.values[0])
        rows.append([mm, mm <= 10 and degrees <= 5, seconds, is_inside, len(belief.weights)])
    return rows


def _plain_filter(seed: int) -> list[float]:
    """One weighting of 1,000 uniform samples for each delta. It is no estimator of ours."""
    input, noise = _all_at_once("touch-box", seed), Noise(0.001, np.radians(2))
    assert isinstance(input.scene, TouchScene)
    fit = Fit.of(input.scene, input.trial.streams[CONTACTS].values, noise, 0)
    placements = fit.space.draw(1000, np.random.default_rng(seed))
    costs, poses = fit.costs(placements), fit.space.poses(placements)
    means = [Weights.from_logs(-0.5 * costs / delta**2).shares @ poses for delta in _DELTAS]
    return [_errors(input, mean)[0] for mean in means]


def _progress(seed: int) -> list[Floats]:
    """The error and the particle count at each of `_STAGES`."""
    input, beliefs = _all_at_once("touch-box", seed), list[PoseBelief]()
    run_on(input, _SERIES, beliefs.append)
    stages = list(beliefs[0].stages())[::-1]
    deltas, counts = ([s.diagnostics[key] for s in stages] for key in ("delta", "particle_count"))
    errors = [_errors(input, stage.estimate)[0] for stage in stages]
    return [np.interp(_STAGES, deltas, column) for column in (errors, counts)]


def _against_delta(title: str, deltas: Floats, samples: Floats) -> Chart:
    series = Series("mean", 0, deltas, *mean_with_margin(samples.T), "marked")
    return Chart(Scale("Delta, mm", True), Scale(title), [series])


def _figures(lab: Lab) -> Iterator[Finding]:
    errors = lab.table(_plain_filter, seeds := lab.seeds(100, 20))
    best = errors[errors.mean(axis=1).argmin()]
    at_1_mm, at_2_cm, at_20_cm = errors[[0, 4, -1]]
    claims = [
        lower(
            "A delta of 2 cm beats one of 1 mm", "4 cm; all fail at 1 mm", at_2_cm, at_1_mm, "mm"
        ),
        lower("and one of 20 cm", "Figure 4", at_2_cm, at_20_cm, "mm"),
        lower("No delta is good to 1 cm", "4 cm at best", np.full(len(best), 10.0), best, "mm"),
    ]
    method = (
        f"{len(seeds)} boxes; the weighted mean of 1,000 random poses. Our weights are "
        "logarithms, so they never all vanish, and our poses are drawn only within reach of the "
        "touches."
    )
    chart = _against_delta("Position error, mm", _DELTAS, errors)
    yield Finding("Figure 4: one particle filter", SIMULATED, method, claims, [chart])
    errors, counts = lab.table(_progress, seeds)
    claims = [
        lower("The error falls as delta shrinks", "Figure 5", errors[0], errors[-1], "mm"),
        at_most("The most particles in any stage", 600, counts.max(axis=0), "particles"),
    ]
    charts = [
        _against_delta("Position error, mm", _STAGES, errors),
        _against_delta("Particles", _STAGES, counts),
    ]
    method = (
        f"The stages of {len(seeds)} searches, which run from right to left. Our series keeps more "
        "particles than the paper's, so that it loses no mode."
    )
    yield Finding("Figure 5: the series", SIMULATED, method, claims, charts)


def _boxes(lab: Lab) -> Finding:
    scores = lab.table(
        _scores, seeds := lab.seeds(1000, 40), "touch-box", None, [*_SOLVERS.values()]
    )
    series, unpolished, descent, once = scores
    claims = [
        as_often("Scaling Series finds the box", (998, 1000), series[_FOUND] > 0),
        at_most("Its mean error is at most", 2.1, series[_MM], "mm"),
        at_most("also without our polishing", 2.1, unpolished[_MM], "mm"),
        at_most("Its time is at most", 1, series[_SECONDS], "s"),
        at_most("Gradient descent's mean error is at most", 1.9, descent[_MM], "mm"),
        at_most("One descent finds it in at most", 16, 100 * once[_FOUND], "%"),
        lower(
            "The series is quicker than descent",
            "1 against 5 s",
            series[_SECONDS],
            descent[_SECONDS],
            "s",
        ),
    ]
    table = [["Method", "Found, %", "Error, mm", "Time, ms"]]
    for label, own in zip(_SOLVERS, scores, strict=True):
        table.append(
            [label, stated(100 * own[_FOUND]), stated(own[_MM]), stated(1000 * own[_SECONDS])]
        )
    method = (
        f"{len(seeds)} boxes in a 40 cm cube, with 5 touches of 1 mm and 2 degrees. Found is "
        "within 10 mm and 5 degrees. The box's size is ours. Our descent is Gauss-Newton, from "
        "starts within reach of the touches, so it succeeds more often than the paper's."
    )
    return Finding("The boxes", SIMULATED, method, claims, table=table)


def findings(lab: Lab) -> Iterator[Finding]:
    yield from _figures(lab)
    yield _boxes(lab)
    seeds, claims = lab.seeds(100, 8), list[Claim]()
    for touches in (2, 3):
        own = lab.table(_scores, seeds, "touch-box", touches, [_SERIES])[0]
        is_inside, particles = own[_INSIDE] > 0, np.median(own[_PARTICLES])
        claims += [
            as_often(f"With {touches} touches, the region holds the truth", (100, 100), is_inside),
            at_most(f"and its {particles:.0f} particles take at most", 40, own[_SECONDS], "s"),
        ]
    method = "The truth must lie within delta of a particle."
    yield Finding("Too few touches", SIMULATED, method, claims)
    own = lab.table(_scores, seeds, "touch-handle", None, [_SERIES])[0]
    claims = [
        as_often("The handle is found", (98, 98), own[_FOUND] > 0),
        at_most("within", 1, own[_SECONDS], "s"),
    ]
    method = "Six ranges without normals, in 6 by 6 cm and 30 degrees. The paper opened real doors."
    yield Finding("The door handle", SIMULATED, method, claims)
