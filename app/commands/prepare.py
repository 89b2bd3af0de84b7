"""Compile and cache the numerical kernels now, so that no first run has to wait.

Example: palpate prepare
"""

import compileall
from argparse import ArgumentParser, Namespace
from pathlib import Path

from app.commands.artist import Artist
from app.commands.console import tell
from app.opening.compilers import start_compiler
from app.opening.warm_up import all_rehearsals
from scenes.errors import InputError
from scenes.kernel_cache import cache_folder

_PACKAGES = "app", "devices", "estimators", "scenes", "widgets"


def configure(parser: ArgumentParser) -> None:
    """It takes no arguments."""


def execute(arguments: Namespace, artist: Artist) -> int:
    if cache_folder() is None:
        raise InputError(
            "The cache folder cannot be written, so compiled code cannot be kept. "
            "Set NUMBA_CACHE_DIR to a folder that can."
        )
    rehearsals = [*all_rehearsals(), artist.rehearsal]
    if not all(item.is_done for item in rehearsals):
        tell("Compiling, which takes about half a minute...")
    start_compiler(*reversed(rehearsals))  # the two meet in the middle
    for item in rehearsals:
        item.perform()
    for package in _PACKAGES:
        compileall.compile_dir(Path(__file__).resolve().parents[2] / package, quiet=2)
    print(f"Everything is compiled, and kept in {cache_folder()}.")
    return 0
