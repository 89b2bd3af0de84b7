"""Koval, Dogar, Pollard and Srinivasa, section VII."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from app.kinds.registry import replay_of
from app.papers.findings import MUJOCO, SIMULATED, Finding, alike, at_most, lower, stated
from app.papers.lab import Lab, Variant, opened, run_on, staged
from app.running.input import Input
from app.sources import RepeatableSource
from app.studies.results import mean_with_margin
from app.viewing.charts import Chart, Scale, Series
from estimators.beliefs import ParticleBelief
from scenes.arrays import Floats
from scenes.planar.outline import Outline
from scenes.planar.scene import PlanarScene, Prior
from scenes.scene_file import bundle_of, changed_scene

CITATION = (
    "Koval, Dogar, Pollard and Srinivasa: Pose Estimation for Contact Manipulation with Manifold "
    "Particle Filters (2013)"
)
_PLAIN = {"recover": False, "roughening": 0.0}
_CPF: Variant = "cpf", _PLAIN
_MPF: Variant = "mpf", _PLAIN | {"adaptive": False}
_VARIANTS: dict[str, Variant] = {
    "CPF": _CPF,
    "MPF": _MPF,
    "CPF, our defaults": ("cpf", {}),
    "MPF, our defaults": ("mpf", {}),
}
_AROUND = np.arange(-20, 51) / 10  # seconds from the first contact
_TAXELS = (1, 2, 3, 4, 5)  # centimetres
_PARTICLES = (100, 250, 500, 1000, 2000)
_RMSE, _ANGLE, _SUCCESS, _PACE = range(4)
_METRIC = (
    "RMSE is over the particles, and success is the weight within 2 cm of the truth. Trials in "
    "which the hand misses the object are left out."
)


def _trial(seed: int, is_bottle: bool, taxel: int) -> Input:
    scene = changed_scene(bundle_of("hand-bottle"), {"hand.strip[0].pitch": taxel / 100})
    assert isinstance(scene, PlanarScene)
    box = Outline.from_points(np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * [0.0085, 0.0575])
    mean = np.random.default_rng([seed, 2]).uniform([0.25, -0.03, 0], [0.35, 0.03, 0])
    staging = replace(scene.simulation, path=np.array([[0.0, 0, 0], [0.5, 0, 0]]))
    prior = Prior(mean, np.array([0.1, 0.1, 0.4 / np.sqrt(3)]))
    outline = scene.outline if is_bottle else box
    return staged(replace(scene, outline=outline, prior=prior, simulation=staging), seed)


def _curves(input: Input, variant: Variant) -> Floats:
    """(4, times around contact): cm, degrees, percent and milliseconds. NaN without contact."""
    replay, truth, rows = replay_of(input), input.trial.truth, []
    if not len(replay.contact_spans) or truth is None:
        return np.full((4, len(_AROUND)), np.nan)

    def watch(belief: ParticleBelief) -> None:
        offsets = input.scene.space.difference(
            belief.particles, truth.values[max(truth.index_at(belief.t + 1e-6), 0)]
        )
        squares = np.array([(offsets[:, :2] ** 2).sum(axis=1), offsets[:, 2] ** 2])
        errors = np.sqrt(squares @ belief.weights) * [100, 180 / np.pi]
        rows.append([*errors, 100 * belief.weights @ (squares[0] < 0.02**2)])

    run = run_on(input, variant, watch)
    columns, times = np.c_[rows, run.history.update_ms].T, run.history.times - replay.first_contact
    return np.array([np.interp(_AROUND, times, column, np.nan, np.nan) for column in columns])


def _around_contact(trial: int | RepeatableSource) -> list[Floats]:
    input = opened(trial) if isinstance(trial, RepeatableSource) else _trial(trial, False, 1)
    return [_curves(input, variant) for variant in _VARIANTS.values()]


def _by_taxel(seed: int) -> list[list[Floats]]:
    inputs = [_trial(seed, True, taxel) for taxel in _TAXELS]
    return [[_curves(input, variant) for input in inputs] for variant in (_CPF, _MPF)]


def _by_particles(seed: int) -> list[list[Floats]]:
    input = _trial(seed, True, 1)
    return [
        [_curves(input, (name, {**settings, "particles": count})) for count in _PARTICLES]
        for name, settings in (_CPF, _MPF)
    ]


def _mean_over(curves: Floats, is_after: bool) -> Floats:
    """Over the times before or after contact, which are the last axis but one."""
    chosen = _AROUND >= 0 if is_after else _AROUND < -0.15
    return mean_with_margin(np.moveaxis(curves[..., chosen, :], -2, 0))[0]


def _hypotheses(title: str, origin: str, method: str, curves: Floats) -> Finding:
    before, after = _mean_over(curves, False), _mean_over(curves, True)
    charts = [
        Chart(
            Scale("Time since first contact, s"),
            Scale(name),
            [
                Series(label, k, _AROUND, *mean_with_margin(curves[k, row].T))
                for k, label in enumerate(_VARIANTS)
            ],
        )
        for row, name in enumerate(("Position RMSE, cm", "Angle RMSE, °", "Success, %"))
    ]
    cpf_before, mpf_before = before[:2, _RMSE]
    cpf, mpf = after[:2]
    claims = [
        alike("H1: MPF and CPF err alike before contact", "p = 0.84", mpf_before, cpf_before, "cm"),
        lower("H2: MPF errs less after contact", "6.4 cm less", mpf[_RMSE], cpf[_RMSE], "cm"),
        lower("CPF succeeds less often than MPF", "Figure 6", cpf[_SUCCESS], mpf[_SUCCESS], "%"),
    ]
    table = [["After contact", "RMSE, cm", "Angle, °", "Success, %"]]
    table += [[label, *map(stated, after[k, :3])] for k, label in enumerate(_VARIANTS)]
    return Finding(title, origin, f"{method} {_METRIC}", claims, charts, table)


def _resolution(lab: Lab) -> Finding:
    errors = _mean_over(lab.table(_by_taxel, seeds := lab.seeds(100, 5)), True)[:, :, _RMSE]
    series = [
        Series(label, k, np.array(_TAXELS, float), *mean_with_margin(errors[k].T), "marked")
        for k, label in enumerate(("CPF", "MPF"))
    ]
    cpf, mpf = errors
    claims = [
        lower(
            "H3: CPF errs less with 5 cm taxels than with 1 cm", "p < 0.001", cpf[-1], cpf[0], "cm"
        ),
        lower(
            "H4: MPF errs less with 1 cm taxels than with 5 cm", "p < 0.001", mpf[0], mpf[-1], "cm"
        ),
    ]
    chart = Chart(Scale("Taxel size, cm"), Scale("RMSE after contact, cm"), series)
    method = f"The same with a bottle of 3.5 cm radius, {len(seeds)} trials for each taxel size."
    return Finding("Figure 7a: sensor resolution", SIMULATED, method, claims, [chart])


def _budget(lab: Lab) -> Finding:
    after = _mean_over(lab.table(_by_particles, seeds := lab.seeds(100, 4)), True)
    errors, paces = after[:, :, _RMSE], mean_with_margin(np.moveaxis(after[:, :, _PACE], -1, 0))[0]
    series = [
        Series(label, k, paces[k], *mean_with_margin(errors[k].T), "marked")
        for k, label in enumerate(("CPF", "MPF"))
    ]
    match = max(np.flatnonzero(paces[1] <= paces[0, -1]), default=0)
    budget = f"MPF with {_PARTICLES[match]} particles ({paces[1, match]:.1f} ms) errs less than "
    budget += f"CPF with 2000 ({paces[0, -1]:.1f} ms)"
    claims = [
        lower(budget, "under 2.5 against 4 cm", errors[1, match], errors[0, -1], "cm"),
        at_most("MPF's RMSE with 500 particles is at most", 2.5, errors[1, 2], "cm"),
        at_most("and its update takes at most", 50, after[1, 2, _PACE], "ms"),
    ]
    chart = Chart(Scale("Time per update, ms", True), Scale("RMSE after contact, cm"), series)
    method = f"The bottle with 1 cm taxels and 100 to 2,000 particles, {len(seeds)} trials each."
    return Finding("Figure 7b: error against time", SIMULATED, method, claims, [chart])


def findings(lab: Lab) -> Iterator[Finding]:
    seeds = lab.seeds(250, 12)
    method = (
        f"{len(seeds)} straight pushes of a 11.5 by 1.7 cm box at 5 cm/s and 10 Hz, from a prior "
        "of 10 cm, with 500 particles. The hand's outline is ours, and the prior's angle is "
        "Gaussian. CPF and MPF are the paper's: no recovery, no roughening, a fixed mixing rate."
    )
    yield _hypotheses(
        "Figure 6: around contact", SIMULATED, method, lab.table(_around_contact, seeds)
    )
    if trials := lab.recordings("taxel-hand"):
        method = f"{len(trials)} trials of taxel-hand, whose physics is not our filters'."
        yield _hypotheses("Figure 6 again", MUJOCO, method, lab.table(_around_contact, trials))
    yield _resolution(lab)
    yield _budget(lab)
