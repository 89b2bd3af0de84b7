"""Palpate shows where an object is from what a robot feels."""

import gc
import io
import os
import sys
from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import NoReturn

__all__ = ["main"]

# Each name has its module and its summary. A module is imported only when its command runs.
_COMMANDS = {
    "run": ("app.commands.run", "run one estimator over each input, without the window"),
    "localize": ("app.commands.localize", "find a fixed object's pose from each file of contacts"),
    "simulate": ("app.commands.simulate", "write a simulated trial"),
    "inspect": (
        "app.commands.inspection",
        "list a recording's streams, and what is wrong with them",
    ),
    "check": ("app.commands.check", "look for mistakes in a set-up, and correct them"),
    "convert": ("app.commands.convert", "convert a recording to MCAP or CSV"),
    "record": ("app.commands.record", "record live devices to an MCAP file"),
    "camera": (
        "app.commands.camera",
        "print markers, calibrate a webcam, or align it to the robot",
    ),
    "emulate": ("app.commands.emulate", "emulate a device, to try things without hardware"),
    "evaluate": ("app.commands.evaluate", "compare estimators over many trials"),
    "sweep": ("app.commands.sweep", "try a range of one or two parameters"),
    "tune": ("app.commands.tune", "search for better parameters, and save a preset"),
    "export": ("app.commands.export", "save a video, a picture or a plot"),
    "reproduce": ("app.commands.reproduce", "rerun the papers' experiments"),
    "noise": (
        "app.commands.noise",
        "fit noise parameters to trials with ground truth",
    ),
    "prepare": (
        "app.commands.prepare",
        "compile the kernels now, so that no first run has to wait",
    ),
    "list": ("app.commands.listing", "list built-in scenes, estimators, drivers and parameters"),
}
_ALLOCATIONS_PER_COLLECTION = 100_000
_DRAWING_COMMANDS = ("export", "reproduce", "prepare")


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"palpate: {message}. See: {self.prog} --help\n")


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, or open the window. Returns the exit status."""
    # The matrices are small; BLAS threads would only spin and take a core from the window.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    words = list(sys.argv[1:] if argv is None else argv)
    if words[:1] in (["-h"], ["--help"], ["--version"]):
        _window_parser().parse_args(words[:1])  # which prints and exits
    from scenes.consent import adopt_consent, given_consent
    from scenes.errors import InputError
    from scenes.input_files import forget_inputs

    if isinstance(sys.stdout, io.TextIOWrapper):  # a file's name may be in no encoding at all
        sys.stdout.reconfigure(errors="backslashreplace")
    forget_inputs()
    earlier_consent = given_consent()
    try:
        words = _load_plugins(words)
        if words and words[0] in _COMMANDS:
            return _run_command(words[0], words[1:])
        return _open_window(words)
    except InputError as error:
        print(f"palpate: {error}", file=sys.stderr)
        return 2
    except MemoryError as error:
        from app.running.worker import describe

        print(f"palpate: {describe(error)}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # as with `palpate list | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    finally:
        forget_inputs()
        adopt_consent(earlier_consent)


def _add_plugin(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--plugin",
        action="append",
        default=[],
        metavar="FILE.py",
        help="load a Python file that registers estimators or drivers; repeatable",
    )


def _add_trust(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--trust-robot",
        action="store_true",
        help="let a robot's URDF or xacro run Python, and read the environment and any file",
    )


def _take_consent(arguments: Namespace) -> None:
    from scenes.consent import Consent, adopt_consent

    if arguments.trust_robot:
        adopt_consent(Consent(is_for_all=True))


def _load_plugins(words: list[str]) -> list[str]:
    """Before any estimator or driver is looked up. Returns the words without --plugin."""
    from app.opening.plugins import load_installed_plugins, load_plugin_file

    parser = _Parser(prog="palpate", add_help=False, allow_abbrev=False)
    _add_plugin(parser)
    arguments, others = parser.parse_known_args(words)
    load_installed_plugins()
    for path in arguments.plugin:
        load_plugin_file(Path(path))
    return others


def _run_command(name: str, words: list[str]) -> int:
    from app.commands.console import note_named_inputs

    command = import_module(_COMMANDS[name][0])
    parser = _Parser(
        prog=f"palpate {name}",
        description=command.__doc__,
        formatter_class=RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    command.configure(parser)
    _add_plugin(parser)
    _add_trust(parser)
    arguments = parser.parse_intermixed_args(words)
    _take_consent(arguments)
    note_named_inputs(arguments)
    if name in _DRAWING_COMMANDS:
        from widgets.launch import start_artist

        return int(command.execute(arguments, start_artist()))
    return int(command.execute(arguments))


def _window_parser() -> ArgumentParser:
    from app.commands import flags
    from app.version import VERSION

    listed = "\n".join(f"  palpate {name:<10}{text}" for name, (_, text) in _COMMANDS.items())
    parser = _Parser(
        prog="palpate",
        description=f"{__doc__}\nWithout a command, it opens the window.\n\n"
        "Example: palpate trial.csv --scene scene.toml",
        epilog=f"commands, each with its own --help:\n{listed}",
        formatter_class=RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument(
        "input",
        nargs="*",
        metavar="INPUT",
        help="a recording, a folder of recordings, a saved workspace, or a scene to simulate "
        "(default: show the gallery of built-in scenes)",
    )
    flags.add_scene(parser)
    parser.add_argument(
        "--rig",
        metavar="RIG",
        help="track live devices in place of INPUT: a rig file, one device as DRIVER:ADDRESS, or "
        "the emulated demo, demo-webcam or demo-probe",
    )
    flags.add_driver_settings(parser)
    flags.add_seed(parser)
    flags.add_units(parser)
    flags.add_table(parser)
    flags.add_mapping(parser)
    flags.add_join(parser)
    _add_plugin(parser)
    _add_trust(parser)
    parser.add_argument(
        "--preset",
        metavar="P",
        help="also run a preset (an estimator with saved parameters), by name or TOML file",
    )
    parser.add_argument("--version", action="version", version=f"palpate {VERSION}")
    return parser


def _open_window(words: list[str]) -> int:
    from app.commands.console import one_source_of, parse_settings
    from app.opening.warm_up import start_compiling_for
    from app.saving.presets import find_preset, read_preset
    from app.sources import DEMO, Source, source_at
    from scenes.errors import InputError, suggest
    from scenes.scene_file import built_in_scenes, load_scene

    parser = _window_parser()
    known = [*_COMMANDS, *built_in_scenes()]

    def require(location: str) -> None:
        if location not in known and not source_at(location).path.exists():
            hint = "Check the path." if Path(location).suffix else suggest(location, known)
            raise InputError(f"{location}: no such file, command or built-in scene. {hint}")

    if words and not words[0].startswith("-"):
        require(words[0])  # before a misspelt command's other arguments confuse the message
    arguments = parser.parse_intermixed_args(words)
    _take_consent(arguments)
    if arguments.scene:
        load_scene(arguments.scene)
    if (arguments.rig and arguments.input) or (arguments.set and not arguments.rig):
        parser.error("--rig takes the place of INPUT, and --set goes with --rig")
    source: Source
    if arguments.rig:
        from app.opening.live import rig_source

        source = rig_source(arguments.rig, {**parse_settings(arguments.set)}, arguments.seed)
        source = replace(source, scene=arguments.scene)
    elif arguments.input:
        for location in arguments.input:
            require(location)
        source = one_source_of(arguments.input, arguments)
    else:
        source = source_at(
            arguments.scene or DEMO,
            seed=arguments.seed,
            units=arguments.units,
            table=arguments.table,
        )

    start_compiling_for(source)  # beside the import of Qt, which takes a second or two
    from widgets.launch import launch

    preset = read_preset(find_preset(arguments.preset)) if arguments.preset else None
    return launch(
        source, preset, shows_gallery=not (arguments.input or arguments.rig or arguments.scene)
    )


def run_program() -> NoReturn:
    """As the whole of a process. Python's collector would spend a fifth of a short command on
    objects that imports make and that are never freed."""
    gc.set_threshold(_ALLOCATIONS_PER_COLLECTION)
    status = main()
    gc.freeze()
    sys.exit(status)


if __name__ == "__main__":
    run_program()
