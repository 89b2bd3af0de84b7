"""Runs the real filters on the oracles in place of the kernels."""

from contextlib import ExitStack, contextmanager
from unittest.mock import patch

from tests.oracles import geometry, pushing, statistics

_SUBSTITUTES = {
    "estimators.planar.hand_pusher.push_with_hand": pushing.push_with_hand,
    "estimators.planar.hand_pusher.taxel_gaps": geometry.taxel_gaps,
    "estimators.planar.hand_pusher.hand_overlaps": geometry.hand_overlaps,
    "estimators.planar.hand_pusher.taxel_log_likelihood": statistics.taxel_log_likelihood,
    "scenes.planar.pushing._push_with_probes": pushing.push_with_probes,
    "scenes.planar.pushing.point_gaps": geometry.point_gaps,
    "estimators.planar.probe_pusher.point_gaps": geometry.point_gaps,
    "estimators.planar.manifolds.contact_poses": geometry.contact_poses,
    "estimators.particles.density.kernel_sums": statistics.kernel_sums,
    "scenes.spaces._centred": statistics.centred,
}


@contextmanager
def numpy_kernels():
    with ExitStack() as stack:
        for target, oracle in _SUBSTITUTES.items():
            stack.enter_context(patch(target, oracle))
        yield
