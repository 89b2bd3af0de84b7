"""Scans a ROS 1 bag from its start, so that one without an index opens too."""

import struct
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from devices.ros.messages import LARGEST_CHUNK, Batch, Connection, Damaged, integers_at, unpacked
from scenes.progress import Progress

_MAGIC = b"#ROSBAG V2.0\n"
_MESSAGE, _CHUNK, _CONNECTION = b"\x02", b"\x05", b"\x07"
_LENGTH = struct.Struct("<I")


def read_bag1(path: Path, progress: Progress) -> Iterator[Batch]:
    size = path.stat().st_size
    connections: dict[int, Connection] = {}
    with path.open("rb") as file:
        if file.read(len(_MAGIC)) != _MAGIC:
            raise Damaged("it does not start as a ROS 1 bag does")
        while file.tell() < size:
            header = _fields(file.read(min(int.from_bytes(file.read(4), "little"), 2**20)))
            length = int.from_bytes(file.read(4), "little")
            is_open = header.get("op") == _CHUNK and not length  # its size was never filled in
            data = file.read(min(size if is_open else length, LARGEST_CHUNK))
            if header.get("op") == _CHUNK:
                compression = header.get("compression", b"").decode(errors="replace")
                wanted = int.from_bytes(header.get("size", b""), "little")
                yield from _split(unpacked(data, compression, wanted), connections)
                progress(file.tell() / size)
            if is_open or len(data) < length or "op" not in header:
                raise Damaged("it was cut off, or never finished")


def _fields(header: bytes) -> dict[str, bytes]:
    found, place = {}, 0
    while place + 4 < len(header):
        length = _LENGTH.unpack_from(header, place)[0]
        name, _, value = header[place + 4 : place + 4 + length].partition(b"=")
        found[name.decode(errors="replace")], place = value, place + 4 + max(length, 1)
    return found


def _split(records: bytes, connections: dict[int, Connection]) -> Iterator[Batch]:
    """A message's header has 38 bytes, with its three fields in the writer's own order."""
    places, place, unpack = [], 0, _LENGTH.unpack_from
    while place + 8 <= len(records):
        middle = place + 4 + unpack(records, place)[0]
        if middle + 4 > len(records):
            break
        if (end := middle + 4 + unpack(records, middle)[0]) > len(records):
            break
        if middle - place == 42:
            places.append(place)
        else:
            _declare(_fields(records[place + 4 : middle]), records[middle + 4 : end], connections)
        place = end
    data, starts = np.frombuffer(records, np.uint8), np.array(places, np.int64)
    headers = [records[start : start + 42] for start in starts[:8].tolist()]
    sample = next((header for header in headers if _is_message_header(header)), None)
    if sample is None:
        if any(b"time=" in header for header in headers):
            raise Damaged("the headers of its messages are damaged")
        return
    is_message = data[starts + sample.index(b"op=") + 3] == _MESSAGE[0]
    for start in starts[~is_message].tolist():  # a connection whose header is as long, by chance
        body = records[start + 46 : start + 46 + unpack(records, start + 42)[0]]
        _declare(_fields(records[start + 4 : start + 42]), body, connections)
    starts, time = starts[is_message], sample.index(b"time=") + 5
    numbers = integers_at(data, starts + sample.index(b"conn=") + 5, "<u4")
    for number in np.unique(numbers).tolist():
        if connection := connections.get(number):
            own = starts[numbers == number]
            seconds, rest, sizes = (
                integers_at(data, own + at, "<u4") for at in (time, time + 4, 42)
            )
            received = seconds * 10**9 + rest
            yield Batch(connection, data, own + 46, sizes, received, received)


def _is_message_header(header: bytes) -> bool:
    sizes = {name: len(value) for name, value in _fields(header[4:]).items()}
    return sizes == {"op": 1, "conn": 4, "time": 8}


def _declare(header: dict[str, bytes], body: bytes, connections: dict[int, Connection]) -> None:
    if header.get("op") == _CONNECTION:
        texts = {
            key: value.decode(errors="replace") for key, value in (_fields(body) | header).items()
        }
        package, _, name = texts.get("type", "").partition("/")
        definition = texts.get("message_definition", "")
        connection = Connection(texts.get("topic", ""), f"{package}/msg/{name}", "ros1", definition)
        connections.setdefault(int.from_bytes(header.get("conn", b""), "little"), connection)
