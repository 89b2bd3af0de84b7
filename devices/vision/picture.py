"""A camera's newest picture, for the window."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Protocol

from scenes.arrays import Floats, Pixels


class Projector(Protocol):
    def project(self, points: Floats) -> Floats:
        """From (N, 3) in the world to (N, 2) in pixels."""


@dataclass(frozen=True, eq=False)
class Picture:
    size: tuple[int, ...]
    """Its width and height, in the pixels of `marks`."""
    colours: Callable[[int], Pixels]
    """(H, W, 3), for about the given width."""
    marks: Mapping[str, Floats]
    """The polygons (N, 2) of what was found, by label."""
    view: Projector | None = None
