"""Tells from a belief when a probe passes over the object, though no height says so."""

from collections.abc import Iterable

from estimators.planar.probe_steps import ProbeStep
from scenes.messages import Message

NOTICE = Message(
    "probe-passed-through",
    "a probe passed through the object without pressing on it, so it was taken to be lifted",
)

# Deep is beyond so many sigmas of the belief and so many metres. Without a force reading,
# only a probe that comes down can be found deep, and more is asked of it.
_UNFELT, _LANDED = (3.0, 0.003), (4.0, 0.008)
_OUTSIDE, _NOTABLE = 0.0005, 0.02  # metres


class Passage:
    """One probe's. It lasts until the probe comes out, or presses."""

    def __init__(self, probe: int) -> None:
        self.is_over = False
        self._probe, self._unfelt, self._flown = probe, 0.0, 0.0

    def end(self) -> None:
        self.is_over, self._unfelt, self._flown = False, 0.0, 0.0

    @property
    def is_notable(self) -> bool:
        """A short one that ends in a touch is only the belief's own error."""
        return self._flown > _NOTABLE

    def follow(
        self, step: ProbeStep, gap: float, sigma: float, normal: complex, *, is_pressing: bool
    ) -> None:
        """The probe is `gap` from the outline, give or take `sigma`, along the outward `normal`."""
        probe = self._probe
        if self.is_over:
            self._flown += abs(complex(*step.moves[probe]))
        if is_pressing or gap > _OUTSIDE:
            self.end()
        elif step.is_free[probe]:
            # A belief may give way before the probe, so the advance counts as well as the depth.
            self._unfelt -= (complex(*step.moves[probe]) * normal.conjugate()).real
            self.is_over |= max(-gap, self._unfelt) > _UNFELT[0] * sigma + _UNFELT[1]
        elif step.has_landed[probe]:
            self.is_over |= -gap > _LANDED[0] * sigma + _LANDED[1]


def notices(passages: Iterable[Passage]) -> tuple[Message, ...]:
    return (NOTICE,) if any(passage.is_notable for passage in passages) else ()
