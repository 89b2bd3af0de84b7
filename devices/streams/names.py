"""The streams that each kind of scene has, and what their units measure."""

import re

from scenes.samples import CAMERA, COMMANDS, CONTACTS, HAND, JOINTS, SENSORS, TAXELS, TRUTH

KINDS = ("planar", "touch", "arm")
POSE_STREAMS = (HAND, CAMERA, TRUTH)
_PROBES = [f"{part}{index}" for index in range(2) for part in ("tip", "force")]
USUAL_STREAMS = {
    "planar": [*_PROBES, HAND, TAXELS, CAMERA, TRUTH],
    "touch": [CONTACTS, *_PROBES, TRUTH],
    "arm": [JOINTS, SENSORS, COMMANDS, TRUTH],
}


def quantity_of(stream: str, kind: str) -> str | None:
    """What its unit measures. None if such a scene has no such stream."""
    if kind != "arm" and re.fullmatch(r"(tip|force|point)\d{1,2}", stream):
        return "force" if stream.startswith("force") else "length"
    if stream not in USUAL_STREAMS[kind]:
        return None
    if stream in (TAXELS, SENSORS):
        return "raw"
    return "length" if kind != "arm" else "joint speed" if stream == COMMANDS else "joint"
