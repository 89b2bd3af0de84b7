"""What can be dragged in a planar scene."""

from functools import partial

import numpy as np

from app.editing.fields import Edits, tidy
from app.editing.form import Handle
from scenes.arrays import Floats
from scenes.planar.poses import invert, rotate, transform
from scenes.planar.scene import PlanarScene, Prior
from scenes.spaces import wrap

_SHOWN_SIGMAS = 2  # as in the ellipse that is drawn
_ARM = 1.4  # of the object's radius, to the handle that turns it
_LEAST_SPREAD = 0.0005  # metres
_DIGITS = 4  # a tenth of a millimetre is finer than any hand on a mouse


def start_handles(scene: PlanarScene, prior: Prior) -> list[Handle]:
    """Its place, its angle, and their spreads. They sit about the centroid, as the ellipse does."""
    mean, sigma, centroid = prior.mean, prior.sigma, scene.outline.centroid
    centre, arm = transform(mean, centroid), _ARM * scene.outline.radius

    def placed(place: Floats, angle: float) -> Edits:
        return {
            ("prior", "mean"): tidy(np.r_[place - rotate(angle, centroid), angle].round(_DIGITS))
        }

    def bearing(place: Floats) -> float:
        return float(np.arctan2(*(place - centre)[::-1]))

    def spread(axis: int, place: Floats) -> Edits:
        reach = abs(wrap(bearing(place) - mean[2])) if axis == 2 else abs(place - centre)[axis]
        sigmas = np.where(np.arange(3) == axis, max(reach / _SHOWN_SIGMAS, _LEAST_SPREAD), sigma)
        return {("prior", "sigma"): tidy(sigmas.round(_DIGITS))}

    def at(offset: Floats) -> Floats:
        return np.append(centre + offset, scene.height)

    ahead, reaches = np.array([arm, 0]), _SHOWN_SIGMAS * sigma
    return [
        Handle("start", at(np.zeros(2)), lambda place: placed(place, mean[2])),
        Handle("angle", at(rotate(mean[2], ahead)), lambda place: placed(centre, bearing(place))),
        Handle("x spread", at(reaches[:2] * [-1, 0]), partial(spread, 0), is_minor=True),
        Handle("y spread", at(reaches[:2] * [0, 1]), partial(spread, 1), is_minor=True),
        Handle(
            "angle spread",
            at(rotate(mean[2] + min(reaches[2], 3), ahead)),
            partial(spread, 2),
            is_minor=True,
        ),
    ]


def outline_handles(
    corners: list[list[float]], world_T_object: Floats, height: float
) -> list[Handle]:
    """One for each corner, and one that makes a new corner in the middle of each edge."""
    key, handles = ("object", "outline"), []

    def between(before: int, after: int, place: Floats) -> Edits:
        corner = tidy(transform(invert(world_T_object), place).round(_DIGITS))
        return {key: [*corners[:before], corner, *corners[after:]]}

    points = transform(world_T_object, np.array(corners, float))
    for index, (point, following) in enumerate(
        zip(points, np.roll(points, -1, axis=0), strict=True)
    ):
        removal: Edits = {key: corners[:index] + corners[index + 1 :]}
        move, insert = partial(between, index, index + 1), partial(between, index + 1, index + 1)
        handles.append(
            Handle(
                f"corner {index}", np.r_[point, height], move, removal if len(corners) > 3 else None
            )
        )
        handles.append(
            Handle("a new corner", np.r_[(point + following) / 2, height], insert, is_minor=True)
        )
    return handles
