"""Scans an MCAP file from its start, so that an unfinished one opens too.

The mcap package makes an object of every message, which is ten times too slow for long recordings.
"""

import struct
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from devices.ros.messages import (
    BATCH,
    DAMAGED,
    LARGEST_CHUNK,
    Batch,
    Connection,
    Damaged,
    integers_at,
    unpacked,
)
from scenes.messages import Message
from scenes.progress import Progress

MAGIC = b"\x89MCAP0\r\n"
_SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _ATTACHMENT, _METADATA, _DATA_END = 3, 4, 5, 6, 9, 12, 15
_FOOTER = 2
_RECORD = struct.Struct("<BQ")
_MESSAGE_HEADER = 22  # bytes


class _Fields:
    def __init__(self, data: bytes) -> None:
        self._data, self._place = data, 0

    def number(self, size: int) -> int:
        return int.from_bytes(self.take(size), "little")

    def take(self, size: int) -> bytes:
        self._place += size
        if self._place > len(self._data):
            raise Damaged("a record is too short")
        return self._data[self._place - size : self._place]

    def text(self) -> str:
        return self.take(self.number(4)).decode(errors="replace")

    def mapping(self) -> dict[str, str]:
        inner, found = _Fields(self.take(self.number(4))), {}
        while inner._place < len(inner._data):
            key = inner.text()
            found[key] = inner.text()
        return found


class McapFile:
    def __init__(self, path: Path) -> None:
        self._path = path
        self.metadata: dict[str, dict[str, str]] = {}
        self.attachments: dict[str, bytes] = {}
        self.warnings: list[Message] = []
        self._schemas: dict[int, tuple[str, str]] = {}
        self._connections: dict[int, Connection] = {}

    def read_front(self) -> None:
        """Only the metadata and attachments that come before the first message."""
        for opcode, _, _ in self._records():
            if opcode in (_CHUNK, _MESSAGE):
                return

    def batches(self, progress: Progress) -> Iterator[Batch]:
        """A damaged chunk is skipped. Raises Damaged, after the rest, if the file breaks off."""
        pending, bad_chunks, failure = bytearray(), 0, None
        try:
            for opcode, body, share in self._records():
                if opcode == _CHUNK:
                    try:
                        pending += _content(body)
                    except Damaged:
                        bad_chunks += 1
                elif opcode in (_SCHEMA, _CHANNEL, _MESSAGE):
                    pending += _RECORD.pack(opcode, len(body)) + body
                if len(pending) > BATCH:
                    progress(share)
                    yield from self._split(pending)
                    pending = bytearray()
        except Damaged as error:
            failure = error
        if bad_chunks:
            text = f"Skipped {bad_chunks} damaged chunk(s), and the samples in them."
            self.warnings.append(Message(DAMAGED, text))
        yield from self._split(pending)
        if failure:
            raise failure

    def _records(self) -> Iterator[tuple[int, bytes, float]]:
        size = self._path.stat().st_size
        with self._path.open("rb") as file:
            if file.read(len(MAGIC)) != MAGIC:
                raise Damaged("it does not start as MCAP does")
            while True:
                opcode, length = _RECORD.unpack(
                    file.read(_RECORD.size).ljust(_RECORD.size, b"\xff")
                )
                if not opcode or length > min(size - file.tell(), LARGEST_CHUNK):
                    raise Damaged("it was cut off, or never finished")
                if opcode in (_DATA_END, _FOOTER):
                    return
                body = file.read(length)
                fields = _Fields(body)
                if opcode == _METADATA:
                    name = fields.text()
                    self.metadata[name] = fields.mapping()
                elif opcode == _ATTACHMENT:
                    _, name, _ = fields.take(16), fields.text(), fields.text()
                    content, checksum = fields.take(fields.number(8)), fields.number(4)
                    if checksum in (0, zlib.crc32(body[:-4])):
                        self.attachments[name] = content
                yield opcode, body, file.tell() / size

    def _split(self, records: bytearray) -> Iterator[Batch]:
        places, place, end, unpack = [], 0, len(records) - _RECORD.size, _RECORD.unpack_from
        while place <= end:
            opcode, length = unpack(records, place)
            if not opcode:
                text = "Skipped part of a damaged chunk, which holds only zeros."
                self.warnings.append(Message(DAMAGED, text))
                break
            place += _RECORD.size + length
            if opcode == _MESSAGE and length >= _MESSAGE_HEADER and place <= len(records):
                places.append(place - length)
            elif opcode in (_SCHEMA, _CHANNEL):
                self._declare(opcode, _Fields(bytes(records[place - length : place])))
        data, starts = np.frombuffer(records, np.uint8), np.array(places, np.int64)
        channels = integers_at(data, starts, "<u2")
        for channel in np.unique(channels).tolist():
            if connection := self._connections.get(channel):
                own = starts[channels == channel]
                sizes, received, published = (
                    integers_at(data, own + at, "<i8") for at in (-8, 6, 14)
                )
                spans = own + _MESSAGE_HEADER, sizes - _MESSAGE_HEADER
                yield Batch(connection, data, *spans, received, published)

    def _declare(self, opcode: int, fields: _Fields) -> None:
        number = fields.number(2)
        if opcode == _SCHEMA:
            name, _ = fields.text(), fields.text()
            self._schemas[number] = name, fields.text()
        elif number not in self._connections:
            name, definition = self._schemas.get(fields.number(2), ("", ""))
            topic, encoding = fields.text(), fields.text()
            self._connections[number] = Connection(
                topic, name, encoding, definition, fields.mapping()
            )


def _content(chunk: bytes) -> bytes:
    fields = _Fields(chunk)
    _, size, checksum, compression = (
        fields.take(16),
        fields.number(8),
        fields.number(4),
        fields.text(),
    )
    records = unpacked(fields.take(fields.number(8)), compression, size)
    if len(records) != size or checksum not in (0, zlib.crc32(records)):
        raise Damaged("a chunk fails its checksum")
    if records[:1] == b"\0":
        raise Damaged("a chunk holds no records")
    return records
