"""What is true of a push over a table, by which a wrong reading of a file shows itself."""

from collections.abc import Iterator, Sequence

import numpy as np

from scenes.arrays import Flags, Floats
from scenes.facts import (
    LEAST_FORCE,
    LEAST_SAMPLES,
    ODD,
    UNLIKELY,
    WRONG,
    Fact,
    Objection,
    Track,
    are_strong,
    force_resists,
    loads_in,
    moves_like_a_robot,
    with_role,
)
from scenes.spaces import wrap
from scenes.spatial.poses import unit
from scenes.streams import Role

_SURE = 6.0  # standard deviations of the noise
_WOBBLE, _RISE = 0.002, 0.005  # metres
_STEEP, _SLOPED = 0.25, 0.1  # height over length
_ASKEW, _LEANING = np.radians(3), np.radians(8)
_NEAREST, _FURTHEST = 0.008, 0.35  # metres from a pusher to the middle of what it pushes
_SOME, _MUCH = 0.15, 0.3  # shares of the samples
_FREE_TURN = 0.5  # radians
_SHORTEST_LEVER = 0.015  # metres


def _objects(tracks: Sequence[Track]) -> list[Track]:
    return with_role(tracks, Role.SIGHTING, Role.TRUTH)


def _are_moves(track: Track, moves: Floats) -> Flags:
    """(N,) whether each is longer over the table than the track's noise could make it."""
    least = max(_WOBBLE / 2, _SURE * float(track.noise[:2].max()))
    return np.asarray(np.linalg.norm(moves[:, :2], axis=1) > least)


def _keeps_its_height(tracks: Sequence[Track]) -> Iterator[Objection]:
    for track in (item for item in _objects(tracks) if item.places.shape[1] == 3):
        rise = track.spans[2]
        if rise > max(_WOBBLE, _SURE * track.noise[2]):
            is_steep = rise > max(_RISE, _STEEP * np.linalg.norm(track.spans[:2]))
            text = f"{track.name} rises or sinks by {1000 * rise:.0f} mm"
            yield Objection(WRONG if is_steep else ODD, text, (track.name,))


def _ups(track: Track) -> Floats:
    """(N, 3) the world's z axis along the body's. SciPy takes longer to load than a bag does."""
    x, y, z, w = unit(track.values[:, 3:]).T
    return np.column_stack([2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)])


def _stays_level(tracks: Sequence[Track]) -> Iterator[Objection]:
    """A tracker may give a body any axes, but the one that points up stays the same."""
    for track in with_role(tracks, Role.SIGHTING, Role.TRUTH, Role.PUSHER):
        if not (track.declared.form.is_planar and track.values.shape[1] == 7):
            continue
        name, ups = track.name, _ups(track)
        usual = unit(np.median(ups, axis=0))
        sway = np.quantile(np.linalg.norm(ups - usual, axis=1), 0.8)
        jitter = np.median(np.linalg.norm(np.diff(ups, axis=0), axis=1))
        if sway > max(_ASKEW, _SURE / 2 * jitter):
            yield Objection(UNLIKELY if sway > _LEANING else ODD, f"{name} tips over", (name,))
        lean, off_any_axis = np.arccos(np.clip([abs(usual[2]), abs(usual).max()], 0, 1))
        if lean > _ASKEW:
            weight = UNLIKELY if off_any_axis > _LEANING else ODD
            yield Objection(weight, f"{name} leans by {np.degrees(lean):.0f} degrees", (name,))


def _working_times(pusher: Track, tracks: Sequence[Track]) -> Floats:
    """When it feels a force; without a sensor, when the object moves; without either, always."""
    for force in (force for force, tip in loads_in(tracks) if tip is pusher):
        return np.asarray(force.times[are_strong(force.places)])
    for item in _objects(tracks):
        return np.asarray(item.times[_are_moves(item, item.moves_about(item.times, item.stride))])
    return pusher.times


def _pushes_level(tracks: Sequence[Track]) -> Iterator[Objection]:
    """A pusher rises to go elsewhere, but works at one height, and is pushed back sideways."""
    for pusher in with_role(tracks, Role.PUSHER):
        if pusher.places.shape[1] < 3:
            continue
        moves = pusher.moves_about(_working_times(pusher, tracks), pusher.stride)
        moves = moves[_are_moves(pusher, moves)]
        least = np.maximum(_SLOPED * np.linalg.norm(moves[:, :2], axis=1), pusher.noise[2] * _SURE)
        if len(moves) and (abs(moves[:, 2]) > least).mean() > _MUCH:
            yield Objection(UNLIKELY, f"{pusher.name} climbs or sinks as it moves", (pusher.name,))
    for force, _ in loads_in(tracks):
        strong = force.places[are_strong(force.places)]
        is_steep = abs(strong[:, 2:]).sum(axis=1) > _STEEP * np.linalg.norm(strong[:, :2], axis=1)
        if len(strong) and is_steep.mean() > 1 - _MUCH:
            yield Objection(ODD, f"{force.name} points up or down", (force.name,))


def _is_pushed(tracks: Sequence[Track]) -> Iterator[Objection]:
    """The object moves when a pusher moves beside it, and away from that."""
    pushers = with_role(tracks, Role.PUSHER)
    for item in _objects(tracks) if pushers else ():
        subjects = item.name, *(pusher.name for pusher in pushers)
        times = item.times[pushers[0].covers(item.times)]
        moves = item.moves_about(times, item.stride)[:, :2]
        is_moving = _are_moves(item, moves)
        if item.spans.max() < max(_WOBBLE, _SURE * item.noise.max()):
            yield Objection(ODD, f"{item.name} never moves", subjects)
        ways = np.array([item.at(times)[:, :2] - pusher.at(times)[:, :2] for pusher in pushers])
        gap = np.quantile(np.linalg.norm(ways, axis=2).min(axis=0), _SOME) if len(times) else np.nan
        if gap < _NEAREST or gap > _FURTHEST:
            text = f"{subjects[1]} works {1000 * gap:.0f} mm from the middle of {item.name}"
            yield Objection(UNLIKELY, text, subjects)
        if is_moving.sum() < LEAST_SAMPLES / 2:
            continue
        times, moves, ways = times[is_moving], moves[is_moving], ways[:, is_moving]
        if ((ways * moves).sum(axis=2).max(axis=0) < 0).mean() > 1 - _SOME:
            yield Objection(ODD, f"{item.name} follows {subjects[1]}", subjects)
        own = [np.linalg.norm(p.moves_about(times, item.stride)[:, :2], axis=1) for p in pushers]
        if (np.max(own, axis=0) < _MUCH * np.linalg.norm(moves, axis=1)).mean() > _SOME:
            yield Objection(UNLIKELY, f"{item.name} moves while {subjects[1]} rests", subjects)


def _headings(track: Track) -> Floats:
    """(N,) since its first sample."""
    x, y, z, w = track.values[:, 3:].T
    x0, y0, z0, w0 = track.values[0, 3:]
    sines, cosines = z * w0 - w * z0 + y * x0 - x * y0, track.values[:, 3:] @ track.values[0, 3:]
    return np.asarray(2 * np.arctan2(sines, cosines))


def _turns_as_pushed(tracks: Sequence[Track]) -> Iterator[Objection]:
    """A pusher's lever is never so short that a short push spins the object."""
    pushers = with_role(tracks, Role.PUSHER)
    travel = sum(np.linalg.norm(np.diff(item.places, axis=0), axis=1).sum() for item in pushers)
    for item in _objects(tracks) if pushers else ():
        is_flat = item.values.shape[1] == 3
        headings = item.values[:, 2] if is_flat else _headings(item)
        if abs(wrap(np.diff(headings)).sum()) > _FREE_TURN + travel / _SHORTEST_LEVER:
            yield Objection(WRONG, f"{item.name} spins", (item.name,))


def _force_comes_at_the_object(tracks: Sequence[Track]) -> Iterator[Objection]:
    """None is felt while the probe closes in on the resting object, and some while that moves."""
    loads = list(loads_in(tracks))
    for item in _objects(tracks)[:1] if len(loads) == 1 else ():
        force, tip = loads[0]
        times = item.times[force.covers(item.times) & tip.covers(item.times)]
        is_moving = _are_moves(item, item.moves_about(times, item.stride))
        if is_moving.sum() < LEAST_SAMPLES / 2:
            continue
        sizes = np.linalg.norm(force.at(times)[:, :2], axis=1)
        if np.median(sizes[is_moving]) < LEAST_FORCE / 5:
            yield Objection(UNLIKELY, f"{item.name} moves without {force.name}", (force.name,))
        before = times[: is_moving.argmax()]
        if len(before) < 2:
            continue
        gaps = np.linalg.norm(item.at(before)[:, :2] - tip.at(before)[:, :2], axis=1)
        has_closed_in = gaps[0] - gaps[-1] > max(_RISE, _SURE * item.noise.max())
        has_rested = not _are_moves(item, np.diff(item.at(before[[0, -1]]), axis=0))[0]
        if has_closed_in and has_rested and sizes[: len(before)].min() > LEAST_FORCE:
            text = f"{force.name} is felt before {tip.name} reaches the object"
            yield Objection(WRONG, text, (force.name,))


FACTS: tuple[Fact, ...] = (
    moves_like_a_robot,
    force_resists,
    _keeps_its_height,
    _stays_level,
    _pushes_level,
    _is_pushed,
    _turns_as_pushed,
    _force_comes_at_the_object,
)
