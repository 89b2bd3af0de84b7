"""What libfranka's names mean, in whichever message or table they come."""

import re

from devices.recordings.candidates import Candidate
from devices.recordings.channels import Recording
from scenes.streams import WORLD

POSE = "o_t_ee"
"""The end effector's, in the base."""
_EXERTED = re.compile(r"f_ext|external_wrench_in_|tau_ext_hat", re.IGNORECASE)
_OF_NO_USE = re.compile(
    r"(joint|cartesian)_(contact|collision)|collision_indicators|(f|ne|ee)_t_(ee|ne|k)\b",
    re.IGNORECASE,
)


def is_exerted(name: str) -> bool:
    """Whether it is a load that the robot exerts, and so the reverse of the one that it feels."""
    return bool(_EXERTED.search(name))


def is_of_no_use(name: str) -> bool:
    """Flags that follow the controller's thresholds, and the hand's fixed frames."""
    return bool(_OF_NO_USE.search(name))


def is_in_base(name: str) -> bool:
    return name.lower().startswith((POSE, "o_f_ext"))


def joint_names(recording: Recording, angles: Candidate) -> tuple[str, ...]:
    """As the maker's URDFs have them, if these are the numbered angles of a state message."""
    if angles.stem != "q" or "FrankaState" not in recording.channels[angles.topic].type:
        return ()
    frames = *recording.transforms.frames, *(item.frame for item in recording.channels.values())
    arm = next((name.removesuffix("_link0") for name in frames if name.endswith("_link0")), "panda")
    return tuple(f"{arm}_joint{index + 1}" for index in range(len(angles.columns)))


def frame_of(load: str, end_effector: str) -> str:
    """The one whose letter starts the load's name, if any."""
    return {"o_f": WORLD, "k_f": end_effector}.get(load.lower()[:3], "")
