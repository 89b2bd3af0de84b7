"""Convert a recording to MCAP or CSV. MCAP also stores the scene, if it is known.

Example: palpate convert trial.csv trial.mcap --scene scene.toml
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from app.commands.console import as_recording, one_source_of, progress_bar, tell, warn
from app.commands.flags import add_force, add_join, add_mapping, add_scene, add_units
from app.opening.recordings import read_recording
from app.saving.safe_writing import write_unless_other
from app.saving.trials import require_trial_suffix, trial_as
from scenes.errors import InputError
from scenes.input_files import require_no_input


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("inputs", nargs="+", metavar="IN", help="the recording to read; several files need --join")
    add("output", type=Path, metavar="OUT", help="the .mcap or .csv file to write")
    add_scene(parser)
    add_mapping(parser)
    add_join(parser)
    add_units(parser)
    add_force(parser)


def execute(arguments: Namespace) -> int:
    path: Path = arguments.output
    require_trial_suffix(path)
    require_no_input(path)
    source = as_recording(one_source_of(arguments.inputs, arguments))
    with progress_bar(f"Reading {source.stem}") as progress:
        read = read_recording(source, progress)
    if not read.trial.streams:
        raise InputError(
            f"{source.location}: it holds only raw readings, which no scene has mapped."
        )
    with progress_bar(f"Writing {path.name}") as progress:
        content = trial_as(path, read.trial, read.kind, read.scene_source, progress)
    write_unless_other(path, content, arguments.force)
    warn(*read.trial.warnings)
    is_csv = path.suffix.lower() == ".csv"
    if is_csv and (read.trial.events or read.trial.raw):
        warn("CSV keeps neither events nor raw readings.")
    if not is_csv and not read.scene:
        warn("No scene is known, so none is inside. Give one with --scene.")
    tell(f"Wrote {read.trial.end - read.trial.start:.1f} s to {path}")
    return 0
