"""What may be sensed while an object is pushed."""

from scenes import streams as forms
from scenes.samples import CAMERA, HAND, TAXELS, TRUTH
from scenes.streams import Role, StreamType
from scenes.wrist.tool import TOOL_LOAD, TOOL_POSE

TIP = StreamType(
    "tip#",
    "length",
    forms.PLANAR_POINT,
    Role.PUSHER,
    part="probes",
    clues=forms.PROBE_CLUES,
    is_tracked=True,
    is_needed=True,
)
FORCE = StreamType(
    "force#", "force", forms.PLANAR_POINT, at="tip#", part="probes", clues=forms.FORCE_CLUES
)
HAND_POSE = StreamType(
    HAND,
    "length",
    forms.PLANAR_POSE,
    Role.PUSHER,
    part="hand",
    clues=("hand|palm|gripper",),
    is_tracked=True,
    is_needed=True,
)
SKIN = StreamType(
    TAXELS,
    "raw",
    forms.CELLS,
    prefix="taxel_",
    part="hand",
    clues=("taxel|taxels|tactile|pressure|skin|cell|cells",),
)
SIGHTINGS = StreamType(
    CAMERA,
    "length",
    forms.PLANAR_POSE,
    Role.SIGHTING,
    part="camera",
    clues=forms.CAMERA_CLUES,
    is_tracked=True,
)
TRUE_POSE = StreamType(
    TRUTH, "length", forms.PLANAR_POSE, Role.TRUTH, clues=forms.OBJECT_CLUES, is_tracked=True
)
STREAMS = (
    TIP,
    FORCE,
    TOOL_POSE,
    TOOL_LOAD,
    HAND_POSE,
    SKIN,
    SIGHTINGS,
    TRUE_POSE,
    StreamType("point#", "length", forms.PLANAR_POINT, is_offered=False),
    StreamType("tip#_z", "length", forms.HEIGHT, part="probes", is_offered=False),
    StreamType("hand_z", "length", forms.HEIGHT, part="hand", is_offered=False),
)


def is_pusher(stream: str) -> bool:
    return any(item.called(stream) for item in (TIP, HAND_POSE))
