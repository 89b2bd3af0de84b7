"""Finds where an object touches a hand, or is about to."""

from scenes.arrays import Floats, Integers
from scenes.compiled import inner
from scenes.planar.boundary import (
    LENGTH,
    SLACK,
    TANGENT_X,
    TANGENT_Y,
    TURNING,
    Boundary,
    X,
    Y,
    clearance,
    corner_lag,
    first_wall,
    into_frame,
    is_within,
    second_wall,
)
from scenes.planar.limit_surface import (
    CENTRE_X,
    CENTRE_Y,
    Mechanics,
    set_contact,
)

GRAZE = 0.0002  # overlap up to which a shielded corner is let be
LEADING_PLAY = 0.12  # sine of the angle by which a corner may trail and still count

_Frame = tuple[float, float, float, float]  # x, y, cos, sin


@inner
def _add_corner(
    body: Boundary,
    index: int,
    wall: Boundary,
    on_object: bool,
    corner: tuple[float, float, float, float],
    hand_T_object: _Frame,
    hand_step: _Frame,
    mechanics: Mechanics,
    reach: float,
    contacts: Floats,
    count: int,
) -> int:
    """Add the contacts of `body`'s corner, given in the object's and the hand's frame."""
    ox, oy, hx, hy = corner
    x, y = (hx, hy) if on_object else (ox, oy)
    gap, nx, ny = first_wall(wall, x, y)
    _, _, cos, sin = hand_T_object
    moved_x = hand_step[0] + hand_step[2] * hx - hand_step[3] * hy
    moved_y = hand_step[1] + hand_step[3] * hx + hand_step[2] * hy
    step = into_frame(hx, hy, cos, sin, moved_x, moved_y)
    arm = (ox - mechanics[CENTRE_X], oy - mechanics[CENTRE_Y])
    for side in range(2):
        if gap >= reach:
            break
        inward = into_frame(0.0, 0.0, cos, sin, nx, ny) if on_object else (-nx, -ny)
        ux, uy = (-inward[0], -inward[1]) if on_object else into_frame(0.0, 0.0, cos, -sin, *inward)
        # A corner that does not lead is shielded by another, and would only snag on the wall.
        if gap < -GRAZE or corner_lag(body.corners, index, ux, uy) <= LEADING_PLAY:
            set_contact(contacts, count, arm, inward, max(gap, -SLACK), step)
            count += 1
        if side == 0:
            gap, nx, ny = second_wall(wall, x, y, nx, ny)
    return count


@inner
def _mark_close_corners(
    shape: Boundary, hand: Boundary, hand_T_object: _Frame, reach: float, marks: Integers
) -> None:
    """A quick sieve for the object's corners that may touch one of the hand's walls."""
    px, py, cos, sin = hand_T_object
    walls, corners = hand.edges, shape.corners
    for k in range(len(marks)):
        marks[k] = 0
    for wall in range(len(walls)):
        if not is_within(walls, wall, px, py, shape.extent + reach):
            continue
        x, y = into_frame(px, py, cos, sin, walls[wall, X], walls[wall, Y])
        tx, ty = into_frame(0.0, 0.0, cos, sin, walls[wall, TANGENT_X], walls[wall, TANGENT_Y])
        half = walls[wall, LENGTH] / 2
        for k in range(len(marks)):
            dx, dy = corners[0, k] - x, corners[1, k] - y
            height, aside = dx * ty - dy * tx, abs(dx * tx + dy * ty - half) - half
            counts = (
                (height < -GRAZE) | (aside > 0) | (corner_lag(corners, k, -ty, tx) <= LEADING_PLAY)
            )
            marks[k] |= counts & (height < reach) & (height > -2 * SLACK) & (aside < reach)


@inner
def find_hand_contacts(
    shape: Boundary,
    hand: Boundary,
    hand_T_object: _Frame,
    hand_step: _Frame,
    mechanics: Mechanics,
    reach: float,
    marks: Integers,
    contacts: Floats,
) -> int:
    """Fill `contacts` with the convex corners of each body that are within `reach` of the other.

    `hand_step` is the hand's next pose in its present frame.
    """
    px, py, cos, sin = hand_T_object
    count = 0
    _mark_close_corners(shape, hand, hand_T_object, reach, marks)
    for k in range(len(marks)):
        if marks[k] and shape.edges[k, TURNING] > 0:
            ox, oy = shape.edges[k, X], shape.edges[k, Y]
            corner = (ox, oy, px + cos * ox - sin * oy, py + sin * ox + cos * oy)
            count = _add_corner(
                shape,
                k,
                hand,
                True,
                corner,
                hand_T_object,
                hand_step,
                mechanics,
                reach,
                contacts,
                count,
            )
    for k in range(len(hand.edges)):
        hx, hy = hand.edges[k, X], hand.edges[k, Y]
        if (hx - px) ** 2 + (hy - py) ** 2 > (shape.extent + reach) ** 2:
            continue
        ox, oy = into_frame(px, py, cos, sin, hx, hy)
        if hand.edges[k, TURNING] > 0 and clearance(shape, ox, oy) < reach:
            count = _add_corner(
                hand,
                k,
                shape,
                False,
                (ox, oy, hx, hy),
                hand_T_object,
                hand_step,
                mechanics,
                reach,
                contacts,
                count,
            )
    return count
