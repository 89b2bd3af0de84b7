"""Turns the hypotheses into a belief over the joints, and reports what it has calibrated."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, replace

import numpy as np

from estimators.arm.calibrating.geometry import Gaps, Geometry
from estimators.arm.calibrating.history import History, Record
from estimators.arm.calibrating.parameters import ArmCalibratingParameters
from estimators.arm.calibrating.search import Search
from estimators.arm.calibrating.suspicion import Suspicion
from estimators.arm.calibrating.tool_shift import TOOL_DIAGNOSTICS, ToolShift
from estimators.arm.calibrating.work import Work, advance, finished
from estimators.arm.filters import ArmFilter, MpfParameters
from estimators.arm.offsets import Offsets
from estimators.arm.readings import Readings
from estimators.arm.samplers import BallSampler
from estimators.beliefs import ParticleBelief
from estimators.disputes import lost_notice
from estimators.graph.sigma_points import root_and_inverse
from estimators.interface import LOST, Diagnostic, EstimatorType
from estimators.particles.weights import low_variance_draw
from scenes.arm.scene import ArmScene
from scenes.arm.streams import TOUCH_FORCE
from scenes.arrays import Floats
from scenes.messages import Message
from scenes.samples import Samples

OBSTACLE_AXES = ("x", "y", "z", "rx", "ry", "rz")
_SCREEN = np.repeat([1000.0, 180 / np.pi], 3)  # millimetres and degrees

_SOLVE_EVERY, _EXPLORE_EVERY = 0.25, 1.5  # seconds at least, while a touch slides on
_BUDGET = 20_000  # distances to an obstacle, in one update
_LOST_BUDGET = 4_000  # as with a sensor that fires falsely, the search would never rest
_SLOW_UPDATE = 0.1  # seconds; updates that are further apart get a larger budget
_DRAWN = 200  # particles that stand for the belief
_NEAR_SIGMAS, _NEAR_MARGIN = 3.0, 0.005  # within which a silent sensor says something
_WORST_CURVATURE = 0.01  # metres
_STRAY_SIGMAS = 6.0
_LOST_SHARE, _LEAST_STRAYS = 1 / 3, 3  # of the touches, that fit nothing


def obstacle_name(index: int, axis: str) -> str:
    """Obstacles are numbered from 1, in the scene file's order."""
    return f"obstacle{index + 1}_{axis}"


def obstacle_error(diagnostics: Mapping[str, float], index: int) -> Floats | None:
    """(6,) its shift and its turn about its centre, in SI, if these diagnostics hold them."""
    figures = [diagnostics.get(obstacle_name(index, axis), np.nan) for axis in OBSTACLE_AXES]
    return np.asarray(figures / _SCREEN) if np.isfinite(figures).all() else None


@dataclass(frozen=True, eq=False)
class _Summary:
    """Of all hypotheses together. It changes only when they do."""

    mean: Floats
    covariance: Floats
    """Of the offsets."""
    offsets: Floats
    """(M, D) draws."""
    diagnostics: dict[str, float]
    notices: tuple[Message, ...]


class ArmSmoother:
    def __init__(
        self, scene: ArmScene, parameters: ArmCalibratingParameters, rng: np.random.Generator
    ) -> None:
        self._scene, self._parameters, self._rng = scene, parameters, rng
        self._readings, self._history = Readings(scene, parameters.latency), History(scene)
        self._geometry, self._offsets = Geometry(scene), Offsets(scene)
        self._search = Search(self._geometry, parameters)
        self._suspicion, self._tool = Suspicion(self._geometry), ToolShift(self._geometry)
        settings = MpfParameters(latency=parameters.latency)
        self._filter = ArmFilter(scene, settings, rng, BallSampler) if parameters.starts else None
        half = rng.standard_normal((_DRAWN // 2, self._geometry.joints))
        self._normals = np.stack([half, -half], axis=1).reshape(_DRAWN, -1)
        self._is_too_curved = False
        """The touches leave so much open that Gaussians cannot hold it, and the filter speaks."""
        self._is_outdated, self._explored_touches = False, 0
        self._solved_at = self._explored_at = -np.inf
        self._solving: Work[None] | None = None
        self._summary = self._summarised()

    def take_over(self, earlier: "ArmSmoother") -> None:
        """The touches are kept, and are fitted again with the new parameters."""
        self._history = deepcopy(earlier._history, {id(earlier._scene): self._scene})
        self._search.hypotheses = list(earlier._search.hypotheses)
        self._summary, self._is_outdated = self._summarised(), True
        if self._filter and earlier._filter:
            self._filter.take_over(earlier._filter)

    def update(self, samples: Samples) -> ParticleBelief | None:
        readings, space = self._readings, self._scene.space
        readings.observe(samples)
        cloud = self._filter.update(samples) if self._filter else None
        if readings.start is None:
            return None
        has_learnt = self._learn(samples.t, samples.newest(TOUCH_FORCE), cloud)
        summary, encoders = self._summary, readings.encoders
        verdicts = self._suspicion.notices(samples.t) + self._tool.notices(samples.t)
        belief = ParticleBelief(
            t=samples.t,
            estimate=space.wrapped(encoders + summary.mean[: len(encoders)]),
            covariance=summary.covariance,
            particles=space.wrapped(encoders + summary.offsets),
            weights=np.full(_DRAWN, 1 / _DRAWN),
            notices=(summary.notices if has_learnt else ()) + verdicts,
        )
        if cloud and self._is_too_curved:
            belief = replace(cloud, notices=belief.notices)
        diagnostics = summary.diagnostics | self._tool.diagnostics
        return replace(belief, diagnostics=diagnostics | self._offsets.of(belief, encoders))

    def _learn(self, t: float, force: Floats | None, cloud: ParticleBelief | None) -> bool:
        readings, history = self._readings, self._history
        felt_at = readings.unwrapped  # as far back as the sensors' latency
        self._is_outdated |= history.follow(t, felt_at, readings.contacts, force)
        self._is_outdated |= history.watch(t, felt_at, readings.contacts, self._doubts)
        if self._solving is None:
            is_due = self._is_outdated and t - self._solved_at >= _SOLVE_EVERY
            if not (is_due and history.has_touches):
                return False
            self._is_outdated, self._solved_at = False, t
            self._solving = self._solve(t, Gaps(self._geometry, history.records()), cloud)
        budget = _LOST_BUDGET if self._summary.diagnostics[LOST.name] else _BUDGET
        if not advance(self._solving, budget * max(readings.seconds / _SLOW_UPDATE, 1)):
            return False
        self._solving = None
        return True

    def _solve(self, t: float, gaps: Gaps, cloud: ParticleBelief | None) -> Work[None]:
        touches = int(gaps.is_touch.sum())
        is_due = touches != self._explored_touches and t - self._explored_at > _EXPLORE_EVERY
        if is_due or self._is_surprised(gaps):
            yield from self._search.explore(gaps, self._starts(cloud))
            self._explored_at, self._explored_touches = t, touches
        else:
            yield from self._search.refine(gaps)
        self._summary = self._summarised()
        self._is_too_curved = self._curvature_error(gaps) > _WORST_CURVATURE
        self._suspicion.weigh(t, self._search)
        self._tool.weigh(t, self._search)

    def _curvature_error(self, gaps: Gaps) -> float:
        """Metres by which the best Gaussian's widest axes leave the touches, at one sigma."""
        best, joints = self._search.hypotheses[0], self._geometry.joints
        variances, axes = np.linalg.eigh(best.covariance[:joints, :joints])
        steps = np.zeros((min(joints, 3), self._geometry.size))
        steps[:, :joints] = (axes * np.sqrt(variances.clip(0))).T[-len(steps) :]
        here = gaps(best.unknowns)[0]
        bends = [gaps(best.unknowns + s)[0] + gaps(best.unknowns - s)[0] - 2 * here for s in steps]
        return float(np.median(abs(np.array(bends))[:, gaps.is_touch], axis=1).max() / 2)

    def _is_surprised(self, gaps: Gaps) -> bool:
        """Whether a record that the best hypothesis has not yet met is far from it."""
        best = self._search.hypotheses[0]
        misses = gaps(best.unknowns)[0][gaps.is_touch]
        is_off = abs(misses) > _STRAY_SIGMAS * self._parameters.touch_noise
        return bool(is_off.sum() > (abs(best.misfits) > _STRAY_SIGMAS).sum())

    def _starts(self, cloud: ParticleBelief | None) -> Floats:
        if cloud is None:
            return np.zeros((0, self._geometry.joints))
        drawn = low_variance_draw(cloud.weights, self._parameters.starts, self._rng.random())
        return self._scene.space.difference(cloud.particles[drawn], self._readings.encoders)

    def _doubts(self, poses: Floats) -> Floats:
        """(N, S) each sensor's gap at these encoders, as a share of what might be an error."""
        sensors, joints = range(len(self._scene.sensors)), self._geometry.joints
        records = [Record(pose, sensor, False) for pose in poses for sensor in sensors]
        gaps, slopes, *_ = Gaps(self._geometry, records)(self._summary.mean)
        slopes = slopes[:, :joints]
        sigmas = np.sqrt(((slopes @ self._summary.covariance) * slopes).sum(axis=1))
        return np.asarray(gaps / (_NEAR_SIGMAS * sigmas + _NEAR_MARGIN)).reshape(len(poses), -1)

    def _summarised(self) -> _Summary:
        hypotheses, shares, joints = (
            self._search.hypotheses,
            self._search.shares,
            self._geometry.joints,
        )
        means = np.array([item.unknowns for item in hypotheses])
        spreads = np.array([item.covariance[:joints, :joints] for item in hypotheses])
        mean = shares @ means
        apart = (means - mean)[:, :joints]
        covariance = np.tensordot(shares, spreads, 1) + apart.T @ (shares[:, None] * apart)
        owners = low_variance_draw(shares, _DRAWN // 2, 0.5).repeat(2)
        roots = np.array([root_and_inverse(spread)[0] for spread in spreads])
        offsets = means[owners, :joints] + np.einsum("mij,mj->mi", roots[owners], self._normals)

        strays = int((abs(hypotheses[0].misfits) > _STRAY_SIGMAS).sum())
        is_lost = strays >= max(_LEAST_STRAYS, _LOST_SHARE * len(hypotheses[0].misfits))
        notices: tuple[Message, ...] = ()
        if is_lost:
            covariance = covariance + np.diag(self._scene.offset_sigmas**2)
            notices += (lost_notice("sensors", "no offsets explain the touches; check the scene"),)
        diagnostics = {LOST.name: float(is_lost), "contact_gap": 1000 * mean[joints]}
        for index in range(len(self._geometry.radii)):
            error = mean[self._geometry.obstacle(index)] * _SCREEN
            names = [obstacle_name(index, axis) for axis in OBSTACLE_AXES]
            diagnostics |= dict(zip(names, error.tolist(), strict=True))
        return _Summary(mean, covariance, offsets, diagnostics, notices)


def rehearse_smoother(scene: ArmScene) -> None:
    """Calls each of its kernels once."""
    geometry, touch = Geometry(scene), Record(scene.robot.ranges.mean(axis=0), 0, True)
    finished(Search(geometry, ArmCalibratingParameters()).refine(Gaps(geometry, [touch])))


def _diagnostics(scene: ArmScene) -> tuple[Diagnostic, ...]:
    found = [*Offsets(scene).diagnostics(), Diagnostic("contact_gap", "Gap in contact", "mm", True)]
    for index in range(len(scene.environment.obstacles)):
        for axis in OBSTACLE_AXES:
            part, unit = ("turn", "°") if axis.startswith("r") else ("shift", "mm")
            label = f"Obstacle {index + 1} {part} {axis[-1]}"
            found.append(Diagnostic(obstacle_name(index, axis), label, unit, part == "shift"))
    return (*found, *TOOL_DIAGNOSTICS)


CALIBRATING = EstimatorType(
    name="calibrating",
    kind="arm",
    summary="Robust smoother that estimates the encoders' offsets and the obstacles' poses.",
    parameters=ArmCalibratingParameters,
    build=ArmSmoother,
    diagnostics=(LOST,),
    scene_diagnostics=_diagnostics,
    needs=frozenset({"every encoder", "obstacles", "sensors"}),
    rank=60,
    colour=2,
    title="Self-calibrating smoother",
    main_parameters=("touch_noise", "obstacle_error", "latency"),
)
