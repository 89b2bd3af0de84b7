"""What is true of any robot's recording, by which a wrong reading of a file shows itself.

A fact looks at the tracks that one reading gives, and raises objections. Each kind of scene lists
the facts that hold in it. An objection's weight is on the scale on which a rival reading pays for
departing from the file's names.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scenes.arrays import Flags, Floats
from scenes.streams import Role, StreamType

ODD, UNLIKELY, WRONG, IMPOSSIBLE = 1.0, 2.0, 3.0, 4.0
"""Seen in many good recordings; in few; only in faulty ones; in none."""
_AT_REST = 2.5  # a robot may well be logged at rest, but other columns that move are likelier

LEAST_FORCE = 0.5  # newtons
LEAST_SAMPLES = 10
_SLOWEST, _FASTEST = 0.0002, 3.0  # m/s
_NARROWEST, _WIDEST = 0.006, 5.0  # metres
_LEAST_TRAVEL, _JITTER = 0.001, 0.005  # metres
_QUICK = 0.1  # seconds, in which nothing crosses much of its path
_STROKE = 0.5  # seconds, for which a probe keeps its direction
_ROUGH = 0.15  # of the path's extent, in one step
_LONGEST_STEP, _STEPS = 2.0, 10  # seconds; in the whole recording at least
_FREE_SHARE, _NEAR_ZERO = 0.15, 0.1  # of the samples; of the strongest force
_ALONG, _SQUARELY_ALONG = 0.3, 0.8  # cosines


@dataclass(frozen=True)
class Objection:
    weight: float
    text: str
    """A clause, without a capital or a full stop."""
    subjects: tuple[str, ...]
    """The streams of which another reading might answer it."""


@dataclass(frozen=True, eq=False)
class Track:
    """Some samples of a stream, in the world but not yet projected to the table.

    A pose is (N, 7) with a quaternion. Where the file has no z, it is (N, 3) with a heading,
    and a vector is (N, 2).
    """

    declared: StreamType
    times: Floats
    values: Floats

    @property
    def name(self) -> str:
        return self.declared.name

    @cached_property
    def places(self) -> Floats:
        """(N, 2 or 3) its position, or its vector."""
        is_flat_pose = self.declared.form.axes[-1:] == ("theta",) and self.values.shape[1] == 3
        return self.values[:, : 2 if is_flat_pose else 3]

    @cached_property
    def noise(self) -> Floats:
        """The standard deviation along each axis of its places, roughly."""
        bends = np.diff(self.places, 2, axis=0)
        return np.median(abs(bends), axis=0) / 1.65 if len(bends) else 0 * self.places[0]

    @cached_property
    def spans(self) -> Floats:
        """Along each axis, without strays."""
        low, high = np.quantile(self.places, [0.05, 0.95], axis=0)
        return np.asarray(high - low)

    def at(self, times: Floats) -> Floats:
        return np.column_stack([np.interp(times, self.times, axis) for axis in self.places.T])

    def covers(self, times: Floats) -> Flags:
        return np.asarray((times >= self.times[0]) & (times <= self.times[-1]))

    def moves_about(self, times: Floats, seconds: float) -> Floats:
        return self.at(times + seconds / 2) - self.at(times - seconds / 2)

    @property
    def stride(self) -> float:
        """Seconds over which its motion stands out from noise."""
        return min(_LONGEST_STEP, float(self.times[-1] - self.times[0]) / _STEPS)


Fact = Callable[[Sequence[Track]], Iterator[Objection]]


def with_role(tracks: Sequence[Track], *roles: Role) -> list[Track]:
    """Those that are long enough to tell anything."""
    return [t for t in tracks if t.declared.role in roles and len(t.times) >= LEAST_SAMPLES]


def loads_in(tracks: Sequence[Track]) -> Iterator[tuple[Track, Track]]:
    """Each force, with the probe at which it acts."""
    for force in with_role(tracks, Role.OTHER):
        for tip in with_role(tracks, Role.PUSHER):
            if force.declared.at == tip.name:
                yield force, tip


def are_strong(forces: Floats) -> Flags:
    sizes = np.linalg.norm(forces, axis=1)
    return np.asarray(sizes > max(0.5 * np.quantile(sizes, 0.98), LEAST_FORCE))


def alignments(forces: Floats, moves: Floats) -> Floats:
    """The cosines between the strong forces (N, D) and the probe's moves (N, D), where it moves."""
    sizes, lengths = np.linalg.norm(forces, axis=1), np.linalg.norm(moves, axis=1)
    is_pushing = are_strong(forces) & (lengths > _LEAST_TRAVEL / 2)
    return np.asarray((forces * moves).sum(axis=1)[is_pushing] / (sizes * lengths)[is_pushing])


def mostly_along(cosines: Floats) -> bool:
    return len(cosines) >= LEAST_SAMPLES and bool(np.quantile(cosines, 0.25) > _ALONG)


def moves_like_a_robot(tracks: Sequence[Track]) -> Iterator[Objection]:
    """A pusher moves, smoothly, at a robot's speed and within a robot's reach."""
    for track in with_role(tracks, Role.PUSHER):
        name, extent = track.name, float(np.linalg.norm(track.spans))
        seconds = np.diff(track.times)
        steps = np.linalg.norm(np.diff(track.places, axis=0), axis=1)
        # Drivers deliver samples in bursts, so no step counts as shorter than the usual one.
        speeds = steps / seconds.clip(max(np.quantile(seconds, 0.75), 1e-9))
        speed, whole = np.quantile(speeds, 0.9), np.linalg.norm(np.ptp(track.places, axis=0))
        quick_steps = steps[seconds < _QUICK]
        is_rough = len(quick_steps) > 2 * LEAST_SAMPLES and (
            np.quantile(quick_steps, 0.75) > max(_JITTER, _ROUGH * extent)
        )
        if whole < _LEAST_TRAVEL or speeds.max() < _SLOWEST:
            yield Objection(_AT_REST, f"{name} hardly moves", (name,))
        elif is_rough:
            yield Objection(IMPOSSIBLE, f"{name} leaps to and fro", (name,))
        elif extent > _WIDEST:
            yield Objection(IMPOSSIBLE, f"{name} travels {extent:.0f} m", (name,))
        elif speed > _FASTEST:
            yield Objection(IMPOSSIBLE, f"{name} moves at {speed:.3g} m/s", (name,))
        elif whole < _NARROWEST:
            yield Objection(UNLIKELY, f"{name} travels only {1000 * whole:.0f} mm", (name,))


def _shows_its_zero(forces: Floats) -> bool:
    """Unless it rests near zero for a while, its direction may be that of an offset."""
    low, high = np.quantile(np.linalg.norm(forces, axis=1), [_FREE_SHARE, 0.98])
    return bool(low < _NEAR_ZERO * high)


def force_resists(tracks: Sequence[Track]) -> Iterator[Objection]:
    """What a probe presses on pushes it back."""
    for force, tip in loads_in(tracks):
        width = min(force.places.shape[1], tip.places.shape[1])
        width = 2 if force.declared.form.is_planar else width
        moves = tip.moves_about(force.times, min(tip.stride, _STROKE))
        if not _shows_its_zero(force.places[:, :width]):
            continue
        cosines = alignments(force.places[:, :width], moves[:, :width])
        # At a slant, its sensor may as well be turned as reversed. A warning tells of that.
        if mostly_along(cosines) and np.median(cosines) > _SQUARELY_ALONG:
            text = f"{force.name} points along the probe's motion"
            yield Objection(WRONG, text, (force.name, tip.name))


def joints_move(tracks: Sequence[Track]) -> Iterator[Objection]:
    for track in with_role(tracks, Role.ENCODERS):
        if (track.values == track.values[0]).all():
            yield Objection(_AT_REST, f"the {track.name} never move", (track.name,))
