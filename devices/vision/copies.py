"""Keeps a spare copy of a marker from being taken for it, even while the real one is covered."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from devices.vision.settings import ON_THE_BOARD, ON_THE_TABLE
from scenes.arrays import Floats

_LASTING = 3  # pictures; a copy that shows in fewer was a misreading
_SAME_PLACE = 0.15  # of a marker's side


class CopyCheck:
    def __init__(self) -> None:
        self.advice = ""
        self._times_repeated = Counter[int]()
        self._suspects: dict[int, list[Floats]] = {}
        """The places at which a marker may be the spare."""

    def believed(
        self, seen: Mapping[int, list[Floats]], table: Mapping[int, Floats]
    ) -> dict[int, Floats]:
        """Corners (4, 2), from those of every copy. `table` has where its markers are known."""
        found, repeated, doubted = {}, [], []
        for marker, copies in sorted(seen.items()):
            if len(copies) > 1:
                repeated.append(marker)
                self._suspect(marker, copies, table)
            elif self._is_suspect(marker, copies[0]):
                doubted.append(marker)
            else:
                found[marker] = copies[0]
                self._clear(marker, copies[0])
        self.advice = _advice(repeated, [marker for marker in doubted if marker not in table])
        return found

    def _suspect(self, marker: int, copies: list[Floats], table: Mapping[int, Floats]) -> None:
        self._times_repeated[marker] += 1
        if self._times_repeated[marker] < _LASTING:
            return
        if marker in table:
            self._suspects[marker] = [c for c in copies if _apart(c, table[marker]) > _SAME_PLACE]
        elif marker not in ON_THE_TABLE and marker not in ON_THE_BOARD:
            self._suspects[marker] = copies

    def _is_suspect(self, marker: int, corners: Floats) -> bool:
        return any(_apart(corners, place) < _SAME_PLACE for place in self._suspects.get(marker, ()))

    def _clear(self, marker: int, corners: Floats) -> None:
        """A spare lies still, so the copy that has left its place is the real one."""
        self._times_repeated.pop(marker, None)
        if len(places := self._suspects.get(marker, [])) > 1:
            self._suspects[marker] = sorted(places, key=lambda own: _apart(corners, own))[1:]


def _apart(one: Floats, other: Floats) -> float:
    """The farthest that a corner is from its like, in sides of the marker."""
    return float(np.linalg.norm(one - other, axis=1).max() / np.linalg.norm(one[1] - one[0]))


def _advice(repeated: list[int], doubted: list[int]) -> str:
    if len(repeated) > 1:
        numbers = ", ".join(map(str, repeated))
        return f"Markers {numbers} are each seen twice, so they are not used. Remove the spares."
    if repeated:
        return f"Marker {repeated[0]} is seen twice, so it is not used. Remove the spare."
    if doubted:
        return (
            f"Marker {doubted[0]} was seen twice, and the one in view may be the spare. "
            "Remove the spare, and move the object by a centimetre or two."
        )
    return ""
