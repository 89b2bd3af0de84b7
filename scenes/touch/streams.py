"""What may be sensed while a fixed object is touched."""

from scenes import streams as forms
from scenes.samples import CONTACTS, TRUTH
from scenes.streams import Role, StreamType
from scenes.wrist.tool import TOOL_LOAD, TOOL_POSE

TOUCHES = StreamType(
    CONTACTS, "length", forms.CONTACT, prefix="", clues=("contact|contacts|touch|point|p",)
)
TIP = StreamType("tip#", "length", forms.POINT, Role.PUSHER, clues=forms.PROBE_CLUES)
FORCE = StreamType("force#", "force", forms.POINT, at="tip#", clues=forms.FORCE_CLUES)
TRUE_POSE = StreamType(
    TRUTH, "length", forms.POSE, Role.TRUTH, clues=forms.OBJECT_CLUES, is_fixed=True
)
STREAMS = (
    TOUCHES,
    TIP,
    FORCE,
    TOOL_POSE,
    TOOL_LOAD,
    TRUE_POSE,
    StreamType("point#", "length", forms.POINT, is_offered=False),
)
