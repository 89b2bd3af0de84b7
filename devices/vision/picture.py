"""A camera's newest picture, for the window."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Protocol

from scenes.arrays import Floats, Pixels

_SENT_WIDTH = 480  # pixels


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
    places: Mapping[int, Floats] = field(default_factory=dict)
    """(2,) of each marker on the table."""
    fault: str = ""
    """A sentence on what is wrong with it, such as that it is mirrored."""

    def __reduce__(self) -> tuple[type["Picture"], tuple[object, ...]]:
        """Another process gets a small copy of its pixels."""
        colours = partial(_as_they_are, self.colours(_SENT_WIDTH))
        return Picture, (self.size, colours, self.marks, self.view, self.places, self.fault)


def _as_they_are(pixels: Pixels, width: int) -> Pixels:
    return pixels
