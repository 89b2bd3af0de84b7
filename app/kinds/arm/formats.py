"""An arm's estimates as files: its joints over time, and its encoders' offsets."""

import json
import math
from functools import partial
from pathlib import Path

from app.saving.estimates import Estimates, Format, Topics, mcap_format, table_format
from app.saving.safe_writing import replacing
from devices.recordings.cdr import JOINT_STATE, NUMBERS, Form
from estimators.arm.calibrating.tool_shift import tool_shift
from estimators.arm.offsets import Offsets
from estimators.interface import SPREAD
from scenes.arm.scene import ArmScene
from scenes.errors import InputError
from scenes.samples import Stream, plain_name

FORMAT_VERSION = 1
_FIRST_LINE = "# Joint offsets found by Palpate: true position = encoder reading + offset.\n"


def arm_formats(scene: ArmScene) -> list[Format]:
    return [
        table_format([f"joint_{plain_name(name)}" for name in scene.space.names]),
        mcap_format(partial(_joint_messages, scene.space.names)),
        Format("yaml", "The joints' offsets", partial(_write_offsets, scene)),
    ]


def _joint_messages(names: tuple[str, ...], estimates: Estimates) -> Topics:
    times, covariances = estimates.times, estimates.covariances.reshape(-1, len(names) ** 2)
    return {
        "estimate": (Stream(times, estimates.states), Form(JOINT_STATE, len(names), names)),
        "covariance": (Stream(times, covariances), Form(NUMBERS, len(names) ** 2)),
    }


def _write_offsets(scene: ArmScene, estimates: Estimates, path: Path) -> list[Path]:
    """The last estimate, as YAML for a robot's own software."""
    run = estimates.run
    offsets = Offsets(scene)
    last = run.history.diagnostics_at(estimates.rows[-1]) if run.history.count else {}
    if not (offsets.names and all(math.isfinite(last.get(n, math.nan)) for n in offsets.names)):
        raise InputError(f"{path}: {run.estimator.name} has estimated no offsets. Choose another.")
    lines = [
        f"version: {FORMAT_VERSION}",
        f"estimator: {json.dumps(run.estimator.name)}",
        f"lost: {json.dumps(last.get('lost') == 1)}",
        "joints:  # radians, or metres for a slide; sigma is one standard deviation",
    ]
    for joint, name, (_, scale) in zip(offsets.joints, offsets.names, offsets.units, strict=True):
        lines.append(f"  {json.dumps(scene.space.names[joint])}:")
        lines.append(f"    offset: {last[name] / scale:z.7f}")
        lines.append(f"    sigma: {last[name + SPREAD] / scale:.7f}")
    if tool := tool_shift(last):
        shift, sigmas = (", ".join(f"{value:z.7f}" for value in part) for part in tool)
        lines.append("tool:  # the offsets hold with the tool so many metres along its link's axes")
        lines.append(f"  link: {json.dumps(scene.tool_link)}")
        lines += [f"  shift: [{shift}]", f"  sigma: [{sigmas}]"]
    with replacing(path) as file:
        file.write(_FIRST_LINE + "\n".join(lines) + "\n")
    return [path]
