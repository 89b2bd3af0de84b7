"""A sandbox in which the user drags or nudges the pusher, and may move the object."""

import numpy as np
import shapely

from app.running.sandbox import Sandbox
from scenes.arrays import Floats
from scenes.planar.poses import invert, transform
from scenes.planar.scene import PlanarScene
from scenes.planar.steered import SteeredSimulator
from scenes.spatial.poses import on_level

_NUDGE = np.array([0.004, 0.004, 0.04])  # how far the target leads while a key is held


class PlanarSandbox(Sandbox):
    def __init__(self, scene: PlanarScene, seed: int) -> None:
        simulator = self._simulator = SteeredSimulator(scene.revealed(seed), seed)
        super().__init__(simulator, scene.kind)
        self.is_riddle = scene.is_unknown and scene.simulation.true_outline is None
        self._scene = scene
        self._pusher = (
            shapely.convex_hull(scene.hand.region)
            if scene.hand
            else shapely.MultiPoint(simulator.formation)
        )
        self._grip: tuple[bool, Floats] | None = None
        """Whether it is on the object, and the way from the pointer to that frame's origin."""

    def advance(self, seconds: float) -> None:
        self._simulator.hides_camera = self.hides_camera
        super().advance(seconds)

    @property
    def is_holding(self) -> bool:
        return self._grip is not None

    def nudge(self, way: Floats, heading: float) -> None:
        """`way` (3,) is in a frame that is turned by `heading`."""
        step = np.r_[transform(np.array([0, 0, heading]), way[:2].astype(float)), way[2]]
        self.target = self._simulator.state + _NUDGE * step

    def grab(self, ray: Floats, reach: float) -> bool:
        """Takes hold of the object under the ray, or of the pusher within `reach` of it."""
        point, simulator = self._on_table(ray), self._simulator
        grips = [(False, simulator.state, self._pusher, reach)]
        if not self._scene.is_unknown:  # or the pointer would feel the hidden shape out
            grips.insert(0, (True, simulator.pose, self._scene.outline.polygon, 0.0))
        for is_object, pose, shape, margin in grips:
            if shape.distance(shapely.Point(transform(invert(pose), point))) <= margin:
                self._grip = is_object, pose[:2] - point
                return True
        return False

    def drag(self, ray: Floats) -> None:
        if self._grip:
            place = self._on_table(ray) + self._grip[1]
            if self._grip[0]:
                self._simulator.place(np.r_[place, self._simulator.pose[2]])
            else:
                self.target = np.r_[place, self.target[2]]

    def release(self) -> None:
        self._grip = None

    def _on_table(self, ray: Floats) -> Floats:
        return on_level(ray, self._scene.height / 2)
