"""Merges a skin's cells into taxels, and says which of those fire."""

import numpy as np

from devices.streams.binding import Binding
from scenes.arrays import Floats
from scenes.errors import InputError


class CellReader:
    def __init__(self, binding: Binding, width: int, place: str) -> None:
        self._binding = binding
        count = len(binding.cells) or width
        if max([0, *binding.dead, *(cell for group in binding.cells for cell in group)]) >= width:
            raise InputError(f"{place}: it has {width} cells, numbered from 0. Name only those.")
        if len(binding.threshold) not in (0, 1, count):
            raise InputError(f"{place}: threshold needs 1 or {count} numbers. Give so many.")
        self._is_on = np.zeros(count, bool)

    def read(self, cells: Floats) -> Floats:
        """(N, taxels), in the order of time. A taxel with no live cell is NaN."""
        binding, levels = self._binding, cells.copy()
        levels[:, list(binding.dead)] = np.nan
        if binding.cells:
            levels = np.column_stack([self._merged(levels[:, list(own)]) for own in binding.cells])
        return self._fired(levels) if binding.threshold else levels

    def _merged(self, cells: Floats) -> Floats:
        if not cells.shape[1]:
            return np.full(len(cells), np.nan)
        merge = np.fmax if self._binding.combine == "max" else np.hypot
        return np.asarray(merge.reduce(cells, axis=1))

    def _fired(self, levels: Floats) -> Floats:
        """One that fires goes on until it falls below a share of the threshold."""
        threshold, release = np.array(self._binding.threshold), self._binding.release
        for row in levels:
            self._is_on = row > threshold * np.where(self._is_on, release, 1)
            row[:] = np.where(np.isnan(row), np.nan, self._is_on)
        return levels
