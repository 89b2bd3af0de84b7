"""Run one estimator over each input, without the window, and print its error.

Example: palpate run hand-box --estimator mpf --set particles=1000
"""

import json
import time
from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from app.commands.console import (
    Complaints,
    add_estimator,
    chosen_estimator,
    for_each_trial,
    prepare_kernels,
    progress_bar,
    sources_of,
    tell,
    until_interrupted,
    warn,
)
from app.commands.flags import (
    add_duration,
    add_join,
    add_mapping,
    add_scene,
    add_seed,
    add_table,
    add_units,
)
from app.kinds.registry import accuracy_of, formats_of
from app.opening.warm_up import open_warm
from app.running.run import Run
from app.saving.estimates import ESTIMATE_FORMATS, targets_in, write_estimates
from app.sources import RepeatableSource, RigSource
from app.viewing.belief_instant import calibration_at
from estimators.registry import find_estimator
from scenes.errors import InputError
from scenes.messages import reported
from scenes.parameters import Value


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("inputs", nargs="*", metavar="INPUT", help="a recording, or a scene to simulate")
    add("--rig", metavar="RIG", help="track live on this rig instead, and publish as its file says")
    add_duration(parser)
    add_scene(parser)
    add_estimator(parser)
    add_seed(parser)
    add_units(parser)
    add_table(parser)
    add_mapping(parser)
    add_join(parser)
    add(
        "--out",
        type=Path,
        metavar="DIR",
        help="write each input's estimates to DIR/<its stem>.<format>",
    )
    add(
        "--format",
        choices=ESTIMATE_FORMATS,
        default="csv",
        help="the format for --out: a csv table, a tum trajectory, mcap with the trial, or yaml "
        "with an arm's joint offsets (default: csv)",
    )
    add("--json", action="store_true", help="print one JSON object per input instead of text")


def execute(arguments: Namespace) -> int:
    """A bad input is reported, the others still run, and the status is then 2."""
    name, settings = chosen_estimator(arguments)
    if bool(arguments.inputs) == bool(arguments.rig):
        raise InputError("Give an INPUT to run on, or else --rig RIG.")
    sources = [_rig_of(arguments)] if arguments.rig else sources_of(arguments.inputs, arguments)
    targets_in(arguments.out, [source.location for source in sources], arguments.format)

    def run_on(source: RepeatableSource | RigSource) -> None:
        targets = targets_in(arguments.out, [source.location], arguments.format)
        if isinstance(source, RigSource):
            run = _run_live(source, name, settings, arguments.duration)
        else:
            run = _run(source, name, settings)
        if targets:
            write_estimates(run, targets[source.location], formats_of(run.input.scene))
        report = summarise(run)
        print(json.dumps(report) if arguments.json else _sentence(run, report), flush=True)
        if not arguments.json:
            warn(*report["warnings"])

    complaints = Complaints()
    for source in sources:
        for_each_trial(source, run_on, complaints)
    return complaints.status


def _run(source: RepeatableSource, name: str | None, settings: dict[str, Value]) -> Run:
    with progress_bar(f"Reading {source.stem}") as progress:
        input = open_warm(source, progress, prepare_kernels)
    estimator = find_estimator(name, input.scene)
    run = Run(input, estimator, estimator.configure(settings))
    with progress_bar(f"{estimator.name} on {source.stem}") as progress:
        return run.finish(progress)


def _rig_of(arguments: Namespace) -> RigSource:
    from app.opening.live import rig_source  # the drivers are slow to import

    return replace(rig_source(arguments.rig, None, arguments.seed), scene=arguments.scene)


def _run_live(
    source: RigSource, name: str | None, settings: dict[str, Value], duration: float
) -> Run:
    from app.engine.headless import tracking

    with tracking(source, name, settings, prepare_kernels) as (run, job, complaints):
        tell(f"Tracking with {run.estimator.name}. Ctrl+C ends it.")
        ends_at, told = time.monotonic() + duration, list[str]()
        for _ in until_interrupted():
            warn(*(item for item in complaints() if item not in told))
            told = complaints()
            run.forget_the_distant_past()
            if time.monotonic() > ends_at or job.failure:
                break
    if job.failure:
        raise job.failure
    if not run.history.count:
        raise InputError(" ".join([f"{source.location}: no sample came to start from.", *told]))
    return run


def summarise(run: Run) -> dict[str, Any]:
    median, p99, longest = np.quantile(run.history.update_ms, [0.5, 0.99, 1]).round(4).tolist()
    return {
        "input": run.input.source.location,
        "estimator": run.estimator.name,
        "updates": run.history.count,
        "update_ms": {"median": median, "p99": p99, "max": longest},
        **reported([*run.input.trial.warnings, *run.warnings()]),
        "rmse": accuracy_of(run).rmse(),
    } | _extras(run)


def _extras(run: Run) -> dict[str, Any]:
    extras: dict[str, Any] = {}
    if calibration := calibration_at(run, np.inf):
        extras["calibration"] = {
            item.name: value for item, value in calibration if np.isfinite(value)
        }
    if run.smoothed is not None:
        extras["smoothed_rmse"] = accuracy_of(run).rmse(run.smoothed)
    return extras


def _sentence(run: Run, report: dict[str, Any]) -> str:
    errors = report["rmse"]
    accuracy = accuracy_of(run).summary(errors) if errors else "no truth to compare with"
    pace = f"{run.history.count} updates of {report['update_ms']['median']:.2f} ms"
    return f"{report['input']}: {run.estimator.name}, {accuracy}; {pace}"
