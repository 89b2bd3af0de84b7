"""A URDF's tree, reduced to the joints that move."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from scenes.arm.kinematics import Chain, frames_of
from scenes.arm.link_shapes import LinkShapes
from scenes.arm.urdf import Joint, Urdf
from scenes.arrays import Flags, Floats, Integers
from scenes.errors import InputError
from scenes.messages import Message
from scenes.spaces import StateSpace
from scenes.spatial.poses import perpendiculars

_SLIDE_PER_RADIAN = 0.3  # metres


@dataclass(frozen=True, eq=False)
class Robot:
    space: StateSpace
    """The free joints, in the URDF's order. Continuous ones wrap."""
    limits: Floats
    """(2, D); infinite for a continuous joint."""
    slides: Flags
    chain: Chain
    mounts: Mapping[str, tuple[int, Floats]]
    """Each link's frame in the chain, and frame_T_link."""
    shapes: LinkShapes
    warnings: tuple[Message, ...]
    """What its URDF says that is not followed."""

    @property
    def scales(self) -> Floats:
        """(D,) the motion of each joint that counts as much as a radian."""
        return np.where(self.slides, _SLIDE_PER_RADIAN, 1.0)

    @property
    def ranges(self) -> Floats:
        """The limits, with one turn for a continuous joint."""
        return np.where(np.isfinite(self.limits), self.limits, np.sign(self.limits) * np.pi)

    def anywhere(self, count: int, rng: np.random.Generator) -> Floats:
        """(count, D) uniform over the ranges."""
        low, high = self.ranges
        return rng.uniform(low, high, (count, len(low)))

    def moved_by(self, joints: Flags) -> Flags:
        """(F,) the frames that any of these joints (D,) moves."""
        is_moved = joints[self.chain.sources]
        for frame, parent in enumerate(self.chain.parents):
            is_moved[frame] = frame > 0 and (is_moved[frame] or is_moved[parent])
        return np.asarray(is_moved)

    def frames(self, states: Floats) -> Floats:
        """(N, F, 4, 4) world_T_frame."""
        rows = frames_of(self.chain, np.array(states, order="C"))
        matrices = np.zeros((*rows.shape[:2], 4, 4))
        matrices[..., :3, :], matrices[..., 3, 3] = rows.reshape(*rows.shape[:2], 4, 3).mT, 1
        return matrices

    def points(self, states: Floats, frames: Integers, points: Floats) -> Floats:
        """(N, P, 3) in the world, of `points` (P, 3) that are fixed in `frames` (P,)."""
        axes = frames_of(self.chain, np.array(states, order="C"))[:, frames]
        axes = axes.reshape(len(states), len(frames), 4, 3)
        return np.asarray(np.einsum("npkd,pk->npd", axes[:, :, :3], points) + axes[:, :, 3])


def build_robot(
    urdf: Urdf,
    shapes: LinkShapes,
    world_T_root: Floats,
    held: Mapping[str, float],
    freed: Collection[str],
) -> Robot:
    """`held` joints stay at a value. `freed` ones no longer mimic."""
    free = [
        joint
        for name, joint in urdf.joints.items()
        if joint.kind != "fixed" and name not in held and (name in freed or not joint.mimic)
    ]
    if not free:
        raise InputError(f"{urdf.path}: no joint is free to move. Give a robot with one.")
    names = [joint.name for joint in free]
    mounts, rows = {urdf.root: (0, world_T_root)}, [(0, np.eye(4), 0, (0.0, 0.0, 0.0))]
    queue = [urdf.root]
    for link in queue:
        for joint in (joint for joint in urdf.joints.values() if joint.parent == link):
            frame, frame_T_link = mounts[link]
            source, gain, offset = _driver(urdf, joint, names, held)
            joint_T_axis = _along(joint.axis if joint.kind != "fixed" else np.array([0.0, 0, 1]))
            origin, slides = (
                frame_T_link @ joint.parent_T_joint @ joint_T_axis,
                joint.kind == "prismatic",
            )
            if source is None:
                mounts[joint.child] = frame, origin @ _moved(offset, slides) @ joint_T_axis.T
            else:
                mounts[joint.child] = len(rows), joint_T_axis.T
                rows.append((frame, origin, source, (gain, offset, float(slides))))
            queue.append(joint.child)
    if len(mounts) < len(urdf.links):
        raise InputError(f"{urdf.path}: some joints form a loop. Make it one tree.")
    parents, origins, sources, gains = map(np.array, zip(*rows, strict=True))
    chain = Chain(parents, np.ascontiguousarray(origins[:, :3].mT.reshape(-1, 12)), sources, gains)
    wrapping = tuple(index for index, joint in enumerate(free) if joint.kind == "continuous")
    limits = np.ascontiguousarray(np.array([joint.limits for joint in free]).T)
    sliding = np.array([joint.kind == "prismatic" for joint in free])
    return Robot(
        StateSpace(tuple(names), wrapping), limits, sliding, chain, mounts, shapes, urdf.warnings
    )


def _driver(
    urdf: Urdf, joint: Joint, free: list[str], held: Mapping[str, float]
) -> tuple[int | None, float, float]:
    """The coordinate that a joint follows, if any, with the multiplier and the offset."""
    gain, offset = 1.0, 0.0
    for _ in range(len(urdf.joints)):
        if joint.name in free:
            return free.index(joint.name), gain, offset
        if joint.name in held or not joint.mimic:
            return None, 0.0, offset + gain * held.get(joint.name, 0.0)
        gain, offset = gain * joint.mimic[1], offset + gain * joint.mimic[2]
        joint = urdf.joints[joint.mimic[0]]
    raise InputError(f"{urdf.path}: joint {joint.name} mimics itself, in a circle. Break that.")


def _along(axis: Floats) -> Floats:
    matrix = np.eye(4)
    matrix[:3, :3] = np.column_stack([*perpendiculars(axis), axis])
    return matrix


def _moved(value: float, slides: bool) -> Floats:
    matrix, c, s = np.eye(4), np.cos(value), np.sin(value)
    if slides:
        matrix[2, 3] = value
    else:
        matrix[:2, :2] = [[c, -s], [s, c]]
    return matrix
