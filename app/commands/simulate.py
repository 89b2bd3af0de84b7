"""Simulate one trial of a scene, and write it with its ground truth.

Example: palpate simulate hand-box --seed 1 --out trial.mcap
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from app.commands.console import prepare_kernels, progress_bar, tell
from app.commands.flags import add_force, add_seed
from app.opening.warm_up import rehearsal_for
from app.saving.safe_writing import write_unless_other
from app.saving.trials import require_trial_suffix, trial_as
from scenes.kinds import simulate
from scenes.scene_file import load_scene


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "scene", metavar="SCENE", help="a scene file, or a built-in name from `palpate list`"
    )
    add_seed(parser)
    parser.add_argument(
        "--out", type=Path, required=True, metavar="FILE", help="the .csv or .mcap file to write"
    )
    add_force(parser)


def execute(arguments: Namespace) -> int:
    path: Path = arguments.out
    require_trial_suffix(path)
    scene = load_scene(arguments.scene)
    prepare_kernels(rehearsal_for(scene))
    with progress_bar(f"Simulating {scene.name}") as progress:
        trial = simulate(scene, arguments.seed, progress)
    write_unless_other(path, trial_as(path, trial, scene.kind, arguments.scene), arguments.force)
    tell(f"Wrote {trial.end - trial.start:.1f} s of {scene.name} to {path}")
    return 0
