"""ROS's TF tree: where each frame is over time. As in tf2, nothing is extrapolated."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from scenes.arrays import Floats, Integers
from scenes.slow_imports import Rotation

IDENTITY = np.array([0.0, 0, 0, 0, 0, 0, 1])
_SAME_INSTANT = 1e-6  # seconds; a Unix time's double is no finer than a quarter of this
_LONGEST_BRIDGE = 1.0  # seconds between two poses of a link, unless it is always so slow
_PERIODS_OF_A_GAP = 3.5
_MANY_REPEATS = 20


def composed(a_T_b: Floats, b_T_c: Floats) -> Floats:
    """Of poses (N, 7): a position, and a quaternion x, y, z, w. NaN where either is."""
    is_unknown = np.isnan(a_T_b[:, :1] + b_T_c[:, :1])
    if is_unknown.any():
        a_T_b, b_T_c = (np.where(is_unknown, IDENTITY, poses) for poses in (a_T_b, b_T_c))
    turns = Rotation.from_quat(a_T_b[:, 3:])
    positions = a_T_b[:, :3] + turns.apply(np.array(b_T_c[:, :3]))
    poses: Floats = np.c_[positions, (turns * Rotation.from_quat(b_T_c[:, 3:])).as_quat()]
    poses[is_unknown[:, 0]] = np.nan
    return poses


def inverted(poses: Floats) -> Floats:
    back = np.c_[np.zeros((len(poses), 3)), poses[:, 3:] * [-1, -1, -1, 1]]
    return composed(back, np.c_[-poses[:, :3], np.tile(IDENTITY[3:], (len(poses), 1))])


@dataclass(frozen=True, eq=False)
class _Link:
    """A frame's poses (N, 7), each in the parent that it had then, which is given by number."""

    times: Floats
    poses: Floats
    parents: Integers

    def __getitem__(self, rows: slice | NDArray[np.intp]) -> "_Link":
        return _Link(self.times[rows], self.poses[rows], self.parents[rows])

    @property
    def period(self) -> float:
        steps = np.diff(np.unique(self.times))
        return float(np.median(steps)) if len(steps) else 0.0

    @property
    def moves(self) -> bool:
        return bool(np.ptp(self.poses, axis=0).any() or (self.parents != self.parents[0]).any())

    def at(self, times: Floats, is_fixed: bool) -> "_Link":
        before = (self.times.searchsorted(times + _SAME_INSTANT, "right") - 1).clip(0)
        earlier = self[before]
        if is_fixed or (earlier.times == times).all():
            return earlier
        later = self[(before + 1).clip(max=len(self.times) - 1)]
        since, span = times - earlier.times, later.times - earlier.times
        longest = max(_LONGEST_BRIDGE, _PERIODS_OF_A_GAP * self.period)
        is_between = (since > _SAME_INSTANT) & (span > 0) & (span <= longest)
        blends = is_between & (earlier.parents == later.parents)
        shares = np.where(blends, since / span.clip(_SAME_INSTANT), 0)[:, None]
        # q and -q are one turn; with like signs, they can be interpolated linearly.
        later.poses[(earlier.poses[:, 3:] * later.poses[:, 3:]).sum(axis=1) < 0, 3:] *= -1
        poses = earlier.poses + shares * (later.poses - earlier.poses)
        poses[~is_between & (abs(since) > _SAME_INSTANT)] = np.nan
        return _Link(times, poses, earlier.parents)


def interpolated(times: Floats, poses: Floats, at: Floats) -> Floats:
    """(M, 7) from `poses` (N, 7) at sorted `times`, as for a link: NaN outside them and in gaps."""
    return _Link(times, poses, np.zeros(len(times), int)).at(at, is_fixed=False).poses


class TransformTree:
    def __init__(self) -> None:
        self._parents: dict[str, str] = {}
        """Each frame's first."""
        self._parts: dict[str, list[_Link]] = defaultdict(list)
        self._all_parents: dict[str, list[str]] = defaultdict(list)
        self._fixed: set[str] = set()

    def add(
        self, parent: str, child: str, times: Floats, poses: Floats, is_static: bool = False
    ) -> None:
        """A new link that would close a loop is ignored."""
        parent, child = parent.lstrip("/"), child.lstrip("/")
        is_pose = (abs(poses) < 1e9).all(axis=1) & (abs(poses[:, 3:]).sum(axis=1) > 1e-6)
        if not is_pose.any() or child in self.chain(parent):
            return
        if is_static and child not in self._parents:
            self._fixed.add(child)
        elif not is_static:
            self._fixed.discard(child)
        self._parents.setdefault(child, parent)
        known = self._all_parents[child]
        if parent not in known:
            known.append(parent)
        order = np.flatnonzero(is_pose)[np.argsort(times[is_pose], kind="stable")]
        self._parts[child].append(
            _Link(times[order], poses[order], np.full(len(order), known.index(parent)))
        )

    def fix_steady_links(self) -> None:
        """Once all is added. Older systems repeat fixed links on /tf; a lost tag's link pauses."""
        links = {child: self._link(child) for child in self._parents if child not in self._fixed}
        moving = [link for link in links.values() if link.moves] or list(links.values())
        start = min((link.times[0] for link in moving), default=0.0)
        end = max((link.times[-1] for link in moving), default=0.0)
        for child, link in links.items():
            longest = _PERIODS_OF_A_GAP * link.period
            # Such publishers date their messages ahead, and a recorder is slow to find them.
            is_early = link.times[0] - start <= max(
                longest, _LONGEST_BRIDGE * (len(link.times) > _MANY_REPEATS)
            )
            if not link.moves and is_early and np.diff(np.r_[link.times, end]).max() <= longest:
                self._fixed.add(child)

    def keep_last(self, child: str, seconds: float) -> None:
        if child in self._parents:
            link = self._link(child)
            first = int(link.times.searchsorted(link.times[-1] - seconds))
            self._parts[child] = [link[max(first - 1, 0) :]]

    def forget(self, child: str) -> None:
        """All but its last addition, as when its clock has started anew."""
        del self._parts[child][:-1]

    @property
    def frames(self) -> list[str]:
        return sorted({*self._parents, *self._parents.values()})

    def root_of(self, frame: str) -> str:
        return self.chain(frame)[-1]

    def chain(self, frame: str) -> list[str]:
        """From the frame up to its root."""
        frames = [frame]
        while frames[-1] in self._parents:
            frames.append(self._parents[frames[-1]])
        return frames

    def pacer_of(self, frame: str, within: str | None = None) -> str | None:
        """The nearest link that is not fixed. Only its stamps are news of the frame."""
        ours, theirs = self.chain(frame)[:-1], self.chain(within or self.root_of(frame))[:-1]
        between = [f for f in ours if f not in theirs] + [f for f in theirs if f not in ours]
        return next((link for link in between if link not in self._fixed), None)

    def sightings(self, frame: str) -> tuple[Floats, Floats, Floats]:
        """The times at which it is known anew, its poses (N, 7) in its root, and those as sent."""
        if (pacer := self.pacer_of(frame)) is None:
            return np.zeros(0), np.zeros((0, 7)), np.zeros((0, 7))
        link = self._link(pacer)
        link = link[np.unique(link.times, return_index=True)[1]]
        poses = self.poses(frame, link.times)
        is_known = np.isfinite(poses[:, 0])
        return link.times[is_known], poses[is_known], link.poses[is_known]

    def poses(self, frame: str, times: Floats, within: str | None = None) -> Floats:
        """(N, 7) of `frame` in its root, or in another frame. NaN where TF does not know."""
        ours, theirs = self.chain(frame), self.chain(within or self.root_of(frame))
        if any(len(self._all_parents[link]) > 1 for link in (*ours, *theirs)):
            common = theirs[-1]
        else:
            common = next((link for link in ours if link in theirs), theirs[-1])
        poses = self._poses_in(common, frame, times, ())
        if theirs[0] == common:
            return poses
        return composed(inverted(self._poses_in(common, theirs[0], times, ())), poses)

    def _poses_in(self, ancestor: str, frame: str, times: Floats, below: tuple[str, ...]) -> Floats:
        if frame == ancestor:
            return np.tile(IDENTITY, (len(times), 1))
        if frame not in self._parents or frame in below:
            return np.full((len(times), 7), np.nan)
        link, parents = self._link(frame).at(times, frame in self._fixed), self._all_parents[frame]
        for number, parent in enumerate(parents):
            own = link.parents == number if len(parents) > 1 else slice(None)
            if parent != ancestor:
                above = self._poses_in(ancestor, parent, times[own], (*below, frame))
                link.poses[own] = composed(above, link.poses[own])
        return link.poses

    def _link(self, child: str) -> _Link:
        parts = self._parts[child]
        if len(parts) > 1:
            columns = zip(*((part.times, part.poses, part.parents) for part in parts), strict=True)
            whole = _Link(*map(np.concatenate, columns))
            parts[:] = [whole[np.argsort(whole.times, kind="stable")]]
        return parts[0]
