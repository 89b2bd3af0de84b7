"""The cameras that are plugged in. None is opened to list it."""

import os
import struct
import sys
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from devices.wire.links import LinkError

SYSTEM_INPUT = {"darwin": "avfoundation", "win32": "dshow"}.get(sys.platform, "v4l2")
_LISTING = Path("/sys/class/video4linux")
_SET_CONTROL, _ZOOM = 0xC008561C, 0x009A090D  # of Video4Linux


class CameraMode(NamedTuple):
    size: str
    rate: float
    least_width: int = 0
    """If given, a JPEG is decoded at the smallest scale that is still so wide."""


def cameras_present() -> list[tuple[str, str]]:
    """Each one's address, and its name with its serial number."""
    if SYSTEM_INPUT != "v4l2":
        import av

        with suppress(av.FFmpegError, ValueError, AttributeError):
            return [
                (d.description, d.description) for d in av.enumerate_input_devices(SYSTEM_INPUT)
            ]
    return [
        (f"/dev/{node.name}", f"{_text(node / 'name')} {_text(node / 'device/../serial')}".strip())
        for node in sorted(_LISTING.glob("video*"))
        if _text(node / "index") in ("", "0")  # a camera's further nodes give no pictures
    ]


def device_of(address: str) -> str:
    """From a number, a path, or a part of a camera's name or serial number."""
    if SYSTEM_INPUT != "v4l2":
        return f"video={address}" if SYSTEM_INPUT == "dshow" else address
    if address.startswith("/dev/") or (address.isdigit() and len(address) < 3):
        return f"/dev/video{address}" if address.isdigit() else address
    present = cameras_present()
    matches = [path for path, name in present if address.lower() in name.lower()]
    if len(matches) != 1:
        names = "; ".join(f"{name} at {path}" for path, name in present) or "none"
        lack = "Several cameras have" if matches else "No camera or video file has"
        raise LinkError(f"{lack} the name '{address}'. These cameras are present: {names}.")
    return matches[0]


def set_zoom(device: str, value: int) -> None:
    """Only on Linux, and only if the camera has that control."""
    if sys.platform == "linux" and device.startswith("/dev/"):
        import fcntl

        with suppress(OSError), os.fdopen(os.open(device, os.O_RDWR), "rb") as camera:
            fcntl.ioctl(camera, _SET_CONTROL, struct.pack("Ii", _ZOOM, value))


def _text(path: Path) -> str:
    with suppress(OSError):
        return path.read_text(errors="replace").strip()
    return ""
