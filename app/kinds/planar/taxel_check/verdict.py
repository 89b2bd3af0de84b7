"""Names taxels that are stuck, dead or misnumbered."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from app.kinds.planar.taxel_check.orders import usual_orders
from app.mistakes import UNEXPLAINED, Checkup, Mistake, listed
from devices.streams.binding import Binding
from estimators.planar.setup_fit.taxel_patterns import Library, Observed, lasting, observed_in
from scenes.arrays import Flags, Floats, Integers
from scenes.planar.poses import seen_from
from scenes.planar.scene import Hand, PlanarScene
from scenes.planar.taxels import taxel_gaps
from scenes.progress import Progress
from scenes.samples import CAMERA, HAND, TAXELS, Trial

_ALWAYS, _OFTEN = 0.9, 0.45  # shares of all readings
_OUT_OF_REACH = 0.02  # the chance that the object starts near a taxel, below which it does not
_NEAR = 0.005  # metres
_CLEARLY_BETTER = 5.0  # in log-chance
_FOR_IGNORING = 1.5  # what any pattern gains if a taxel that fires in it is left out
_SIDE_BY_SIDE = 0.4  # of the taxels that fire with others, the least share that have a neighbour
_IMPOSSIBLE = 16.0  # the cost of a pattern that needs two taxels to be wrong
_MOST_FAULTS = 4
_LIMIT = (
    "A taxel that the object never reaches cannot be checked, nor can a hand's outline or camera."
)
_MIRRORED = (
    "This hand is symmetric, so taxels in the opposite order would only mirror the estimate. Press "
    "taxel_0, and see that it lights up on the right side."
)


@dataclass(frozen=True, eq=False)
class _Reading:
    """One way to read the columns."""

    order: Integers
    counts: Flags
    """For each column, whether it is believed."""
    reordering: str = ""

    def costs(self, library: Library, seen: Observed) -> Floats:
        return library.costs(seen.fired[:, self.order], self.counts[self.order])

    def without(self, column: int) -> "_Reading":
        return replace(self, counts=self.counts & (np.arange(len(self.counts)) != column))


def check_taxels(
    scene: PlanarScene, hand: Hand, trials: Sequence[Trial], progress: Progress
) -> Checkup:
    trials = [trial for trial in trials if TAXELS in trial.streams]
    if not trials:
        return Checkup(limits=["There are no readings of the taxels to check."])
    fired = np.concatenate([lasting(hand.fired(trial.streams[TAXELS].values)) for trial in trials])
    shares = fired.mean(axis=0)
    stuck = np.flatnonzero((shares > _ALWAYS) & _start_out_of_reach(scene, hand, trials)).tolist()
    seen = observed_in(hand, [_ignoring(trial, stuck) for trial in trials])
    reading = _Reading(np.arange(len(shares)), seen.is_read)
    if not len(seen.fired):
        limit = "No taxel felt the object, so their order was not checked."
        return Checkup(_mistakes(reading, stuck, []), ["taxel-stuck"], [limit])
    always_on = list(stuck)
    library, dead = Library(scene, hand, trials), list[int]()
    for count in range(_MOST_FAULTS):
        progress((1 + count) / (1 + _MOST_FAULTS))
        suspects = np.flatnonzero(reading.counts & ((shares == 0) | (shares > _OFTEN))).tolist()
        better = _better_reading(reading, suspects, hand, library, seen)
        if better is None:
            break
        for column in np.flatnonzero(reading.counts & ~better.counts).tolist():
            (stuck if shares[column] else dead).append(column)
        reading = better
    is_impossible = reading.costs(library, seen) > _IMPOSSIBLE
    if seen.weights @ is_impossible > max(seen.weights.sum() / 3, 2):
        mistakes = [*_mistakes(replace(reading, reordering=""), always_on, []), _jumble(hand, seen)]
    else:
        mistakes = _mistakes(reading, stuck, dead)
    limits = [_LIMIT, *([_MIRRORED] if _is_symmetric(hand) else [])]
    return Checkup(mistakes, ["taxel-order", "taxel-stuck", "taxel-dead"], limits)


def _is_symmetric(hand: Hand) -> bool:
    """Whether the opposite order of its taxels is a mirror image."""
    middles = hand.taxels.mean(axis=1) @ np.array([1, 1j])
    distances = abs(middles[:8, None] - middles), abs(middles[::-1][:8, None] - middles[::-1])
    return np.allclose(*distances, atol=0.001)


def _start_out_of_reach(scene: PlanarScene, hand: Hand, trials: Sequence[Trial]) -> Flags:
    """(T,) whether, in some trial, the object cannot lie at the taxel to begin with."""
    is_far, draws = np.zeros(len(hand.taxels), bool), np.random.default_rng(0).normal(size=(400, 3))
    for trial in trials:
        if scene.prior:
            starts = scene.prior.mean + scene.prior.sigma * draws
        else:
            assert scene.camera is not None
            starts = trial.streams[CAMERA].values[0] + scene.camera.total_sigma * draws
        poses = seen_from(trial.streams[HAND].values[0].copy(), starts)
        gaps = taxel_gaps(scene.outline.boundary, hand.taxels, poses, 2 * _NEAR)
        is_far |= (gaps < _NEAR).mean(axis=0) < _OUT_OF_REACH
    return is_far


def _ignoring(trial: Trial, columns: list[int]) -> Trial:
    values = trial.streams[TAXELS].values.copy()
    values[:, columns] = np.nan
    taxels = replace(trial.streams[TAXELS], values=values)
    return replace(trial, streams={**trial.streams, TAXELS: taxels})


def _better_reading(
    reading: _Reading, suspects: list[int], hand: Hand, library: Library, seen: Observed
) -> _Reading | None:
    """With one more taxel left out, or in another order, if that is clearly likelier."""
    costs, options = reading.costs(library, seen), []
    for column in suspects:
        gains = costs - (option := reading.without(column)).costs(library, seen)
        gains -= _FOR_IGNORING * seen.fired[:, column]
        options.append((float(seen.weights @ gains), option))
    for description, order in () if reading.reordering else usual_orders(hand):
        option = replace(reading, order=order, reordering=description)
        options.append((float(seen.weights @ (costs - option.costs(library, seen))), option))
    gain, best = max(options, key=lambda pair: pair[0], default=(0.0, reading))
    return best if gain > _CLEARLY_BETTER else None


def _mistakes(reading: _Reading, stuck: list[int], dead: list[int]) -> list[Mistake]:
    """The corrections count columns as the file has them, so the order comes last."""
    mistakes = []
    for cause, columns, one, several in (
        (
            "taxel-stuck",
            stuck,
            "fires whether or not it is touched",
            "fire whether or not they are touched",
        ),
        (
            "taxel-dead",
            dead,
            "stays silent where the object must touch it",
            "stay silent where the object must touch them",
        ),
    ):
        if columns:
            names = listed([f"taxel_{column}" for column in sorted(columns)])
            fault = one if len(columns) == 1 else several
            message = f"{names} {fault}. Check the wiring and the threshold, or list it as dead."
            mistakes.append(Mistake(cause, message, (Binding(name=TAXELS, dead=tuple(columns)),)))
    if reading.reordering:
        message = (
            f"The taxels are not numbered as in the scene: {reading.reordering}. Reorder them with "
            "cells in the mapping or the rig."
        )
        cells = tuple((column,) for column in reading.order.tolist())
        mistakes.append(Mistake("taxel-order", message, (Binding(name=TAXELS, cells=cells),)))
    return mistakes


def _jumble(hand: Hand, seen: Observed) -> Mistake:
    """In their right order, taxels mostly fire side by side, whatever the object."""
    ends = hand.taxels @ np.array([1, 1j])
    are_adjacent = abs(ends[:, None, :, None] - ends[None, :, None, :]).min(axis=(2, 3)) < _NEAR
    np.fill_diagonal(are_adjacent, False)
    together = seen.fired[seen.fired.sum(axis=1) > 1]
    fault = "The taxels fire in patterns that this object cannot make on this hand"
    if (together & (together @ are_adjacent)).sum() >= _SIDE_BY_SIDE * together.sum():
        remedy = "Check the object's outline, the hand's, and the taxels' numbers."
        return Mistake(UNEXPLAINED, f"{fault}, and no usual mistake explains them. {remedy}")
    return Mistake(
        "taxel-order",
        f"{fault}, and seldom side by side: they are not numbered as in the scene. Press each in "
        "turn, and give their order as cells in the mapping or the rig.",
    )
