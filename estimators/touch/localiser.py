"""Searches for the pose afresh whenever a touch arrives."""

from collections.abc import Callable
from typing import Any

import numpy as np

from estimators.interface import EstimatorType
from estimators.touch.belief import DELTA, DIAGNOSTICS, PoseBelief, belief_from
from estimators.touch.fit import Fit, Noise
from estimators.touch.parameters import DescentParameters, SeriesParameters, TouchParameters
from estimators.touch.restarts import descend_with_restarts
from estimators.touch.search import Outcome
from estimators.touch.second_look import needs_second_look, second_look
from estimators.touch.series import Series
from scenes.arrays import Flags, Integers
from scenes.messages import Message, fault, note
from scenes.samples import CONTACTS, Samples
from scenes.touch.scene import TouchScene

Search = Callable[[Fit, Any, np.random.Generator], Outcome]
_POOR_NORMALS = 0.5  # radians
_POOR_FIT = 0.2  # of the object's size


class Localiser:
    def __init__(
        self,
        scene: TouchScene,
        parameters: TouchParameters,
        rng: np.random.Generator,
        search: Search,
    ) -> None:
        self._scene, self._parameters, self._search = scene, parameters, search
        self._seed = int(rng.integers(2**63))
        self._touches = np.zeros((0, 6))
        self._belief: PoseBelief | None = None

    def take_over(self, earlier: "Localiser") -> None:
        self._touches = earlier._touches

    def update(self, samples: Samples) -> PoseBelief | None:
        """It takes touches as `TouchSensing` gives them."""
        if arrived := samples.streams.get(CONTACTS):
            self._touches = np.r_[self._touches, arrived.values]
        if arrived or (self._belief is None and len(self._touches)):
            self._belief = self._localised(samples.t)
        return self._belief

    def _localised(self, t: float) -> PoseBelief:
        scene, settings = self._scene, self._parameters
        touches = (
            self._touches if settings.normals else self._touches * [1, 1, 1, np.nan, np.nan, np.nan]
        )
        is_on_table = np.zeros(len(touches), bool)
        if scene.table:
            is_on_table = scene.table.explains(touches, scene.probe_radius, settings.position_noise)
        notices = _table_notices(is_on_table)
        used = np.flatnonzero(~is_on_table | is_on_table.all())
        # The same touches give the same answer, whether they came singly or at once.
        rng = np.random.default_rng([self._seed, len(self._touches)])

        def search(fit: Fit) -> Outcome:
            return self._search(fit, settings, rng)

        noise = Noise(settings.position_noise, settings.normal_noise)
        outcome = search(Fit.of(scene, touches[used], noise, settings.strays))
        if settings.estimate_noise and needs_second_look(outcome):
            outcome = second_look(outcome, search, settings.strays)
        return belief_from(t, outcome, notices + _notices(outcome, used, rng))


def _table_notices(is_on_table: Flags) -> tuple[Message, ...]:
    if is_on_table.all():
        text = "every touch lies on or below the table; check its height and the touches' frame"
        return (fault("all-touches-on-table", text),)
    if is_on_table.any():
        return (note("touches-on-table", f"{_listed(is_on_table.nonzero()[0])} lay on the table"),)
    return ()


def _listed(touches: Integers) -> str:
    numbers = ", ".join(map(str, touches[:8] + 1)) + (", ..." if len(touches) > 8 else "")
    return f"touches {numbers}" if len(touches) > 1 else f"touch {numbers}"


def _notices(outcome: Outcome, used: Integers, rng: np.random.Generator) -> tuple[Message, ...]:
    """`used` are the indices of the fit's touches among all."""
    fit, notices = outcome.fit, []
    gaps, tilts, weights = fit.examine(outcome.modes[0])[0].T
    if fit.space.misses_region:
        text = "the touches lie outside the scene's region; check their frame and unit"
        notices.append(fault("outside-region", text))
    elif _fit_better_reversed(outcome, rng):
        text = "the normals fit far better reversed; they must point out of the object"
        notices.append(fault("normals-reversed", text))
    elif np.sqrt(gaps[weights > 0].mean()) > _POOR_FIT * fit.scene.mesh.rms_radius:
        text = "no pose fits well; check that the mesh is the object that was touched"
        notices.append(fault("poor-fit", text))
    elif np.sqrt(tilts[weights > 0].mean()) > _POOR_NORMALS:
        text = "the normals fit poorly; to leave them out, set normals=false"
        notices.append(Message("poor-normals", text))
    if (strays := used[weights == 0]).size:
        text = f"{_listed(strays)} fitted no face and counted as stray"
        notices.append(Message("stray-touches", text))
    return tuple(notices)


def _fit_better_reversed(outcome: Outcome, rng: np.random.Generator) -> bool:
    fit = outcome.fit
    if not fit.normal_count or fit.noise == fit.stated:
        return False
    few = fit.thinned(24, rng)
    given, turned = (
        Fit(few.scene, few.space, few.touches * signs, few.strays, few.stated, few.stated)
        for signs in (np.ones(6), np.repeat([1, -1], 3))
    )
    reversed_cost = turned.descend(fit.space.draw(60, rng), 15, fit.stated.position)[1].min()
    return bool(reversed_cost < given.descend(outcome.modes[:1])[1][0] / 4)


def _scaling_series(fit: Fit, parameters: SeriesParameters, rng: np.random.Generator) -> Outcome:
    return Series(fit, parameters, rng).run()


TYPES = (
    EstimatorType(
        name="scaling-series",
        kind="touch",
        summary="Scaling Series: finds all poses that fit the touches, from coarse to fine.",
        parameters=SeriesParameters,
        build=lambda scene, parameters, rng: Localiser(scene, parameters, rng, _scaling_series),
        diagnostics=(DELTA, *DIAGNOSTICS),
        rank=20,
        colour=1,
        title="Scaling Series",
        main_parameters=("position_noise", "normal_noise", "strays", "particles"),
    ),
    EstimatorType(
        name="gradient-descent",
        kind="touch",
        summary="Gradient descent from random poses, until one fits the touches.",
        parameters=DescentParameters,
        build=lambda scene, settings, rng: Localiser(scene, settings, rng, descend_with_restarts),
        diagnostics=DIAGNOSTICS,
        rank=10,
        colour=0,
        title="Gradient descent",
        main_parameters=("position_noise", "normal_noise", "strays", "restarts"),
    ),
)
