"""Pairs a recording, or a simulation, with its scene and checks that they fit each other."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from app.cameras import SimulatedCamera, with_camera_hidden, with_simulated_camera
from devices.recordings import mit
from devices.recordings.formats import read_trial
from devices.recordings.health import checked
from devices.recordings.plausibility import implausibilities
from scenes.errors import InputError, MissingSceneError, suggest
from scenes.planar import mit_shapes
from scenes.planar.scene import Prior, Probe
from scenes.planar.simulator import simulate
from scenes.progress import Progress, silently
from scenes.samples import CAMERA, HAND, TAXELS, Trial, point_stream, tip_stream
from scenes.scene_file import Scene, built_in_scenes, load_scene

DEMO = "hand-box"
LARGEST_SEED = 2**31 - 1

_START_SIGMA = np.array([0.005, 0.005, np.radians(3)])


@dataclass(frozen=True)
class Source:
    """What the user asked for: a recording, a scene file or a built-in scene, by path or name."""

    location: str
    scene: str | None = None
    seed: int = 0
    added_camera: SimulatedCamera | None = None
    camera_hidden: tuple[tuple[float, float], ...] = ()
    """Spans, on the trial's clock, in which the user has covered the camera."""

    @property
    def is_simulated(self) -> bool:
        return self.location in built_in_scenes() or self.location.lower().endswith(".toml")

    @property
    def stem(self) -> str:
        return Path(self.location).stem


@dataclass(frozen=True, eq=False)
class Input:
    """A source, ready for estimators."""

    source: Source
    scene: Scene
    trial: Trial


def open_input(source: Source, progress: Progress = silently) -> Input:
    if source.is_simulated:
        scene = load_scene(source.location)
        trial = simulate(scene, source.seed, progress)
        scene = load_scene(source.scene) if source.scene else scene
        trial = _matched(source, scene, trial)
    else:
        path = Path(source.location)
        if not path.suffix and not path.exists():
            hint = suggest(source.location, built_in_scenes())
            raise InputError(f"{path}: no such recording or built-in scene. {hint}")
        trial = read_trial(path, progress)
        scene = _scene_for(path, source.scene)
        trial = checked(_matched(source, scene, trial), scene)
    if source.added_camera:
        scene, trial = with_simulated_camera(
            source.location, scene, trial, source.added_camera, source.seed
        )
    trial = with_camera_hidden(trial, source.camera_hidden)
    if scene.prior is None and CAMERA not in trial.streams:
        scene, trial = _started_from_truth(source, scene, trial)
    return Input(source, scene, trial)


def _scene_for(path: Path, named: str | None) -> Scene:
    is_mit = path.suffix.lower() in mit.SUFFIXES
    shape = mit.shape_in_name(path) if is_mit else None
    beside = path.with_name("scene.toml")
    if named is None and shape in mit_shapes.SHAPES:
        return load_scene(f"mit-{shape}")
    if named is None and not beside.is_file():
        if shape is not None:
            cause = f"the shape '{shape}' does not follow from dimensions, so its outline is needed"
            remedy = "Give a scene file with object.outline (--scene FILE)"
        else:
            cause = "nothing says which object and pusher it shows"
            remedy = "Give a scene file or a built-in name (--scene S), or put scene.toml beside it"
        raise MissingSceneError(f"{path}: {cause}. {remedy}.")
    scene = load_scene(named or beside)
    if is_mit and not (scene.hand or scene.probes):
        return replace(scene, probes=(Probe(mit_shapes.PROBE_RADIUS),))
    return scene


def _matched(source: Source, scene: Scene, trial: Trial) -> Trial:
    """The trial, less a camera that the scene does not describe."""
    where, widths = source.location, scene.stream_widths()
    streams, warnings = dict(trial.streams), list(trial.warnings)
    pushers = [HAND] if scene.hand else [tip_stream(index) for index in range(len(scene.probes))]
    scene.require_pusher()
    if CAMERA in streams and CAMERA not in widths:
        del streams[CAMERA]
        warnings.append("The camera is not used, as the scene has no [camera] to give its noise.")
    remedy = "Give the scene that it was recorded in."
    for name in pushers:
        if name not in streams:
            raise InputError(f"{where}: no {name} samples, which {scene.name} needs. {remedy}")
    optional = {point_stream(index) for index in range(len(scene.probes))}
    for name, stream in streams.items():
        if name in optional:
            continue
        if name not in widths:
            raise InputError(f"{where}: {scene.name} has no sensor for its {name}. {remedy}")
        if stream.values.shape[1] != widths[name]:
            counts = f"{stream.values.shape[1]} {name}, but {scene.name} has {widths[name]}"
            raise InputError(f"{where}: it has {counts}. {remedy}")
    warnings += implausibilities(where, replace(trial, streams=streams), pushers)
    silent = [name for name in widths if name not in streams and name != CAMERA]
    warnings += [f"There are no {name} samples, so contact is not felt there." for name in silent]
    if scene.hand and TAXELS in streams and (scene.hand.thresholds == 0.5).all():
        readings = streams[TAXELS].values
        if not (np.isin(readings, (0, 1)) | np.isnan(readings)).all():
            warnings.append("Taxels are raw values, and fire above 0.5. Set hand.threshold.")
    return replace(trial, streams=streams, warnings=tuple(warnings))


def _started_from_truth(source: Source, scene: Scene, trial: Trial) -> tuple[Scene, Trial]:
    if trial.truth is None:
        raise InputError(
            f"{source.location}: with no camera and no prior, nothing says where the object "
            "starts. Add [prior] with mean and sigma to the scene."
        )
    offset = _START_SIGMA * np.random.default_rng([source.seed, 2]).standard_normal(3)
    prior = Prior(trial.truth.values[0] + offset, _START_SIGMA)
    notice = (
        "With no camera and no prior, the belief starts from the first true pose, perturbed by "
        f"({1000 * offset[0]:+.1f} mm, {1000 * offset[1]:+.1f} mm, {np.degrees(offset[2]):+.1f} "
        f"deg): a draw with seed {source.seed} from its own spread of 5 mm and 3 deg."
    )
    return replace(scene, prior=prior), replace(trial, warnings=(*trial.warnings, notice))
