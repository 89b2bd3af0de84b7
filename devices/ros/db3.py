"""Reads the SQLite files of ROS 2 bags."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import numpy as np

from devices.ros.messages import LARGEST_MESSAGE, Batch, Connection, Damaged
from scenes.progress import Progress

_ROWS = 20_000


def read_db3(path: Path, progress: Progress, largest: int = LARGEST_MESSAGE) -> Iterator[Batch]:
    """Each message is cut to `largest` bytes."""
    # Read-only storage cannot hold the lock files of a write-ahead log.
    mode = "mode=ro" if Path(f"{path}-wal").exists() else "immutable=1"
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?{mode}", uri=True)) as base:
            yield from _batches(base, progress, largest)
    except (sqlite3.Error, TypeError, ValueError, OverflowError) as error:
        raise Damaged(f"SQLite says: {error}") from None


def _batches(base: sqlite3.Connection, progress: Progress, largest: int) -> Iterator[Batch]:
    tables = {row[0] for row in base.execute("SELECT name FROM sqlite_master WHERE type = 'table'")}
    if not {"topics", "messages"} <= tables:
        raise Damaged("it has no topics and messages")
    definitions = {}
    if "message_definitions" in tables:
        query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
        definitions = dict(base.execute(query))
    topics = base.execute("SELECT id, name, type, serialization_format FROM topics")
    connections = {
        number: Connection(str(name), str(kind), str(encoding), str(definitions.get(kind, "")))
        for number, name, kind, encoding in topics
    }
    total, done = base.execute("SELECT max(rowid) FROM messages").fetchone()[0] or 1, 0
    rows = base.execute(f"SELECT topic_id, timestamp, substr(data, 1, {largest}) FROM messages")
    while block := rows.fetchmany(_ROWS * LARGEST_MESSAGE // largest):
        numbers, times, blobs = zip(*block, strict=True)
        sizes, owners = np.fromiter(map(len, blobs), np.int64), np.array(numbers, np.int64)
        data, starts = np.frombuffer(b"".join(blobs), np.uint8), np.cumsum(sizes) - sizes
        received = np.array(times, np.int64)
        for number, connection in connections.items():
            if (own := owners == number).any():
                yield Batch(connection, data, starts[own], sizes[own], received[own], received[own])
        done += len(block)
        progress(done / total)
