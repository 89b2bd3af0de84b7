"""Reports where the tool sits on its link, relative to where the scene says."""

import math
from collections.abc import Mapping

import numpy as np

from estimators.arm.calibrating.geometry import Geometry
from estimators.arm.calibrating.search import Search
from estimators.interface import SPREAD, Diagnostic, with_spread
from scenes.arrays import Floats
from scenes.messages import Message, note

_IN_METRES = tuple(f"tool_shift_{axis}" for axis in "xyz")
_ON_SCREEN = tuple(f"{name}_mm" for name in _IN_METRES)
_SURE = 0.95  # the chance that it is shifted
_PATIENCE = 4.0  # seconds, in which another touch usually comes to overturn a wrong guess
_LEAST_SHIFT = 0.001  # metres, below which it is not worth a word or a drawing

TOOL_DIAGNOSTICS = (
    *(
        item
        for axis, name in zip("xyz", _ON_SCREEN, strict=True)
        for item in with_spread(name, f"Tool {axis} shift", "mm")
    ),
    *(Diagnostic(name, f"Tool {name[-1]} shift in metres", "m") for name in _IN_METRES),
)


def tool_shift(diagnostics: Mapping[str, float]) -> tuple[Floats, Floats] | None:
    """(3,) metres in the link's frame, and their spreads, if these diagnostics hold a shift."""
    shift = np.array([diagnostics.get(name, np.nan) for name in _IN_METRES])
    sigmas = np.array([diagnostics.get(name + SPREAD, np.nan) for name in _ON_SCREEN]) / 1000
    return (shift, sigmas) if np.linalg.norm(shift) > _LEAST_SHIFT else None


class ToolShift:
    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        self._since, self._has_told = math.inf, False
        self.diagnostics = dict.fromkeys((item.name for item in TOOL_DIAGNOSTICS), 0.0)

    def weigh(self, t: float, search: Search) -> None:
        tool, shares = self._geometry.tool, search.shares
        means = np.array([item.unknowns[tool] for item in search.hypotheses])
        variances = np.array([item.covariance.diagonal()[tool] for item in search.hypotheses])
        shift = shares @ means
        sigmas = np.sqrt(shares @ (variances + (means - shift) ** 2))
        self.diagnostics = dict(zip(_IN_METRES, shift.tolist(), strict=True))
        for name, value, sigma in zip(_ON_SCREEN, shift.tolist(), sigmas.tolist(), strict=True):
            self.diagnostics |= {name: 1000 * value, name + SPREAD: 1000 * sigma}
        is_sure = shares @ (np.linalg.norm(means, axis=1) > _LEAST_SHIFT) > _SURE
        self._since = min(self._since, t) if is_sure else math.inf

    def notices(self, t: float) -> tuple[Message, ...]:
        """Once. The figures still change, so it leaves them to the calibration."""
        if self._has_told or t - self._since < _PATIENCE:
            return ()
        self._has_told, link = True, self._geometry.scene.tool_link or ""
        text = (
            f"the tool sits elsewhere on {link} than the scene says; the calibration lists its "
            "shift, and the offsets hold only together with that"
        )
        return (note("tool-shifted", text, link),)
