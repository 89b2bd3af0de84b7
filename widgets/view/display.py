"""What a surface shows: pictures, each in its pane."""

import math
from dataclasses import dataclass

from PySide6.QtGui import QPainter

from widgets.view.painter import Picture
from widgets.view.raster import Rasteriser
from widgets.view.viewpoint import Viewpoint

_GAP = 2  # pixels between panes
_MOST_IN_A_ROW = 3


def panes_in(size: tuple[int, int], count: int) -> tuple[tuple[int, int], list[tuple[int, int]]]:
    """The size of each, and their top left corners."""
    rows = math.ceil(max(count, 1) / _MOST_IN_A_ROW)
    columns = math.ceil(max(count, 1) / rows)
    across, down = (size[0] + _GAP) // columns, (size[1] + _GAP) // rows
    corners = [(k % columns * across, k // columns * down) for k in range(count)]
    return (max(across - _GAP, 1), max(down - _GAP, 1)), corners


@dataclass(frozen=True, eq=False)
class Display:
    """Pictures side by side, all from one viewpoint."""

    pictures: tuple[Picture, ...]
    viewpoint: Viewpoint
    sky: str

    def draw(self, painter: QPainter, size: tuple[int, int]) -> None:
        pane, corners = panes_in(size, len(self.pictures))
        if len(corners) != 1:
            painter.fillRect(0, 0, *size, self.sky)
        for picture, corner in zip(self.pictures, corners, strict=True):
            painter.drawImage(*corner, Rasteriser().draw(picture, self.viewpoint, pane, self.sky))
