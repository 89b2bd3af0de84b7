"""Arguments and output that the commands share. Only results go to standard output."""

import sys
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm

from app.inputs import LARGEST_SEED
from app.warm_up import is_compiled, warm_up
from scenes.errors import InputError
from scenes.progress import Progress


def add_seed(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--seed", type=_seed, default=0, metavar="N", help="seeds all random draws (default 0)"
    )


def _seed(text: str) -> int:
    if not (text.isascii() and text.isdigit() and int(text) <= LARGEST_SEED):
        raise ArgumentTypeError(f"give a whole number from 0 to {LARGEST_SEED}, not '{text}'")
    return int(text)


def parse_settings(assignments: list[str]) -> dict[str, str]:
    settings = {}
    for assignment in assignments:
        name, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"--set {assignment}: give NAME=VALUE, as in --set particles=1000.")
        settings[name.strip().replace("-", "_")] = value
    return settings


def tell(message: str) -> None:
    print(message, file=sys.stderr)


def prepare_kernels(rehearsal: str) -> None:
    """So that no update's time includes compiling."""
    if not is_compiled(rehearsal):
        tell("Compiling kernels (first start only)...")
    warm_up(rehearsal)


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """Appears only once the work has lasted a while, and seldom redraws in a log."""
    pause = 0.1 if sys.stderr.isatty() else 5.0
    layout = "{desc}: {percentage:3.0f} % |{bar}| {remaining} left"
    with tqdm(
        desc=label[:40],
        total=1.0,
        bar_format=layout,
        delay=max(1, pause),
        mininterval=pause,
        miniters=0,
        leave=False,
    ) as bar:

        def report(share: float) -> None:
            bar.update(min(share, 0.999) - bar.n)

        yield report
