"""The transition and observation models of section III-A, for the particle filter."""

from dataclasses import dataclass

import numpy as np

from estimators.arm.readings import Readings
from estimators.beliefs import ParticleBelief
from estimators.particles.model import Fit
from estimators.particles.weights import low_variance_draw
from scenes.arm.contact import Projection, push_out
from scenes.arm.scene import ArmScene
from scenes.arrays import Floats
from scenes.compiled import kernel
from scenes.parameters import Parameters, parameter
from scenes.samples import Samples
from scenes.spaces import ball_draws

_PUSH_STEPS = 4
_REDRAWS = 8
_REPEATED_FAULT = 1e-5  # the chance that a false reading is followed by another
_LONGEST_STREAK = 20
_EXPLAINED = -4.0  # log-likelihood


@dataclass(frozen=True, kw_only=True)
class ArmModelParameters(Parameters):
    motion_noise: float = parameter(
        1.0,
        "The noise in the joints' velocities that the filter assumes, in multiples of the scene's "
        "motion noise.",
        limits=(0, 1000),
        group="Model",
    )
    softness: float = parameter(
        0.002,
        "How much further from an obstacle than the scene's skin a sensor may be when it reports "
        "contact.",
        unit="m",
        limits=(1e-5, 1),
        group="Model",
    )
    missed_contact: float = parameter(
        0.05,
        "The probability that a sensor in contact reports none.",
        limits=(1e-6, 1),
        group="Model",
    )
    false_contact: float = parameter(
        0.5,
        "The likelihood of a sensor's first report of contact without a touch, relative to that "
        "with one. A true touch lasts, so the next reading decides.",
        limits=(0, 1),
        group="Model",
    )
    give: float = parameter(
        0.01,
        "How far an obstacle may push a particle's measured joints in one update. Encoder offsets "
        "are constant, so a longer push lowers the particle's weight.",
        unit="rad",
        limits=(1e-5, 10),
        group="Model",
    )
    latency: float = parameter(
        0.0,
        "The delay of the contact sensors relative to the encoders.",
        unit="s",
        limits=(0, 5),
        group="Model",
    )


class ArmModel:
    """A particle follows the encoders' changes, and so carries its own offset from them."""

    def __init__(self, scene: ArmScene, parameters: ArmModelParameters) -> None:
        self.scene, self.space, self._parameters = scene, scene.space, parameters
        self.readings = Readings(scene, parameters.latency)
        self.is_uncertain = scene.offset_sigmas != 0
        self.basis = np.ascontiguousarray(np.diag(scene.robot.scales)[:, self.is_uncertain])
        """(D, K) a radian of each joint that is not known exactly."""
        self._pushes = np.where(scene.has_encoder, 1 / (scene.robot.scales * parameters.give), 0.0)
        self._latest: tuple[Projection, Floats] | None = None
        self.inherited: tuple[ParticleBelief, Floats] | None = None
        """A belief to start from in place of the prior, and the encoders that it was held at."""

    def observe(self, samples: Samples) -> None:
        self.readings.observe(samples)

    def initial(self, count: int, rng: np.random.Generator) -> Floats | None:
        """Draws beyond a limit or inside an obstacle are drawn again, a few times."""
        if self.readings.start is None:
            return None
        if self.inherited:
            belief, encoders = self.inherited
            travel = np.nan_to_num(self.space.difference(self.readings.start, encoders))
            return belief.particles[low_variance_draw(belief.weights, count, rng.random())] + travel
        scene, states = self.scene, self._prior(self.readings.start, count, rng)
        for _ in range(_REDRAWS):
            checked = push_out(scene.uncertain_world, states, self.basis, self.readings.contacts, 0)
            is_clipped = (checked.states != states)[:, self.is_uncertain].any(axis=1)
            is_bad = ~checked.is_settled | is_clipped
            states[is_bad] = self._prior(self.readings.start, int(is_bad.sum()), rng)
        return states

    def _prior(self, encoders: Floats, count: int, rng: np.random.Generator) -> Floats:
        scene, shape = self.scene, (count, len(encoders))
        offset = encoders + scene.offset_sigmas * rng.standard_normal(shape)
        return np.where(scene.has_encoder, offset, scene.robot.anywhere(count, rng))

    def predict(self, states: Floats, rng: np.random.Generator) -> Floats:
        radius = self._parameters.motion_noise * self.scene.motion_noise * self.readings.seconds
        noise = ball_draws(len(states), self.basis.shape[1], rng) @ (radius * self.basis.T)
        return self._settle(states + self.readings.motion + noise, _PUSH_STEPS).states

    def _settle(self, states: Floats, steps: int) -> Projection:
        settled = push_out(
            self.scene.uncertain_world, states, self.basis, self.readings.contacts, steps
        )
        self._latest = settled, (settled.states - states) * self._pushes
        return settled

    def fit(self, states: Floats) -> Fit:
        if self._latest is None or self._latest[0].states is not states:
            self._settle(states, 0)
        assert self._latest is not None
        settled, pushes = self._latest
        contacts, settings = self.readings.contacts, self._parameters
        tolerances = self.scene.skin, settings.softness, settings.missed_contact
        repeats = (self.readings.streaks - 1).clip(0, _LONGEST_STREAK)
        false_alarms = settings.false_contact * _REPEATED_FAULT**repeats
        logs, trusting = _log_likelihoods(settled.gaps, contacts, false_alarms, pushes, *tolerances)
        agrees = trusting > _EXPLAINED
        is_read = not np.isnan(contacts).all()
        return Fit(logs, agrees, {"contact sensors": bool(agrees.any())} if is_read else {})

    def learn(self, states: Floats) -> Floats:
        return states

    def scatter(
        self, states: Floats, sensor: str, attempt: int, rng: np.random.Generator
    ) -> Floats:
        spread = np.where(
            self.scene.has_encoder, self.scene.offset_sigmas, self.scene.robot.scales / 2
        )
        share = min(0.1 * 2**attempt, 1.0)
        return np.asarray(states + share * spread * rng.standard_normal(states.shape))


@kernel
def _log_likelihoods(
    gaps: Floats,
    contacts: Floats,
    false_alarms: Floats,
    pushes: Floats,
    skin: float,
    softness: float,
    missed: float,
) -> tuple[Floats, Floats]:
    """Allowing that a sensor which fires may be wrong, and trusting each one that does.

    Tails are heavy, so that among refuted particles the nearest still wins.
    """
    logs, trusting = np.empty(len(gaps)), np.empty(len(gaps))
    for row in range(len(gaps)):
        rest, fired, doubted, push = 1.0, 1.0, 1.0, 1.0
        for sensor in range(len(contacts)):
            gap = gaps[row, sensor]
            if contacts[sensor] == 1 and gap > skin:
                closeness = 1 / (1 + ((gap - skin) / softness) ** 2) ** 2
                fired *= closeness
                doubted *= closeness + (1 - closeness) * false_alarms[sensor]
            elif contacts[sensor] == 0 and gap < skin:
                rest *= missed + (1 - missed) * max(2 * gap / skin - 1, 0.0)
        for joint in range(pushes.shape[1]):
            push += pushes[row, joint] ** 2
        logs[row] = np.log(rest * doubted / push**2 + 1e-300)
        trusting[row] = np.log(rest * fired / push**2 + 1e-300)
    return logs, trusting
