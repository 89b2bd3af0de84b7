"""The pixels of ROS's Image and CompressedImage messages."""

import re
from typing import Any

import cv2
import numpy as np

from scenes.arrays import Pixels

# By encoding: the channels, and OpenCV's name of the conversion to BGR if one is needed.
_LAYOUTS = {
    **dict.fromkeys(("mono8", "mono16", "8uc1"), (1, "")),
    **dict.fromkeys(("bgr8", "bgr16", "8uc3"), (3, "")),
    **dict.fromkeys(("rgb8", "rgb16"), (3, "RGB2BGR")),
    **dict.fromkeys(("bgra8", "bgra16", "8uc4"), (4, "BGRA2BGR")),
    **dict.fromkeys(("rgba8", "rgba16"), (4, "RGBA2BGR")),
    **dict.fromkeys(("yuv422", "uyvy"), (2, "YUV2BGR_UYVY")),
    **dict.fromkeys(("yuv422_yuy2", "yuyv"), (2, "YUV2BGR_YUY2")),
    **{
        f"bayer_{pattern.lower()}{bits}": (1, f"Bayer{pattern}2BGR")
        for pattern in ("RGGB", "BGGR", "GBRG", "GRBG")
        for bits in (8, 16)
    },
}
_DEPTH = re.compile("16uc1|32fc1|depth")
_JPEG_AND_PNG = (b"\xff\xd8", b"\x89PNG")  # their first bytes
_SMALLEST = 8  # pixels a side


def encoding_of(message: Any) -> str:
    return str(message.format if _is_compressed(message) else message.encoding).lower()


def is_readable(message: Any) -> bool:
    """Depths are no pictures."""
    encoding = encoding_of(message)
    if _is_compressed(message):
        return message.data[:4].tobytes().startswith(_JPEG_AND_PNG) and not _DEPTH.search(encoding)
    return encoding in _LAYOUTS


def pixels_of(message: Any) -> Pixels | None:
    """(H, W) if grey, or (H, W, 3) as BGR. None if it is damaged."""
    if message is None or not is_readable(message):
        return None
    try:
        pixels = _decompressed(message) if _is_compressed(message) else _raw(message)
    except (ValueError, cv2.error):
        return None
    if pixels is None or min(pixels.shape[:2]) < _SMALLEST:
        return None
    if pixels.itemsize > 1:  # most sensors fill only 10 or 12 of the bits
        pixels = pixels >> max(int(pixels.max()).bit_length() - 8, 0)
    return np.ascontiguousarray(pixels, np.uint8)


def _is_compressed(message: Any) -> bool:
    return hasattr(message, "format")


def _decompressed(message: Any) -> Any:
    flags = cv2.IMREAD_ANYCOLOR | cv2.IMREAD_ANYDEPTH | cv2.IMREAD_IGNORE_ORIENTATION
    pixels: Any = cv2.imdecode(message.data, flags)
    original = encoding_of(message).partition(";")[0]
    is_mosaic = original.startswith("bayer") and original in _LAYOUTS and np.ndim(pixels) == 2
    return _converted(pixels, original) if is_mosaic else pixels


def _raw(message: Any) -> Any:
    encoding, height, width = encoding_of(message), message.height, message.width
    channels, depth = _LAYOUTS[encoding][0], 2 if encoding.endswith("16") else 1
    # Rows may be padded, and some publishers leave `step` unset.
    rows = message.data.reshape(height, -1)[:, : width * channels * depth]
    values = np.ascontiguousarray(rows).view(f"{'>' if message.is_bigendian else '<'}u{depth}")
    shape = (height, width) if channels == 1 else (height, width, channels)
    return _converted(values.astype(f"u{depth}", copy=False).reshape(shape), encoding)


def _converted(pixels: Any, encoding: str) -> Any:
    conversion = _LAYOUTS[encoding][1]
    return cv2.cvtColor(pixels, getattr(cv2, f"COLOR_{conversion}")) if conversion else pixels
