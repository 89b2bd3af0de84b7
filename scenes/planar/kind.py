"""Scenes in which an object is pushed over a table."""

from dataclasses import replace

import numpy as np

from scenes.kind import SceneKind
from scenes.planar.facts import FACTS
from scenes.planar.reader import read_planar_scene
from scenes.planar.scene import Prior
from scenes.planar.sensing import PlanarSensing
from scenes.planar.simulator import simulate
from scenes.planar.streams import STREAMS

PLANAR = SceneKind(
    name="planar",
    streams=STREAMS,
    marks=("hand_", "tip", "camera_", "taxel_"),
    header="t,tip0_x,tip0_y,force0_x,force0_y",
    usual_columns="hand_, tip0_ or camera_",
    read=read_planar_scene,
    simulate=simulate,
    starting_at=lambda scene, mean, covariance: replace(
        scene, prior=Prior(mean, np.sqrt(covariance.diagonal()))
    ),
    sensing=PlanarSensing,
    facts=FACTS,
)
