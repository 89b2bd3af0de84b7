"""The encoders' offsets as named diagnostics: what a lab wants of an arm's estimate."""

import math

import numpy as np

from estimators.beliefs import Belief
from estimators.interface import SPREAD, Diagnostic, with_spread
from scenes.arm.scene import ArmScene
from scenes.arrays import Floats
from scenes.parameters import on_screen
from scenes.samples import plain_name


def offset_name(joint: str) -> str:
    return f"offset_{plain_name(joint)}"


class Offsets:
    """The true joint is its reading plus its offset. Joints that are exact or unread have none."""

    def __init__(self, scene: ArmScene) -> None:
        self._space = scene.space
        self.joints: list[int] = np.flatnonzero(scene.offset_sigmas > 0).tolist()
        self.names = [offset_name(scene.space.names[joint]) for joint in self.joints]
        self.units = [on_screen("m" if scene.robot.slides[j] else "rad") for j in self.joints]
        """For each its unit, and how many of that make a metre or a radian."""
        self._labels = [scene.joint_labels[joint] for joint in self.joints]

    def diagnostics(self) -> tuple[Diagnostic, ...]:
        found: list[Diagnostic] = []
        for name, label, (unit, _) in zip(self.names, self._labels, self.units, strict=True):
            found += with_spread(name, f"{label} offset", unit)
        return tuple(found)

    def of(self, belief: Belief, encoders: Floats) -> dict[str, float]:
        offsets = self._space.difference(belief.estimate, encoders).tolist()
        variances, values = belief.covariance.diagonal().tolist(), {}
        for joint, name, (_, scale) in zip(self.joints, self.names, self.units, strict=True):
            values[name] = scale * offsets[joint]
            values[name + SPREAD] = scale * math.sqrt(max(variances[joint], 0.0))
        return values


def offset_diagnostics(scene: ArmScene) -> tuple[Diagnostic, ...]:
    return Offsets(scene).diagnostics()
