"""Follows TF frames as their links arrive."""

from collections import defaultdict, deque
from collections.abc import Iterator

import numpy as np

from devices.recordings.transforms import TransformTree
from scenes.arrays import Floats

_HISTORY = 2.0  # seconds
_MOST_WAITING = 20  # stamps of one frame, for which a slower link has yet to arrive
_TRIM_EVERY = 200  # poses of one link


class LiveFrames:
    def __init__(self, frames: list[str], world: str) -> None:
        self._world, self._tree = world.lstrip("/") or None, TransformTree()
        self._waiting: dict[str, deque[float]] = {f: deque(maxlen=_MOST_WAITING) for f in frames}
        self._latest: dict[str, float] = {}
        self._counts: dict[str, int] = defaultdict(int)

    def add(
        self, parent: str, child: str, stamp: float | None, pose: Floats, is_static: bool
    ) -> None:
        """A link without a stamp has nothing but its arrival, so its latest pose holds."""
        child, t = child.lstrip("/"), stamp or 0.0
        self._tree.add(parent, child, np.array([0.0 if is_static else t]), pose[None], is_static)
        if is_static or t < self._latest.get(child, 0.0) - _HISTORY or not stamp:
            self._tree.forget(child)
        elif t == self._latest.get(child):
            return  # a tracker that has lost its tag may publish the last sighting again
        self._latest[child] = t
        self._counts[child] += 1
        if self._counts[child] % _TRIM_EVERY == 0:
            self._tree.keep_last(child, _HISTORY)
        for frame, stamps in self._waiting.items():
            if self._tree.pacer_of(frame, self._world) == child:
                stamps.append(t)

    def take(self) -> Iterator[tuple[str, float | None, Floats]]:
        """Each sighting that all links have reached by now: its frame, stamp and pose (7,)."""
        for frame, stamps in self._waiting.items():
            if not stamps:
                continue
            poses = self._tree.poses(frame, np.array(stamps), self._world)
            known = np.flatnonzero(np.isfinite(poses[:, 0]))
            for pose in poses[: known.max(initial=-1) + 1]:
                stamp = stamps.popleft()
                if np.isfinite(pose[0]):
                    yield frame, stamp or None, pose
