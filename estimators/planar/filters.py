"""The conventional and the manifold particle filter of Koval, Dogar, Pollard and Srinivasa."""

from dataclasses import dataclass, replace

import numpy as np

from estimators.beliefs import ParticleBelief, ParticleStep
from estimators.interface import LOST, EstimatorParameters, EstimatorType
from estimators.particles.filter import DIAGNOSTICS, DUAL_SHARE, FilterParameters, ParticleFilter
from estimators.particles.mixture import Mixture, MixtureParameters
from estimators.planar.manifolds import AnalyticManifold, DualProposal, SampledManifold
from estimators.planar.model import PushingModel
from estimators.planar.parameters import PushingParameters
from estimators.planar.probe_pusher import ProbePusher
from estimators.planar.watchdog import Watchdog
from scenes.parameters import parameter
from scenes.planar.scene import PlanarScene
from scenes.samples import CAMERA, Samples


@dataclass(frozen=True, kw_only=True)
class CpfParameters(EstimatorParameters, PushingParameters, FilterParameters):
    pass


@dataclass(frozen=True, kw_only=True)
class MpfParameters(EstimatorParameters, PushingParameters, MixtureParameters, FilterParameters):
    manifold: str = parameter(
        "analytic",
        "How the contact manifold is represented: exactly, from the polygons' faces, or by a "
        "precomputed set of samples.",
        choices=("analytic", "samples"),
        group="Dual particles",
    )
    manifold_samples: int = parameter(
        100_000,
        "The number of precomputed poses on the contact manifold. It is used only if 'manifold' "
        "is 'samples'.",
        limits=(100, 5_000_000),
        group="Dual particles",
    )


class PushingFilter:
    """A particle filter over a pushed object, under a watchdog."""

    def __init__(
        self,
        model: PushingModel,
        parameters: CpfParameters | MpfParameters,
        rng: np.random.Generator,
        mixture: Mixture | None = None,
    ) -> None:
        self._filter = ParticleFilter(model, parameters, rng, mixture)
        self._pusher, self._watchdog = model.pusher, Watchdog(model.scene)
        self._has_camera = model.scene.camera is not None
        # Every particle is pushed by the probes as measured, so the cloud cannot show their error.
        self._shared_error = np.diag([1.0, 1.0, 0.0]) * parameters.gap_sigma**2

    def update(self, samples: Samples) -> ParticleBelief | None:
        if (belief := self._filter.update(samples)) is None:
            return None
        pusher = self._pusher
        if isinstance(pusher, ProbePusher) and pusher.step:
            covariance = belief.covariance + self._shared_error
            notices = pusher.notices + pusher.step.notices
            belief = replace(belief, covariance=covariance, notices=belief.notices + notices)
            self._watchdog.feel(belief, pusher.step)
        elif pusher.senses_contact():
            self._watchdog.hear_taxels(belief.t, not belief.diagnostics["refuted"])
        if self._has_camera and (sighting := samples.newest(CAMERA)) is not None:
            self._watchdog.see(belief, sighting)
        return self._watchdog.reviewed(belief)

    def last_steps(self) -> list[ParticleStep]:
        return self._filter.last_steps()


def _build_cpf(
    scene: PlanarScene, parameters: CpfParameters, rng: np.random.Generator
) -> PushingFilter:
    model = PushingModel(scene, parameters, follows_shoves=parameters.recover)
    return PushingFilter(model, parameters, rng)


def _build_mpf(
    scene: PlanarScene, parameters: MpfParameters, rng: np.random.Generator
) -> PushingFilter:
    model = PushingModel(scene, parameters, follows_shoves=parameters.recover)
    manifold = (
        AnalyticManifold(model)
        if parameters.manifold == "analytic"
        else SampledManifold(model, parameters.manifold_samples, rng)
    )
    mixture = Mixture(model, DualProposal(model, manifold), parameters)
    return PushingFilter(model, parameters, rng, mixture)


CPF = EstimatorType(
    name="cpf",
    kind="planar",
    summary="Conventional particle filter: simulates each push, and weighs by the readings.",
    parameters=CpfParameters,
    build=_build_cpf,
    diagnostics=(*DIAGNOSTICS, LOST),
    rank=10,
    colour=0,
    title="Conventional particle filter",
    main_parameters=("particles", "friction", "slip", "gap_sigma", "taxel_error"),
)
MPF = EstimatorType(
    name="mpf",
    kind="planar",
    summary="Manifold particle filter: also draws particles that fit the sensed contact.",
    parameters=MpfParameters,
    build=_build_mpf,
    diagnostics=(*DIAGNOSTICS, DUAL_SHARE, LOST),
    rank=20,
    colour=1,
    title="Manifold particle filter",
    main_parameters=("mixing", "particles", "friction", "slip", "gap_sigma", "taxel_error"),
)
