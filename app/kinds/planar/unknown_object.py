"""What an unknown object adds: its true shape, and the felt one's error and files."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from weakref import WeakKeyDictionary

import numpy as np
import shapely

from app.editing.fields import Edits, tidy
from app.running.manner import Tracking
from app.running.run import Run
from app.saving.estimates import Estimates, Format
from app.saving.provenance import require_room_for_results
from app.saving.safe_writing import replacing
from app.saving.scene_document import SceneDocument
from app.sources import RepeatableSource
from app.viewing.curves import Curve
from devices.recordings.sample_table import write_rows
from estimators.beliefs import Belief
from estimators.planar.slam.estimator import OutlineBelief
from estimators.planar.slam.felt_outline import FeltOutline
from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.planar.outline import Outline
from scenes.planar.poses import transform
from scenes.planar.reader import SHAPE_KEYS
from scenes.planar.scene import PlanarScene
from scenes.samples import Stream
from scenes.scene_file import SceneSource, load_scene

_ERROR, _FELT = "outline error", "outline felt"
_RIM_POINTS = 150
_SMOOTH = 0.0002  # metres by which a saved outline may cut the felt one


def with_true_outline(source: RepeatableSource, scene: PlanarScene) -> PlanarScene:
    """Unless the scene gives it: the simulator's, or that of a scene.toml beside the recording."""
    if not scene.is_unknown or scene.simulation.true_outline:
        return scene
    with suppress(InputError):
        other = load_scene(
            source.location if source.is_simulated else source.path.with_name("scene.toml")
        )
        if isinstance(other, PlanarScene) and (source.is_simulated or not other.is_unknown):
            return scene.with_true_outline(other.revealed(source.seed).outline)
    return scene


def outline_error(first: Floats, second: Floats) -> float:
    """Between two polygons (V, 2): the larger of the mean distances from one to the other."""
    rings = np.array([shapely.LinearRing(first), shapely.LinearRing(second)])[:, None]
    shares = np.arange(_RIM_POINTS) / _RIM_POINTS
    points = shapely.line_interpolate_point(rings, shares, normalized=True)
    return float(shapely.distance(points, rings[::-1]).mean(axis=1).max())


class FeelingOut(Tracking):
    """Scores each new outline once, where the estimate and the truth then put it."""

    def __init__(self, true_outline: Outline | None) -> None:
        self._true_outline = true_outline
        self._scores: WeakKeyDictionary[FeltOutline, dict[str, float]] = WeakKeyDictionary()

    def __reduce__(self) -> tuple[type["FeelingOut"], tuple[Outline | None]]:
        return FeelingOut, (self._true_outline,)

    def scores(self, belief: Belief, truth: Stream | None) -> Mapping[str, float]:
        if not isinstance(belief, OutlineBelief):
            return {_ERROR: np.nan, _FELT: np.nan}
        if (felt := belief.outline) not in self._scores:
            error, pose = np.nan, truth.latest(belief.t + 1e-9) if truth else None
            if self._true_outline and pose is not None:
                placed = transform(pose, self._true_outline.vertices)
                error = outline_error(placed, transform(belief.estimate, felt.rim.points))
            self._scores[felt] = {_ERROR: 1000 * error, _FELT: 100 * felt.felt_share}
        return self._scores[felt]


def outline_curves(scene: PlanarScene, has_truth: bool) -> list[Curve]:
    """The most telling first."""
    felt = Curve(_FELT, "Outline felt, %", partial(_score_curve, _FELT))
    error = Curve(_ERROR, "Outline error, mm", partial(_score_curve, _ERROR), is_logarithmic=True)
    return [error, felt] if has_truth and scene.simulation.true_outline else [felt]


def _score_curve(name: str, run: Run, rows: slice) -> tuple[Floats, Floats]:
    return run.history.times[rows], run.history.score(name)[rows]


def with_outline_beside(usual: Format) -> Format:
    def write(estimates: Estimates, path: Path) -> list[Path]:
        belief, beside = estimates.run.latest, path.with_suffix(".outline.csv")
        if not isinstance(belief, OutlineBelief):
            return usual.write(estimates, path)
        require_room_for_results(beside)
        written = usual.write(estimates, path)
        with replacing(beside) as file:
            write_rows(file, ["x", "y", "sigma", "felt"], np.column_stack(belief.outline.rim))
        return [*written, beside]

    return replace(usual, write=write)


def scene_with(felt: FeltOutline, source: SceneSource) -> SceneDocument:
    """That scene, with the felt outline in place of its unknown object."""
    ring = shapely.Polygon(felt.rim.points).simplify(_SMOOTH)
    cleared: Edits = {
        ("object", key): None for key in (*SHAPE_KEYS, "mesh_scale", "unknown", "size")
    }
    corners = tidy(shapely.get_coordinates(ring)[:-1])
    return SceneDocument.of(source).changed({**cleared, ("object", "outline"): corners})
