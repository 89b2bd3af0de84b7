"""Checks that a recording holds touches."""

import numpy as np

from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.samples import TOOL, WRENCH, Trial
from scenes.touch.scene import TouchScene
from scenes.touch.sensing import TouchSensing, touches_in
from scenes.touch.streams import FORCE
from scenes.wrist.tool import require_pose


def touch_instants(where: str, scene: TouchScene, trial: Trial) -> Floats:
    """When its touches happen."""
    if touches := touches_in(scene, trial.streams):
        return np.unique(touches.times)
    require_pose(where, trial, TOOL)
    forces = [item.values[:, :3] for name, item in trial.streams.items() if is_load(name)]
    if not forces or len(forces) == len(trial.streams):
        raise InputError(
            f"{where}: a probe needs both tip0_x, _y, _z and force0_x, _y, _z columns."
        )
    sensing = TouchSensing(scene)
    sensing.read(trial.streams)
    if complaints := sensing.notices():
        raise InputError(f"{where}: there is no touch, and {complaints[0]}.")
    peak = max(np.linalg.norm(np.nan_to_num(force), axis=1).max() for force in forces)
    raise InputError(
        f"{where}: the force never stays above {scene.threshold:g} N (its peak is {peak:.2g} N), "
        "so there is no touch. Lower the threshold under [[probe]] in a scene file."
    )


def is_load(stream: str) -> bool:
    return stream == WRENCH or FORCE.called(stream) is not None
