"""Describes the estimators that keep one Gaussian: the camera alone, the EKF and the smoothers."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from estimators.beliefs import GaussianBelief
from estimators.graph.kalman import KalmanSolver
from estimators.interface import LOST, Diagnostic, EstimatorParameters, EstimatorType
from estimators.planar import lambert, yu
from estimators.planar.calibrating import model as calibrating
from estimators.planar.calibrating.estimator import CalibratingFilter
from estimators.planar.calibrating.parameters import CalibratingParameters
from estimators.planar.calibrating.unknowns import calibration_diagnostics
from estimators.planar.graph_estimator import GraphEstimator, SolverParameters, make_solver
from scenes.parameters import redeclared
from scenes.planar.scene import BARE_HAND, PlanarScene
from scenes.samples import CAMERA, Samples
from scenes.spaces import PLANAR_POSE


class LastSighting:
    def __init__(self, scene: PlanarScene, *_: object) -> None:
        assert scene.camera is not None  # its type needs one
        self._covariance = np.diag(scene.camera.total_sigma**2)
        self._seen = np.zeros((0, 3))

    def update(self, samples: Samples) -> GaussianBelief | None:
        if (sighting := samples.newest(CAMERA)) is not None:
            self._seen = PLANAR_POSE.wrapped(sighting[None])
        if not len(self._seen):
            return None
        return GaussianBelief(
            t=samples.t,
            estimate=self._seen[0],
            covariance=self._covariance,
            history_times=np.array([samples.t]),
            history=self._seen,
        )


@dataclass(frozen=True, kw_only=True)
class YuParameters(SolverParameters, yu.YuCostParameters):
    window: int = redeclared(SolverParameters, "window", 200)


@dataclass(frozen=True, kw_only=True)
class EkfParameters(EstimatorParameters, yu.YuCostParameters):
    pass


def _build_smoother(
    kind: Any, scene: PlanarScene, parameters: SolverParameters, _: object
) -> GraphEstimator:
    model = kind(scene, parameters)
    return GraphEstimator(
        scene, model, make_solver(scene, model.layout, parameters), parameters.batch
    )


def _build_ekf(scene: PlanarScene, parameters: EkfParameters, _: object) -> GraphEstimator:
    model = yu.YuModel(scene, parameters)
    return GraphEstimator(scene, model, KalmanSolver(scene.outline.boundary, model.layout), False)


def _diagnostics(costs: tuple[str, ...], *absent: str) -> tuple[Diagnostic, ...]:
    kept = [cost for cost in costs if cost not in absent]
    residuals = [
        Diagnostic(f"{cost}_residual", f"{cost.capitalize()} residual", "sigmas") for cost in kept
    ]
    return (*residuals, LOST)


_for_probes = partial(EstimatorType, kind="planar", needs=frozenset({"probes"}))
_for_lambert = partial(_for_probes, build=partial(_build_smoother, lambert.LambertModel))

TYPES = (
    _for_probes(
        name="calibrating",
        summary="Robust filter that also estimates camera bias, force offsets and friction.",
        parameters=CalibratingParameters,
        build=CalibratingFilter,
        diagnostics=_diagnostics(calibrating.COSTS),
        scene_diagnostics=calibration_diagnostics,
        also_serves=frozenset({BARE_HAND}),
        rank=30,
        colour=2,
        title="Self-calibrating smoother",
        main_parameters=("gap_noise", "reading_noise", "veer", "cone", "batch"),
    ),
    _for_probes(
        name="yu",
        summary="Yu and Rodriguez's smoother, with motion, contact, vision and stationary costs.",
        parameters=YuParameters,
        build=partial(_build_smoother, yu.YuModel),
        diagnostics=_diagnostics(yu.COSTS),
        rank=8,
        colour=3,
        title="Yu and Rodriguez's smoother",
        main_parameters=(
            "window",
            "vision_sigma",
            "motion_sigma",
            "contact_sigma",
            "stationary_sigma",
        ),
    ),
    _for_probes(
        name="ekf",
        summary="Extended Kalman filter with Yu and Rodriguez's motion and sensor models.",
        parameters=EkfParameters,
        build=_build_ekf,
        diagnostics=_diagnostics(yu.COSTS),
        rank=7,
        colour=5,
        title="Extended Kalman filter",
        main_parameters=("vision_sigma", "motion_sigma", "contact_sigma", "stationary_sigma"),
    ),
    _for_lambert(
        name="lambert-qs",
        summary="Lambert's smoother with contact points, non-penetration and quasi-static pushing.",
        parameters=lambert.QsParameters,
        diagnostics=_diagnostics(lambert.COSTS),
        rank=6,
        colour=4,
        title="Lambert, with pushing mechanics",
        main_parameters=("window", "vision_sigma", "point_sigma", "acceleration", "pushing_sigma"),
    ),
    _for_lambert(
        name="lambert-sdf",
        summary="Lambert's smoother with contact points, constant velocity and non-penetration.",
        parameters=lambert.SdfParameters,
        diagnostics=_diagnostics(lambert.COSTS, "force", "motion"),
        rank=3,
        colour=7,
        title="Lambert, with non-penetration",
        main_parameters=("window", "vision_sigma", "point_sigma", "acceleration"),
    ),
    _for_lambert(
        name="lambert-cp",
        summary="Lambert's smoother with contact points and constant velocity only.",
        parameters=lambert.LambertParameters,
        diagnostics=_diagnostics(lambert.COSTS, "force", "motion", "penetration"),
        rank=2,
        colour=5,
        title="Lambert, contact points only",
        main_parameters=("window", "vision_sigma", "point_sigma", "acceleration"),
    ),
    EstimatorType(
        name="camera",
        kind="planar",
        summary="Baseline that reports the camera's latest pose, and ignores touch.",
        parameters=EstimatorParameters,
        build=LastSighting,
        needs=frozenset({"camera"}),
        rank=4,
        colour=6,
        title="Camera alone",
    ),
)
