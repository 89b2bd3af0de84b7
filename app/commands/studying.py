"""What the commands evaluate, sweep and tune share."""

import json
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path

import numpy as np

from app.commands.console import prepare_kernels, progress_bar, source_of, tell, warn
from app.commands.flags import add_force, add_mapping, add_scene, add_seed, add_units
from app.opening.warm_up import is_compiled, rehearsal_for
from app.sources import RepeatableSource
from app.studies.parcels import SIMULATED_SEEDS, Parcel, trials_of
from app.studies.results import Results
from app.studies.results_file import write_results
from app.studies.study import Study, Venue, first_parcel
from app.studies.views import summary_listing
from scenes.errors import InputError
from scenes.kind import Scene
from scenes.messages import reported

_MOST = 100_000


def count(text: str) -> int:
    if not (text.isdecimal() and 1 <= int(text) <= _MOST):
        raise ArgumentTypeError(f"give a whole number from 1 to {_MOST}, not '{text}'")
    return int(text)


def add_workers(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--workers", type=count, metavar="N", help="worker processes (default: one for each core)"
    )


def add_trials(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "inputs",
        nargs="+",
        metavar="INPUT",
        help="recordings with ground truth, folders of them, or scenes to simulate",
    )
    add_scene(parser)
    add(
        "--seeds",
        type=count,
        metavar="N",
        help="run each input with this many seeds, counting from --seed (default: "
        f"{SIMULATED_SEEDS} for a scene, 1 for a recording)",
    )
    add_seed(parser)
    add_units(parser)
    add_mapping(parser)
    add_workers(parser)
    add(
        "--scheduler",
        metavar="ADDRESS",
        help="run on the Dask cluster at this address, instead of in local processes",
    )
    add("--fresh", action="store_true", help="ignore the results that earlier runs have cached")
    add_force(parser)
    add("--json", action="store_true", help="print JSON objects, one per line, instead of text")


def chosen_trials(arguments: Namespace) -> tuple[list[RepeatableSource], Parcel, Scene]:
    """The trials, with the parcel and the scene of the first that opens."""
    sources = [source_of(each, arguments) for each in arguments.inputs]
    parcel = first_parcel(trials := trials_of(sources, arguments.seeds))
    scene = parcel.load_scene({})
    if not (arguments.scheduler or is_compiled(rehearsal_for(scene))):
        prepare_kernels(rehearsal_for(scene))  # once, not in each worker
    return trials, parcel, scene


def venue_of(arguments: Namespace) -> Venue:
    return Venue(arguments.workers, arguments.scheduler, not arguments.fresh)


def awaited(study: Study) -> Results:
    """Tells of failed trials and of warnings, and raises if all have failed."""
    try:
        with progress_bar(study.results.kind.capitalize()) as progress:
            while study.is_running:
                study.wait(0.1)
                progress(study.progress)
    except KeyboardInterrupt:
        study.cancel()
        study.wait()
        tell("Interrupted. The same command goes on from here.")
        raise
    if study.failure:
        raise study.failure
    results = study.results
    if all(outcome.failure for outcome in results.outcomes.values()):
        raise InputError(results.failures[0])
    if study.reused:
        tell(f"{study.reused} of {len(results.outcomes)} runs were kept from before.")
    for failure in results.failures:
        tell(f"  failed: {failure}")
    warn(*results.warnings)
    return results


def add_results_file(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=_json_path, metavar="FILE", help="save every run's results to this .json file"
    )


def _json_path(text: str) -> Path:
    if not text.lower().endswith(".json"):
        raise ArgumentTypeError("results are JSON, so end the name with .json")
    return Path(text)


def report(results: Results, arguments: Namespace) -> int:
    if arguments.out:
        write_results(results, arguments.out)
    if not arguments.json:
        print(summary_listing(results).as_text())
        return 0
    warnings = reported(results.warnings)
    for index, contender in enumerate(results.contenders):
        summary, keys = results.summary(index), [item.key for item in results.measures]
        facts = {
            "label": contender.label,
            "estimator": contender.estimator,
            "parameters": contender.settings,
            "scene": contender.scene_changes,
            "trials": summary.count,
            "failed": summary.failed,
            "rmse": dict(zip(keys, map(_number, summary.errors), strict=True)),
            "margin": dict(zip(keys, map(_number, summary.margins), strict=True)),
            "success": _number(summary.success),
            "update_ms": _number(summary.update_ms),
            **warnings,
        }
        print(json.dumps(facts))
    return 0


def _number(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
