"""Where probes meet the object, for the models of the factor graphs."""

import numpy as np

from estimators.planar.probe_steps import ProbeStep
from scenes.arrays import Floats, Integers
from scenes.planar.boundary import point_gaps
from scenes.planar.pushing import push_gently, push_with_probes
from scenes.planar.scene import PlanarScene

_USUAL_FRICTION = 0.25


def surface_points(scene: PlanarScene, pose: Floats, tips: Floats) -> tuple[Floats, Floats, Floats]:
    """For probe centres (P, 2): their gaps (P,), the object's normals and its closest points."""
    found = point_gaps(scene.outline.boundary, np.array([pose[:3]]), tips)[0]
    return found[:, 0] - scene.probe_radii, found[:, 1:], tips - found[:, :1] * found[:, 1:]


def pushed(
    scene: PlanarScene, pose: Floats, step: ProbeStep, chosen: Integers, *, is_felt: bool
) -> Floats:
    """The pose after the `chosen` probes' moves. If contact `is_felt`, any gap counts as closed."""
    outline, poses, ends = scene.outline, np.array([pose[:3]]), step.tips[chosen]
    shape, starts = outline.boundary, ends - step.moves[chosen]
    mechanics = np.array([[_USUAL_FRICTION, outline.pressure_radius, *outline.centroid]])
    if not is_felt:
        return np.asarray(
            push_gently(shape, scene.probe_radii[chosen], poses, mechanics, starts, ends)[0]
        )
    touching = point_gaps(shape, poses, starts)[0, :, 0].clip(0)
    return np.asarray(push_with_probes(shape, touching, poses, mechanics, starts, ends)[0][0])


def rim_points(scene: PlanarScene, step: ProbeStep) -> Floats:
    """(P, 2) measured contact points: as sensed, or else where the force points from."""
    size = np.hypot(*step.forces.T)[:, None] + 1e-12
    derived = step.tips - scene.probe_radii[:, None] * step.forces / size
    return np.where(np.isnan(step.points), derived, step.points)
