"""A study's results as a JSON file."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from app.saving.json_files import as_strict_json, reading_json
from app.saving.safe_writing import replacing
from app.sources import options_described, source_at
from app.studies.results import EVALUATION, SWEEP, TUNING, Axis, Results
from app.studies.tasks import Contender, Outcome
from app.viewing.measures import Measure
from scenes.messages import as_message, message_described

FORMAT_VERSION = 2
_FORMAT = "palpate-study"


def write_results(results: Results, path: Path) -> None:
    outcomes = sorted(results.outcomes.copy().items())
    content = {
        "format": _FORMAT,
        "version": FORMAT_VERSION if results.rechecked else 1,  # the oldest that can say it
        "palpate": results.version,
        "kind": results.kind,
        "seed": results.seed,
        "measures": [[item.key, item.label, item.unit, item.digits] for item in results.measures],
        "trials": [source.described() for source in results.trials],
        "contenders": [asdict(item) for item in results.contenders],
        "axes": [asdict(item) for item in results.axes],
        "held_out": results.held_out,
        "best": results.best,
        **({"rechecked": results.rechecked} if results.rechecked else {}),
        "outcomes": [
            {"contender": contender, "trial": trial, **asdict(outcome)}
            for (contender, trial), outcome in outcomes
        ],
        # Not inside the outcomes, where earlier releases refuse a key that they do not know.
        "messages": [[item.described() for item in own.warnings] for _, own in outcomes],
    }
    with replacing(path) as file:
        json.dump(as_strict_json(content), file, separators=(",", ":"))  # a curve's gaps are null


def read_results(path: Path) -> Results:
    complaint = "it holds no whole results of a study. Choose a file that one saved."
    with reading_json(path, _FORMAT, FORMAT_VERSION, complaint) as content:
        return _results_of(content)


def _results_of(content: dict[str, Any]) -> Results:
    results = Results(
        content["kind"],
        [source_at(**options_described(entry)) for entry in content["trials"]],
        [Contender(**entry) for entry in content["contenders"]],
        tuple(Measure(key, name, unit, (), 1.0, n) for key, name, unit, n in content["measures"]),
        axes=[Axis(**entry) for entry in content["axes"]],
        held_out=content["held_out"],
        best=content["best"],
        seed=content["seed"],
        version=content["palpate"],
        rechecked=content.get("rechecked", []),
    )
    for index, entry in enumerate(content["outcomes"]):
        key = entry.pop("contender"), entry.pop("trial")
        if "messages" in content:
            entry["warnings"] = [*map(message_described, content["messages"][index])]
        entry["warnings"] = [*map(as_message, entry.get("warnings", []))]
        outcome = Outcome(**entry | {"curves": np.array(entry["curves"], float).tolist()})
        shape = len(results.measures), len(outcome.times)
        is_whole = np.shape(outcome.curves) == shape and len(outcome.errors) == shape[0]
        is_known = key[0] < len(results.contenders) and key[1] < len(results.trials)
        if not (is_known and (outcome.failure or is_whole)):
            raise ValueError
        results.outcomes[key] = outcome
    if results.kind not in (EVALUATION, SWEEP, TUNING):
        raise ValueError
    return results
