"""Remembers which files the work in hand reads, so that nothing is ever written over one."""

from contextlib import suppress
from pathlib import Path

from scenes.errors import InputError

RECORDING, SCENE, MAPPING, PRESET, RIG, PLUGIN = (
    "a recording",
    "part of a scene",
    "a mapping",
    "a preset",
    "a rig",
    "a plugin",
)
LENS = "a lens file"
_roles: dict[Path, str] = {}


def note_input(path: Path, role: str) -> None:
    with suppress(OSError, ValueError):
        if path.is_file():
            _roles[path.resolve()] = role


def forget_inputs() -> None:
    """When a command starts or ends. The window remembers for as long as it is open."""
    _roles.clear()


def require_no_input(path: Path, revises: str = "") -> None:
    """Under any of its names. An editor may save over a file of the role that it `revises`."""
    for known, role in _roles.copy().items():
        with suppress(OSError):
            if role != revises and path.samefile(known):
                raise InputError(
                    f"{path}: it is the input too ({role}), which is never replaced. "
                    "Choose another name."
                )
