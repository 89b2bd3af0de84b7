"""Flags that several commands share. It imports little, so that --help is quick."""

import math
from argparse import ArgumentParser, ArgumentTypeError
from contextlib import suppress

from scenes.limits import LARGEST_SEED, RATES, UNITS_HELP

_HIGHEST_TABLE = 10.0  # metres


def add_seed(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--seed", type=_seed, default=0, metavar="N", help="seeds all random draws (default 0)"
    )


def _seed(text: str) -> int:
    if not (text.isascii() and text.isdigit() and int(text) <= LARGEST_SEED):
        raise ArgumentTypeError(f"give a whole number from 0 to {LARGEST_SEED}, not '{text}'")
    return int(text)


def add_units(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--units", metavar="U", help=f"for a mesh and contacts: the unit {UNITS_HELP}"
    )


def add_table(parser: ArgumentParser) -> None:
    help = "the z, in metres, of the level table on which a touched object stands"
    parser.add_argument("--table", type=_height, metavar="Z", help=help)


def _height(text: str) -> float:
    with suppress(ValueError):
        if abs(float(text)) <= _HIGHEST_TABLE:
            return float(text)
    raise ArgumentTypeError(f"give the table's height in metres, such as 0.74, not '{text}'")


def add_duration(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--duration", type=_seconds, default=math.inf, metavar="S", help="in seconds"
    )


def _seconds(text: str) -> float:
    with suppress(ValueError):
        if float(text) > 0:
            return float(text)
    raise ArgumentTypeError(f"give a positive number of seconds, not '{text}'")


def add_mapping(parser: ArgumentParser) -> None:
    parser.add_argument("--mapping", metavar="FILE", help="says which column or topic is which")
    parser.add_argument("--rate", type=_rate, metavar="HZ", help="of a table that has no times")


def _rate(text: str) -> float:
    with suppress(ValueError):
        if RATES[0] <= float(text) <= RATES[1]:
            return float(text)
    raise ArgumentTypeError(f"give the rows per second, such as 50, not '{text}'")


def add_join(parser: ArgumentParser) -> None:
    help = "make one trial of the files named, or of a folder's"
    parser.add_argument("--join", action="store_true", help=help)
