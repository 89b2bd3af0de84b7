"""Fit the noise of each cost in the estimators yu and ekf to trials that have
ground truth.

Example: palpate noise trial1.csv trial2.csv --out noise.toml
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

import numpy as np

from app.commands.console import prepare_kernels, progress_bar, require_free, source_of, tell, warn
from app.commands.flags import add_force, add_mapping, add_scene, add_seed
from app.kinds.planar.noise import NoiseFit
from app.opening.folder import recordings_in
from app.opening.warm_up import open_warm
from app.saving.presets import write_preset
from app.version import VERSION
from scenes.parameters import on_screen
from scenes.progress import silently


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "inputs",
        nargs="+",
        metavar="INPUT",
        help="recordings of probes with ground truth, or scenes to simulate",
    )
    add_scene(parser)
    add_seed(parser)
    add_mapping(parser)
    parser.add_argument(
        "--out",
        type=Path,
        metavar="FILE",
        help="save the fitted noise as a TOML preset, for --preset",
    )
    add_force(parser)


def execute(arguments: Namespace) -> int:
    require_free(arguments.out, arguments.force)
    fit = NoiseFit()
    with progress_bar("Fitting noise") as progress:
        sources = [
            t for each in arguments.inputs for t in recordings_in(source_of(each, arguments))
        ]
        for index, source in enumerate(sources):
            input = open_warm(source, silently, prepare_kernels)
            for warning in input.trial.warnings:
                warn(f"{source.location}: {warning}")
            for _ in fit.take(input):
                progress(index / len(sources))
    for cost, noise in fit.costs().items():
        figures = []
        for axis, sigma in zip(noise.axes, np.sqrt(noise.covariance.diagonal()), strict=True):
            unit, scale = on_screen(axis.unit)
            figures.append(f"{axis.label} {scale * sigma:.3g} {unit.replace('°', 'deg')}")
        counts = f"{len(noise.residuals):7} residuals, {noise.outliers} outliers"
        print(f"{cost:11}{counts}: {', '.join(figures)}")
    if arguments.out:
        about = {"palpate": VERSION, "inputs": arguments.inputs, "seed": arguments.seed}
        write_preset(fit.preset(), arguments.out, about)
        tell(f"Wrote {arguments.out}. Use it with: palpate run INPUT --preset {arguments.out}")
    return 0
