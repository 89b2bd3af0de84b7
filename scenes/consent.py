"""Which robots' files the user trusts to run code and to read anything.

Consent comes from a flag, a dialog or the user's own program. It is never stored, so no file can
give it.
"""

from dataclasses import dataclass, replace
from pathlib import Path

from scenes.errors import InputError


class UntrustedRobotError(InputError):
    def __init__(self, robot: Path, deed: str) -> None:
        super().__init__(
            f"{robot}: it {deed}. A robot's file may only compute, and read its own packages. "
            "If you trust it as you would a program, add --trust-robot."
        )
        self.robot, self.deed = robot, deed

    def __reduce__(self) -> tuple[type, tuple[Path, str]]:
        return type(self), (self.robot, self.deed)


@dataclass(frozen=True)
class Consent:
    is_for_all: bool = False
    robots: frozenset[Path] = frozenset()


_given = Consent()


def given_consent() -> Consent:
    return _given


def adopt_consent(consent: Consent) -> None:
    """In place of what was given before: for a new command, or in a process that works for one."""
    global _given
    _given = consent


def trust_robot(path: str | Path) -> None:
    """Let this URDF or xacro file run Python, and read the environment and any file."""
    adopt_consent(replace(_given, robots=_given.robots | {Path(path).resolve()}))


def is_trusted(robot: Path) -> bool:
    return _given.is_for_all or robot.resolve() in _given.robots
