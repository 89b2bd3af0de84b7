"""Run one estimator over each input, headless."""

import json
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import numpy as np

from app.commands.console import add_seed, parse_settings, prepare_kernels, progress_bar, tell
from app.files import holds_other_data, smoothed_path, write_estimates
from app.inputs import Source
from app.metrics import MEASURES, calibration_at, rmse
from app.presets import read_preset
from app.run import Run
from app.warm_up import open_warm
from estimators.registry import find_estimator
from scenes.errors import InputError
from scenes.parameters import Value


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("inputs", nargs="+", metavar="INPUT", help="a recording, or a scene to simulate")
    add("--scene", metavar="S", help="scene file or built-in name (default: scene.toml beside it)")
    add("--estimator", metavar="E", help="default: the most accurate one for the scene")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="see: palpate list")
    add("--preset", type=Path, metavar="FILE", help="an estimator with parameters; --set overrides")
    add_seed(parser)
    add("--out", type=Path, metavar="DIR", help="write the estimates to DIR/<input's stem>.csv")
    add("--json", action="store_true", help="print one JSON object per input, and nothing else")


def execute(arguments: Namespace) -> int:
    """A bad input is reported, the others still run, and the status is then 2."""
    settings: dict[str, Value] = {**parse_settings(arguments.set)}
    name = arguments.estimator
    if arguments.preset:
        preset = read_preset(arguments.preset)
        name, settings = name or preset.estimator, preset.settings | settings
    sources = [Source(location, arguments.scene, arguments.seed) for location in arguments.inputs]
    targets = _targets(sources, arguments.out) if arguments.out else {}
    complaints: list[str] = []
    for source in sources:
        try:
            run = _run(source, name, settings)
            if targets:
                write_estimates(run, targets[source])
        except InputError as error:
            if str(error) not in complaints:
                complaints.append(str(error))
                tell(f"palpate: {error}")
            continue
        report = summarise(run)
        if arguments.json:
            print(json.dumps(report), flush=True)
        else:
            print(_sentence(run, report), flush=True)
            for warning in report["warnings"]:
                tell(f"  warning: {warning}")
    return 2 if complaints else 0


def _targets(sources: list[Source], folder: Path) -> dict[Source, Path]:
    targets = {source: folder / f"{source.stem}.csv" for source in sources}
    owners: dict[Path, Source] = {}
    for source, target in targets.items():
        if (owner := owners.setdefault(target, source)) != source:
            raise InputError(
                f"{owner.location} and {source.location} would both be written to {target}. "
                "Run them with different --out folders."
            )
        if any(holds_other_data(path, "t,x,y,theta") for path in (target, smoothed_path(target))):
            raise InputError(f"{target}: it holds other data than estimates. Choose another --out.")
    return targets


def _run(source: Source, name: str | None, settings: dict[str, Value]) -> Run:
    with progress_bar(f"Reading {source.stem}") as progress:
        input = open_warm(source, progress, prepare_kernels)
    estimator = find_estimator(name, input.scene)
    run = Run(input, estimator, estimator.configure(settings))
    with progress_bar(f"{estimator.name} on {source.stem}") as progress:
        for _ in run.steps():
            progress(run.progress)
    if not run.count:
        raise InputError(f"{source.location}: {estimator.name} found no sample to start from.")
    return run


def summarise(run: Run) -> dict[str, Any]:
    median, p99, longest = np.quantile(run.update_ms, [0.5, 0.99, 1]).round(4).tolist()
    return {
        "input": run.input.source.location,
        "estimator": run.estimator.name,
        "updates": run.count,
        "update_ms": {"median": median, "p99": p99, "max": longest},
        "warnings": [*run.input.trial.warnings, *run.warnings],
        "rmse": rmse(run),
    } | _extras(run)


def _extras(run: Run) -> dict[str, Any]:
    extras: dict[str, Any] = {}
    if calibration := calibration_at(run, np.inf):
        extras["calibration"] = {item.name: value for item, value in calibration}
    if run.smoothed is not None:
        extras["smoothed_rmse"] = rmse(run, run.smoothed)
    return extras


def _sentence(run: Run, report: dict[str, Any]) -> str:
    accuracy = "no truth to compare with"
    if errors := report["rmse"]:
        measures = MEASURES[run.input.scene.kind]
        figures = [f"{errors[item.key]:.2f} {item.key.rpartition('_')[2]}" for item in measures]
        accuracy = f"RMSE {', '.join(figures)}"
    pace = f"{run.count} updates of {report['update_ms']['median']:.2f} ms"
    return f"{report['input']}: {run.estimator.name}, {accuracy}; {pace}"
