"""What the containers hand to the decoder."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from scenes.arrays import Integers

BATCH = 4 * 2**20  # bytes
LARGEST_CHUNK = 2**30  # bytes, once unpacked
LARGEST_MESSAGE = 2**16  # bytes; larger ones are images and the like, and are cut to this

IMAGE, COMPRESSED_IMAGE = "sensor_msgs/msg/Image", "sensor_msgs/msg/CompressedImage"

DAMAGED = "damaged"
"""The code of a message about a part that could not be read."""


class Damaged(Exception):
    """The file cannot be read beyond this point."""


@dataclass(frozen=True, eq=False)
class Connection:
    topic: str
    type: str
    encoding: str
    """ros1, cdr, or one that cannot be decoded."""
    definition: str = ""
    metadata: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Batch:
    """Messages of one connection, as spans of `data`. Times are in nanoseconds."""

    connection: Connection
    data: NDArray[np.uint8]
    starts: Integers
    sizes: Integers
    received: Integers
    published: Integers


def integers_at(data: NDArray[np.uint8], places: Integers, dtype: str) -> Integers:
    count = max(len(data) - np.dtype(dtype).itemsize + 1, 0)
    at_every_byte: NDArray[np.integer] = np.ndarray((count,), dtype, data, strides=(1,))
    return at_every_byte[places].astype(np.int64)


def unpacked(data: bytes, compression: str, size: int) -> bytes:
    """Never more than the `size` that the file announces."""
    if compression in ("", "none"):
        return data
    if size > LARGEST_CHUNK:
        raise Damaged("a chunk claims to be over 1 GB")
    try:
        if compression == "zstd":
            import zstandard

            return zstandard.ZstdDecompressor().stream_reader(data).read(size)
        if compression == "lz4":
            import lz4.frame

            return bytes(lz4.frame.LZ4FrameDecompressor().decompress(data, size))
        if compression == "bz2":
            import bz2

            return bz2.BZ2Decompressor().decompress(data, size)
    except Exception:  # each library has its own kind
        raise Damaged("a chunk does not unpack") from None
    raise Damaged(f"the compression '{compression[:20]}' is unknown")
