"""Quasi-static motion under frictional contacts, for an ellipsoidal limit surface.

A load (fx, fy, m) about the centre of friction moves the object along (fx, fy, m / c²),
where c is the pressure radius. Loads here are scaled so that this is the step itself.
"""

from scenes.arrays import Floats
from scenes.compiled import inner

Mechanics = tuple[float, float, float, float]
FRICTION, PRESSURE_RADIUS, CENTRE_X, CENTRE_Y = 0, 1, 2, 3

# Columns of a contact table, in the object's frame. The normal points into the object, and the
# tangent is the normal turned a quarter anticlockwise.
NORMAL_X, NORMAL_Y, NORMAL_ARM, TANGENT_ARM, FREE_GAP, FREE_SLIP = 0, 1, 2, 3, 4, 5
NORMAL_LOAD, TANGENT_LOAD = 6, 7
CONTACT_COLUMNS = 8

SWEEPS = 16
TOLERANCE = 1e-5  # metres of change in a sweep


@inner
def set_contact(
    contacts: Floats,
    row: int,
    arm: tuple[float, float],
    normal: tuple[float, float],
    gap: float,
    pusher_step: tuple[float, float],
) -> None:
    """`arm` leads from the centre of friction to the contact."""
    nx, ny = normal
    contacts[row, NORMAL_X], contacts[row, NORMAL_Y] = nx, ny
    contacts[row, NORMAL_ARM] = arm[0] * ny - arm[1] * nx
    contacts[row, TANGENT_ARM] = arm[0] * nx + arm[1] * ny
    contacts[row, FREE_GAP] = gap - (pusher_step[0] * nx + pusher_step[1] * ny)
    contacts[row, FREE_SLIP] = pusher_step[0] * ny - pusher_step[1] * nx
    contacts[row, NORMAL_LOAD] = contacts[row, TANGENT_LOAD] = 0.0


@inner
def _single_load(
    gap: float, slip: float, nn: float, nt: float, tt: float, friction: float
) -> tuple[float, float]:
    """The load that closes a negative gap: sticking if the cone allows it, else on its edge."""
    normal, tangent = nt * slip - tt * gap, nt * gap - nn * slip
    if abs(tangent) <= friction * normal:
        scale = 1 / (nn * tt - nt * nt)
        return normal * scale, tangent * scale
    ratio = friction if tangent > 0 else -friction
    normal = -gap / (nn + ratio * nt)
    return normal, ratio * normal


@inner
def solve_contacts(
    contacts: Floats, count: int, friction: float, c: float
) -> tuple[float, float, float]:
    """The object's step (dx, dy, dtheta), by Gauss-Seidel over contacts. Fills in their loads."""
    dx = dy = turn = 0.0
    mobility = 1 / (c * c)
    for _ in range(SWEEPS):
        last_x, last_y, last_turn = dx, dy, turn
        for row in range(count):
            nx, ny = contacts[row, NORMAL_X], contacts[row, NORMAL_Y]
            rn, rt = contacts[row, NORMAL_ARM], contacts[row, TANGENT_ARM]
            old_normal, old_tangent = contacts[row, NORMAL_LOAD], contacts[row, TANGENT_LOAD]
            gap = contacts[row, FREE_GAP] + dx * nx + dy * ny + turn * rn
            if gap >= 0 and old_normal == 0:
                continue
            slip = contacts[row, FREE_SLIP] - dx * ny + dy * nx + turn * rt
            nn, nt, tt = 1 + rn * rn * mobility, rn * rt * mobility, 1 + rt * rt * mobility
            gap -= nn * old_normal + nt * old_tangent
            slip -= nt * old_normal + tt * old_tangent
            normal = tangent = 0.0
            if gap < 0:
                normal, tangent = _single_load(gap, slip, nn, nt, tt, friction)
            contacts[row, NORMAL_LOAD], contacts[row, TANGENT_LOAD] = normal, tangent
            dn, dt = normal - old_normal, tangent - old_tangent
            dx, dy = dx + dn * nx - dt * ny, dy + dn * ny + dt * nx
            turn += (dn * rn + dt * rt) * mobility
        # Redundant contacts can trade load for ever, so it is the step that must settle.
        if (
            count == 1
            or abs(dx - last_x) + abs(dy - last_y) + c * abs(turn - last_turn) < TOLERANCE
        ):
            break
    return dx, dy, turn
