"""Pairs a recording, or a simulation, with its scene and checks that they fit each other."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol

import numpy as np

from app.arm import matching as arm
from app.mappings import ASK_NEVER, read_mapped
from app.planar import matching as planar
from app.planar.cameras import SimulatedCamera, with_camera_hidden, with_simulated_camera
from app.planar.heights import with_clear_heights
from app.sandbox import Sandbox
from app.touch.matching import touch_instants
from app.touch.units import in_metres
from devices.recordings import mit
from devices.recordings.formats import RecordingFile
from devices.recordings.health import checked
from devices.recordings.joined import JoinedFiles
from devices.recordings.mapping import Mapping
from devices.recordings.sightings import with_sightings_only
from scenes.arm.reader import URDF_SUFFIXES
from scenes.arm.scene import ArmScene
from scenes.arrays import Floats
from scenes.errors import InputError, MissingSceneError, suggest
from scenes.planar.scene import PlanarScene
from scenes.progress import Progress, silently
from scenes.samples import CAMERA, CONTACTS, Trial
from scenes.scene_file import (
    Scene,
    SceneSource,
    built_in_scenes,
    bundle_of,
    changed_scene,
    load_scene,
)
from scenes.simulation import simulate
from scenes.spatial.mesh_file import MESH_SUFFIXES, has_faces
from scenes.touch.scene import TouchScene
from scenes.touch.simulator import simulate_rays
from scenes.touch.table import TableTop

DEMO = "hand-box"
LARGEST_SEED = 2**31 - 1
_SEARCH_SHOWN_FOR = 1.0  # seconds


@dataclass(frozen=True)
class Source:
    """What the user asked for: a recording, a scene file or a built-in scene, by path or name."""

    location: str
    scene: str | None = None
    seed: int = 0
    added_camera: SimulatedCamera | None = None
    camera_hidden: tuple[tuple[float, float], ...] = ()
    """Spans, on the trial's clock, in which the user has covered the camera."""
    units: str | None = None
    own_touches: tuple[tuple[float, ...], ...] | None = None
    """Rays that the user has aimed at a simulated object, in place of the scene's touches."""
    is_driven: bool = False
    """The user steers the simulation as it runs."""
    mapping: str | None = None
    asks: int = ASK_NEVER
    """When to ask the user about a recording's names, rather than guess or refuse."""
    rig: str | None = None
    """The text of a rig to run live; empty for the demo."""
    scene_changes: tuple[tuple[str, float], ...] = ()
    """Other values for some of the scene's numbers, as in a sweep."""
    table: float | None = None
    """The height of the table under a touched object, in place of the scene's."""
    rate: float | None = None
    """Rows per second, of tables without times."""
    joined: tuple[str, ...] | None = None
    """Further files of the same trial. With any tuple, a folder is one trial too."""

    @property
    def path(self) -> Path:
        return Path(self.location)

    @property
    def is_simulated(self) -> bool:
        if self.rig is not None or self.joined is not None:
            return False
        if self.location in built_in_scenes() or self.location.lower().endswith(
            (".toml", *URDF_SUFFIXES)
        ):
            return True
        return has_faces(Path(self.location))

    @property
    def stem(self) -> str:
        return Path(self.location).stem


class Feed(Protocol):
    """A trial that is still happening."""

    def advance(self, seconds: float) -> None:
        """Let so much time pass, if it is the caller's to give."""

    def trial(self) -> Trial:
        """All so far."""


@dataclass(eq=False)
class Input:
    """A source, ready for estimators. With a `feed`, ever longer trials replace its `trial`."""

    source: Source
    scene: Scene
    trial: Trial
    searches: Floats | None = None
    """The times of touches, each of which starts a search. None if estimators track instead."""
    feed: Feed | None = None
    scene_source: SceneSource | None = None

    def refresh(self) -> None:
        if self.feed:
            self.trial = trial = self.feed.trial()
            if self.searches is not None and CONTACTS in trial.streams:
                self.searches = trial.streams[CONTACTS].times

    @property
    def end(self) -> float:
        """Of playback, which needs time to show the last search."""
        if self.searches is None or not len(self.searches):
            return self.trial.end
        return max(self.trial.end, float(self.searches[-1]) + _SEARCH_SHOWN_FOR)

    def time_to_show_search(self, t: float) -> float:
        later = self.searches[self.searches > t] if self.searches is not None else ()
        return float(0.8 * min([_SEARCH_SHOWN_FOR, *(np.asarray(later[:1]) - t)]))


@dataclass(frozen=True, eq=False)
class Read:
    """A recording as its file holds it, in SI units, with its scene if one is known."""

    trial: Trial
    kind: str
    scene: Scene | None
    scene_source: SceneSource | None
    mapping: Mapping | None


def file_of(source: Source) -> RecordingFile | JoinedFiles:
    if source.joined is None:
        return RecordingFile(source.path, source.rate)
    return JoinedFiles([source.path, *map(Path, source.joined)], source.rate)


def read_recording(
    source: Source, progress: Progress = silently, known: Scene | None = None
) -> Read:
    """`known` is the source's scene, if that is loaded already."""
    if not source.path.suffix and not source.path.exists():
        hint = suggest(source.location, built_in_scenes())
        raise InputError(f"{source.path}: no such recording or built-in scene. {hint}")
    file = file_of(source)
    chosen = source.scene or file.scene or planar.scene_in_name(file) or scene_beside(source.path)
    scene = known or (_load(chosen, source) if chosen else None)
    trial, mapping = read_mapped(file, source.mapping, scene, source.asks, progress)
    if mapping and mapping.scene and not source.scene:
        chosen, scene = mapping.scene, _load(mapping.scene, source)
        if scene.kind != mapping.kind:
            raise InputError(f"{source.location}: its mapping's kind and scene differ. Mend one.")
    scene = scene and _on_table(scene, source)
    if isinstance(scene, TouchScene):
        is_bare, size = _is_mesh(chosen), scene.mesh.radius
        scene, trial = in_metres(source.location, scene, trial, source.units, is_bare_mesh=is_bare)
        chosen = _rescaled(chosen, scene.mesh.radius / size)
    elif source.units:
        raise InputError(
            f"{source.location}: --units needs the mesh that was touched. Give --scene."
        )
    kind = scene.kind if scene else mapping.kind if mapping else file.kind
    return Read(trial, kind, planar.with_mit_probe(scene, file, trial), chosen, mapping)


def open_input(
    source: Source,
    progress: Progress = silently,
    prepare: Callable[[Scene], None] = lambda scene: None,
    read: Read | None = None,
) -> Input:
    """`prepare` is given the scene before any of its kernels is needed."""
    if source.is_simulated:
        staged_source, scene_source = scenes_to_simulate(source)
        staged = _load(staged_source, source)
        scene = _load(scene_source, source) if source.scene else staged
        scene = _on_table(scene, source)
        prepare(staged)
        return replace(simulated(source, staged, scene, progress), scene_source=scene_source)
    read = read or read_recording(source, progress)
    scene = required_scene(source, read)
    input = fitted(source, scene, read.trial)
    prepare(scene)
    if isinstance(scene, ArmScene):
        scene.build_field()
    input.scene_source = read.scene_source
    return input


def required_scene(source: Source, read: Read) -> Scene:
    if not read.trial.streams:
        raise InputError(
            f"{source.path}: it holds only raw readings, with no rig to map them. Use inspect."
        )
    if read.scene is None:
        raise _missing_scene(source.path, read.kind)
    return read.scene


def fitted(source: Source, scene: Scene, trial: Trial) -> Input:
    """Raises if a recording does not suit the scene."""
    where = source.location
    if isinstance(scene, TouchScene):
        return Input(source, scene, trial, touch_instants(where, scene, trial))
    if isinstance(scene, ArmScene):
        return Input(source, scene, arm.matched(where, scene, trial))
    trial = planar.matched(where, scene, with_sightings_only(trial))
    return _planar_input(source, scene, checked(trial, scene))


def with_own_touch(input: Input, ray: Floats) -> Input | None:
    """With one more touch, along a ray (origin, direction). None if that misses the object."""
    assert isinstance(input.scene, TouchScene)
    rays = (*(input.source.own_touches or ()), tuple(ray.tolist()))
    touched = _own_touches(replace(input.source, own_touches=rays), input.scene)
    is_hit = all(np.isfinite(item.values).all() for item in touched.trial.streams.values())
    touched.scene_source = input.scene_source
    return touched if is_hit else None


def _own_touches(source: Source, scene: TouchScene) -> Input:
    rays = np.array(source.own_touches).reshape(-1, 6)
    trial = simulate_rays(scene, source.seed, rays)
    return Input(source, scene, trial, np.arange(len(rays), dtype=float))


def scenes_to_simulate(source: Source) -> tuple[SceneSource, SceneSource]:
    """The one that is staged, and the one that the estimators are told of."""
    where = source.location
    staged: SceneSource = where
    if _is_mesh(where) and isinstance(bare := load_scene(where), TouchScene):
        scaled = in_metres(where, bare, Trial({}), source.units, is_bare_mesh=True)[0]
        staged = _rescaled(where, scaled.mesh.radius / bare.mesh.radius) or where
    return staged, source.scene or staged


def simulated(source: Source, staged: Scene, scene: Scene, progress: Progress = silently) -> Input:
    where = source.location
    if scene.kind != staged.kind:
        raise InputError(
            f"{scene.name} is a {scene.kind} scene. {where} needs a {staged.kind} one."
        )
    if isinstance(scene, TouchScene) and source.own_touches is not None:
        return _own_touches(source, scene)
    if source.is_driven and not isinstance(scene, TouchScene):
        feed = Sandbox(scene, source.seed)
        return Input(source, scene, feed.trial(), feed=feed)
    trial = simulate(staged, source.seed, progress)
    if isinstance(scene, ArmScene):
        return Input(source, scene, arm.matched(where, scene, trial))
    if isinstance(scene, TouchScene):
        return Input(source, scene, trial, touch_instants(where, scene, trial))
    return _planar_input(source, scene, planar.matched(where, scene, trial))


def _planar_input(source: Source, scene: PlanarScene, trial: Trial) -> Input:
    scene, trial = with_clear_heights(scene, trial)
    if source.added_camera:
        scene, trial = with_simulated_camera(
            source.location, scene, trial, source.added_camera, source.seed
        )
    trial = with_camera_hidden(trial, source.camera_hidden)
    if scene.prior is None and CAMERA not in trial.streams:
        scene, trial = planar.started_from_truth(source.location, scene, trial, source.seed)
    return Input(source, scene, trial)


def _load(scene: SceneSource, source: Source) -> Scene:
    changes = dict(source.scene_changes)
    return changed_scene(bundle_of(scene), changes) if changes else load_scene(scene)


def _on_table(scene: Scene, source: Source) -> Scene:
    if source.table is None:
        return scene
    if not isinstance(scene, TouchScene):
        raise InputError(
            f"--table is for a touched object, which {scene.name} lacks. Leave it out."
        )
    return replace(scene, table=TableTop(source.table))


def _is_mesh(scene: SceneSource | None) -> bool:
    return isinstance(scene, str) and Path(scene).suffix.lower() in MESH_SUFFIXES


def _rescaled(scene: SceneSource | None, factor: float) -> SceneSource | None:
    if scene is None or factor == 1:
        return scene
    return replace(bundle_of(scene), mesh_scale=float(f"{factor:.9g}"))


def scene_beside(path: Path) -> Path | None:
    places = (path / "scene.toml", path.resolve().parent / "scene.toml")
    return next((place for place in places if place.is_file()), None)


def _missing_scene(path: Path, kind: str) -> MissingSceneError:
    cause, remedy = (
        "nothing says which object and pusher it shows",
        "a scene file or a built-in name",
    )
    if kind == "touch":
        cause, remedy = "nothing says which object was touched", "its mesh or a scene file"
    elif kind == "arm":
        cause = "nothing says which robot it shows"
    elif path.suffix.lower() in mit.SUFFIXES and (shape := mit.shape_in_name(path)):
        cause = f"the shape '{shape}' does not follow from dimensions, so its outline is needed"
        return MissingSceneError(
            f"{path}: {cause}. Give a scene file with object.outline (--scene FILE)."
        )
    return MissingSceneError(
        f"{path}: {cause}. Give {remedy} (--scene S), or put scene.toml beside it."
    )
