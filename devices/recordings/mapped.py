"""Makes a trial of a foreign recording, as a mapping says."""

import re

import numpy as np
from scipy.spatial.transform import Rotation

from devices.recordings.channels import TABLE, Channel, Recording
from devices.recordings.mapping import Binding, Mapping, quantity_of
from devices.recordings.touch_files import checked_touches
from devices.recordings.transforms import composed
from scenes.arrays import Floats
from scenes.errors import InputError, suggest
from scenes.planar.lifting import tells_of_lifting
from scenes.samples import CAMERA, CONTACTS, HAND, TRUTH, Stream, Trial, height_stream, is_pusher
from scenes.spaces import wrap
from scenes.spatial.poses import pose_from
from scenes.touch.contacts import touch_times
from scenes.units import factor_to_si

_POSES = (HAND, CAMERA, TRUTH)
_FORMS: dict[str, tuple[tuple[int, ...], str]] = {
    "pose": ((3, 7), "x, y, theta; or x, y, z, qx, qy, qz, qw"),
    "vector": ((2, 3), "x, y and perhaps z"),
    CONTACTS: ((3, 6), "x, y, z and perhaps nx, ny, nz"),
}


def suits(mapping: Mapping, recording: Recording) -> bool:
    """Whether all that it names is there."""
    wanted = [(item.topic, column) for item in mapping.streams for column in item.columns]
    wanted += [(TABLE, column) for column in mapping.time]
    channels = recording.channels
    return all(topic in channels and _matching(channels[topic], name) for topic, name in wanted)


def mapped(recording: Recording, mapping: Mapping) -> Trial:
    streams, warnings = {}, list(recording.warnings)
    for binding in mapping.streams:
        place = f"{recording.path}, mapping of {binding.name}"
        if binding.name in streams:
            raise InputError(f"{place}: it is mapped twice. Keep one.")
        stream, heights, dropped = _stream(recording, mapping, binding, place)
        if not len(stream):
            raise InputError(f"{place}: those columns hold no sample. Choose others.")
        if dropped:
            warnings.append(f"Skipped {dropped} incomplete {binding.name} sample(s).")
        streams[binding.name] = stream
        if heights and tells_of_lifting(heights):
            streams[height_stream(binding.name)] = heights
    truth = streams.pop(TRUTH, None)
    if not streams:
        raise InputError(f"{recording.path}: the mapping names no sensor. Add a stream.")
    return Trial(streams, truth, tuple(warnings))


def _matching(channel: Channel, pattern: str) -> list[int]:
    """Only * is special."""
    expression = re.compile(re.escape(pattern).replace(r"\*", ".*"), re.IGNORECASE)
    return [index for index, name in enumerate(channel.columns) if expression.fullmatch(name)]


def _columns(channel: Channel, patterns: tuple[str, ...], place: str) -> list[int]:
    for pattern in patterns:
        if not _matching(channel, pattern):
            raise InputError(
                f"{place}: there is no column '{pattern}'. {suggest(pattern, channel.columns[:60])}"
            )
    return [index for pattern in patterns for index in _matching(channel, pattern)]


def _times(channel: Channel, mapping: Mapping, binding: Binding, place: str) -> Floats:
    if channel.times is not None and channel.received is not None:
        return channel.times if binding.clock == "sensor" else channel.received
    if not mapping.time:
        if mapping.kind == "touch":
            return touch_times(len(channel.values))
        raise InputError(f"{place}: no column is named as the time. Choose one.")
    times = np.zeros(len(channel.values))
    units = mapping.time_unit, mapping.fraction_unit
    for index, unit in zip(_columns(channel, mapping.time, place), units, strict=False):
        unit = channel.units.get(channel.columns[index], unit)
        times += channel.values[:, index] / round(1 / factor_to_si(unit, "time", place))
    return times


def _stream(
    recording: Recording, mapping: Mapping, binding: Binding, place: str
) -> tuple[Stream, Stream | None, int]:
    """With a pusher's heights, and the number of rows that were incomplete."""
    if (channel := recording.channels.get(binding.topic)) is None:
        hint = (
            suggest(binding.topic, recording.channels)
            if TABLE not in recording.channels
            else "Remove it."
        )
        raise InputError(f"{place}: there is no topic '{binding.topic}'. {hint}")
    indices, quantity = (
        _columns(channel, binding.columns, place),
        quantity_of(binding.name, mapping.kind) or "",
    )
    form = (
        "list"
        if quantity not in ("length", "force")
        else form_of(binding.name, mapping.kind, len(indices), place)
    )
    if form == "pose" and (binding.tare or binding.sign != 1):
        raise InputError(f"{place}: a pose takes no tare or sign. Use turn and shift instead.")
    values, times = channel.values[:, indices], _times(channel, mapping, binding, place)
    for column, index in enumerate(indices):
        own, unit = quantity, binding.unit
        if form == "pose" and len(indices) == 3 and column == 2:
            own, unit = "angle", binding.angle_unit
        elif form in ("pose", CONTACTS) and column > 2:
            continue
        values[:, column] *= factor_to_si(
            channel.units.get(channel.columns[index], unit), own, place
        )
    is_known = abs(values) < 1e15
    is_sample = is_known.any(axis=1) if form == "list" else is_known.all(axis=1)
    if values.shape[1] == 7 and form == "pose":
        is_sample &= abs(values[:, 3:]).sum(axis=1) > 1e-6
    is_sample &= abs(times) < 1e11
    dropped = int((~is_sample & is_known.any(axis=1)).sum())
    raw = Stream.in_time_order(times[is_sample], np.where(is_known, values, np.nan)[is_sample])
    if not len(raw):
        return raw, None, dropped
    values = raw.values * binding.sign
    if form == CONTACTS:
        values[:, :3] = raw.values[:, :3]  # the sign is the normals'
    if binding.tare:
        values -= np.nan_to_num(np.median(values[raw.times <= raw.times[0] + binding.tare], axis=0))
    names: tuple[str, ...] = ()
    times, heights = raw.times + binding.clock_offset, None
    if form != "list":
        world_T_frame = _frame_poses(recording, mapping, binding, raw.times, place)
        heights = heights_of(binding.name, mapping.kind, Stream(times, values), world_T_frame)
        values = placed(values, world_T_frame, form, quantity, mapping.kind)
        values = checked_touches(recording.path, values) if form == CONTACTS else values
    elif mapping.kind == "arm":
        names = binding.names or tuple(
            re.sub(r"^(position|velocity)\.", "", channel.columns[i]) for i in indices
        )
        if len(names) != len(indices):
            raise InputError(
                f"{place}: it has {len(names)} names for {len(indices)} columns. Give one each."
            )
    return Stream.in_time_order(times, values, names), heights, dropped


def form_of(stream: str, kind: str, width: int, place: str) -> str:
    form = "pose" if stream in _POSES else CONTACTS if stream == CONTACTS else "vector"
    widths, example = _FORMS[form]
    if kind == "touch" and form != CONTACTS:
        widths, example = widths[1:], "x, y, z" + ", qx, qy, qz, qw" * (form == "pose")
    if width not in widths:
        raise InputError(f"{place}: it names {width} columns. Give {example}.")
    return form


def _frame_poses(
    recording: Recording, mapping: Mapping, binding: Binding, times: Floats, place: str
) -> Floats | None:
    """(N, 7) world_T_frame, or None if the values are in the world already."""
    tree, frame, world = recording.transforms, binding.frame.lstrip("/"), mapping.world.lstrip("/")
    if frame in ("", world) and not (binding.turn or binding.shift):
        return None
    shift = [*binding.shift, 0, 0, 0][:3]
    poses = np.tile(
        [*shift, 0, 0, np.sin(binding.turn / 2), np.cos(binding.turn / 2)], (len(times), 1)
    )
    if frame in ("", world):
        return poses
    if frame not in tree.frames or tree.root_of(frame) != tree.root_of(world or frame):
        raise InputError(
            f"{place}: no TF chain leads from '{frame}' to {world or 'the world'}. "
            "Clear its frame, and give turn and shift."
        )
    return composed(poses, tree.poses(frame, times, world or None))


def placed(
    values: Floats, world_T_frame: Floats | None, form: str, quantity: str, kind: str
) -> Floats:
    """In the world; for a planar scene, projected to the table."""
    if form == "pose":
        if values.shape[1] == 3:
            if world_T_frame is None:
                return values
            zeros, halves = np.zeros((len(values), 3)), values[:, 2] / 2
            values = np.c_[values[:, :2], zeros, np.sin(halves), np.cos(halves)]
        values = values if world_T_frame is None else composed(world_T_frame, values)
        if kind == "touch":
            return pose_from(values[:, :3], Rotation.from_quat(values[:, 3:]))
        return np.asarray(np.c_[values[:, :2], _heading(values[:, 3:])])
    if world_T_frame is not None:
        turns = Rotation.from_quat(world_T_frame[:, 3:])
        padded = np.pad(values, ((0, 0), (0, -values.shape[1] % 3)))
        values = np.hstack([turns.apply(part) for part in np.hsplit(padded, padded.shape[1] // 3)])
        values[:, :3] += world_T_frame[:, :3] * (quantity == "length")
    return values[:, :2] if kind == "planar" else values


def heights_of(name: str, kind: str, places: Stream, world_T_frame: Floats | None) -> Stream | None:
    """What the projection to the table takes from a pusher that is known in three dimensions."""
    width = places.values.shape[1]
    if kind != "planar" or not is_pusher(name) or width != (7 if name == HAND else 3):
        return None
    points = placed(places.values[:, :3], world_T_frame, "vector", "length", "touch")
    return Stream.in_time_order(places.times, points[:, 2:])


def _heading(quaternions: Floats) -> Floats:
    """The turn about z that is closest; for a frame that hangs upside down, that of its x axis."""
    x, y, z, w = quaternions.T
    is_upright = np.median(z**2 + w**2 - x**2 - y**2) > -0.5
    return wrap(2 * (np.arctan2(z, w) if is_upright else np.arctan2(y, x)))
