"""What a smoother needs from a solver."""

from typing import Protocol

from scenes.arrays import Floats


class Solver(Protocol):
    def extend(self, guess: Floats, table: Floats) -> tuple[Floats, Floats]:
        """Add a step with its factors, and improve the estimate.

        Returns the window's states (K, size), oldest first, and the newest one's covariance.
        """
