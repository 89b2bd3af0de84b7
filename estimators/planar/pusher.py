"""What the planar filters need from whatever pushes and feels the object."""

from dataclasses import dataclass
from typing import Protocol

from scenes.arrays import Flags, Floats, Integers
from scenes.samples import Samples


@dataclass(frozen=True, eq=False)
class TouchFit:
    """For each of N poses: as in `Fit`, and whether it agrees with the reading."""

    log_likelihood: Floats
    touching: Flags
    agrees: Flags


class Pusher(Protocol):
    """Poses are world_T_object (N, 3). `mechanics` (N, 4) is as in scenes.planar.pushing."""

    sensor: str
    travel: float
    """Metres moved in the latest update."""
    contact_depth: float
    """Thickness of the layer in which the sensor reports contact."""

    def observe(self, samples: Samples) -> None: ...

    def push(self, poses: Floats, mechanics: Floats) -> Floats:
        """Apply the latest update's motion."""

    def settle(self, poses: Floats, mechanics: Floats) -> Floats:
        """Move poses out of a shallow overlap with the pusher where it now is."""

    def overlaps(self, poses: Floats) -> Floats:
        """(N,) metres by which each pose lies inside the pusher."""

    def fit(self, poses: Floats, mechanics: Floats) -> TouchFit | None:
        """None without a new reading."""

    def senses_contact(self) -> bool: ...

    def sites(self) -> Floats:
        """(S, 7) all of its surface, each site in its own fixed frame."""

    def sensed_sites(self) -> tuple[Integers, Floats]:
        """Indices of the sites that report contact, and those sites narrowed to the reading."""

    def site_frames(self, sites: Integers) -> Floats:
        """(M, 3) world_T_site."""
