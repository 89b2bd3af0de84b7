"""What a check of a set-up finds, and how each finding is put right."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from devices.streams.binding import Binding

UNEXPLAINED = "unexplained"

Key = tuple[str | int, ...]
"""The way to a value in a scene file, such as ("probe", 0, "radius")."""


@dataclass(frozen=True, eq=False)
class Mistake:
    cause: str
    message: str
    """Its size, and the remedy."""
    corrections: tuple[Binding, ...] = ()
    """Of streams."""
    scene_edits: Mapping[Key, Any] = field(default_factory=dict)
    """None removes a key."""
    rivals: tuple[str, ...] = ()
    """Other causes that explain the trials about as well."""

    @property
    def can_be_corrected(self) -> bool:
        return bool(self.corrections or self.scene_edits)


@dataclass(frozen=True, eq=False)
class Checkup:
    mistakes: list[Mistake] = field(default_factory=list)
    tried: list[str] = field(default_factory=list)
    """The causes that these trials could have shown."""
    limits: list[str] = field(default_factory=list)
    """Sentences on what they could not."""


def listed(names: list[str], last_word: str = "and") -> str:
    return f" {last_word} ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
