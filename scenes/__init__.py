"""The world: shapes, mechanics, sensors, scene files and the simulator.

The names below are public and kept stable. Sub-modules are internal.
"""

from typing import TYPE_CHECKING

from scenes.lazy import exports

if TYPE_CHECKING:
    from scenes.consent import trust_robot
    from scenes.errors import InputError
    from scenes.kinds import simulate
    from scenes.parameters import parameter
    from scenes.samples import Samples, Stream, Trial
    from scenes.scene_file import load_scene
else:
    __getattr__ = exports(
        __name__,
        {
            "InputError": "scenes.errors",
            "parameter": "scenes.parameters",
            "Samples": "scenes.samples",
            "Stream": "scenes.samples",
            "Trial": "scenes.samples",
            "load_scene": "scenes.scene_file",
            "simulate": "scenes.kinds",
            "trust_robot": "scenes.consent",
        },
    )

__all__ = [
    "InputError",
    "Samples",
    "Stream",
    "Trial",
    "load_scene",
    "parameter",
    "simulate",
    "trust_robot",
]
