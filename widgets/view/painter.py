"""What each kind of scene supplies to the view."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.running.tracks import Track
from app.viewing.belief_instant import BeliefInstant
from scenes.arrays import Floats
from widgets.theme import Theme
from widgets.view.models import Layer

Beliefs = Sequence[tuple[BeliefInstant, str]]
"""Each with its colour."""
Shown = Sequence[tuple[Track, BeliefInstant | None]]


@dataclass(frozen=True)
class Entry:
    """A row of the legend."""

    colour: str
    name: str
    value: str = ""
    is_dashed: bool = False


def coloured(shown: Shown, theme: Theme) -> Beliefs:
    return [(belief, theme.colour(track.colour)) for track, belief in shown if belief]


def has_duals(beliefs: Beliefs) -> bool:
    return any(b.sketch and b.sketch.cloud and b.sketch.cloud.is_dual.any() for b, _ in beliefs)


@dataclass(frozen=True, eq=False)
class Picture:
    """In drawing order. Solids hide each other and glass; marks lie on top of everything."""

    ground: Layer = ()
    solids: Layer = ()
    marks: Layer = ()
    glass: Layer = ()

    @property
    def layers(self) -> tuple[Layer, ...]:
        return self.ground, self.solids, self.glass, self.marks


DEPTH_USE = (False, False), (True, True), (True, False), (False, False)
"""For each layer of a picture: whether it can be hidden, and whether it hides."""


class Painter(ABC):
    bounds: Floats
    """(2, 2 or 3) the lower and upper corner of where things happen."""
    outermost: Floats | None = None
    """(N, 3) points that the view must hold, where those say more than `bounds`."""
    prefers_following = False
    close_up: Floats | None = None
    """The points that it must hold while the camera follows; None if there is nothing to follow."""
    layers: tuple[str, ...]
    """What the user may switch off."""
    direction = 58.0, 10.0
    """The camera's first elevation and azimuth, in degrees."""
    axes: Floats = np.eye(3)
    """Rightwards, upwards and towards the eye. The view keeps them up to date."""

    def framed(self, follows: bool) -> Floats:
        if follows and self.close_up is not None:
            return self.close_up
        return self.bounds if self.outermost is None else self.outermost

    @abstractmethod
    def paint(self, t: float, beliefs: Beliefs, pixel: float, hidden: frozenset[str]) -> Picture:
        """`pixel` is a pixel's size in metres. `hidden` names the layers that are switched off."""

    @abstractmethod
    def legend(self, t: float, beliefs: Beliefs, hidden: frozenset[str]) -> list[Entry]:
        """What it draws besides the estimators."""

    def state(self, t: float) -> object:
        """Equal for times at which the world looks the same."""
        return t

    def focus(self, t: float) -> Floats | None:
        """The point that the camera follows."""
        return None


def pictures_of(
    painter: Painter,
    t: float,
    shown: Shown,
    theme: Theme,
    pixel: float,
    hidden: frozenset[str],
    is_split: bool,
) -> tuple[Picture, ...]:
    """One with all beliefs, or one for each."""
    groups = [[item] for item in shown] if is_split and shown else [shown]
    return tuple(painter.paint(t, coloured(group, theme), pixel, hidden) for group in groups)
