"""Writes an indexed MCAP file, a whole chunk of messages at a time.

The mcap library's own writer takes them one by one, which costs a fifth of a core at a force
sensor's 7 kHz. Every other record is the library's.
"""

import os
import struct
import zlib
from collections import Counter
from pathlib import Path
from typing import IO, Any

import numpy as np
import zstandard
from mcap import records
from mcap.data_stream import RecordBuilder
from mcap.opcode import Opcode

from devices.recordings.mcap_messages import Messages
from devices.ros.mcap_file import MAGIC
from scenes.arrays import Integers

_MESSAGE_FRONT = np.dtype("u1,<u8,<u2,<u4,<u8,<u8")  # opcode, length, channel, sequence, two times
_RECORD = struct.Struct("<BQ")  # opcode, length
_CHUNK_BYTES = 2**20


class ChunkWriter:
    def __init__(self, file: IO[bytes], profile: str, library: str) -> None:
        self._file, self._size = file, 0
        self._summary: list[Any] = []
        self._counts: Counter[int] = Counter()
        self._put(MAGIC, records.Header(profile, library))

    def add_metadata(self, name: str, facts: dict[str, str]) -> None:
        place = self._put(records.Metadata(name, facts))
        self._summary.append(records.MetadataIndex(*place, name))

    def add_attachment(self, name: str, data: bytes) -> None:
        facts: dict[str, Any] = {"create_time": 0, "log_time": 0, "name": name}
        facts |= {"media_type": "application/octet-stream"}
        offset, length = self._put(records.Attachment(data=data, **facts))
        index = records.AttachmentIndex(offset=offset, length=length, data_size=len(data), **facts)
        self._summary.append(index)

    def add_schema(self, name: str, definition: bytes) -> int:
        number = len(self._of(records.Schema)) + 1
        self._declare(records.Schema(id=number, name=name, encoding="ros2msg", data=definition))
        return number

    def add_channel(self, topic: str, schema: int, facts: dict[str, str]) -> int:
        number = len(self._of(records.Channel)) + 1
        self._declare(records.Channel(number, topic, "cdr", facts, schema))
        return number

    def add_messages(self, parts: list[Messages]) -> None:
        """In the order in which they were logged."""
        if not (parts := [part for part in parts if len(part.logged)]):
            return
        encoded = [record for part in parts for record in _records_of(part)]
        times = np.concatenate([part.logged for part in parts])
        order, counts = times.argsort(kind="stable"), [len(part.logged) for part in parts]
        channels = np.repeat([part.channel for part in parts], counts)
        sizes = np.repeat([_MESSAGE_FRONT.itemsize + part.rows.shape[1] for part in parts], counts)
        cuts = np.flatnonzero(np.diff(sizes[order].cumsum() // _CHUNK_BYTES)) + 1
        for own in np.split(order, cuts):
            data = b"".join([encoded[index] for index in own.tolist()])
            self._add_chunk(data, times[own], channels[own], sizes[own].cumsum() - sizes[own])

    def _add_chunk(
        self, data: bytes, times: Integers, channels: Integers, offsets: Integers
    ) -> None:
        packed = zstandard.compress(data, 1)
        facts: dict[str, Any] = {"compression": "zstd", "uncompressed_size": len(data)}
        facts |= {"message_start_time": int(times[0]), "message_end_time": int(times[-1])}
        start, length = self._put(
            records.Chunk(data=packed, uncompressed_crc=zlib.crc32(data), **facts)
        )
        places = {}
        for channel in np.unique(channels).tolist():
            entries = np.c_[times, offsets][channels == channel].astype("<u8")
            front = Opcode.MESSAGE_INDEX, 6 + entries.nbytes, channel, entries.nbytes
            places[channel] = self._put(struct.pack("<BQHI", *front), entries.tobytes())[0]
            self._counts[channel] += len(entries)
        facts |= {"chunk_start_offset": start, "chunk_length": length}
        facts |= {"message_index_offsets": places, "compressed_size": len(packed)}
        indexed = self._size - start - length
        self._summary.append(records.ChunkIndex(message_index_length=indexed, **facts))

    def flush(self) -> None:
        self._file.flush()

    def finish(self) -> None:
        chunks = self._of(records.ChunkIndex)
        statistics = records.Statistics(
            attachment_count=len(self._of(records.AttachmentIndex)),
            channel_count=len(self._of(records.Channel)),
            channel_message_counts=dict(self._counts),
            chunk_count=len(chunks),
            message_count=self._counts.total(),
            message_end_time=max((item.message_end_time for item in chunks), default=0),
            message_start_time=min((item.message_start_time for item in chunks), default=0),
            metadata_count=len(self._of(records.MetadataIndex)),
            schema_count=len(self._of(records.Schema)),
        )
        self._summary.append(statistics)
        self._put(records.DataEnd(0))  # a checksum of 0 means none; each chunk has its own
        start, groups = self._size, []
        for kind, opcode in (
            (records.Schema, Opcode.SCHEMA),
            (records.Channel, Opcode.CHANNEL),
            (records.Statistics, Opcode.STATISTICS),
            (records.ChunkIndex, Opcode.CHUNK_INDEX),
            (records.AttachmentIndex, Opcode.ATTACHMENT_INDEX),
            (records.MetadataIndex, Opcode.METADATA_INDEX),
        ):
            if members := self._of(kind):
                groups.append(records.SummaryOffset(opcode, *self._put(*members)))
        self._put(records.Footer(start, self._put(*groups)[0], 0), MAGIC)
        self.flush()

    def _of(self, kind: type) -> list[Any]:
        return [record for record in self._summary if isinstance(record, kind)]

    def _declare(self, record: records.McapRecord) -> None:
        """Outside the chunks, so that damage to samples spares it."""
        self._put(record)
        self._summary.append(record)

    def _put(self, *parts: records.McapRecord | bytes) -> tuple[int, int]:
        """Returns where they start, and their length."""
        builder, start = RecordBuilder(), self._size
        for part in parts:
            builder.write(part) if isinstance(part, bytes) else part.write(builder)
        self._size += self._file.write(builder.end())
        return start, self._size - start


def seal(path: Path) -> None:
    """Ends a file whose writer was killed after its last whole record, as other tools expect."""
    with path.open("r+b") as file:
        size, end = file.seek(0, os.SEEK_END), file.seek(len(MAGIC))
        while len(front := file.read(_RECORD.size)) == _RECORD.size:
            opcode, length = _RECORD.unpack(front)
            if opcode == Opcode.DATA_END:  # it was being finished already
                return
            if file.seek(length, os.SEEK_CUR) > size:
                break
            end = file.tell()
        builder = RecordBuilder()
        for record in (records.DataEnd(0), records.Footer(0, 0, 0)):
            record.write(builder)
        file.truncate(file.seek(end))
        file.write(builder.end() + MAGIC)


def _records_of(part: Messages) -> list[bytes]:
    fronts = np.zeros(len(part.rows), _MESSAGE_FRONT)
    size = _MESSAGE_FRONT.itemsize + part.rows.shape[1]
    fronts["f0"], fronts["f1"], fronts["f2"] = Opcode.MESSAGE, size - 9, part.channel
    fronts["f4"], fronts["f5"] = part.logged, part.published
    whole = np.hstack([fronts.view(np.uint8).reshape(len(fronts), -1), part.rows])
    return list(whole.view(f"V{size}").ravel().tolist())
