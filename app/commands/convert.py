"""Change a recording's format. An MCAP file gets the scene too, where one is known."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from app.commands.console import as_recording, one_source_of, progress_bar, tell
from app.commands.flags import add_join, add_mapping, add_units
from app.opening.recordings import read_recording
from app.saving.safe_writing import write_unless_other
from app.saving.trials import require_trial_suffix, trial_as
from scenes.errors import InputError
from scenes.input_files import require_no_input


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("inputs", nargs="+", metavar="IN", help="any recording that Palpate opens")
    add("output", type=Path, metavar="OUT", help="a .mcap or .csv file")
    add("--scene", metavar="S", help="scene file, built-in name or mesh")
    add_mapping(parser)
    add_join(parser)
    add_units(parser)
    add("--force", action="store_true", help="replace OUT if it holds other data")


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
    is_csv = path.suffix.lower() == ".csv"
    losses = ["CSV keeps neither events nor raw readings."] * (
        is_csv and bool(read.trial.events or read.trial.raw)
    )
    losses += ["No scene is known, so none is inside. Give one with --scene."] * (
        not is_csv and not read.scene
    )
    for warning in (*read.trial.warnings, *losses):
        tell(f"  warning: {warning}")
    tell(f"Wrote {read.trial.end - read.trial.start:.1f} s to {path}")
    return 0
