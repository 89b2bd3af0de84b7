"""The streams of a wrist sensor, and what a scene file may say of its tool."""

from collections.abc import Mapping

from scenes import streams as forms
from scenes.samples import TOOL, WRENCH
from scenes.streams import Role, StreamType
from scenes.toml_table import Table

TOOL_POSE = StreamType(
    TOOL, "length", forms.POSE, Role.PUSHER, clues=("tool|tcp|ee|eef|effector|flange",)
)
TOOL_LOAD = StreamType(WRENCH, "force", forms.WRENCH, frame=TOOL, at=TOOL, clues=forms.FORCE_CLUES)
"""On the tool, about its origin and along its axes. An axis that is not sensed is NaN."""


def read_tool_mass(owners: Mapping[str, Table]) -> float | None:
    """Kilograms beyond the force sensor, if the scene states them."""
    if "tool" not in owners:
        return None
    table = owners["tool"].table("tool")
    table.allow("mass")
    return table.number("mass", (0, 100), "kg") if "mass" in table else None
