"""Chooses the check that suits a planar scene."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from app.kinds.planar.probe_check.verdict import check_probes
from app.kinds.planar.taxel_check.verdict import check_taxels
from app.mistakes import Checkup
from app.running.input import Input
from scenes.planar.scene import Camera, PlanarScene
from scenes.progress import Progress
from scenes.samples import CAMERA, TRUTH, Trial

_TRACKER = Camera(np.array([0.001, 0.001, 0.01]), np.zeros(3))
_NOT_FOR_A_BARE_HAND = (
    "The check cannot fit the set-up of a hand without taxels. To check the camera and the force "
    "sensor, record a push with a round probe."
)


def check_planar(inputs: Sequence[Input], scene: PlanarScene, progress: Progress) -> Checkup:
    """The truth is used only where a run would start from it, and then as a camera."""
    if scene.bare_hand:
        return Checkup(limits=[_NOT_FOR_A_BARE_HAND])
    trials, tracker = [replace(input.trial, truth=None) for input in inputs], CAMERA
    if scene.prior and scene.prior.is_from_truth:
        trials = [_with_truth_as_camera(input.trial) for input in inputs]
        scene, tracker = replace(scene, prior=None, camera=_TRACKER), TRUTH
    trials = [trial for trial in trials if scene.prior or CAMERA in trial.streams]
    if scene.hand:
        return check_taxels(scene, scene.hand, trials, progress)
    return check_probes(scene, trials, tracker, progress)


def _with_truth_as_camera(trial: Trial) -> Trial:
    return Trial({**trial.streams, **({CAMERA: trial.truth} if trial.truth else {})})
