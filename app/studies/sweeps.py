"""Studies whose contenders are known from the start: evaluations and sweeps."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from math import prod

import numpy as np

from app.running.run import Choice
from app.sources import RepeatableSource
from app.studies.results import EVALUATION, SWEEP, Axis, Results
from app.studies.study import Study, Venue
from app.studies.tasks import Contender
from scenes.errors import InputError
from scenes.parameters import Parameters, Specification, Value
from scenes.scene_file import SceneSource, scene_numbers

_MOST_RUNS = 200_000
_MOST_STEPS = 200
_USUAL_SPAN = 4  # times smaller and larger than the present value


def contender_of(choice: Choice) -> Contender:
    return Contender(choice.label, choice.estimator.name, choice.parameters.as_settings())


def evaluate(trials: list[RepeatableSource], choices: Sequence[Choice], venue: Venue) -> Study:
    return _start(Results(EVALUATION, trials, list(map(contender_of, choices))), venue)


def sweep(trials: list[RepeatableSource], choice: Choice, axes: list[Axis], venue: Venue) -> Study:
    if len(axes) not in (1, 2) or len({axis.name for axis in axes}) < len(axes):
        raise InputError("A sweep takes one parameter, or two different ones.")
    _require_few(len(trials) * prod(len(axis.values) for axis in axes))
    contenders = []
    for values in product(*(axis.values for axis in axes)):
        pairs = list(zip(axes, values, strict=True))
        settings = {axis.name: value for axis, value in pairs if not axis.is_of_scene}
        changes = {axis.name: float(value) for axis, value in pairs if axis.is_of_scene}
        label = ", ".join(f"{axis.name} {axis.shown(value)}" for axis, value in pairs)
        parameters = choice.parameters.changed(settings)
        contenders.append(
            Contender(label, choice.estimator.name, parameters.as_settings(), changes)
        )
    return _start(Results(SWEEP, trials, contenders, axes=axes), venue)


def _require_few(runs: int) -> None:
    if runs > _MOST_RUNS:
        raise InputError(f"That is {runs} runs, above {_MOST_RUNS}. Take fewer values or trials.")


def _start(results: Results, venue: Venue) -> Study:
    runs = len(results.contenders) * len(results.trials)
    _require_few(runs)

    def plan(study: Study) -> None:
        study.expected = runs
        study.measure(range(len(results.contenders)), range(len(results.trials)))

    return Study(results, plan, venue)


def sweepable(
    parameters: Parameters, parts: frozenset[str], scene: SceneSource | None, is_simulated: bool
) -> dict[str, Specification]:
    """The estimator's parameters, then the scene's numbers; each default is the present value."""
    values = parameters.as_settings()
    own = [
        replace(item, default=type(item.default)(values[item.name]))
        for item in parameters.effective(parts)
        if item.limits or item.choices or isinstance(item.default, bool)
    ]
    numbers = [item for item in (scene_numbers(scene) if scene else ()) if "." in item.name]
    staging = () if is_simulated else ("simulation.", "push[")
    return {item.name: item for item in own + numbers if not item.name.startswith(staging)}


def usual_values(item: Specification) -> str:
    """As a user would type them, round the present value."""
    if isinstance(item.default, bool):
        return "false, true"
    if item.limits is None:
        return ", ".join(item.choices)
    low, high = item.limits
    if (value := float(item.default)) > 0:
        low, high = max(low, value / _USUAL_SPAN), min(high, value * _USUAL_SPAN)
    elif high > 100:
        low, high = 0, 1
    unit, scale = ("mm", 1000) if item.unit == "m" else ("", 1)
    low, high = (float(item.tidied(end)) for end in (low, high))
    ends = [f"{scale * end:.10g}{unit}" for end in (low, high)]
    return ":".join([*ends, "5:log" if low > 0 else "5"])


def axis_of(item: Specification, text: str) -> Axis:
    """From a list with commas, or from LOW:HIGH:STEPS with an optional :log."""

    def checked(word: str) -> Value:
        value = item.parse(word)
        if not item.accepts(value):
            raise InputError(f"{item.name} cannot be '{word.strip()}'. Give {item.allowed}.")
        return value

    if ":" not in text:
        values = [checked(word) for word in text.split(",")]
        return Axis(item.name, list(dict.fromkeys(values)), item.unit)
    words = [word.strip() for word in text.split(":")]
    is_range = item.limits and len(words) >= 3 and words[3:] in ([], ["log"])
    if not (is_range and words[2].isdecimal() and 2 <= int(words[2]) <= _MOST_STEPS):
        raise InputError(
            f"{item.name}: '{text}' is no range. Give values with commas, or LOW:HIGH:STEPS with "
            f"2 to {_MOST_STEPS} steps, and :log for equal ratios."
        )
    low, high = float(checked(words[0])), float(checked(words[1]))
    if words[3:] and min(low, high) <= 0:
        raise InputError(f"{item.name}: equal ratios need ends above 0. Leave out :log.")
    steps = (np.geomspace if words[3:] else np.linspace)(low, high, int(words[2]))
    values = [item.tidied(step) for step in steps]
    return Axis(item.name, list(dict.fromkeys(values)), item.unit)
