"""What may be sensed while a robot touches its surroundings."""

from scenes.samples import COMMANDS, JOINTS, SENSORS, TORQUES, TRUTH, WRENCH
from scenes.streams import NAMED, Role, StreamType
from scenes.wrist.tool import TOOL_LOAD, TOOL_POSE

TOUCH_FORCE = "touch_force"
"""Made from a wrench or torques while the arm touches: (N, 3) along the axes of the tool's link."""

ANGLES = StreamType(
    JOINTS,
    "joint",
    NAMED,
    Role.ENCODERS,
    prefix="q_",
    clues=("position|q|joint|joints|j|encoder|enc",),
)
SWITCHES = StreamType(
    SENSORS,
    "raw",
    NAMED,
    prefix="contact_",
    clues=("contact|contacts|touch|switch|bumper|tactile",),
    stand_ins=(WRENCH, TORQUES),
)
SPEEDS = StreamType(COMMANDS, "joint speed", NAMED, prefix="u_", clues=("command|commands|cmd|u",))
TRUE_ANGLES = StreamType(
    TRUTH, "joint", NAMED, Role.TRUTH, prefix="truth_q_", clues=("truth|true|gt",)
)
EFFORTS = StreamType(TORQUES, "torque", NAMED, prefix="tau_", clues=("tau|external|ext",))
"""The part of each joint's torque that comes from outside, as the robot estimates it."""
STREAMS = (ANGLES, SWITCHES, SPEEDS, EFFORTS, TOOL_POSE, TOOL_LOAD, TRUE_ANGLES)
