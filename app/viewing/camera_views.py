"""A rig's pictures, and where things in the world lie in them."""

import numpy as np

from devices.live.rig import Rig
from devices.vision.picture import Picture
from scenes.arrays import Floats
from scenes.samples import CAMERA


def in_picture(rig: Rig, picture: Picture, points: Floats) -> Floats | None:
    """(N, 2) pixels of (N, 3) in the world. The rig may have turned and shifted what it sees."""
    if picture.view is None:
        return None
    bindings = [*(item for device in rig.devices for item in device.streams), *rig.corrections]
    places = points[:, :2] @ [1, 1j]
    for binding in reversed([item for item in bindings if item.name == CAMERA]):
        places = (places - complex(*binding.shift[:2])) * np.exp(-1j * binding.turn)
    return picture.view.project(np.c_[places.real, places.imag, points[:, 2]])
