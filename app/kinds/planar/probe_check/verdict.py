"""Tries each candidate, takes the one that explains the trials clearly best, and tries again."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from app.kinds.planar.probe_check import residuals as at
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
from app.kinds.planar.probe_check.fitting import Fit, Fitter, Freedom, block_cost
from app.kinds.planar.probe_check.guesses import resting_guesses
from app.kinds.planar.probe_check.knots import knots_of
from app.kinds.planar.probe_check.residuals import Residuals
from app.mistakes import UNEXPLAINED, Checkup, Mistake, listed
from scenes.arrays import Floats
from scenes.planar.scene import PlanarScene
from scenes.progress import Progress
from scenes.samples import Stream, Trial, force_stream

_MOST_MISTAKES = 3
# In cost: about what chance gives once in three hundred.
_CLEARLY_BETTER, _FOR_EACH_FREEDOM = 3.3, 1.1
_CAUTION = 3.0  # times that for a further mistake, and where no force bears the geometry out
_NOTHING_LEFT = 0.3  # in misfit
_ALIKE = 2.5  # in log-evidence, within which the trials cannot tell two causes apart
_IMPLAUSIBLE = 6.0  # in log-evidence, beyond which a cause that fits as well is still no rival
_UNUSUAL = 3.0  # in log-evidence, for an offset or a mirror, which are not fitted but tried
_TRIED_STARTS = 2
_LEAST_OFFSET = 0.5  # newtons
_LEAST_PUSH, _LOOSE = 0.01, 0.002  # metres
_CONTRADICTION = 2.5  # in cost for each centimetre of pushing; real rigs have up to 1.7
_TELLING_PUSHES = {
    frozenset({"outline-size", "probe-radius"}): "A push straight onto a corner would, as would "
    "pushes on a long and on a short side",
    frozenset({"camera-frame", "outline-origin"}): "Pushes before and after a quarter turn of the "
    "object would",
}
_ANY_TELLING_PUSH = "Pushes from opposite sides would, at two speeds and in the camera's view"


@dataclass(frozen=True, eq=False)
class Explanation:
    candidates: tuple[Candidate, ...]
    residuals: Residuals
    freedom: Freedom
    fit: Fit
    log_odds: float = 0.0
    """Of its newest candidate: how likely beforehand, and how finely it had to be tuned."""

    @property
    def mistakes(self) -> list[Mistake]:
        return [found for item in self.candidates if (found := item.mistake(self.fit.shared))]

    @property
    def newest(self) -> Mistake | None:
        return self.candidates[-1].mistake(self.fit.shared)

    @property
    def misfit(self) -> float:
        """The cost of touching for each centimetre of it. A shove by a person adds none."""
        blocks = [block for block in self.fit.blocks if block.name not in ("camera", "rest")]
        pushed = self.residuals.knots.travel.sum() / _LEAST_PUSH
        return float(sum(map(block_cost, blocks)) / max(pushed, 1.0))

    def gain_over(self, other: "Explanation") -> float:
        """In cost. Other forces give other knots, so the camera's is taken for equal numbers."""
        own, others = self.fit.blocks[0], other.fit.blocks[0]
        scale = len(others.knots) / max(len(own.knots), 1)
        return other.fit.cost - self.fit.cost - (scale - 1) * block_cost(own)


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
    known = Explanation((), residuals, usual, Fitter(residuals, usual).fit(usual.means))
    rivals: list[list[Mistake]] = []
    for count in range(_MOST_MISTAKES):
        candidates = list(_candidates(known, trials, tracker))
        tried = []
        for index, candidate in enumerate(candidates):
            progress(1 - (1 - index / len(candidates) / 2) / 2**count)
            tried.append(_extended(known, candidate))
        known = _polished(known, tried)
        better = [item for item in tried if item.newest and _is_clearly_better(item, known)]
        if not better:
            break
        known, alike = _likeliest(better, known)
        rivals.append(alike)
        if known.misfit < _NOTHING_LEFT:
            break
    checked, limits = _reach(known)
    return Checkup(_mistakes(known, rivals), checked, [*_looseness(known), *limits])


def _polished(known: Explanation, tried: list[Explanation]) -> Explanation:
    """A candidate must not win merely because its descent found a better path."""
    alike = [item.fit for item in tried if item.residuals is known.residuals]
    fitter = Fitter(known.residuals, known.freedom)
    again = fitter.refit(known.fit.values, min(alike, key=lambda fit: fit.cost))
    return replace(known, fit=again) if again.cost < known.fit.cost else known


def _is_clearly_better(tried: Explanation, known: Explanation) -> bool:
    needed = _CLEARLY_BETTER + _FOR_EACH_FREEDOM * len(tried.candidates[-1].sigmas)
    if known.candidates or not known.residuals.knots.is_loaded.any():
        needed *= _CAUTION
    return tried.gain_over(known) > needed


def _candidates(known: Explanation, trials: Sequence[Trial], tracker: str) -> Iterator[Candidate]:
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
        found += _offset_candidates(scene, trials)
    return (item for item in found if type(item) not in taken)


def _offset_candidates(scene: PlanarScene, trials: Sequence[Trial]) -> Iterator[Candidate]:
    guesses = {
        name: resting_guesses(streams)
        for name in map(force_stream, range(len(scene.probes)))
        if (streams := [trial.streams[name] for trial in trials if name in trial.streams])
    }
    tried: list[Floats] = []
    for choice in zip(*guesses.values(), strict=True):
        offsets = {
            name: f for name, f in zip(guesses, choice, strict=True) if abs(f) > _LEAST_OFFSET
        }
        if offsets and all(abs(np.array(choice) - other).max() > _LEAST_OFFSET for other in tried):
            tried.append(np.array(choice))
            tared = [_less(trial, offsets) for trial in trials]
            yield ForceOffset(Residuals(scene, *knots_of(scene, tared)), offsets)


def _less(trial: Trial, offsets: dict[str, complex]) -> Trial:
    streams = dict(trial.streams)
    for name in offsets.keys() & streams.keys():
        zero = np.array([offsets[name].real, offsets[name].imag])
        streams[name] = Stream(streams[name].times, streams[name].values - zero)
    return replace(trial, streams=streams)


def _extended(known: Explanation, candidate: Candidate) -> Explanation:
    """With one more mistake. Those that are known are fitted again beside it."""
    freedom = known.freedom.with_axes(candidate.axes, candidate.means, candidate.sigmas)
    fitter, earlier = Fitter(candidate.residuals, freedom), known.fit.values.copy()
    earlier[: len(Freedom.usual(known.residuals).means)] = 0  # they may have bent to the mistake
    shared = known.freedom.axes @ earlier
    starts = [np.r_[earlier, start] for start in candidate.starts(shared)]
    ranked = sorted(starts, key=fitter.first_cost)
    is_wide = len(candidate.sigmas) == 3  # a frame has many local minima
    fit = min(map(fitter.fit, ranked[: _TRIED_STARTS if is_wide else 1]), key=lambda f: f.cost)
    narrowing = np.log(fit.sigmas[len(earlier) :] / candidate.sigmas).clip(max=0).sum()
    log_odds = narrowing + candidate.log_odds(fit.shared)
    log_odds -= _UNUSUAL * (candidate.residuals is not known.residuals)
    return Explanation((*known.candidates, candidate), candidate.residuals, freedom, fit, log_odds)


def _likeliest(better: list[Explanation], known: Explanation) -> tuple[Explanation, list[Mistake]]:
    """With the other causes that do about as well."""
    evidence = {item: item.gain_over(known) + item.log_odds for item in better}
    best, *others = sorted(better, key=lambda item: -evidence[item])
    alike = [
        item
        for item in others
        if max(item.gain_over(known) - best.gain_over(known), evidence[item] - evidence[best])
        > -_ALIKE
        and evidence[item] > evidence[best] - _IMPLAUSIBLE
    ]
    return best, [found for item in alike if (found := item.newest)]


def _mistakes(known: Explanation, rivals: list[list[Mistake]]) -> list[Mistake]:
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


def _looseness(known: Explanation) -> list[str]:
    """Says where a shift has been found, but not well enough to be corrected."""
    spreads = abs(known.freedom.axes) @ known.fit.sigmas
    loosest = spreads[[at.CAMERA_X, at.CAMERA_Y, at.ORIGIN_X, at.ORIGIN_Y]].max()
    if loosest < _LOOSE:
        return []
    remedy = "Push on more sides of the object, and check again."
    return [f"The shift is known only to about {2000 * loosest:.0f} mm. {remedy}"]


def _reach(known: Explanation) -> tuple[list[str], list[str]]:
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
