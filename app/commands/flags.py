"""Flags that several commands share. It imports little, so that --help is quick."""

import math
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable
from contextlib import suppress

from scenes.limits import LARGEST_SEED, RATES, UNITS_HELP

_HIGHEST_TABLE = 10.0  # metres


def add_scene(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--scene",
        metavar="S",
        help="the object and the sensors: a scene file, built-in name, mesh or URDF "
        "(default: the scene stored in the recording, or else scene.toml beside it)",
    )


def add_driver_settings(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="set a parameter of the device's driver, unless a rig file is given; repeatable "
        "(see `palpate list`)",
    )


def add_force(parser: ArgumentParser) -> None:
    parser.add_argument("--force", action="store_true", help="replace an existing output file")


def add_seed(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--seed",
        type=_seed,
        default=0,
        metavar="N",
        help="the seed of all random draws (default: 0)",
    )


def _seed(text: str) -> int:
    if not (text.isascii() and text.isdigit() and int(text) <= LARGEST_SEED):
        raise ArgumentTypeError(f"give a whole number from 0 to {LARGEST_SEED}, not '{text}'")
    return int(text)


def add_units(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--units",
        metavar="U",
        help=f"for a mesh and its contacts, the length unit {UNITS_HELP} (default: m)",
    )


def _number(is_allowed: Callable[[float], bool], wanted: str) -> Callable[[str], float]:
    def read(text: str) -> float:
        with suppress(ValueError):
            if is_allowed(float(text)):
                return float(text)
        raise ArgumentTypeError(f"give {wanted}, not '{text}'")

    return read


def add_table(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--table",
        type=_number(
            lambda z: abs(z) <= _HIGHEST_TABLE, "the table's height in metres, such as 0.74"
        ),
        metavar="Z",
        help="the height in metres of the level table on which a touched object stands (default: "
        "the scene's, if it has a table)",
    )


def add_duration(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--duration",
        type=_number(lambda seconds: seconds > 0, "a positive number of seconds"),
        default=math.inf,
        metavar="S",
        help="stop after this many seconds (default: run until Ctrl+C)",
    )


def add_mapping(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--mapping",
        metavar="FILE",
        help="a TOML file that says which column or topic holds which sensor's data (default: "
        "mapping.toml beside the recording, or else a guess)",
    )
    parser.add_argument(
        "--rate",
        type=_number(lambda hz: RATES[0] <= hz <= RATES[1], "the rows per second, such as 50"),
        metavar="HZ",
        help="rows per second, for a table that has no time column",
    )


def add_join(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--join",
        action="store_true",
        help="merge the input files, or the files in a folder, into one trial",
    )
