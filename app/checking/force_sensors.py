"""Names what a force sensor reads besides contact, in any kind of scene."""

from collections.abc import Sequence

import numpy as np

from app.mistakes import Mistake
from app.running.input import Input
from scenes.messages import Message
from scenes.samples import WRENCH
from scenes.wrist import complaints
from scenes.wrist.sensing import TOOL_MASS

_HEAVY = 0.3  # kilograms
_CAUSES = {
    complaints.DRIFTS: "force-drift",
    complaints.SAYS_LITTLE: "force-says-little",
    complaints.WRONG_FRAME: "wrench-frame",
}


def sensor_mistakes(inputs: Sequence[Input]) -> list[Mistake]:
    """Those that most of the trials show."""
    notices: dict[str, list[Message]] = {code: [] for code in _CAUSES}
    masses = []
    for input in inputs:
        sensing = input.sensed_trial.sensing_of(input.trial)
        for code, notice in {item.code: item for item in sensing.notices()}.items():
            notices.get(code, []).append(notice)
        # A wrench is expected to hold its tool.
        masses.append(0.0 if WRENCH in sensing.models else sensing.constants().get(TOOL_MASS, 0.0))
    found = [
        Mistake(_CAUSES[code], f"{own[0][0].upper()}{own[0][1:]}.")
        for code, own in notices.items()
        if len(own) >= len(inputs) / 2
    ]
    if (mass := float(np.median(masses))) > _HEAVY and not inputs[0].scene.tool_mass:
        text = (
            f"The force holds the weight and inertia of a tool of about {mass:.1f} kg. Estimators "
            "learn that as they go; state it as tool.mass in the scene to have it from the start."
        )
        found.append(Mistake("tool-weight", text, scene_edits={("tool", "mass"): round(mass, 2)}))
    return found
