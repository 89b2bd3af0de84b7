"""The objects of the MIT planar pushing data set (Yu, Bauza, Fazeli and Rodriguez, 2016).

`butter` is absent: its outline does not follow from a few dimensions.
"""

from collections.abc import Callable

import numpy as np

from scenes.planar.outline import Outline

THICKNESS = 0.013
PROBE_RADIUS = 0.00475


def _right_triangle(reach_x: float, reach_y: float) -> Outline:
    return Outline.from_points(np.array([[0.045, 0.045], [-reach_x, 0.045], [0.045, -reach_y]]))


def _hexagon(radius: float) -> Outline:
    angles = np.arange(6) * np.pi / 3
    return Outline.from_points(radius * np.c_[np.cos(angles), np.sin(angles)])


SHAPES: dict[str, Callable[[], Outline]] = {
    "rect1": lambda: Outline.box(0.09, 0.09),
    "rect2": lambda: Outline.box(0.08991, 0.11258),
    "rect3": lambda: Outline.box(0.13501, 0.08994),
    "tri1": lambda: _right_triangle(0.0809, 0.08087),
    "tri2": lambda: _right_triangle(0.106, 0.08087),
    "tri3": lambda: _right_triangle(0.1315, 0.08061),
    "ellip1": lambda: Outline.ellipse(0.0525, 0.0525),
    "ellip2": lambda: Outline.ellipse(0.0525, 0.065445),
    "ellip3": lambda: Outline.ellipse(0.0525, 0.0785),
    "hex": lambda: _hexagon(0.0605),
}
