"""The approach whose touch is expected to shrink the belief most."""

import numpy as np

from estimators.beliefs import Suggestion
from estimators.particles.weights import low_variance_draw
from estimators.touch.fit import Fit, Noise
from scenes.arrays import Floats
from scenes.spatial.poses import rotation_of
from scenes.touch.scene import TouchScene

_CANDIDATES, _APPROACHES, _OUTCOMES, _WITNESSES = 160, 40, 10, 64
_RESOLUTION = 0.25  # of the belief's spread: finer differences than this count for little
_BLURRIEST_NORMAL = 0.5  # radians


def suggest_touch(
    scene: TouchScene, poses: Floats, weights: Floats, noise: Noise, has_normals: bool
) -> Suggestion:
    """Tries approaches on some of `poses` (N, 6), and sees how many others each touch refutes."""
    rng = np.random.default_rng(0)
    poses = rng.permutation(poses[low_variance_draw(weights, _WITNESSES, 0.5)])
    approaches, touches = _rehearse(scene, poses, rng)
    touches[..., 3:] *= 1 if has_normals else np.nan
    is_hit, blurred = np.isfinite(touches[..., 0]), _blurred(scene, poses, noise)
    space = Fit.of(scene, approaches, blurred, 0.0).space
    placements, surprises = space.placements(poses), np.zeros(len(approaches))
    for index, outcomes in enumerate(touches):
        tried = outcomes[is_hit[index]][:_OUTCOMES]
        for touch in tried:
            fit = Fit(scene, space, touch[None], 0, blurred, blurred)
            costs = fit.costs(placements, 0.0, 12.0, 0.2 * blurred.position)
            surprises[index] -= np.log2(max(np.exp(-costs / 2).mean(), 1 / _WITNESSES)) / len(tried)

    def best_for(possible: Floats, tries: int) -> Suggestion:
        chances = is_hit @ possible / possible.sum()
        best = (chances**2 * surprises).argmax()  # a miss also wastes a move
        left = possible * ~is_hit[best]
        fallback = best_for(left, tries - 1) if tries and left.any() else None
        gain, chance = float(chances[best] * surprises[best]), float(chances[best])
        return Suggestion(approaches[best, :3], approaches[best, 3:], gain, chance, fallback)

    return best_for(np.ones(len(poses)), 4)


def _rehearse(scene: TouchScene, poses: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Likely approaches (A, 6), each aimed at one pose's face, and their touches (A, N, 6)."""
    mesh, turns, origins = scene.mesh, rotation_of(poses).as_matrix(), poses[:, :3]
    aimed, spots = np.arange(_CANDIDATES) % len(poses), mesh.sample(_CANDIDATES, rng)
    points, normals = np.einsum("aij,akj->kai", turns[aimed], spots.reshape(-1, 2, 3))
    starts = points + origins[aimed] + 3 * mesh.radius * normals
    local = (starts[:, None] - origins)[..., None, :] @ turns, -normals[:, None, None] @ turns
    hits = mesh.cast(np.concatenate(local, axis=-1).reshape(-1, 6))
    touches = np.einsum("nij,ankj->anki", turns, hits.reshape(len(starts), -1, 2, 3))
    touches[:, :, 0] += origins
    approaches = np.c_[touches[np.arange(len(starts)), aimed, 0], -normals]
    touches[:, :, 0] += scene.probe_radius * touches[:, :, 1]
    # Half are the safest, and half as they came, which keeps narrow sides in the running.
    safest = np.argsort(np.isnan(touches[:, :, 0, 0]).sum(axis=1), kind="stable")
    chosen = np.union1d(safest[: _APPROACHES // 2], np.arange(_APPROACHES // 2))
    chosen = chosen[np.isfinite(approaches[chosen, 0])]
    return approaches[chosen], touches[chosen].reshape(len(chosen), -1, 6)


def _blurred(scene: TouchScene, poses: Floats, noise: Noise) -> Noise:
    offsets = scene.space.difference(poses, poses[0])
    shift, turn = np.sqrt(offsets.var(axis=0).reshape(2, 3).sum(axis=1)).tolist()
    spread = float(np.hypot(shift, scene.mesh.rms_radius * turn))
    factor = max(_RESOLUTION * spread / noise.position, 1.0)
    return Noise(factor * noise.position, min(factor * noise.normal, _BLURRIEST_NORMAL))
