"""The estimators of a robot's joints: the encoders alone, and five particle filters."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from estimators.arm.explicit import ExplicitSampler
from estimators.arm.model import ArmModel, ArmModelParameters
from estimators.arm.offsets import Offsets, offset_diagnostics
from estimators.arm.readings import Readings
from estimators.arm.samplers import (
    BallSampler,
    NearbyParameters,
    ParticleSampler,
    ProjectionParameters,
    UniformSampler,
)
from estimators.beliefs import Belief, ParticleBelief, ParticleStep
from estimators.disputes import Dispute, lost_notice
from estimators.interface import LOST, EstimatorParameters, EstimatorType
from estimators.particles.filter import DIAGNOSTICS, DUAL_SHARE, FilterParameters, ParticleFilter
from estimators.particles.mixture import Mixture, MixtureParameters
from estimators.particles.model import ContactSampler
from scenes.arm.scene import ArmScene
from scenes.arrays import Floats
from scenes.messages import Message
from scenes.parameters import parameter, redeclared
from scenes.samples import Samples

_PATIENCE = 0.3  # seconds of contact that no particle explains
_WIDEST_OFFSET = 5.0  # sigmas


@dataclass(frozen=True, kw_only=True)
class _Filter(FilterParameters):
    particles: int = redeclared(FilterParameters, "particles", 250)


@dataclass(frozen=True, kw_only=True)
class CpfParameters(EstimatorParameters, ArmModelParameters, _Filter):
    """With nothing else to refill it, it does best with more noise than the scene has."""

    roughening: float = redeclared(FilterParameters, "roughening", 0.5)
    motion_noise: float = redeclared(ArmModelParameters, "motion_noise", 3.0)


@dataclass(frozen=True, kw_only=True)
class _Mixture(MixtureParameters):
    mixing: float = redeclared(MixtureParameters, "mixing", 0.02)
    bandwidth: float = redeclared(MixtureParameters, "bandwidth", 2.0)
    adaptive: bool = redeclared(
        MixtureParameters,
        "adaptive",
        True,
        "Draw more particles from the contact manifold as particle starvation sets in. If off and "
        "'mixing' is 1, every particle is drawn afresh in contact, as in Klingensmith's paper.",
    )
    starved: float = parameter(
        0.4,
        "The threshold of particle starvation. When the effective share of particles that fit a "
        "contact falls below it, draws from the contact manifold take over.",
        limits=(0.01, 1),
        group="Dual particles",
    )


@dataclass(frozen=True, kw_only=True)
class ExplicitParameters(EstimatorParameters, ArmModelParameters, _Mixture, _Filter):
    pass


@dataclass(frozen=True, kw_only=True)
class UniformParameters(
    EstimatorParameters, ArmModelParameters, ProjectionParameters, _Mixture, _Filter
):
    pass


@dataclass(frozen=True, kw_only=True)
class MpfParameters(EstimatorParameters, ArmModelParameters, NearbyParameters, _Mixture, _Filter):
    """Backlash and misplaced obstacles are not in its model, so it allows for more noise."""

    motion_noise: float = redeclared(ArmModelParameters, "motion_noise", 2.0)


def _prior_covariance(scene: ArmScene) -> Floats:
    spans = np.ptp(scene.robot.ranges, axis=0)
    return np.diag(np.where(scene.has_encoder, scene.offset_sigmas**2, spans**2 / 12))


class Encoders:
    """Believes the encoders. Joints without one start mid-range, and follow their commands."""

    def __init__(self, scene: ArmScene, parameters: Any, rng: np.random.Generator) -> None:
        self._scene, self._readings = scene, Readings(scene)
        self._guess, self._covariance = scene.robot.ranges.mean(axis=0), _prior_covariance(scene)

    def update(self, samples: Samples) -> Belief | None:
        scene, readings = self._scene, self._readings
        readings.observe(samples)
        if readings.start is None:
            return None
        self._guess = (self._guess + readings.motion).clip(*scene.robot.limits)
        estimate = scene.space.wrapped(np.where(scene.has_encoder, readings.encoders, self._guess))
        return Belief(t=samples.t, estimate=estimate, covariance=self._covariance)


class ArmFilter:
    """The filter lags by the sensors' latency. This brings its belief up to the present.

    It also reports the offsets, and says when it is lost.
    """

    def __init__(
        self,
        scene: ArmScene,
        parameters: Any,
        rng: np.random.Generator,
        sampler: Callable[[ArmModel, Any], ContactSampler] | None = None,
    ) -> None:
        self._model = model = ArmModel(scene, parameters)
        mixture = (
            Mixture(model, sampler(model, parameters), parameters, parameters.starved)
            if sampler
            else None
        )
        self._filter = ParticleFilter(model, parameters, rng, mixture)
        self._offsets, self._dispute = Offsets(scene), Dispute(_PATIENCE)
        self._belief: ParticleBelief | None = None

    def take_over(self, earlier: "ArmFilter") -> None:
        if earlier._belief:
            self._model.inherited = earlier._belief, earlier._model.readings.encoders

    def update(self, samples: Samples) -> ParticleBelief | None:
        if (belief := self._filter.update(samples)) is None:
            return None
        scene, readings = self._model.scene, self._model.readings
        if readings.lead.any():
            estimate, particles = (
                scene.space.wrapped(x + readings.lead) for x in (belief.estimate, belief.particles)
            )
            belief = replace(belief, estimate=estimate, particles=particles)
        if ((readings.contacts == 1) & (readings.streaks > 1)).any():  # a lone one may be false
            self._dispute.record(belief.t, agrees=not belief.diagnostics["refuted"])
        notices, diagnostics = self._reasons_to_be_lost(belief), dict(belief.diagnostics)
        diagnostics |= self._offsets.of(belief, readings.encoders)
        diagnostics[LOST.name] = float(bool(notices))
        covariance = belief.covariance
        if notices:  # it knows no more than before the first touch
            covariance = covariance + _prior_covariance(scene)
        self._belief = replace(
            belief, covariance=covariance, diagnostics=diagnostics, notices=belief.notices + notices
        )
        return self._belief

    def last_steps(self) -> list[ParticleStep]:
        return self._filter.last_steps()

    def _reasons_to_be_lost(self, belief: Belief) -> tuple[Message, ...]:
        scene, joints = self._model.scene, self._offsets.joints
        offsets = scene.space.difference(belief.estimate, self._model.readings.encoders)[joints]
        if (abs(offsets) > _WIDEST_OFFSET * scene.offset_sigmas[joints]).any():
            reason = "its offsets lie far beyond the encoders' offset_sigma"
            return (lost_notice("joints", reason),)
        if self._dispute.is_lost:
            reason = "the estimate keeps contradicting the sensors"
            return (lost_notice("sensors", reason),)
        return ()


def _manifold_filter(
    name: str,
    summary: str,
    parameters: type[EstimatorParameters],
    sampler: Callable[[ArmModel, Any], ContactSampler],
    **rest: Any,
) -> EstimatorType:
    return EstimatorType(
        name=f"mpf-{name}",
        kind="arm",
        summary=f"Manifold particle filter: {summary}",
        parameters=parameters,
        build=lambda scene, settings, rng: ArmFilter(scene, settings, rng, sampler),
        diagnostics=(*DIAGNOSTICS, DUAL_SHARE, LOST),
        scene_diagnostics=offset_diagnostics,
        main_parameters=("mixing", "particles", "motion_noise", "softness", "latency"),
        **rest,
    )


TYPES = (
    _manifold_filter(
        "ball",
        "projects draws from near the particles onto the sensed contact.",
        MpfParameters,
        BallSampler,
        rank=50,
        colour=1,
        title="Manifold filter, from balls",
    ),
    EstimatorType(
        name="cpf",
        kind="arm",
        summary="Conventional particle filter: follows the encoders, and weighs by the contacts.",
        parameters=CpfParameters,
        build=ArmFilter,
        diagnostics=(*DIAGNOSTICS, LOST),
        scene_diagnostics=offset_diagnostics,
        rank=40,
        colour=0,
        title="Conventional particle filter",
        main_parameters=("particles", "motion_noise", "softness", "latency"),
    ),
    _manifold_filter(
        "particle",
        "projects the particles themselves onto the sensed contact.",
        MpfParameters,
        ParticleSampler,
        rank=30,
        colour=4,
        title="Manifold filter, from particles",
    ),
    _manifold_filter(
        "uniform",
        "projects draws from all of joint space onto the sensed contact.",
        UniformParameters,
        UniformSampler,
        rank=20,
        colour=5,
        title="Manifold filter, from anywhere",
    ),
    _manifold_filter(
        "explicit",
        "finds a two-joint arm's contact states by inverse kinematics.",
        ExplicitParameters,
        lambda model, _: ExplicitSampler(model),
        needs=frozenset({"two upright joints"}),
        rank=25,
        colour=3,
        title="Manifold filter, explicit",
    ),
    EstimatorType(
        name="encoders",
        kind="arm",
        summary="Baseline that reports the encoders' readings, and ignores touch.",
        parameters=EstimatorParameters,
        build=Encoders,
        colour=6,
        title="Encoders alone",
    ),
)
