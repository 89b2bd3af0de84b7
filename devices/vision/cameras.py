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
_SCREEN = "Capture screen"  # macOS lists these among its cameras
_SET_CONTROL, _ZOOM = 0xC008561C, 0x009A090D  # of Video4Linux


class CameraMode(NamedTuple):
    size: str
    rate: float
    least_width: int = 0
    """If given, a JPEG is decoded at the smallest scale that is still so wide."""


def cameras_present() -> list[tuple[str, str]]:
    """Each one's address, and its name with its serial number."""
    if SYSTEM_INPUT != "v4l2":
        return _listed_by_ffmpeg()
    return [
        (f"/dev/{node.name}", f"{_text(node / 'name')} {_text(node / 'device/../serial')}".strip())
        for node in sorted(_LISTING.glob("video*"))
        if _text(node / "index") in ("", "0")  # a camera's further nodes give no pictures
    ]


def device_of(address: str) -> str:
    """As FFmpeg names it, from a number, a path, or a part of a camera's name or serial number."""
    is_number = address.isascii() and address.isdigit() and len(address) < 3
    if SYSTEM_INPUT == "dshow":
        return f"video={_camera_numbered(int(address)) if is_number else _camera_named(address)}"
    if SYSTEM_INPUT == "avfoundation":  # which itself takes a number, or the start of a name
        return address if is_number or not cameras_present() else _camera_named(address)
    if is_number:
        return f"/dev/video{address}"
    return address if address.startswith("/dev/") else _camera_named(address)


def _listed_by_ffmpeg() -> list[tuple[str, str]]:
    import av

    with suppress(av.FFmpegError, ValueError, AttributeError):  # the last, before PyAV 17
        return [
            (device.name, device.description)
            for device in av.enumerate_input_devices(SYSTEM_INPUT)
            if "video" in device.media_types and not device.description.startswith(_SCREEN)
        ]
    return []


def _camera_numbered(number: int) -> str:
    present = cameras_present()
    if number >= len(present):
        raise LinkError(f"There is no camera {number}; they count from 0. {_listing(present)}")
    return present[number][0]


def _camera_named(wanted: str) -> str:
    present = cameras_present()
    whole = [address for address, name in present if wanted in (address, name)]
    matches = whole or [address for address, name in present if wanted.lower() in name.lower()]
    if len(matches) != 1:
        lack = "Several cameras have" if matches else "No camera or video file has"
        raise LinkError(f"{lack} the name '{wanted}'. {_listing(present)}")
    return matches[0]


def _listing(present: list[tuple[str, str]]) -> str:
    names = "; ".join(f"{name} at {address}" for address, name in present)
    return f"These cameras are present: {names or 'none'}."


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
