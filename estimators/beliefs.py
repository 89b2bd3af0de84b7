"""What an estimator believes after an update. Immutable, and the same for every kind of scene."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any

import numpy as np

from scenes.arrays import Flags, Floats, read_only


@dataclass(frozen=True, eq=False)
class Suggestion:
    """Move along `direction` through `point`, where contact is expected. World frame."""

    point: Floats
    direction: Floats
    gain: float
    """Expected information, in bits. A miss counts as none."""
    chance: float
    """That it hits the object."""
    fallback: "Suggestion | None" = None
    """What to try if it misses."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Belief:
    """`estimate` (D,) and `covariance` (D, D) over the scene's state space, as known at `t`."""

    t: float
    estimate: Floats
    covariance: Floats
    diagnostics: Mapping[str, float] = field(default_factory=dict)
    notices: tuple[str, ...] = ()
    """What the user should hear about this update. Ours are `Message`s; a plugin's may be plain."""

    def __post_init__(self) -> None:
        own = vars(self)
        for name, value in own.items():
            if isinstance(value, np.ndarray):
                own[name] = read_only(value)
        own["diagnostics"] = MappingProxyType(dict(self.diagnostics))

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "diagnostics": dict(self.diagnostics)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, diagnostics=MappingProxyType(state["diagnostics"]))

    def stages(self) -> Iterator["Belief"]:
        """The coarser beliefs that led to this one, if it came from a search."""
        return iter(())

    def placements(self) -> Floats:
        """(K, D) the clearly different states that fit alike, if it knows any."""
        return np.zeros((0, len(self.estimate)))

    def landmarks(self) -> Floats:
        """(M, 4) the pieces of a map that it has made, if it makes one."""
        return np.zeros((0, 4))

    def next_touch(self) -> Suggestion | None:
        """Where feeling would tell the most, if it can say."""
        return None


@dataclass(frozen=True, eq=False, kw_only=True)
class ParticleBelief(Belief):
    """`particles` (N, D), with `weights` (N,) that sum to one."""

    particles: Floats
    weights: Floats
    is_dual: Flags | None = None
    """(N,) which of them this update drew from the contact manifold, if it drew any."""


@dataclass(frozen=True, eq=False)
class ParticleStep:
    """The particles after one step of an update, with fields as in a belief."""

    name: str
    meaning: str
    particles: Floats
    weights: Floats
    is_dual: Flags | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class GaussianBelief(Belief):
    """With the recent past as it is now seen: `history` (H, D) at `history_times` (H,)."""

    history_times: Floats
    history: Floats
    contacts: Floats = field(default_factory=lambda: np.zeros((0, 4)))
    """(C, 4): each estimated contact point, and the force on the probe there."""
