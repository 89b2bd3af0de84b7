"""Write a simulated trial of a scene."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from app.commands.console import prepare_kernels, progress_bar, tell
from app.commands.flags import add_seed
from app.opening.warm_up import rehearsal_for
from app.saving.safe_writing import write_unless_other
from app.saving.trials import require_trial_suffix, trial_as
from scenes.scene_file import load_scene
from scenes.simulation import simulate


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("scene", metavar="SCENE", help="a scene file or a built-in name")
    add_seed(parser)
    parser.add_argument("--out", type=Path, required=True, metavar="FILE", help=".csv or .mcap")
    parser.add_argument("--force", action="store_true", help="replace FILE if it holds other data")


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
