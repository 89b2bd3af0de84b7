"""How long work reports on itself."""

from collections.abc import Callable

Progress = Callable[[float], None]
"""Called with the share done, from 0 to 1. It may raise in order to cancel the work."""


def silently(share: float) -> None:
    """The default: nobody is watching."""
