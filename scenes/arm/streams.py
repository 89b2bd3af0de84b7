"""What may be sensed while a robot touches its surroundings."""

from scenes.samples import COMMANDS, JOINTS, SENSORS, TRUTH
from scenes.streams import NAMED, Role, StreamType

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
)
SPEEDS = StreamType(COMMANDS, "joint speed", NAMED, prefix="u_", clues=("command|commands|cmd|u",))
TRUE_ANGLES = StreamType(
    TRUTH, "joint", NAMED, Role.TRUTH, prefix="truth_q_", clues=("truth|true|gt",)
)
STREAMS = (ANGLES, SWITCHES, SPEEDS, TRUE_ANGLES)
