"""Changes that the user makes to a trial's camera: covering it, or adding a simulated one."""

from dataclasses import replace

import numpy as np

from app.sources import SimulatedCamera
from scenes.errors import InputError
from scenes.messages import note
from scenes.planar.scene import Camera, PlanarScene
from scenes.planar.simulator import film
from scenes.samples import CAMERA, Stream, Trial


def with_simulated_camera(
    name: str, scene: PlanarScene, trial: Trial, settings: SimulatedCamera, seed: int
) -> tuple[PlanarScene, Trial]:
    if trial.truth is None or CAMERA in trial.streams:
        raise InputError(f"{name}: a simulated camera needs a trial with truth and no camera.")
    camera = Camera(
        np.array([settings.noise, settings.noise, settings.angle_noise]),
        np.array([settings.constant_error, settings.constant_error, settings.constant_angle_error]),
    )
    shares = np.array([[settings.occluded_from, settings.occluded_until]]) / 100
    span = trial.start + shares * (trial.end - trial.start)
    span[shares == 1] = np.inf
    images = film(trial.truth, camera, settings.rate, span, np.random.default_rng([seed, 3]))
    if not len(images):
        raise InputError(f"{name}: the simulated camera would see nothing. Occlude it later.")
    text = "The camera is simulated: it is the truth with added noise, not a measurement."
    notice = note("camera-simulated", text, CAMERA)
    streams, warnings = {**trial.streams, CAMERA: images}, (*trial.warnings, notice)
    return replace(scene, camera=camera), replace(trial, streams=streams, warnings=warnings)


def with_camera_hidden(trial: Trial, spans: tuple[tuple[float, float], ...]) -> Trial:
    """The first image always stays, as estimators may start from it."""
    if not spans or CAMERA not in trial.streams:
        return trial
    images = trial.streams[CAMERA]
    kept = ~images.during(np.array(spans))
    kept[0] = True
    seen = Stream.in_time_order(images.times[kept], images.values[kept])
    return replace(trial, streams={**trial.streams, CAMERA: seen})
