"""A run's last estimate of the encoders' offsets, as YAML for a robot's own software."""

import json
import math

from app.run import Run
from estimators.arm.offsets import Offsets
from estimators.interface import SPREAD
from scenes.arm.scene import ArmScene
from scenes.errors import InputError

FORMAT_VERSION = 1
_FIRST_LINE = "# Joint offsets found by Palpate: true position = encoder reading + offset.\n"


def calibration_yaml(run: Run, where: str) -> str:
    scene = run.input.scene
    if not isinstance(scene, ArmScene):
        raise InputError(f"{where}: YAML holds an arm's joint offsets. Choose another format.")
    offsets, last = Offsets(scene), run.diagnostics_at(run.count - 1) if run.count else {}
    if not (offsets.names and all(math.isfinite(last.get(n, math.nan)) for n in offsets.names)):
        raise InputError(f"{where}: {run.estimator.name} has estimated no offsets. Choose another.")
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
    return _FIRST_LINE + "\n".join(lines) + "\n"
