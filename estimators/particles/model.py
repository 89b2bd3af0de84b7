"""What a kind of scene supplies to the particle filter.

A state is a row: the scene's unknowns, then hidden traits such as friction.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from estimators.particles.density import KernelDensity
from scenes.arrays import Flags, Floats
from scenes.samples import Samples
from scenes.spaces import StateSpace


@dataclass(frozen=True, eq=False)
class Fit:
    """How well each of N states explains the newest readings."""

    log_likelihood: Floats
    touching: Flags
    """Whether it lies on the contact manifold that the readings point to."""
    explained: Mapping[str, bool]
    """For each sensor with a new reading, whether any state agrees with it."""


@dataclass(frozen=True, eq=False)
class ContactDraws:
    """States (M, D) on the contact manifold, with one of two kinds of weight (M,)."""

    points: Floats
    volumes: Floats | None = None
    """What each stands for. They let the belief's density weigh duals against other particles."""
    log_weights: Floats | None = None
    """Or weights that include the belief, but compare the duals only with each other."""
    log_mass: float | None = None
    """With those, the chance under the belief of being on the manifold, if the sampler knows it."""


class Model(Protocol):
    @property
    def space(self) -> StateSpace: ...

    def observe(self, samples: Samples) -> None:
        """Take in new readings, to which the other methods then refer."""

    def initial(self, count: int, rng: np.random.Generator) -> Floats | None:
        """Draws from the prior; None while it waits for a sample to start from."""

    def predict(self, states: Floats, rng: np.random.Generator) -> Floats: ...

    def fit(self, states: Floats) -> Fit: ...

    def learn(self, states: Floats) -> Floats:
        """Update the traits that are estimated in closed form."""

    def scatter(
        self, states: Floats, sensor: str, attempt: int, rng: np.random.Generator
    ) -> Floats:
        """New guesses around `states`, which `sensor` refutes; wider with each attempt."""


class ContactSampler(Protocol):
    """The dual proposal."""

    @property
    def narrowest_kernel(self) -> Floats:
        """(D,) the least bandwidth of the density estimate."""

    def senses_contact(self) -> bool: ...

    def draw(self, belief: KernelDensity, count: int, rng: np.random.Generator) -> ContactDraws: ...
