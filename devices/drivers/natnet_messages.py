"""The datagrams of OptiTrack's NatNet 3 and 4."""

import struct
from contextlib import suppress
from typing import Any, NamedTuple

CONNECT, SERVER, ASK_MODELS, MODELS, FRAME, KEEP_ALIVE = 0, 1, 4, 5, 7, 10
SERVER_FIELDS = struct.Struct("<256s4s4sQH?4s")
BODY = struct.Struct("<i8fh")
TIMING = struct.Struct("<2Id3Q")
_MARKER_SET, _RIGID_BODY, _SKELETON = range(3)
_LABELLED_MARKER = 26  # bytes
_MODELS_CHANGED = 2

Version = tuple[int, int]


class Server(NamedTuple):
    version: Version
    ticks_per_second: int
    data_port: int
    group: bytes | None
    """The multicast address; None for unicast."""


class Frame(NamedTuple):
    number: int
    bodies: dict[int, tuple[float, ...]]
    """The tracked ones by id: x, y, z, qx, qy, qz, qw."""
    time: float | None = None
    latency_ticks: int = 0
    has_new_models: bool = False


def datagram(kind: int, payload: bytes = b"") -> bytes:
    return struct.pack("<HH", kind, len(payload)) + payload


class _Cursor:
    """Raises struct.error or ValueError where the payload ends too soon."""

    def __init__(self, payload: bytes, version: Version) -> None:
        self._payload, self._place = payload, 0
        self.version, self.has_sizes = version, version >= (4, 1)

    def take(self, form: struct.Struct) -> tuple[Any, ...]:
        return form.unpack(self.skip(form.size))

    def skip(self, size: int) -> bytes:
        start, self._place = self._place, self._place + size
        if self._place > len(self._payload):
            raise ValueError
        return self._payload[start : self._place]

    def number(self) -> int:
        return int.from_bytes(self.skip(4), "little")

    def text(self) -> str:
        length = self._payload.index(0, self._place) - self._place
        return self.skip(length + 1)[:-1].decode(errors="replace")

    def skip_sized_sections(self, count: int) -> None:
        for _ in range(count):
            self.number()
            self.skip(self.number())


def read_server(payload: bytes) -> Server:
    if len(payload) < SERVER_FIELDS.size:  # before version 3, it ends after the versions
        return Server((payload[260], payload[261]), 0, 0, None)
    _, _, version, ticks, port, is_multicast, group = SERVER_FIELDS.unpack_from(payload)
    return Server((version[0], version[1]), ticks, port, group if is_multicast else None)


def read_names(payload: bytes, version: Version) -> dict[int, str]:
    """Of the rigid bodies, by id."""
    cursor, names = _Cursor(payload, version), {}
    with suppress(ValueError):  # those before a part that cannot be read still hold
        for _ in range(cursor.number()):
            kind = cursor.number()
            item = _Cursor(cursor.skip(cursor.number()), version) if cursor.has_sizes else cursor
            if kind == _RIGID_BODY:
                name = item.text()
                names[item.number()] = name
                if item is cursor:
                    _skip_body_details(item)
            elif item is cursor and not _skip_model(cursor, kind):
                break
    return names


def _skip_body_details(cursor: _Cursor) -> None:
    cursor.skip(16)  # its parent, and its offset from that
    cursor.skip(16 * (markers := cursor.number()))
    for _ in range(markers * (cursor.version >= (4, 0))):
        cursor.text()


def _skip_model(cursor: _Cursor, kind: int) -> bool:
    """Whether it could. Force plates, devices and cameras come after all bodies."""
    if kind == _MARKER_SET:
        cursor.text()
        for _ in range(cursor.number()):
            cursor.text()
    elif kind == _SKELETON:
        cursor.text()
        cursor.number()
        for _ in range(cursor.number()):
            cursor.text()
            cursor.number()
            _skip_body_details(cursor)
    return kind in (_MARKER_SET, _SKELETON)


def read_frame(payload: bytes, version: Version) -> Frame:
    cursor = _Cursor(payload, version)
    number = cursor.number()
    _skip_markers(cursor)
    count = cursor.number()
    size = cursor.number() if cursor.has_sizes else count * BODY.size
    section = cursor.skip(size)
    stride = size // max(count, 1)
    if count and stride < BODY.size:
        raise ValueError
    rows = [BODY.unpack_from(section, index * stride) for index in range(count)]
    # An untracked body still carries a plausible pose.
    frame = Frame(number, {row[0]: row[1:8] for row in rows if row[-1] & 1})
    with suppress(ValueError):  # a newer version may have parts that we do not know
        _skip_to_timing(cursor)
        _, _, time, exposed, received, sent = cursor.take(TIMING)
        cursor.skip(8 * cursor.has_sizes)
        is_changed = bool(cursor.skip(2)[0] & _MODELS_CHANGED)
        if 0 <= time < 1e9 and (version <= (4, 1) or 0 < exposed <= received <= sent):
            return Frame(number, frame.bodies, time, sent - exposed if exposed else 0, is_changed)
    return frame


def _skip_markers(cursor: _Cursor) -> None:
    if cursor.has_sizes:
        cursor.skip_sized_sections(2)
        return
    for _ in range(cursor.number()):
        cursor.text()
        cursor.skip(12 * cursor.number())
    cursor.skip(12 * cursor.number())


def _skip_to_timing(cursor: _Cursor) -> None:
    """Past skeletons, assets, labelled markers, force plates and devices."""
    if cursor.has_sizes:
        cursor.skip_sized_sections(5)
        return
    for _ in range(cursor.number()):
        cursor.number()
        cursor.skip(BODY.size * cursor.number())
    cursor.skip(_LABELLED_MARKER * cursor.number())
    for _ in range(2):
        for _ in range(cursor.number()):
            cursor.number()
            for _ in range(cursor.number()):
                cursor.skip(4 * cursor.number())
