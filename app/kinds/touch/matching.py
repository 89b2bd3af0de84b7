"""Checks that a recording holds touches."""

import numpy as np

from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.samples import Trial
from scenes.touch.contacts import ContactReader
from scenes.touch.scene import TouchScene


def touch_instants(where: str, scene: TouchScene, trial: Trial) -> Floats:
    """When its touches happen."""
    touches = ContactReader(scene.threshold).read(trial.streams)
    if len(touches):
        return np.unique(touches.times)
    forces = [item.values for name, item in trial.streams.items() if name.startswith("force")]
    if not forces or len(forces) == len(trial.streams):
        raise InputError(
            f"{where}: a probe needs both tip0_x, _y, _z and force0_x, _y, _z columns."
        )
    peak = max(np.linalg.norm(force, axis=1).max() for force in forces)
    raise InputError(
        f"{where}: the force never stays above {scene.threshold:g} N (its peak is {peak:.2g} N), "
        "so there is no touch. Lower the threshold under [[probe]] in a scene file."
    )
