"""The streams of a wrist sensor, and what a scene file may say of its tool."""

from collections.abc import Mapping

from scenes import streams as forms
from scenes.errors import InputError
from scenes.samples import TOOL, WRENCH, Trial
from scenes.streams import Role, StreamType
from scenes.toml_table import Table

TOOL_POSE = StreamType(
    TOOL, "length", forms.POSE, Role.PUSHER, clues=("tool|tcp|ee|eef|effector|flange",)
)
TOOL_LOAD = StreamType(WRENCH, "force", forms.WRENCH, frame=TOOL, at=TOOL, clues=forms.FORCE_CLUES)
"""On the tool, about its origin and along its axes. An axis that is not sensed is NaN."""


def require_pose(where: str, trial: Trial, *poses: str) -> None:
    """Raises if it has a wrench, but none of the streams that could say along which axes."""
    if WRENCH in trial.streams and trial.streams.keys().isdisjoint(poses):
        raise InputError(
            f"{where}: it has a wrench, but no pose that says how the sensor is turned. Add the "
            "columns tool_x, _y, _z, _qx, _qy, _qz and _qw, or map a pose to the stream tool."
        )


def read_tool_mass(owners: Mapping[str, Table]) -> float | None:
    """Kilograms beyond the force sensor, if the scene states them."""
    if "tool" not in owners:
        return None
    table = owners["tool"].table("tool")
    table.allow("mass")
    return table.number("mass", (0, 100), "kg") if "mass" in table else None
