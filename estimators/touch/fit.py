"""The measurement model for a set of touches, with its noise. Costs here are chi-squared."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimators.touch import costs
from estimators.touch.search_space import SearchSpace
from scenes.arrays import Floats
from scenes.slow_imports import Rotation, chdtri
from scenes.spatial.face_tree import FaceTree
from scenes.touch.scene import TouchScene
from scenes.touch.table import TableTop

_STRAY = 4.0  # standard deviations of distance; each normal's two axes add one
_KNEE = 0.4  # standard deviations, once the noise has had to be estimated
_DOUBT = 0.002  # chance of a fit so poor, below which the stated noise is given up
_WIDEST_NORMAL_NOISE = 1.0  # radians


@dataclass(frozen=True)
class Noise:
    """Per axis: metres for a position, radians for a normal."""

    position: float
    normal: float


@dataclass(frozen=True, eq=False)
class Fit:
    scene: TouchScene
    space: SearchSpace
    touches: Floats
    """(N, 6) the probe's centre and the outward normal, NaN if unknown."""
    strays: int
    stated: Noise
    noise: Noise
    rounds_edges: bool = False
    """A ball probe may rest on an edge. That takes a second search for each touch."""

    @classmethod
    def of(cls, scene: TouchScene, touches: Floats, noise: Noise, stray_share: float) -> "Fit":
        has_normal = np.isfinite(touches[:, 3])
        spare = len(touches) + 2 * int(has_normal.sum()) - int(scene.region.is_free.sum())
        # Without readings to spare, forgiving one would only let wrong poses in.
        strays = min(int(stray_share * len(touches) + 1e-9), max(spare - 1, 0) // 2)
        lever = min(noise.position / noise.normal, scene.mesh.radius) * has_normal.mean()
        space = SearchSpace(scene, touches[:, :3], strays, lever)
        return cls(scene, space, touches, strays, noise, noise)

    def thinned(self, most: int, rng: np.random.Generator) -> "Fit":
        """With a random choice of the touches, and room for more than its share of the strays."""
        if len(self.touches) <= most:
            return self
        strays = min(math.ceil(1.2 * self.strays * most / len(self.touches)), self.strays)
        return replace(self, touches=rng.permutation(self.touches)[:most], strays=strays)

    @cached_property
    def normal_count(self) -> int:
        return int(np.isfinite(self.touches[:, 3]).sum())

    @property
    def spare_readings(self) -> int:
        """Beyond the number of unknowns. A touch gives one, and its normal two more."""
        return len(self.touches) + 2 * self.normal_count - self.space.dimensions

    @cached_property
    def _axes(self) -> float:
        """The mean number of readings in a touch."""
        return 1 + 2 * self.normal_count / len(self.touches)

    @property
    def _knee(self) -> float:
        """Noise beyond the stated is the model's error, whose tails are heavy."""
        return 1e30 if self.noise == self.stated else _KNEE**2 + self._axes - 1

    @property
    def _unit(self) -> float:
        """Square metres per unit of cost. The root makes up for what Huber's loss takes off."""
        return self.noise.position**2 / math.sqrt(1 + 0.8 * self._axes / self._knee)

    @cached_property
    def _evidence(self) -> costs.Evidence:
        has_normal, normals = np.isfinite(self.touches[:, 3]), np.nan_to_num(self.touches[:, 3:])
        radius, variance = self.scene.probe_radius, self.noise.position**2
        rows = np.c_[
            self.touches[:, :3] - radius * normals,
            normals,
            has_normal * variance / self.noise.normal**2,
            ~has_normal * radius,
        ]
        knee, stray = self._knee, (_STRAY + has_normal.mean()) ** 2
        cap = stray if stray <= knee else 2 * math.sqrt(stray * knee) - knee
        x, y, z = self.space.pivot.tolist()
        table = self.scene.table or TableTop(0.0)
        return costs.Evidence(
            touches=np.ascontiguousarray(rows),
            pivot=(x, y, z),
            strays=self.strays,
            cap=cap * variance,
            knee=knee * variance,
            ball=float(radius * self.rounds_edges),
            table=(table.normal, float(table.height)),
            extremes=self.scene.supports - self.space.pivot,
        )

    def table_cost(self, placement: Floats) -> float:
        """The part of its cost that comes from lying below the table."""
        if self.scene.table is None:
            return 0.0
        corners = Rotation.from_quat(placement[3:]).apply(self._evidence.extremes) + placement[:3]
        depth = min(self.scene.table.heights_of(corners).min(), 0.0)
        return float(costs.TABLE_WEIGHT * (depth / self.noise.position) ** 2)

    @property
    def _tree(self) -> FaceTree:
        return self.scene.mesh.tree_with_normals if self.normal_count else self.scene.mesh.tree

    def costs(
        self, placements: Floats, best: float = np.inf, margin: float = np.inf, slack: float = 0.0
    ) -> Floats:
        """Exact up to `margin` above the least, and to `slack` metres in each touch."""
        arguments = np.ascontiguousarray(placements), best * self._unit, margin * self._unit, slack
        return costs.total_costs(self._tree, self._evidence, *arguments) / self._unit

    def descend(self, starts: Floats, steps: int = 40, slack: float = 0.0) -> tuple[Floats, Floats]:
        """The local optima and their costs, which are infinite outside the region."""
        arguments = self.space.moves, np.ascontiguousarray(starts), steps, slack
        ends, totals = costs.descend(self._tree, self._evidence, *arguments)
        is_inside = self.space.holds(ends, 3 * self.noise.position)
        return ends, np.where(is_inside, totals / self._unit, np.inf)

    def examine(self, placement: Floats) -> tuple[Floats, Floats]:
        """Each touch's gap², tilt² and weight (N, 3), and the information (F, F) in all."""
        arguments = self.space.moves, placement[None].copy()
        residuals, normal = costs.examine(self._tree, self._evidence, *arguments)
        return residuals, normal / self.noise.position**2

    def with_noise_of(self, placement: Floats, *, separately: bool) -> "Fit":
        """With the stated noise, or if this placement refutes that, the noise that it shows."""
        residuals = self.examine(placement)[0]
        is_kept = residuals[:, 2] > 0
        gaps, tilts = residuals[is_kept, :2].sum(axis=0)
        count, normals = int(is_kept.sum()), int(np.isfinite(self.touches[is_kept, 3]).sum())
        turns = min(int(self.scene.region.is_free[3:].sum()), 2 * normals)
        stated, noise = self.stated, self.noise
        if separately and normals:
            spare = count - self.space.dimensions + turns
            position = stated.position * _inflation(gaps / stated.position**2, spare)
            normal = stated.normal * _inflation(tilts / stated.normal**2, 2 * normals - turns)
            noise = Noise(position, max(min(normal, _WIDEST_NORMAL_NOISE), stated.normal))
        else:
            total = gaps / stated.position**2 + tilts / stated.normal**2
            factor = _inflation(total, count + 2 * normals - self.space.dimensions)
            noise = Noise(factor * stated.position, factor * stated.normal)
        return self if noise == self.noise else replace(self, noise=noise)


def _inflation(chi_squared: float, freedom: int) -> float:
    freedom = max(freedom, 1)
    return math.sqrt(chi_squared / freedom) if chi_squared > chdtri(freedom + 3, _DOUBT) else 1.0
