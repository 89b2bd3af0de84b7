"""Boils the readings down to the few poses that say something: touches, and near misses."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from scenes.arm.scene import ArmScene
from scenes.arrays import Flags, Floats

_LEAST_READINGS = 2  # in a row; a lone one may be false
_LEAST_SECONDS = 0.02
_SLIDE = 0.015  # metres along a surface, after which a touch counts as another
_LONGEST_TOUCH = 200  # readings that are kept of one
_WATCH = 0.5  # seconds, of which the closest pass of each silent sensor is kept
_MOST_TOUCHES, _MOST_MISSES = 240, 160
ANY_SENSOR = -1
"""Of a touch that was felt as a force. The fit finds better which sphere made it."""


@dataclass(frozen=True, eq=False)
class Record:
    """A sensor touched, or did not, while the encoders read so."""

    encoders: Floats
    sensor: int
    is_touch: bool
    force: Floats | None = None
    """(3,) of a touch, if that was felt, along the axes of the tool's link."""


@dataclass
class _Touch:
    since: float
    place: Floats
    poses: list[Floats] = field(default_factory=list)
    forces: list[Floats] = field(default_factory=list)
    counted: int = 0
    """How many of the poses the record held when it last changed."""


class History:
    def __init__(self, scene: ArmScene) -> None:
        self._scene, count = scene, len(scene.sensors)
        self._touches: list[Record] = []
        self._misses: list[Record] = []
        self._open: dict[int, _Touch] = {}
        self._watched: list[Floats] = []
        self._was_silent, self._is_silent = np.zeros(count, bool), np.ones(count, bool)
        self._closest: list[Record] = []
        self._watched_since = -np.inf

    @property
    def has_touches(self) -> bool:
        return bool(self._touches) or any(touch.counted for touch in self._open.values())

    def records(self) -> list[Record]:
        """The touches first, with those that are still going on."""
        lasting = [_record_of(t, sensor) for sensor, t in self._open.items() if t.counted]
        return [*self._touches, *lasting, *self._misses]

    def follow(
        self, t: float, encoders: Floats, contacts: Floats, force: Floats | None = None
    ) -> bool:
        """`contacts` are 1, 0 or NaN for each sensor. Returns whether the touches have changed."""
        has_changed = False
        is_silent = contacts == 0
        for sensor in list(self._open):
            if is_silent.any() if sensor == ANY_SENSOR else is_silent[sensor]:
                has_changed |= self._close(sensor)
        for sensor in (contacts == 1).nonzero()[0].tolist() if force is None else [ANY_SENSOR]:
            has_changed |= self._extend(t, encoders, sensor, force)
        return has_changed

    def watch(
        self, t: float, encoders: Floats, contacts: Floats, doubts: Callable[[Floats], Floats]
    ) -> bool:
        """Keeps near misses. Returns whether there are new ones.

        `doubts` gives for poses (N, D) each sensor's gap (N, S) as a share of the most that
        the belief allows to be an error. A miss needs silence before and after it too, as a
        sensor may be late.
        """
        self._is_silent &= (contacts != 1) & (ANY_SENSOR not in self._open)
        if (contacts == 0).any():
            self._watched.append(encoders)
        if t - self._watched_since < _WATCH:
            return False
        confirmed = [item for item in self._closest if self._is_silent[item.sensor]]
        self._misses = _thinned([*self._misses, *confirmed], _MOST_MISSES)
        self._closest = self._closest_passes(self._is_silent & self._was_silent, doubts)
        self._was_silent, self._is_silent = self._is_silent, np.ones(len(contacts), bool)
        self._watched, self._watched_since = [], t
        return bool(confirmed)

    def _closest_passes(self, is_silent: Flags, doubts: Callable[[Floats], Floats]) -> list[Record]:
        if not self._watched:
            return []
        poses = np.array(self._watched[:: 1 + len(self._watched) // 16])
        shares = doubts(poses)
        is_close = is_silent & (shares.min(axis=0) < 1)
        return [
            Record(poses[shares[:, k].argmin()], k, False) for k in is_close.nonzero()[0].tolist()
        ]

    def _extend(self, t: float, encoders: Floats, sensor: int, force: Floats | None) -> bool:
        body, has_changed = self._scene.body, False
        sphere = [int((body.sensors == max(sensor, 0)).argmax())]
        place = self._scene.robot.points(
            encoders[None], body.frames[sphere], body.spheres[sphere, :3]
        )
        touch = self._open.get(sensor)
        if touch and touch.counted and np.linalg.norm(place - touch.place) > _SLIDE:
            has_changed, touch = self._close(sensor), None
        touch = self._open[sensor] = touch or _Touch(t, place)
        if len(touch.poses) < _LONGEST_TOUCH:
            touch.poses.append(encoders)
            touch.forces += [] if force is None else [force]
        is_sure = len(touch.poses) >= _LEAST_READINGS and t - touch.since >= _LEAST_SECONDS
        if is_sure and len(touch.poses) >= 3 * touch.counted:
            touch.counted, has_changed = len(touch.poses), True
        return has_changed

    def _close(self, sensor: int) -> bool:
        touch = self._open.pop(sensor)
        if touch.counted:
            self._touches = _thinned([*self._touches, _record_of(touch, sensor)], _MOST_TOUCHES)
        return 0 < touch.counted < len(touch.poses)


def _record_of(touch: _Touch, sensor: int) -> Record:
    """The median leaves out the approach and the retreat, which a late sensor still reports."""
    force = np.median(touch.forces, axis=0) if touch.forces else None
    return Record(np.median(touch.poses, axis=0), sensor, True, force)


def _thinned(records: list[Record], most: int) -> list[Record]:
    """Beyond `most`, the one that is most like another of its sensor goes."""
    while len(records) > most:
        poses = np.array([[*item.encoders, 10.0 * item.sensor] for item in records])
        squares = (poses**2).sum(axis=1)
        distances = squares[:, None] + squares - 2 * poses @ poses.T
        distances[np.tril_indices(len(poses))] = np.inf
        del records[int(distances.min(axis=1).argmin())]
    return records
