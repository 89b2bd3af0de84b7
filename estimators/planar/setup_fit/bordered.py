"""Normal equations that are banded over a path of poses, with a dense border for the constants."""

import numpy as np
from scipy import sparse
from scipy.linalg import solveh_banded

from scenes.arrays import Floats

_BAND = 6  # two poses


class BorderedBand:
    def __init__(
        self, rows: sparse.csr_matrix, stiffness: Floats, count: int, paces: Floats
    ) -> None:
        """rows' rows + diag(stiffness), whose first `count` unknowns are the poses.

        Damping adds a multiple of diag(`paces`).
        """
        whole = (rows.T @ rows + sparse.diags(stiffness)).tocsr()
        self._band = np.array(
            [
                np.pad(whole.diagonal(k)[: max(count - k, 0)], (0, min(k, count)))
                for k in range(_BAND)
            ]
        )
        self._side, self._corner = np.hsplit(whole[count:].toarray(), [count])
        self._count, self._paces = count, paces

    def solve(self, right: Floats, damping: float) -> Floats:
        """By Schur's complement."""
        upper, lower = np.split(right, [self._count])
        solved, complement = self._eliminated(upper, damping)
        border = np.linalg.solve(complement, lower - self._side @ solved[:, 0])
        return np.asarray(np.r_[solved[:, 0] - solved[:, 1:] @ border, border])

    def border_sigmas(self) -> Floats:
        complement = self._eliminated(np.zeros(self._count), 1e-6)[1]
        return np.asarray(np.sqrt(abs(np.linalg.inv(complement).diagonal())))

    def _eliminated(self, upper: Floats, damping: float) -> tuple[Floats, Floats]:
        band, extra = self._band.copy(), damping * self._paces
        band[0] += extra[: self._count]
        solved = solveh_banded(band, np.c_[upper, self._side.T], lower=True)
        return solved, self._corner + np.diag(extra[self._count :]) - self._side @ solved[:, 1:]
