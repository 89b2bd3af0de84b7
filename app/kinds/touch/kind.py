"""A fixed object, found from its contacts."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from app.editing.form import SceneForm
from app.kind import Kind, Pairing
from app.kinds.touch.accuracy import MEASURES, TouchAccuracy
from app.kinds.touch.form import TouchForm
from app.kinds.touch.matching import touch_instants
from app.kinds.touch.pushes import is_push_in, shows_a_push, unclear_mesh
from app.kinds.touch.replay import TouchReplay
from app.kinds.touch.sandbox import touched_input
from app.kinds.touch.units import in_metres
from app.running.input import Input
from app.running.manner import Manner, Searching
from app.running.run import Run
from app.saving.estimates import Format, pose_formats
from app.saving.scene_document import SceneDocument
from app.sources import ASK_NEVER, RepeatableSource, SandboxSource
from app.viewing.accuracy import Accuracy
from app.viewing.curves import Curves
from app.viewing.measures import Measure
from app.viewing.replay import Replay
from devices.recordings.channels import Recording
from devices.recordings.formats import RecordingFile
from devices.recordings.joined import JoinedFiles
from estimators.interface import EstimatorType
from scenes.kinds import simulate
from scenes.samples import Samples, Trial
from scenes.scene_file import SceneSource, bundle_of, is_bare_mesh
from scenes.touch.scene import TouchScene
from scenes.touch.table import TableTop

_LEADING_DIAGNOSTIC = "delta"


class TouchKind(Kind[TouchScene]):
    name = "touch"
    question = (
        "Find an object that is fixed\n"
        "A few touches place a known shape in all six degrees of freedom."
    )
    example = "touch-box"
    unknown_scene = "which object was touched"
    scene_choices = "its mesh or a scene file"

    def fitted(self, source: RepeatableSource, scene: TouchScene, trial: Trial) -> Input:
        return Input(source, scene, trial, Searching(touch_instants(source.location, scene, trial)))

    def in_metres(
        self, source: RepeatableSource, pairing: Pairing[TouchScene]
    ) -> Pairing[TouchScene]:
        given, origin = pairing.scene, pairing.scene_source
        scene, trial = in_metres(
            source.location, given, pairing.trial, source.units, is_bare_mesh=is_bare_mesh(origin)
        )
        if (factor := scene.mesh.radius / given.mesh.radius) != 1:
            origin = replace(bundle_of(origin), mesh_scale=float(f"{factor:.9g}"))
        return Pairing(scene, origin, trial)

    def vet(self, file: RecordingFile | JoinedFiles, scene: SceneSource, asks: int) -> None:
        if is_bare_mesh(scene):
            is_push = shows_a_push(file)
            if is_push or (is_push is None and asks != ASK_NEVER):
                raise unclear_mesh(file.path, str(scene), is_push)

    def vet_channels(self, recording: Recording, scene: str) -> None:
        if is_bare_mesh(scene) and (is_push := is_push_in(recording)) is not False:
            raise unclear_mesh(recording.path, scene, is_push)

    def on_table(self, scene: TouchScene, height: float) -> TouchScene:
        return replace(scene, table=TableTop(height))

    def manner(self, scene: TouchScene) -> Manner:
        return Searching()

    def rehearse(self, scene: TouchScene, estimators: Iterable[EstimatorType]) -> None:
        """One search each, with all touches."""
        trial = simulate(scene)
        for item in estimators:
            item.create(scene, item.parameters(), 0).update(Samples(trial.end, trial.streams))
        scene.mesh.cast(np.ones((1, 6)))

    def form(self, document: SceneDocument, recorded: Trial | None) -> SceneForm[TouchScene]:
        return TouchForm(document, recorded)

    def sandbox(self, source: SandboxSource, scene: TouchScene) -> Input:
        return touched_input(source, scene)

    def measures(self, scene: TouchScene) -> tuple[Measure, ...]:
        return MEASURES

    def accuracy(self, run: Run) -> Accuracy:
        return TouchAccuracy(run, MEASURES)

    def curves(self, input: Input, scene: TouchScene, runs: list[Run]) -> Curves:
        """Errors fall by orders of magnitude, and the search's progress is shown beside them."""
        usual = super().curves(input, scene, runs)
        position, angle, *further = (
            replace(curve, is_logarithmic=True) for curve in (*usual.leading, *usual.further)
        )
        own = sorted(usual.diagnostics, key=lambda curve: curve.key != _LEADING_DIAGNOSTIC)
        return Curves([position, *own[:2], angle], own[2:], further)

    def replay(self, input: Input, scene: TouchScene) -> Replay:
        return TouchReplay(input, scene)

    def formats(self, scene: TouchScene) -> list[Format]:
        return pose_formats(scene.space.names, range(6))
