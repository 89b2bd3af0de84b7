"""Notices a mirrored picture, in which markers are unreadable or read as other markers."""

from collections.abc import Set

from devices.vision.markers import MarkerFinder
from devices.vision.settings import ON_OBJECTS, ON_THE_BOARD, ON_THE_TABLE
from scenes.arrays import Pixels

MIRRORED = (
    "The picture is mirrored, so its markers cannot be read. Turn off mirroring or flipping, in "
    "the camera or in the program that passes its pictures on."
)


class MirrorCheck:
    """Of the picture and its mirror image, the true one shows more of the markers in use."""

    def __init__(self, finder: MarkerFinder) -> None:
        self._finder, self.is_mirrored = finder, False
        self._in_use = {*ON_THE_TABLE, *ON_OBJECTS, *ON_THE_BOARD}
        self._judged: set[int] = set()

    def look(self, grey: Pixels, seen: Set[int], is_due: bool) -> None:
        """`seen` are the numbers found in it. It searches only if due, or if one of them is new."""
        if len(seen & set(ON_THE_TABLE)) >= 2:  # in no family do two of them survive a mirror
            self.is_mirrored = False
            self._in_use |= seen
            self._judged.clear()
        elif is_due or seen - self._judged:
            self._judged |= seen
            straight = seen & self._in_use
            flipped = self._finder.numbers_in(grey[:, ::-1]) & self._in_use
            # Clutter may pass for one marker of a coarse family, so that alone is not enough.
            is_telling = len(flipped) > 1 or flipped & set(ON_THE_TABLE) or seen - straight
            if len(flipped) > len(straight) and is_telling:
                self.is_mirrored = True
            elif len(straight) > len(flipped):
                self.is_mirrored = False
