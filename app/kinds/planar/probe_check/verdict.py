"""Tries each candidate, takes the one that explains the trials clearly best, and tries again."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from app.kinds.planar.probe_check.candidates import (
    CameraDelay,
    CameraFrame,
    Candidate,
    ForceFrame,
    ForceOffset,
    OutlineOrigin,
    OutlineSize,
    ProbeRadius,
)
from app.mistakes import UNEXPLAINED, Checkup, Mistake, listed
from estimators.planar.setup_fit import explanation
from estimators.planar.setup_fit import residuals as at
from estimators.planar.setup_fit.explanation import Explanation
from estimators.planar.setup_fit.fitting import Fitter, Freedom
from estimators.planar.setup_fit.guesses import offset_guesses
from estimators.planar.setup_fit.knots import knots_of
from estimators.planar.setup_fit.residuals import Residuals
from scenes.planar.scene import PlanarScene
from scenes.progress import Progress
from scenes.samples import Trial

_MOST_MISTAKES = 3
_NOTHING_LEFT = 0.3  # in misfit
_LEAST_PUSH, _LOOSE = 0.01, 0.002  # metres
_CONTRADICTION = 2.5  # in cost for each centimetre of pushing; real rigs have up to 1.7
_TELLING_PUSHES = {
    frozenset({"outline-size", "probe-radius"}): "A push straight onto a corner would, as would "
    "pushes on a long and on a short side",
    frozenset({"camera-frame", "outline-origin"}): "Pushes before and after a quarter turn of the "
    "object would",
}
_ANY_TELLING_PUSH = "Pushes from opposite sides would, at two speeds and in the camera's view"


def check_probes(
    scene: PlanarScene, trials: Sequence[Trial], tracker: str, progress: Progress
) -> Checkup:
    """`tracker` is what the user calls the stream that stands as the camera."""
    residuals = Residuals(scene, *knots_of(scene, trials))
    knots, has_camera = residuals.knots, len(residuals.sightings.times) > 0
    if knots.travel.sum() < _LEAST_PUSH or not (has_camera or knots.is_pressing.any()):
        need = "Push the object a few centimetres, with a force sensor or in the camera's view."
        return Checkup(limits=[f"There is nothing to compare the probes' paths with. {need}"])
    usual = Freedom.usual(residuals)
    known = Explanation[Candidate]((), residuals, usual, Fitter(residuals, usual).fit(usual.means))
    rivals: list[list[Mistake]] = []
    for count in range(_MOST_MISTAKES):
        candidates = list(_candidates(known, trials, tracker))
        tried = []
        for index, candidate in enumerate(candidates):
            progress(1 - (1 - index / len(candidates) / 2) / 2**count)
            tried.append(explanation.extended(known, candidate))
        known = explanation.polished(known, tried)
        better = [x for x in tried if _newest(x) and explanation.is_clearly_better(x, known)]
        if not better:
            break
        known, alike = explanation.likeliest(better, known)
        rivals.append([found for item in alike if (found := _newest(item))])
        if known.misfit < _NOTHING_LEFT:
            break
    checked, limits = _reach(known)
    return Checkup(_mistakes(known, rivals), checked, [*_looseness(known), *limits])


def _newest(tried: Explanation[Candidate]) -> Mistake | None:
    return tried.candidates[-1].mistake(tried.fit.shared)


def _candidates(
    known: Explanation[Candidate], trials: Sequence[Trial], tracker: str
) -> Iterator[Candidate]:
    residuals, taken = known.residuals, {type(item) for item in known.candidates}
    knots, scene = residuals.knots, residuals.scene
    found: list[Candidate] = [OutlineSize(residuals)]
    probes = list(range(len(scene.probes)))
    groups = [probes, *([probe] for probe in probes if len(probes) > 1)]
    found += [ProbeRadius(residuals, group) for group in groups]
    if len(residuals.sightings.times):
        found += [CameraFrame(residuals, tracker), CameraDelay(residuals, tracker)]
        found += OutlineOrigin.likely(residuals)
    if knots.is_pressing.any():
        found.append(ForceFrame(residuals))
        for group in groups:
            forces = np.where(np.isin(probes, group), knots.forces.conj(), knots.forces)
            mirrored = Residuals(scene, replace(knots, forces=forces), residuals.sightings)
            found.append(ForceFrame(mirrored, group))
    if not any(isinstance(item, ForceFrame) for item in known.candidates):
        found += [ForceOffset(*guess) for guess in offset_guesses(scene, trials)]
    return (item for item in found if type(item) not in taken)


def _mistakes(known: Explanation[Candidate], rivals: list[list[Mistake]]) -> list[Mistake]:
    found = [
        _with_rivals(mistake, alike)
        for candidate, alike in zip(known.candidates, rivals, strict=True)
        if (mistake := candidate.mistake(known.fit.shared))
    ]
    if known.misfit < _CONTRADICTION:
        return found
    nearest = f" The nearest is {listed([item.cause for item in found])}." if found else ""
    message = (
        "The probes, their forces, the camera and the outline contradict each other, and no "
        f"mistake that Palpate knows explains it.{nearest} Check the outline's shape, the units, "
        "and that each force belongs to its probe."
    )
    return [Mistake(UNEXPLAINED, message)]


def _with_rivals(mistake: Mistake, alike: list[Mistake]) -> Mistake:
    causes = [
        cause for cause in dict.fromkeys(item.cause for item in alike) if cause != mistake.cause
    ]
    if not causes:
        return mistake
    push = _TELLING_PUSHES.get(frozenset({mistake.cause, *causes}), _ANY_TELLING_PUSH)
    doubt = f"These trials cannot tell this from {listed(causes, 'or')}. {push}."
    return replace(mistake, message=f"{mistake.message} {doubt}", rivals=tuple(causes))


def _looseness(known: Explanation[Candidate]) -> list[str]:
    """Says where a shift has been found, but not well enough to be corrected."""
    spreads = abs(known.freedom.axes) @ known.fit.sigmas
    loosest = spreads[[at.CAMERA_X, at.CAMERA_Y, at.ORIGIN_X, at.ORIGIN_Y]].max()
    if loosest < _LOOSE:
        return []
    remedy = "Push on more sides of the object, and check again."
    return [f"The shift is known only to about {2000 * loosest:.0f} mm. {remedy}"]


def _reach(known: Explanation[Candidate]) -> tuple[list[str], list[str]]:
    """The causes that could be tried, and sentences on those that could not."""
    tried, limits = ["outline-size", "probe-radius"], []
    if known.residuals.knots.is_pressing.any():
        tried += ["force-sign", "force-frame", "force-offset"]
    else:
        limits.append("No probe felt a lasting force, so no force sensor was checked.")
    if len(known.residuals.sightings.times):
        tried += ["camera-frame", "camera-delay", "outline-origin"]
    else:
        limits.append("Without a camera, only the first few centimetres of each trial tell.")
    return tried, limits
