"""What each kind of scene supplies to the view."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from app.viewing.belief_instant import BeliefInstant
from scenes.arrays import Floats
from widgets.view.geometry import NOTHING, Triangles
from widgets.view.legend import Entry

Beliefs = Sequence[tuple[BeliefInstant, str]]
"""Each with its colour."""


@dataclass(frozen=True, eq=False)
class Picture:
    """In drawing order. Solids hide each other and glass; marks lie on top of everything."""

    ground: Triangles
    solids: Triangles
    marks: Triangles
    glass: Triangles = field(default_factory=lambda: NOTHING)

    @property
    def parts(self) -> tuple[Triangles, ...]:
        return self.ground, self.solids, self.glass, self.marks


DEPTH_USE = (False, False), (True, True), (True, False), (False, False)
"""For each part of a picture: whether it can be hidden, and whether it hides."""


class Painter(ABC):
    bounds: Floats
    """(2, 2 or 3) the lower and upper corner of what the view frames."""
    close_up: Floats | None = None
    """The same while the camera follows; None if there is nothing to follow."""
    layers: tuple[str, ...]
    """What the user may switch off."""
    direction = 58.0, 10.0
    """The camera's first elevation and azimuth, in degrees."""
    towards_eye: Floats = np.array([0.0, 0.0, 1.0])
    """The view keeps it up to date."""

    @abstractmethod
    def paint(self, t: float, beliefs: Beliefs, pixel: float, hidden: frozenset[str]) -> Picture:
        """`pixel` is the size of one in metres. `hidden` names the layers that are switched off."""

    @abstractmethod
    def legend(self, t: float, hidden: frozenset[str]) -> list[Entry]:
        """What it draws besides the estimators."""

    def state(self, t: float) -> object:
        """Equal for times at which the world looks the same."""
        return t

    def focus(self, t: float) -> Floats | None:
        """The point that the camera follows."""
        return None
