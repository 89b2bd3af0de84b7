"""The filter that feels an outline out. Each sweep moves the object, and then maps its wall."""

import math
from copy import deepcopy
from dataclasses import dataclass

import numpy as np

from estimators.beliefs import GaussianBelief
from estimators.disputes import Dispute, lost_notice
from estimators.graph.joint_gaussian import JointGaussian
from estimators.graph.sigma_points import SigmaPoints
from estimators.interface import LOST, Diagnostic, EstimatorType
from estimators.planar.calibrating import unknowns as at
from estimators.planar.calibrating.motion import Motion, pose_noise
from estimators.planar.probe_steps import ProbeStep, StepReader
from estimators.planar.slam.feeling import Feeling
from estimators.planar.slam.felt_outline import FeltOutline
from estimators.planar.slam.parameters import SlamParameters
from estimators.planar.slam.sightings import Sightings
from estimators.planar.slam.sweeps import Sweep, SweepGatherer
from estimators.planar.slam.wall_map import Verdict, WallMap
from scenes.arrays import Floats
from scenes.messages import Message
from scenes.planar.outline import Outline
from scenes.planar.scene import UNKNOWN_OBJECT, PlanarScene
from scenes.samples import Samples
from scenes.spaces import PLANAR_POSE

_SWEEP = 0.6  # a sweep's length, as a share of the pieces' spacing
_RESTING = 10  # free readings that are averaged into one measurement of a sensor's offset
_UNFELT_PUSH = 2.0  # a free reading is so many times less sure to be the offset
_BLIND_STROKE = 0.03  # metres for which a push that is not felt goes one way
_ANY_LOG_LIMIT = 4.0  # sigma of the logarithm of the newtons that slide the object
_CLOSED = 0.85  # share of the outline that must have been felt for it to count as closed
_LOST_BY = 0.15  # of the size: the sigma that is added to a lost pose
_RELENTING = 0.5  # share of a contradiction by which the pose is doubted, each time

_ROUND = Message(
    "round-outline", "the outline is round, so touch cannot correct its angle, which will drift"
)
_PULLING = lost_notice(
    "force", "the force pulls the probe along, so its sign or its frame is wrong"
)
_STRAYING = lost_notice("outline", "the probe keeps feeling a wall where the outline has none")
_BLIND = Message(
    "push-not-felt",
    "a probe moved beside the object without a force reading, so any push was missed",
)


@dataclass(frozen=True, eq=False, kw_only=True)
class OutlineBelief(GaussianBelief):
    outline: FeltOutline
    """The same object for as long as it has not changed."""

    def landmarks(self) -> Floats:
        return self.outline.pieces


class TactileSlam:
    def __init__(self, scene: PlanarScene, settings: SlamParameters, _: object) -> None:
        scene.require_start()
        self._scene, self._settings = scene, settings
        self._size = 2 * scene.outline.radius
        self._constants = at.Constants(scene, settings)
        self._belief = JointGaussian(
            self._constants.means.copy(), np.diag(self._constants.sigmas**2)
        )
        self._log_limit = len(self._belief.mean)
        self._belief.append(np.zeros(1), np.zeros((1, 0)), np.array([[_ANY_LOG_LIMIT**2]]))
        self._walls = WallMap(self._belief, self._size, settings)
        self._reader, self._sweeps = StepReader(scene), SweepGatherer(_SWEEP * self._walls.spacing)
        self._sightings = Sightings(scene, self._belief, self._constants.size)
        self._straying, self._pulling = Dispute(), Dispute()
        self._resting: list[list[Floats]] = [[] for _ in scene.probes]
        self._outline = FeltOutline(np.zeros((0, 4)), self._size)
        self._has_started = self._is_closed = False
        self._notices: list[Message] = []

    @property
    def _state(self) -> Floats:
        """The pose at the end of the last whole sweep, and the constants."""
        return self._belief.mean[: self._constants.size]

    def update(self, samples: Samples) -> OutlineBelief | None:
        step = self._reader.read(samples, at.force_offsets(self._state))
        if not (self._has_started or self._start(step)):
            return None
        self._notices, self._walls.residual = [], math.nan
        self._learn_offsets(step)
        self._doubt_unfelt_pushes(step)
        sweeps = self._sweeps.add(step)
        for sweep in sweeps:
            self._feel(step.t, sweep)
        latest = self._sweeps.open or (sweeps[-1] if sweeps and step.is_loaded.any() else None)
        feeling = Feeling(self._scene, latest, self._state) if latest else None
        pending = feeling.shift if feeling and self._sweeps.open else np.zeros(3)
        self._sightings.take(step, pending)
        if sweeps or len(step.sightings):
            pieces = np.c_[self._walls.pieces, self._walls.sigmas()]
            self._outline = FeltOutline(pieces, self._size)
            self._learn_support()
        return self._report(step.t, pending, feeling)

    def take_over(self, earlier: "TactileSlam") -> None:
        """All that has been felt, under the new settings. The map keeps its spacing."""
        same = {id(earlier._scene): earlier._scene, id(earlier._settings): self._settings}
        vars(self).update(deepcopy(vars(earlier), same), _constants=self._constants)

    def _start(self, step: ProbeStep) -> bool:
        """Without a camera, the prior's mean defines the object's frame, and so is exact."""
        prior, camera = self._scene.prior, self._scene.camera
        if prior:
            pose, sigma = prior.mean, prior.sigma * bool(camera)
        elif camera and len(step.sightings):
            pose, sigma = step.sightings[-1], 30 * camera.total_sigma  # the sample itself follows
        else:
            return False
        self._belief.mean[at.POSE] = pose
        self._belief.covariance[at.POSE, at.POSE] = np.diag(np.maximum(sigma, 1e-6) ** 2)
        if prior and not camera:  # the doubt is then where the object lies in that frame
            centre = [at.CENTRE, at.CENTRE + 1]
            reach = prior.sigma[:2].max() / self._scene.outline.pressure_radius
            self._belief.covariance[centre, centre] += reach**2
        self._has_started = True
        return True

    def _learn_offsets(self, step: ProbeStep) -> None:
        variance = (_UNFELT_PUSH * self._settings.reading_noise) ** 2 / _RESTING
        for probe, readings in enumerate(self._resting):
            if step.is_free[probe] and step.is_fresh[probe]:
                readings.append(step.forces[probe])
            if len(readings) == _RESTING:
                for index, mean in enumerate(np.mean(readings, axis=0), at.offset_index(probe)):
                    self._belief.measure(
                        self._state[index] - mean, np.ones(1), np.array([index]), variance
                    )
                readings.clear()

    def _learn_support(self) -> None:
        """Once the outline closes, it says more of the pressure radius than the rough size did."""
        if (
            self._is_closed
            or math.isnan(self._walls.residual)
            or self._outline.felt_share < _CLOSED
        ):
            return
        self._is_closed = True
        if self._outline.is_round and not self._scene.camera:
            self._notices.append(_ROUND)
        even = (
            Outline(self._outline.rim.points).pressure_radius / self._scene.outline.pressure_radius
        )
        error = self._state[at.LOG_RADIUS] - math.log(self._settings.pressure * even)
        self._belief.measure(
            error, np.ones(1), np.array([at.LOG_RADIUS]), self._settings.support_spread**2
        )

    def _doubt_unfelt_pushes(self, step: ProbeStep) -> None:
        is_near = np.hypot(*(step.tips - self._state[:2]).T) < self._size
        is_blind = is_near & step.is_down & np.isnan(step.forces[:, 0])
        variance = self._settings.drift**2 * min(step.seconds, 1.0) * is_near.any()
        if travel := float(np.hypot(*step.moves[is_blind].T).sum()):
            variance += travel * _BLIND_STROKE / 4
            self._notices.append(_BLIND)
        self._belief.loosen(pose_noise(self._scene.outline, variance))

    def _sigma_points(self) -> SigmaPoints:
        count = len(self._state[at.MECHANICS])
        return SigmaPoints(self._state[:count], self._belief.covariance[:count, :count])

    def _feel(self, t: float, sweep: Sweep) -> None:
        if self._sweeps.is_whole(sweep) and not sweep.is_first:
            self._pulling.record(t, agrees=not sweep.pulls)
            self._weigh(sweep)
        feeling = Feeling(self._scene, sweep, self._state)
        self._move(feeling.motion(self._sigma_points(), self._settings), sweep.seconds)
        for column, probe in enumerate(() if sweep.is_bump else sweep.probes):
            touch = feeling.touches(self._sigma_points(), self._settings)[column]
            before = self._state[at.MECHANICS].copy()
            verdict = self._walls.match(probe, touch, self._outline if self._is_closed else None)
            if verdict is Verdict.CONTRADICTS:
                variance = (_RELENTING * self._walls.miss) ** 2
                self._belief.loosen(pose_noise(self._scene.outline, variance))
            else:
                self._walls.extend(probe, touch.moved_by(self._state[at.MECHANICS] - before))
            self._straying.record(t, agrees=verdict is not Verdict.CONTRADICTS)

    def _weigh(self, sweep: Sweep) -> None:
        """How hard the push is tells how far from the centre of friction it passes."""
        settings, index = self._settings, self._log_limit
        line = Feeling(self._scene, sweep, self._state).log_limit(self._sigma_points())
        variance = settings.load_spread**2 + line.leftover[0, 0]
        variance *= max(settings.veer_distance / sweep.travel, 1.0)  # it repeats for so long
        slope, indices = np.r_[line.slope[0], -1], np.r_[: line.slope.shape[1], index]
        self._belief.measure(line.value[0] - self._belief.mean[index], slope, indices, variance)

    def _move(self, motion: Motion, seconds: float) -> None:
        self._belief.advance(*motion.transition(self._constants, self._state, seconds))
        self._sightings.velocity = motion.shift / seconds

    def _report(self, t: float, pending: Floats, feeling: Feeling | None) -> OutlineBelief:
        state, disputes = self._state, {_STRAYING: self._straying, _PULLING: self._pulling}
        lost = [notice for notice, dispute in disputes.items() if dispute.is_lost]
        doubt = pose_noise(self._scene.outline, (_LOST_BY * self._size) ** 2 if lost else 0.0)
        covariance = self._belief.covariance[at.POSE, at.POSE] + doubt
        pose = PLANAR_POSE.wrapped(state[at.POSE] + pending)
        diagnostics = at.calibration_of(self._scene, state) | {
            "cone": math.degrees(math.exp(state[at.LOG_CONE])),
            "contact_residual": self._walls.residual,
            LOST.name: float(bool(lost)),
        }
        return OutlineBelief(
            t=t,
            estimate=pose,
            covariance=covariance,
            history_times=np.array([t]),
            history=pose[None],
            contacts=feeling.contacts(state) if feeling else np.zeros((0, 4)),
            outline=self._outline,
            diagnostics=diagnostics,
            notices=(*self._notices, *lost),
        )


TACTILE_SLAM = EstimatorType(
    name="tactile-slam",
    kind="planar",
    summary="Feels out an unknown object: estimates its outline together with its pose.",
    parameters=SlamParameters,
    build=TactileSlam,
    diagnostics=(
        Diagnostic("contact_residual", "Contact residual", "sigmas"),
        Diagnostic("cone", "Friction cone", "°", is_calibration=True),
        LOST,
    ),
    scene_diagnostics=at.calibration_diagnostics,
    needs=frozenset({"probes", UNKNOWN_OBJECT}),
    rank=40,
    colour=1,
    title="Tactile SLAM",
    main_parameters=("detail", "straight_walls", "cone", "centre_spread", "reading_noise"),
)
