"""A pushed object, tracked on the table."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from app.editing.form import SceneForm
from app.kind import Kind
from app.kinds.planar.accuracy import ANGLE, POSITION, PlanarAccuracy
from app.kinds.planar.cameras import with_camera_hidden, with_simulated_camera
from app.kinds.planar.form import PlanarForm
from app.kinds.planar.health import checked
from app.kinds.planar.heights import with_clear_heights
from app.kinds.planar.matching import matched, started_from_truth
from app.kinds.planar.replay import PlanarReplay
from app.kinds.planar.sandbox import PlanarSandbox
from app.kinds.planar.unknown_object import (
    FeelingOut,
    outline_curves,
    with_outline_beside,
    with_true_outline,
)
from app.kinds.planar.wrist import with_pusher
from app.mistakes import Checkup
from app.running.input import Input
from app.running.manner import Manner, Tracking
from app.running.run import Run
from app.saving.estimates import Format, pose_formats
from app.saving.scene_document import SceneDocument
from app.sources import RepeatableSource, SandboxSource
from app.viewing.accuracy import Accuracy
from app.viewing.curves import Curves
from app.viewing.measures import Measure
from app.viewing.replay import Replay
from devices.recordings import mit
from devices.streams.sightings import with_sightings_only
from estimators.planar.rehearsal import rehearse_filter
from scenes.arrays import Floats
from scenes.errors import MissingSceneError
from scenes.planar import mit_shapes
from scenes.planar.poses import transform
from scenes.planar.scene import PlanarScene, Probe
from scenes.progress import Progress
from scenes.samples import CAMERA, TAXELS, WRENCH, Trial

_WITH_HAND, _WITH_BARE_HAND = "hand-box", "gripper"
_X_Y_YAW = (0, 1, 5)


class PlanarKind(Kind[PlanarScene]):
    name = "planar"
    question = "Track an object that is pushed\nIt slides on a table, moved by probes or by a hand."
    example = "mit-rect1"
    unknown_scene = "which object and pusher it shows"

    def fitted(self, source: RepeatableSource, scene: PlanarScene, trial: Trial) -> Input:
        trial = with_pusher(source.location, scene, with_sightings_only(trial, scene.kind))
        trial = matched(source.location, scene, trial)
        return self._input(source, scene, checked(trial, scene))

    def simulated(self, source: RepeatableSource, scene: PlanarScene, trial: Trial) -> Input:
        return self._input(source, scene, matched(source.location, scene, trial))

    def _input(self, source: RepeatableSource, scene: PlanarScene, trial: Trial) -> Input:
        where, seed = source.location, source.seed
        scene, trial = with_clear_heights(with_true_outline(source, scene), trial)
        if source.added_camera:
            scene, trial = with_simulated_camera(where, scene, trial, source.added_camera, seed)
        trial = with_camera_hidden(trial, source.camera_hidden)
        if scene.prior is None and CAMERA not in trial.streams:
            scene, trial = started_from_truth(where, scene, trial, seed)
        return Input(source, scene, trial, self.manner(scene))

    def with_implied_sensors(self, scene: PlanarScene) -> PlanarScene:
        """An MIT push needs only an outline."""
        if scene.hand or scene.probes:
            return scene
        return replace(scene, probes=(Probe(mit_shapes.PROBE_RADIUS),))

    def missing_scene(self, path: Path) -> MissingSceneError:
        if path.suffix.lower() in mit.SUFFIXES and (shape := mit.shape_in_name(path)):
            return MissingSceneError(
                f"{path}: the shape '{shape}' does not follow from dimensions, so its outline is "
                "needed. Give a scene file with object.outline (--scene FILE)."
            )
        return super().missing_scene(path)

    def check(self, inputs: Sequence[Input], scene: PlanarScene, progress: Progress) -> Checkup:
        if scene.is_unknown:
            limit = (
                "The check needs the object's outline. Save the felt one as a scene, and use that."
            )
            return Checkup(limits=[limit])
        from app.kinds.planar.checking import check_planar  # it is slow to import

        return check_planar(inputs, scene, progress)

    def manner(self, scene: PlanarScene) -> Manner:
        return FeelingOut(scene.simulation.true_outline) if scene.is_unknown else Tracking()

    def rehearsal(self, scene: PlanarScene) -> str:
        if scene.bare_hand:
            return _WITH_BARE_HAND
        return _WITH_HAND if scene.hand else self.example

    @property
    def rehearsals(self) -> tuple[str, ...]:
        return _WITH_HAND, self.example, _WITH_BARE_HAND

    def rehearse_ending(self, scene: PlanarScene) -> None:
        rehearse_filter(scene)

    def form(self, document: SceneDocument, recorded: Trial | None) -> SceneForm[PlanarScene]:
        return PlanarForm(document, recorded)

    def sandbox(self, source: SandboxSource, scene: PlanarScene) -> Input:
        feed = PlanarSandbox(scene, source.seed)
        scene = with_true_outline(source, scene)
        return Input(source, scene, feed.trial(), self.manner(scene), feed)

    def measures(self, scene: PlanarScene) -> tuple[Measure, ...]:
        return POSITION, ANGLE

    def accuracy(self, run: Run) -> Accuracy:
        return PlanarAccuracy(run, (POSITION, ANGLE))

    def curves(self, input: Input, scene: PlanarScene, runs: list[Run]) -> Curves:
        """The third shows a sensor, since an estimator may have nothing to put in a diagnostic."""
        usual, signals = super().curves(input, scene, runs), self.signals(input, scene)
        if scene.is_unknown:
            return replace(
                usual,
                leading=[*usual.leading, *outline_curves(scene, input.trial.truth is not None)],
            )
        felt = [
            curve
            for curve in signals
            if curve.key.startswith(("stream force", f"stream {TAXELS}", f"stream {WRENCH}"))
        ]
        return replace(usual, leading=[*usual.leading, (felt or signals)[0]])

    def replay(self, input: Input, scene: PlanarScene) -> Replay:
        return PlanarReplay(input, scene)

    def silhouette(self, scene: PlanarScene, state: Floats) -> Floats | None:
        if scene.is_unknown:
            return None
        corners = transform(state, scene.outline.vertices)
        return np.asarray(np.c_[corners, np.full(len(corners), scene.height)])

    def formats(self, scene: PlanarScene) -> list[Format]:
        return [with_outline_beside(item) for item in pose_formats(scene.space.names, _X_Y_YAW)]
