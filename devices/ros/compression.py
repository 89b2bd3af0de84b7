"""Unpacks what rosbag2 compresses with zstd: whole files, or each message."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from devices.ros.messages import LARGEST_MESSAGE, Batch, Damaged, unpacked
from scenes.errors import InputError

_MAGIC = b"\x28\xb5\x2f\xfd"
_LARGEST_FILE = 50 * 10**9  # bytes, once unpacked


@contextmanager
def unpacked_file(path: Path) -> Iterator[Path]:
    """A temporary copy, since SQLite must be able to seek."""
    if path.suffix.lower() != ".zstd":
        yield path
        return
    import zstandard

    with tempfile.TemporaryDirectory(prefix="palpate-bag-") as folder:
        plain = Path(folder, path.stem)
        try:
            with path.open("rb") as source, plain.open("wb") as target:
                reader = zstandard.ZstdDecompressor().stream_reader(source, read_across_frames=True)
                while block := reader.read(2**22):
                    if target.write(block) + target.tell() > _LARGEST_FILE:
                        raise InputError(f"{path}: it unpacks to over 50 GB. Split the bag.")
        except zstandard.ZstdError:
            raise InputError(f"{path}: it does not unpack as zstd. Copy it again.") from None
        except OSError as error:
            raise InputError(
                f"{path}: cannot be unpacked ({error.strerror}). Free some space in {folder}."
            ) from None
        yield plain


def with_messages_unpacked(batch: Batch, largest: int = LARGEST_MESSAGE) -> Batch:
    first = batch.starts[0]
    if batch.connection.encoding != "cdr" or batch.data[first : first + 4].tobytes() != _MAGIC:
        return batch
    messages = [b""] * len(batch.starts)
    for index, (start, size) in enumerate(zip(batch.starts, batch.sizes, strict=True)):
        with suppress(Damaged):  # it stays empty, and the decoder counts it as damaged
            packed = batch.data[start : start + size].tobytes()
            messages[index] = unpacked(packed, "zstd", largest)
    sizes = np.array([len(message) for message in messages], np.int64)
    data = np.frombuffer(b"".join(messages), np.uint8)
    return replace(batch, data=data, starts=np.cumsum(sizes) - sizes, sizes=sizes)
