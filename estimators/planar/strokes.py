"""Running means along one probe's stroke. Planar vectors are complex numbers.

A single reading is too noisy to linearise about: its error would enter both a factor and that
factor's slope, and bias every constant that is learnt from it.
"""

import math

SPAN = 0.0012
"""Metres of travel that the means cover."""

_LONGEST_MEMORY = 1.0  # seconds, for a probe that hardly moves
_BREAK = 0.05  # seconds without load that end a contact
_REBOUND = 0.3  # seconds after a push in which the probe's own inertia may reverse the force
_SCATTER_GAIN = 0.15
_FIRST_SCATTER = (0.3, 0.09)  # of the force, along and across it, as a contact begins
_COLLAPSE = 0.4  # share of the mean force below which a reading is the sensor's own ringing


class Stroke:
    def __init__(self) -> None:
        self.velocity = self.force = 0j
        self.earlier_velocity = self.earlier_force = 0j
        """As they were before the latest reading, and so free of its noise."""
        self._variance_along = self._variance_across = 0.0
        """Of a force reading about the mean."""
        self.length = 0.0
        """Metres since the contact began."""
        self._loaded_at, self._gain = -math.inf, 1.0

    def move(self, step: complex, seconds: float, has_landed: bool) -> None:
        travel = seconds * abs(self.velocity)
        self._gain = max(-math.expm1(-travel / SPAN), seconds / (seconds + _LONGEST_MEMORY))
        self.earlier_velocity = self.velocity
        self.velocity += self._gain * (step / seconds - self.velocity)
        if has_landed:
            self.velocity = 0j

    def press(self, t: float, force: complex, travel: float) -> bool:
        """Take in a loaded reading. False if it has collapsed or reversed, and so is void."""
        if t - self._loaded_at < _REBOUND and (force * self.force.conjugate()).real < 0:
            return False
        if t - self._loaded_at > _BREAK or not self.force:
            self.force, self.length = force, 0.0
            self._variance_along, self._variance_across = (
                (share * abs(force)) ** 2 for share in _FIRST_SCATTER
            )
        self._loaded_at, self.earlier_force = t, self.force
        relative = force / self.force if self.force else 0j
        departure = (relative - 1) * abs(self.force)
        self._variance_along += _SCATTER_GAIN * (departure.real**2 - self._variance_along)
        self._variance_across += _SCATTER_GAIN * (departure.imag**2 - self._variance_across)
        self.length += travel
        self.force += max(self._gain, travel / (self.length + 1e-9)) * (force - self.force)
        return relative.real > _COLLAPSE

    def scatter(self) -> tuple[complex, complex]:
        """Standard deviations of a reading, as vectors along and across the earlier mean."""
        along = self.earlier_force / (abs(self.earlier_force) + 1e-12)
        sigma_along, sigma_across = map(math.sqrt, (self._variance_along, self._variance_across))
        return along * sigma_along, 1j * along * sigma_across

    def angle_noise(self, size: float, reading_noise: float) -> float:
        """Radians, of a reading with this many newtons."""
        return math.sqrt(reading_noise**2 + self._variance_across) / max(size, 1e-9)
