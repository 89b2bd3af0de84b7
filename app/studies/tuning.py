"""Searches for better parameters with Optuna, and checks them on trials that it has not seen."""

import math
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from app.running.run import Choice, require_parameters
from app.saving.presets import Preset
from app.sources import RepeatableSource
from app.studies.pairing import CHANCE, data_of, gain_of
from app.studies.results import TUNING, Results, mean_with_margin
from app.studies.study import Study, Venue
from app.studies.sweeps import contender_of
from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.limits import LARGEST_SEED
from scenes.parameters import Parameters, Specification, Value, shown

_SPAN = 3.0  # times smaller and larger than the default
_BATCH = 4  # candidates at a time, on any number of workers, so that all find the same
_RANDOM_CANDIDATES = 8
_HELD_OUT = 1 / 3
_LEADERS, _FRESH_SEEDS, _LEAST_RECHECKS = 3, 2, 8


def searched_by_default(parameters: Parameters, parts: frozenset[str]) -> list[str]:
    """The model's numbers, and whatever is not at its default.

    Counts and the rate buy accuracy with time, so a search would only ever raise them.
    """
    values = parameters.as_settings()
    return [
        item.name
        for item in parameters.effective(parts)
        if values[item.name] != item.default or (_is_of_model(item) and item.default)
    ]


def _is_of_model(item: Specification) -> bool:
    return isinstance(item.default, float) and item.name != "rate"


def tune(
    trials: list[RepeatableSource],
    start: Choice,
    names: Collection[str],
    candidates: int,
    venue: Venue,
    seed: int = 0,
    *,
    tries_defaults: bool = True,
) -> Study:
    known = {item.name: item for item in start.parameters.specifications()}
    require_parameters(names, known)
    if not names:
        raise InputError(f"Nothing of {start.estimator.name} is left to tune. Choose a parameter.")
    first = replace(contender_of(start), label="start")
    results = Results(TUNING, list(trials), [first], held_out=_held_out(trials, seed), seed=seed)
    searched = [item for item in known.values() if item.name in names]
    return Study(results, lambda study: _search(study, searched, candidates, tries_defaults), venue)


def _held_out(trials: list[RepeatableSource], seed: int) -> list[int]:
    """A third. The seeds of one recording stay together, as they are the same data."""
    groups = [data_of(item) for item in trials]
    distinct = list(dict.fromkeys(groups))
    order = np.random.default_rng(seed).permutation(len(distinct))
    chosen = {distinct[index] for index in order[: round(_HELD_OUT * len(distinct))]}
    return [index for index, group in enumerate(groups) if group in chosen]


def _search(study: Study, searched: list[Specification], count: int, tries_defaults: bool) -> None:
    import optuna

    results, seen = study.results, study.results.seen
    start = results.contenders[0]
    study.expected = (1 + count) * len(seen) + (1 + min(count, _LEADERS)) * (
        len(results.held_out) + len(_afresh(results, seen))
    )
    study.measure([0], seen)
    usable = [trial for trial in seen if not results.outcomes[0, trial].failure]
    if not usable:
        raise InputError(f"No trial can be tuned on. {results.failures[0]}")
    study.expected -= count * (len(seen) - len(usable))
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler = optuna.samplers.TPESampler(seed=results.seed, n_startup_trials=_RANDOM_CANDIDATES)
    search = optuna.create_study(sampler=sampler)
    space = {item.name: _distribution(item, start.settings[item.name]) for item in searched}
    started = {name: start.settings[name] for name in space}
    scores = [_score(results, 0, usable)]
    search.add_trial(optuna.create_trial(params=started, distributions=space, value=scores[0]))
    defaults = {item.name: item.default for item in searched}
    if tries_defaults and defaults != started:
        search.enqueue_trial(defaults)
    while len(scores) <= count:
        asked = [search.ask(space) for _ in range(min(_BATCH, count + 1 - len(scores)))]
        for trial in asked:
            values = {item.name: item.tidied(trial.params[item.name]) for item in searched}
            label = f"candidate {len(results.contenders)}"
            results.contenders.append(replace(start, label=label, settings=start.settings | values))
        study.measure(range(len(scores), len(results.contenders)), usable)
        for trial in asked:
            scores.append(_score(results, len(scores), usable))
            search.tell(trial, scores[-1])
    leaders = [int(k) for k in np.argsort(scores)[:_LEADERS] if scores[k] < scores[0]]
    results.best = _rechecked(study, leaders, usable)
    study.expected = len(results.outcomes)


def _afresh(results: Results, trials: list[int]) -> list[RepeatableSource]:
    """Those trials with seeds that the search has not used."""
    seeds = [item.seed for item in results.trials]
    stride = max(seeds) - min(seeds) + 1
    repeats = max(_FRESH_SEEDS, math.ceil(_LEAST_RECHECKS / len(trials)))
    return [
        results.trials[trial].reseeded(
            (results.trials[trial].seed + k * stride) % (LARGEST_SEED + 1)
        )
        for trial in trials
        for k in range(1, repeats + 1)
    ]


def _rechecked(study: Study, leaders: list[int], usable: list[int]) -> int:
    """The search picks lucky candidates as well as good ones. Only a good one wins again."""
    results = study.results
    fresh = _afresh(results, usable) if leaders else []
    results.rechecked = list(range(len(results.trials), len(results.trials) + len(fresh)))
    results.trials += fresh
    judged = [*results.rechecked, *results.held_out]
    study.measure([0, *leaders], judged)
    # Where seeds change nothing, the recheck repeats the search, and all candidates had their luck.
    is_repeat = np.isin(results.errors_of(0, results.rechecked), results.errors_of(0, usable)).any()
    allowed = CHANCE / max(len(results.contenders) - 1 if is_repeat else len(leaders), 1)

    def is_better(leader: int) -> bool:
        parts = filter(None, (results.rechecked, results.held_out))
        is_lower = all(
            results.summary(leader, own).errors[0] < results.summary(0, own).errors[0]
            for own in parts
        )
        return is_lower and gain_of(results, leader, 0, judged).chance < allowed

    return min(
        filter(is_better, leaders), key=lambda k: _score(results, k, results.rechecked), default=0
    )


def _score(results: Results, contender: int, trials: list[int]) -> float:
    summary = results.summary(contender, trials)
    return np.inf if summary.failed else float(summary.errors[0])


def searched_range(item: Specification, start: Value) -> tuple[float, float]:
    """Round the default, and wide enough to hold the start."""
    assert item.limits is not None
    usual = float(item.default)
    span = _SPAN if _is_of_model(item) or start == item.default else 1
    ends = np.clip([usual / span, usual * span, float(start)], *item.limits)
    low, high = (ends.min(), ends.max()) if np.ptp(ends) else item.limits
    return (int(low), int(high)) if isinstance(item.default, int) else (float(low), float(high))


def range_text(item: Specification, start: Value) -> str:
    if item.limits is None:
        return item.allowed
    return " to ".join(shown(end, item.unit) for end in searched_range(item, start))


def _distribution(item: Specification, start: Value) -> Any:
    from optuna import distributions

    if item.limits is None:
        choices = (False, True) if isinstance(item.default, bool) else item.choices
        return distributions.CategoricalDistribution(choices or list({start, item.default}))
    low, high = searched_range(item, start)
    if isinstance(item.default, int):
        return distributions.IntDistribution(int(low), int(high), log=low > 0)
    return distributions.FloatDistribution(low, high, log=low > 0)


def tuned_preset(results: Results) -> Preset:
    assert results.best is not None
    best = results.contenders[results.best]
    return Preset(best.estimator, best.settings)


def report_of(results: Results) -> dict[str, Any]:
    """The error at the start and as tuned, on trials that both have finished."""
    assert results.best is not None
    report: dict[str, Any] = {
        "palpate": results.version,
        "inputs": list(dict.fromkeys(item.location for item in results.trials)),
        "seed": results.seed,
        "estimator": results.contenders[0].estimator,
        "candidates": len(results.contenders) - 1,
        "start": results.contenders[0].settings,
        "kept_start": results.best == 0,
    }
    for name, trials in (("tuned_on", results.seen), ("held_out", results.held_out)):
        pairs = [results.of(0, [trial]) + results.of(results.best, [trial]) for trial in trials]
        good = [pair for pair in pairs if len(pair) == 2 and not any(own.failure for own in pair)]
        errors = np.array([[start.errors, best.errors] for start, best in good])
        report[name] = _comparison(results, errors) if good else None
    return report


def _comparison(results: Results, errors: Floats) -> dict[str, Any]:
    """`errors` (trials, 2, measures) are the start's and the best one's."""
    keys = [item.key for item in results.measures]
    before, after = (dict(zip(keys, row, strict=True)) for row in errors.mean(axis=0).tolist())
    gain, margin = np.array(mean_with_margin(errors[:, 0, 0] - errors[:, 1, 0])) / max(
        before[keys[0]], 1e-12
    )
    return {
        "trials": len(errors),
        "before": before,
        "after": after,
        "gain": float(gain),
        "gain_margin": float(margin) if np.isfinite(margin) else None,
    }


def verdict_of(results: Results) -> str:
    assert results.best is not None
    judged = [*results.rechecked, *results.held_out]
    met = [k for k in range(1, len(results.contenders)) if results.of(k, judged)]
    if not (results.best or met):
        return "No candidate beat the start, so it is kept."
    leader = results.best or min(met, key=lambda k: _score(results, k, judged))
    gain = gain_of(results, leader, 0, judged or results.seen)
    name, interval = results.measures[0].label.lower(), ""
    if np.isfinite(gain.low):
        interval = f" (95 %: {-100 * gain.high:+.0f} to {-100 * gain.low:+.0f} %)"
    label = results.contenders[leader].label
    finding = f"{label} changes the {name} error by {-100 * gain.typical:+.0f} %{interval}"
    if not results.best:
        return f"The start is kept, as no gain is beyond chance. When checked again, {finding}."
    part = report_of(results)["held_out"]
    if part is None:
        return f"With fresh seeds, {finding}. No trial was held out, so give more to be sure."
    before, after = (
        ", ".join(item.format(part[when][item.key], 1) for item in results.measures)
        for when in ("before", "after")
    )
    trials = f"{part['trials']} trial{'' if part['trials'] == 1 else 's'}"
    unseen = f"On {trials} that it was not tuned on: from {before} to {after}."
    return f"When checked again, {finding}. {unseen}"
