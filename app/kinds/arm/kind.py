"""A robot whose joint angles are found from its contacts."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from app.editing.form import SceneForm
from app.kind import Kind
from app.kinds.arm.accuracy import ArmAccuracy, arm_measures, joint_measures
from app.kinds.arm.form import ArmForm
from app.kinds.arm.formats import arm_formats
from app.kinds.arm.matching import matched
from app.kinds.arm.replay import ArmReplay
from app.kinds.arm.scores import ScoredTracking
from app.mistakes import Checkup
from app.running.input import Input
from app.running.manner import Manner
from app.running.run import Run
from app.running.sandbox import Sandbox
from app.saving.estimates import Format
from app.saving.scene_document import SceneDocument
from app.sources import RepeatableSource, SandboxSource
from app.viewing.accuracy import Accuracy
from app.viewing.curves import Curve, Curves, error_curve
from app.viewing.measures import Measure
from app.viewing.replay import Replay
from estimators.arm.calibrating.smoother import rehearse_smoother
from estimators.interface import EstimatorType
from scenes.arm.scene import ArmScene
from scenes.arm.simulator import ArmSimulator
from scenes.arrays import Floats
from scenes.progress import Progress
from scenes.samples import Trial
from scenes.spatial.field import sample_field
from scenes.spatial.field_builder import build_field

_REHEARSAL_CELL = 0.01  # metres


class ArmKind(Kind[ArmScene]):
    name = "arm"
    question = "Calibrate an arm\nTouches of known obstacles tell how far its encoders are off."
    example = "arm-2dof"
    unknown_scene = "which robot it shows"

    def fitted(self, source: RepeatableSource, scene: ArmScene, trial: Trial) -> Input:
        return Input(source, scene, matched(source.location, scene, trial), self.manner(scene))

    def check(self, inputs: Sequence[Input], scene: ArmScene, progress: Progress) -> Checkup:
        from app.kinds.arm.checking import check_arm  # it is slow to import

        return check_arm(scene, [replace(item.sensed, truth=None) for item in inputs], progress)

    def manner(self, scene: ArmScene) -> Manner:
        return ScoredTracking(scene)

    def prepared(self, scene: ArmScene) -> ArmScene:
        scene.build_field()
        return scene

    def rehearse(self, scene: ArmScene, estimators: Iterable[EstimatorType]) -> None:
        # A cached field would leave the builder's kernels cold.
        environment = scene.environment
        build_field(environment.obstacles[0], environment.bounds, _REHEARSAL_CELL, False)
        sample_field(environment.field, np.zeros((1, 3)))
        scene.fingertips(scene.robot.ranges)
        # A few long steps hold no touch that lasts, so the smoother's kernels would stay cold.
        rehearse_smoother(scene)
        super().rehearse(scene, estimators)

    def form(self, document: SceneDocument, recorded: Trial | None) -> SceneForm[ArmScene]:
        return ArmForm(document, recorded)

    def sandbox(self, source: SandboxSource, scene: ArmScene) -> Input:
        feed = Sandbox(ArmSimulator(scene, source.seed), scene.kind)
        return Input(source, scene, feed.trial(), self.manner(scene), feed)

    def measures(self, scene: ArmScene) -> tuple[Measure, ...]:
        return arm_measures(scene.space)

    def accuracy(self, run: Run) -> Accuracy:
        return ArmAccuracy(run, arm_measures(run.input.scene.space))

    def curves(self, input: Input, scene: ArmScene, runs: list[Run]) -> Curves:
        usual, joints = super().curves(input, scene, runs), joint_measures(scene)
        if not input.trial.truth:
            return usual
        together = Curve("joints", "Error of each joint, °", partial(self._turn_errors, joints))
        apart = [error_curve(joint.key, joint, self.accuracy) for joint in joints]
        return Curves([*usual.leading, together], usual.diagnostics, [*usual.further, *apart])

    def coordinates(self, scene: ArmScene) -> list[Measure]:
        return joint_measures(scene)

    def _turn_errors(self, joints: list[Measure], run: Run, rows: slice) -> tuple[Floats, Floats]:
        """A column for each joint that turns."""
        turning, times = tuple(item for item in joints if item.unit == "°"), run.history.times[rows]
        if not turning:
            return times[:0], times[:0]
        return times, np.column_stack(self.accuracy(run).errors_of(rows, turning))

    def replay(self, input: Input, scene: ArmScene) -> Replay:
        return ArmReplay(input, scene)

    def formats(self, scene: ArmScene) -> list[Format]:
        return arm_formats(scene)
