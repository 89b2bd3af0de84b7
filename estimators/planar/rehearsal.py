"""Calls the particle filters' own kernels, and none of the mechanics', so that two processes can
share the compiling. Arguments have the types of a real update."""

import numpy as np

from estimators.particles.density import KernelDensity
from estimators.particles.weights import Weights, thin
from estimators.planar.filters import MpfParameters
from estimators.planar.manifolds import AnalyticManifold
from estimators.planar.model import BIAS, TRAITS, PushingModel
from scenes.planar.scene import PlanarScene
from scenes.samples import Samples, Stream

_COUNT = 4


def rehearse_filter(scene: PlanarScene) -> None:
    rng = np.random.default_rng(0)
    states = np.zeros((_COUNT, BIAS.stop if scene.camera else TRAITS.stop))
    weights = Weights.from_logs(np.zeros(_COUNT))
    KernelDensity(scene.space, states, weights, _COUNT, 1.0, np.ones(3), rng)(np.zeros((_COUNT, 3)))
    thin(weights.shares, _COUNT, 0.5)
    model, widths = PushingModel(scene, MpfParameters()), scene.stream_widths().items()
    model.observe(Samples(0.0, {name: Stream(np.zeros(1), np.ones((1, n))) for name, n in widths}))
    AnalyticManifold(model).draw(*model.pusher.sensed_sites(), np.ones(1), _COUNT, rng)
    model.fit(states)
