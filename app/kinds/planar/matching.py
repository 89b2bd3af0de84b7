"""Checks that a trial suits a planar scene, and supplies what they lack."""

from dataclasses import replace

import numpy as np

from app.kinds.planar.plausibility import implausibilities
from scenes.errors import InputError
from scenes.messages import Message, note
from scenes.planar.scene import PlanarScene, Prior
from scenes.samples import (
    CAMERA,
    HAND,
    TAXELS,
    TOOL,
    WRENCH,
    Trial,
    height_stream,
    point_stream,
    tip_stream,
)

_START_SIGMA = np.array([0.005, 0.005, np.radians(3)])


def matched(where: str, scene: PlanarScene, trial: Trial) -> Trial:
    """The trial, less a camera that the scene does not describe."""
    widths = scene.stream_widths()
    streams, warnings = dict(trial.streams), list(trial.warnings)
    pushers = [HAND] if scene.hand else [tip_stream(index) for index in range(len(scene.probes))]
    scene.require_pusher()
    if CAMERA in streams and CAMERA not in widths:
        del streams[CAMERA]
        text = "The camera is not used, as the scene has no [camera] to give its noise."
        warnings.append(Message("unused-stream", text, subject=CAMERA))
    remedy = "Give the scene that it was recorded in."
    for name in pushers:
        if name not in streams:
            raise InputError(f"{where}: no {name} samples, which {scene.name} needs. {remedy}")
    optional = {point_stream(index) for index in range(len(scene.probes))}
    optional |= {TOOL, WRENCH} | {height_stream(name) for name in pushers}
    for name, stream in streams.items():
        if name in optional:
            continue
        if name not in widths:
            raise InputError(f"{where}: {scene.name} has no sensor for its {name}. {remedy}")
        if stream.values.shape[1] != widths[name]:
            counts = f"{stream.values.shape[1]} {name}, but {scene.name} has {widths[name]}"
            raise InputError(f"{where}: it has {counts}. {remedy}")
    warnings += implausibilities(where, replace(trial, streams=streams), pushers)
    for name in (name for name in widths if name not in streams and name != CAMERA):
        text = f"There are no {name} samples, so contact is not felt there."
        warnings.append(Message("missing-stream", text, subject=name))
    if scene.hand and TAXELS in streams and (scene.hand.thresholds == 0.5).all():
        readings = streams[TAXELS].values
        if not (np.isin(readings, (0, 1)) | np.isnan(readings)).all():
            text = "Taxels are raw values, and fire above 0.5. Set hand.threshold."
            warnings.append(Message("raw-contacts", text, subject=TAXELS))
    return replace(trial, streams=streams, warnings=tuple(warnings))


def started_from_truth(
    where: str, scene: PlanarScene, trial: Trial, seed: int
) -> tuple[PlanarScene, Trial]:
    if trial.truth is None:
        raise InputError(
            f"{where}: with no camera and no prior, nothing says where the object "
            "starts. Add [prior] with mean and sigma to the scene."
        )
    offset = _START_SIGMA * np.random.default_rng([seed, 2]).standard_normal(3)
    prior = Prior(trial.truth.values[0] + offset, _START_SIGMA, is_from_truth=True)
    notice = note(
        "start-from-truth",
        "With no camera and no prior, the belief starts from the first true pose, perturbed by "
        f"({1000 * offset[0]:+.1f} mm, {1000 * offset[1]:+.1f} mm, {np.degrees(offset[2]):+.1f} "
        f"deg): a draw with seed {seed} from its own spread of 5 mm and 3 deg.",
    )
    return replace(scene, prior=prior), replace(trial, warnings=(*trial.warnings, notice))
