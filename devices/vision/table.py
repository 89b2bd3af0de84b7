"""Where the camera is above the table, from markers that lie anywhere on it."""

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

from devices.vision.lens import Lens
from devices.vision.markers import SQUARE
from scenes.arrays import Floats
from scenes.planar.poses import transform


class Similarity(NamedTuple):
    """It takes p to pose(scale p)."""

    pose: Floats
    scale: float
    miss: float
    """The largest distance that remains."""


def similarity(points: Floats, targets: Floats) -> Similarity:
    """By least squares, from (N, 2) to (N, 2)."""
    own, wanted = points @ [1, 1j], targets @ [1, 1j]
    centred = own - own.mean()
    factor = np.vdot(centred, wanted) / np.vdot(centred, centred)
    shift = wanted.mean() - factor * own.mean()
    miss = float(abs(factor * own + shift - wanted).max())
    return Similarity(
        np.array([shift.real, shift.imag, np.angle(factor)]), float(abs(factor)), miss
    )


@dataclass(frozen=True, eq=False)
class TableView:
    lens: Lens
    world_R_camera: Floats
    position: Floats

    def rays_to(self, points: Floats) -> Floats:
        seen = (points - self.position) @ self.world_R_camera
        return np.asarray(seen[:, :2] / seen[:, 2:].clip(1e-3))

    def project(self, points: Floats) -> Floats:
        return self.lens.pixels(self.rays_to(points))

    def on_level(self, rays: Floats, height: float) -> Floats:
        """(..., 2) where they meet the plane so high above the table."""
        directions = rays @ self.world_R_camera[:, :2].T + self.world_R_camera[:, 2]
        reaches = (height - self.position[2]) / directions[..., 2:]
        return np.asarray(self.position[:2] + reaches * directions[..., :2])

    def moved(self, by: Similarity) -> "TableView":
        turn = Rotation.from_rotvec([0, 0, by.pose[2]]).as_matrix()
        position = by.scale * turn @ self.position + np.append(by.pose[:2], 0)
        return TableView(self.lens, turn @ self.world_R_camera, position)


def fit_table(lens: Lens, markers: dict[int, Floats], size: float) -> tuple[TableView, float]:
    """From their corners as rays, in the frame of the first. Also the misfit, in pixels."""
    seen, square = np.array(list(markers.values())), size * SQUARE

    def view_of(values: Floats) -> TableView:
        return TableView(lens, Rotation.from_rotvec(values[:3]).as_matrix(), values[3:6])

    def misses(values: Floats) -> Floats:
        poses = np.r_[np.zeros(3), values[6:]].reshape(-1, 1, 3)
        corners = np.c_[transform(poses, square).reshape(-1, 2), np.zeros(4 * len(seen))]
        return np.ravel(lens.focal * (view_of(values).rays_to(corners) - seen.reshape(-1, 2)))

    def start_from(view: TableView) -> Floats:
        others = [similarity(square, view.on_level(rays, 0)).pose for rays in seen[1:]]
        return np.concatenate(
            [Rotation.from_matrix(view.world_R_camera).as_rotvec(), view.position, *others]
        )

    fits = [
        least_squares(misses, start_from(v), method="lm")
        for v in _lone_views(lens, seen[0], square)
    ]
    best = min(fits, key=lambda fit: fit.cost)
    return view_of(best.x), float(np.sqrt(np.mean(best.fun**2)))


def _lone_views(lens: Lens, rays: Floats, square: Floats) -> list[TableView]:
    """One square fits two tilts."""
    _, turns, shifts, _ = cv2.solvePnPGeneric(
        np.c_[square, np.zeros(4)], rays, np.eye(3), None, flags=cv2.SOLVEPNP_IPPE
    )
    rotations = [Rotation.from_rotvec(turn.ravel()).as_matrix().T for turn in turns]
    return [
        TableView(lens, own, -own @ shift.ravel())
        for own, shift in zip(rotations, shifts, strict=True)
    ]
