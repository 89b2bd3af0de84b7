"""`InputError` and its kinds, for anything that the user can put right."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the file, the place and the remedy."""


class MissingSceneError(InputError):
    """A recording is readable, but nothing says what object it shows."""


class ForeignNamesError(InputError):
    """A recording's columns or topics do not have our names, so it needs a mapping."""


class SeveralTrialsError(InputError):
    """A file holds several trials, and none was named."""

    def __init__(self, message: str, names: list[str]) -> None:
        super().__init__(message)
        self.names = names


class UnitsError(InputError):
    def __init__(self, message: str, likely: str) -> None:
        super().__init__(message)
        self.likely = likely
        """The value of --units that would mend it."""


class UnclearMeshError(MissingSceneError):
    """A bare mesh was given for a recording in which the object may be pushed."""

    def __init__(self, message: str, mesh: str, kind: str | None) -> None:
        super().__init__(message)
        self.mesh, self.kind = mesh, kind
        """The kind of scene that the recording shows, if it does."""


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else lists them all."""
    choices = list(known)
    nearest = get_close_matches(word.lower(), choices, n=1)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Choose from: {', '.join(choices)}."
