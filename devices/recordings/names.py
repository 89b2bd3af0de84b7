"""How well the names of a topic and its columns fit a stream. A file's own name never counts."""

import re

from devices.recordings import franka
from devices.recordings.candidates import Candidate
from devices.recordings.channels import TABLE, Recording
from devices.recordings.makers import tum
from scenes.kinds import SCENE_KINDS
from scenes.streams import (
    CAMERA_CLUES,
    CONTACT,
    FORCE_CLUES,
    OBJECT_CLUES,
    PROBE_CLUES,
    Role,
    Shape,
    StreamType,
)

_NEVER = "torque|markers?|effort|orientation|rotation|linear|angular|velocity|covariance|speed|next"
_WISHED = "target|desired|goal|setpoint|reference|ref|cmd|command|commanded"
_ENDS_AS_WISHED = re.compile(r"(?<![a-z])(q|ee)_[dc](?![a-z])", re.IGNORECASE)
_A_CAMERA = "camera|cam|optical|vision"
_A_TAG = "april|apriltag|aruco|tag|marker|fiducial|object|obj|block"
_A_THING = "|".join((*OBJECT_CLUES[1:], *CAMERA_CLUES, "truth|true|gt|groundtruth"))
_COUNTS_NO_PROBE = re.compile(r"(demo|episode|trial|rows)_?\d+")
_NAMED_AS_OURS = 10.0


def ranked(
    recording: Recording, candidates: list[Candidate], stream: StreamType, kind: str
) -> list[Candidate]:
    """Those that may be the stream, the likeliest first."""
    scores = {item: _score(recording, item, stream, kind) for item in candidates}
    return sorted((item for item in scores if scores[item] > 0), key=lambda item: -scores[item])


def has_word(expression: str, text: str) -> bool:
    return any(re.fullmatch(expression, word) for word in re.findall(r"[a-z]+", text.lower()))


def is_probe(stream: StreamType) -> bool:
    return stream.role is Role.PUSHER and stream.form.shape is Shape.VECTOR


def may_be(candidate: Candidate, stream: StreamType) -> bool:
    """Whether it has the stream's shape, and its own name does not rule that out."""
    own, shape = candidate.stem, Shape.VECTOR if stream.form is CONTACT else stream.form.shape
    if shape != candidate.shape or has_word(_NEVER, own) or franka.is_of_no_use(own):
        return False
    if shape is Shape.VECTOR and has_word(FORCE_CLUES[0], own) != (stream.quantity == "force"):
        return False
    if stream.is_placed and has_word("joints?", own):
        return False
    return stream.quantity == "joint speed" or not _is_wished(own)


def _is_wished(name: str) -> bool:
    return has_word(_WISHED, name) or bool(_ENDS_AS_WISHED.search(name))


def _is_external_torque(title: str, own: str, stream: StreamType) -> bool:
    """A joint's whole torque is of no use, as it holds the arm's own weight."""
    is_torque = has_word("tau|effort|torques?", own) or (
        own == "data" and has_word("tau|torques?", title)
    )
    is_external = has_word("ext|external", f"{title} {own}")
    is_other = _is_wished(own) or has_word("position|velocity", own)
    return f"{own}_" == stream.prefix or (is_torque and is_external and not is_other)


def _names_a_probe(title: str, own: str) -> bool:
    """Also under a tracker's name. The columns' own name counts before their topic's."""
    names = own if has_word(PROBE_CLUES[0], own) else f"{title} {own}"
    return has_word(PROBE_CLUES[0], names) and not has_word(_A_THING, names)


def _names_another_body(title: str, own: str, stream: StreamType) -> bool:
    words = f"{title} {own}"
    if is_probe(stream):
        is_object = has_word("|".join(OBJECT_CLUES + CAMERA_CLUES), words)
        return is_object and not _names_a_probe(title, own)
    if stream.role not in (Role.SIGHTING, Role.TRUTH) or not stream.is_placed:
        return False
    is_seen = has_word(CAMERA_CLUES[0], words) and not has_word(OBJECT_CLUES[0], words)
    return _names_a_probe(title, own) or (is_seen and stream.role is Role.TRUTH)


def _score(recording: Recording, candidate: Candidate, stream: StreamType, kind: str) -> float:
    title, own, channel = candidate.topic, candidate.stem, recording.channels[candidate.topic]
    words, clues = f"{title} {own}", stream.clues
    if stream.quantity == "torque":
        return float(candidate.shape is Shape.LIST and _is_external_torque(title, own, stream))
    if not may_be(candidate, stream):
        return 0.0
    if own == stream.name and not stream.is_carried:
        return _NAMED_AS_OURS
    numbered = _COUNTS_NO_PROBE.sub("", own) + _COUNTS_NO_PROBE.sub("", title)[-2:]
    if stream.number and not re.search(r"[12]|left|right", numbered):
        return 0.0
    if _names_another_body(title, own, stream):
        return 0.0
    if channel.type == "TF" and stream.role in (Role.SIGHTING, Role.TRUTH):
        # A frame named camera is the camera itself. What it sees hangs below it.
        frame, *above = recording.transforms.chain(title.removeprefix("tf:"))
        is_seen = has_word(_A_CAMERA, " ".join(above)) and has_word(_A_TAG, frame)
        if is_seen or (has_word(_A_CAMERA, frame) and not has_word(_A_TAG, frame)):
            return float(is_seen and stream.role is Role.SIGHTING)
    level: float = max(
        (len(clues) - i for i, clue in enumerate(clues) if has_word(clue, words)), default=0
    )
    may_be_bare = title == TABLE or SCENE_KINDS[kind].takes_points
    is_plain = not own and candidate.shape is Shape.VECTOR and may_be_bare
    if not level and (is_plain or (channel.type == tum.MAKER and stream.role is Role.SIGHTING)):
        level = 0.5 if is_plain or not has_word(PROBE_CLUES[0], words) else 0
    is_standard = channel.type.startswith(("geometry_msgs", "sensor_msgs"))
    bonus = 0.5 * is_standard + 0.1 * has_word("netft|actual|measured", words)
    bonus += 0.1 * franka.is_in_base(own)
    penalty = 0.7 * (stream.quantity != "joint speed" and has_word(_WISHED, title))
    penalty += 0.3 * (stream.quantity == "joint" and has_word("ext|external|torques", words))
    # A robot knows its own probe better than a tracker does.
    penalty += 1.3 * (is_probe(stream) and has_word(OBJECT_CLUES[0], title))
    return level + bonus - penalty if level else 0.0
