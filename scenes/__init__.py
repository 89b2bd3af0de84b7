"""The world: shapes, mechanics, sensors, scene files and the simulator.

The names below are public and kept stable. Sub-modules are internal.
"""

from scenes.errors import InputError
from scenes.planar.simulator import simulate
from scenes.samples import Samples, Stream, Trial
from scenes.scene_file import load_scene

__all__ = ["InputError", "Samples", "Stream", "Trial", "load_scene", "simulate"]
