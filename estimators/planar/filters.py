"""The conventional and the manifold particle filter of Koval, Dogar, Pollard and Srinivasa."""

from dataclasses import dataclass

import numpy as np

from estimators.interface import EstimatorParameters, EstimatorType
from estimators.particles.filter import DIAGNOSTICS, DUAL_SHARE, FilterParameters, ParticleFilter
from estimators.particles.mixture import Mixture, MixtureParameters
from estimators.planar.manifolds import AnalyticManifold, DualProposal, SampledManifold
from estimators.planar.model import PushingModel
from estimators.planar.parameters import PushingParameters
from scenes.parameters import parameter
from scenes.planar.scene import PlanarScene


@dataclass(frozen=True, kw_only=True)
class CpfParameters(EstimatorParameters, PushingParameters, FilterParameters):
    pass


@dataclass(frozen=True, kw_only=True)
class MpfParameters(EstimatorParameters, PushingParameters, MixtureParameters, FilterParameters):
    manifold: str = parameter(
        "analytic",
        "The contact manifold: exact faces of the polygons, or a precomputed set of samples.",
        choices=("analytic", "samples"),
        group="Dual particles",
    )
    manifold_samples: int = parameter(
        100_000,
        "Size of the precomputed set, when the manifold is 'samples'.",
        limits=(100, 5_000_000),
        group="Dual particles",
    )


def _build_cpf(
    scene: PlanarScene, parameters: CpfParameters, rng: np.random.Generator
) -> ParticleFilter:
    return ParticleFilter(PushingModel(scene, parameters), parameters, rng)


def _build_mpf(
    scene: PlanarScene, parameters: MpfParameters, rng: np.random.Generator
) -> ParticleFilter:
    model = PushingModel(scene, parameters)
    manifold = (
        AnalyticManifold(model)
        if parameters.manifold == "analytic"
        else SampledManifold(model, parameters.manifold_samples, rng)
    )
    mixture = Mixture(model, DualProposal(model, manifold), parameters)
    return ParticleFilter(model, parameters, rng, mixture)


CPF = EstimatorType(
    name="cpf",
    kind="planar",
    summary="Conventional particle filter: predict by pushing, weigh by the readings.",
    parameters=CpfParameters,
    build=_build_cpf,
    diagnostics=DIAGNOSTICS,
    rank=10,
    colour=0,
)
MPF = EstimatorType(
    name="mpf",
    kind="planar",
    summary="Manifold particle filter: also draws particles from where contact is felt.",
    parameters=MpfParameters,
    build=_build_mpf,
    diagnostics=(*DIAGNOSTICS, DUAL_SHARE),
    rank=20,
    colour=1,
)
