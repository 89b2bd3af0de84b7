"""Each factor's residual and its analytic Jacobian with respect to all of its inputs.

A function reads its inputs from `x`, and fills `r` (3,) and `jacobian` (3, inputs), which start
as zeros. Whether an input is an unknown or a measurement is the graph's business.
"""

import math

import numpy as np

from scenes.arrays import Floats
from scenes.compiled import inner
from scenes.planar.boundary import Boundary, into_frame, surface

DIFFERENCE, VELOCITY, GAP, PENETRATION, CONTACT, ON_PROBE, SWING, MOTION, LINEAR = range(9)


@inner
def _wrap(angle: float) -> float:
    return float(angle - 2 * math.pi * np.rint(angle / (2 * math.pi)))


@inner
def difference(x: Floats, r: Floats, jacobian: Floats) -> None:
    """a (3), b (3): a - b. The third coordinate wraps."""
    for axis in range(3):
        r[axis] = x[axis] - x[3 + axis]
        jacobian[axis, axis], jacobian[axis, 3 + axis] = 1.0, -1.0
    r[2] = _wrap(r[2])


@inner
def velocity(x: Floats, r: Floats, jacobian: Floats) -> None:
    """Three poses, and one over each time step: the change in velocity (Lambert, equation 7)."""
    for axis in range(3):
        first, second = x[3 + axis] - x[axis], x[6 + axis] - x[3 + axis]
        if axis == 2:
            first, second = _wrap(first), _wrap(second)
        r[axis] = first * x[9] - second * x[10]
        jacobian[axis, axis], jacobian[axis, 6 + axis] = -x[9], -x[10]
        jacobian[axis, 3 + axis] = x[9] + x[10]
        jacobian[axis, 9], jacobian[axis, 10] = first, -second


@inner
def _chain(jacobian: Floats, row: int, x: Floats, gx: float, gy: float) -> None:
    """Add a world gradient at the point x[3:5], of a field that moves with the pose x[0:3]."""
    jacobian[row, 0] -= gx
    jacobian[row, 1] -= gy
    jacobian[row, 2] += gx * (x[4] - x[1]) - gy * (x[3] - x[0])
    jacobian[row, 3] += gx
    jacobian[row, 4] += gy


@inner
def _surface_at(shape: Boundary, x: Floats) -> tuple[float, float, float, float, float, float]:
    """`surface` in the world frame, for the pose x[0:3] and the point x[3:5]."""
    cos, sin = math.cos(x[2]), math.sin(x[2])
    px, py = into_frame(x[0], x[1], cos, sin, x[3], x[4])
    distance, nx, ny, angle, ax, ay = surface(shape, px, py)
    nx, ny = into_frame(0.0, 0.0, cos, -sin, nx, ny)
    ax, ay = into_frame(0.0, 0.0, cos, -sin, ax, ay)
    return distance, nx, ny, angle + x[2], ax, ay


@inner
def gap(shape: Boundary, one_sided: bool, x: Floats, r: Floats, jacobian: Floats) -> None:
    """Pose, point, radius: how far a disc is from touching the object."""
    distance, nx, ny, _, _, _ = _surface_at(shape, x)
    if not one_sided or distance < x[5]:
        r[0] = distance - x[5]
        _chain(jacobian, 0, x, nx, ny)
        jacobian[0, 5] = -1.0


@inner
def _lean(
    jacobian: Floats, row: int, gain: float, x: Floats, ax: float, ay: float, fx: float, fy: float
) -> None:
    """Add `gain` times the derivative of the force's angle from the normal. The force is x[5:7]."""
    squared = fx * fx + fy * fy + 1e-12
    _chain(jacobian, row, x, -gain * ax, -gain * ay)
    jacobian[row, 2] -= gain
    jacobian[row, 5] -= gain * fy / squared
    jacobian[row, 6] += gain * fx / squared


@inner
def contact(shape: Boundary, x: Floats, r: Floats, jacobian: Floats) -> None:
    """Pose, probe centre, force, radius: Yu's equation 3, along and across the normal.

    It joins the object's closest point and the point on the probe that the force points from.
    """
    distance, nx, ny, angle, ax, ay = _surface_at(shape, x)
    lean = math.atan2(x[6], x[5]) - angle
    cos, sin = math.cos(lean), math.sin(lean)
    r[0], r[1] = distance - x[7] * cos, x[7] * sin
    _chain(jacobian, 0, x, nx, ny)
    _lean(jacobian, 0, x[7] * sin, x, ax, ay, x[5], x[6])
    _lean(jacobian, 1, x[7] * cos, x, ax, ay, x[5], x[6])
    jacobian[0, 7], jacobian[1, 7] = -cos, sin


@inner
def on_probe(x: Floats, r: Floats, jacobian: Floats) -> None:
    """Point, probe centre, radius: how far the point is from the probe's surface."""
    distance = math.sqrt((x[0] - x[2]) ** 2 + (x[1] - x[3]) ** 2 + 1e-18)
    r[0], jacobian[0, 4] = distance - x[4], -1.0
    for axis in range(2):
        jacobian[0, axis] = (x[axis] - x[2 + axis]) / distance
        jacobian[0, 2 + axis] = -jacobian[0, axis]


@inner
def swing(x: Floats, r: Floats, jacobian: Floats) -> None:
    """Two forces: the angle from the first to the second."""
    r[0] = math.atan2(x[0] * x[3] - x[1] * x[2], x[0] * x[2] + x[1] * x[3])
    first, second = x[0] ** 2 + x[1] ** 2 + 1e-12, x[2] ** 2 + x[3] ** 2 + 1e-12
    jacobian[0, 0], jacobian[0, 1] = x[1] / first, -x[0] / first
    jacobian[0, 2], jacobian[0, 3] = -x[3] / second, x[2] / second


@inner
def motion(count: int, x: Floats, r: Floats, jacobian: Floats) -> None:
    """Two poses, centroid (2), pressure radius c, then each contact's point and probe's force.

    With the step u = (dx, dy, c dtheta) of the centroid and the unit load w along (fx, fy, m / c),
    the limit surface says that u lies on the ray of w. The residual is

        u - max(u . w, 0) w.

    Unlike the papers' ratios it is regular in a straight push, and it knows forwards from back.
    """
    cx, cy, c = x[6], x[7], x[8]
    cos0, sin0, cos1, sin1 = math.cos(x[2]), math.sin(x[2]), math.cos(x[5]), math.sin(x[5])
    ax, ay = cos0 * cx - sin0 * cy, sin0 * cx + cos0 * cy
    bx, by = cos1 * cx - sin1 * cy, sin1 * cx + cos1 * cy
    turn = _wrap(x[5] - x[2])
    u = (x[3] + bx - x[0] - ax, x[4] + by - x[1] - ay, c * turn)
    fx = fy = moment = 0.0
    for i in range(9, count, 4):
        gx, gy = -x[i + 2], -x[i + 3]  # on the object
        fx, fy = fx + gx, fy + gy
        moment += (x[i] - x[3] - bx) * gy - (x[i + 1] - x[4] - by) * gx
    size = math.sqrt(fx * fx + fy * fy + (moment / c) ** 2 + 1e-12)
    w = (fx / size, fy / size, moment / c / size)
    along = u[0] * w[0] + u[1] * w[1] + u[2] * w[2]
    is_on = 1.0 if along >= 0 else 0.0
    for row in range(3):
        ray = is_on * w[row]
        r[row] = u[row] - along * ray
        # First by u and by the load (fx, fy, m / c), then by what those are made of.
        du0, du1, du2 = (row == 0) - ray * w[0], (row == 1) - ray * w[1], (row == 2) - ray * w[2]
        pull = is_on * along
        dw0 = -(ray * (u[0] - along * w[0]) + pull * ((row == 0) - w[row] * w[0])) / size
        dw1 = -(ray * (u[1] - along * w[1]) + pull * ((row == 1) - w[row] * w[1])) / size
        dm = -(ray * (u[2] - along * w[2]) + pull * ((row == 2) - w[row] * w[2])) / size / c
        end_x, end_y = du0 - dm * fy, du1 + dm * fx
        jacobian[row, 0], jacobian[row, 1] = -du0, -du1
        jacobian[row, 2] = du0 * ay - du1 * ax - du2 * c
        jacobian[row, 3], jacobian[row, 4] = end_x, end_y
        jacobian[row, 5] = end_y * bx - end_x * by + du2 * c
        jacobian[row, 6] = end_x * cos1 + end_y * sin1 - du0 * cos0 - du1 * sin0
        jacobian[row, 7] = end_y * cos1 - end_x * sin1 + du0 * sin0 - du1 * cos0
        jacobian[row, 8] = du2 * turn - dm * moment / c
        for i in range(9, count, 4):
            jacobian[row, i], jacobian[row, i + 1] = -dm * x[i + 3], dm * x[i + 2]
            jacobian[row, i + 2] = dm * (x[i + 1] - x[4] - by) - dw0
            jacobian[row, i + 3] = -dm * (x[i] - x[3] - bx) - dw1


@inner
def evaluate(
    shape: Boundary, kind: int, count: int, x: Floats, r: Floats, jacobian: Floats
) -> None:
    """Any factor but a linear one, with `count` inputs."""
    for row in range(3):
        r[row] = 0.0
        for column in range(count):
            jacobian[row, column] = 0.0
    if kind == DIFFERENCE:
        difference(x, r, jacobian)
    elif kind == VELOCITY:
        velocity(x, r, jacobian)
    elif kind in (GAP, PENETRATION):
        gap(shape, kind == PENETRATION, x, r, jacobian)
    elif kind == CONTACT:
        contact(shape, x, r, jacobian)
    elif kind == ON_PROBE:
        on_probe(x, r, jacobian)
    elif kind == SWING:
        swing(x, r, jacobian)
    else:
        motion(count, x, r, jacobian)
