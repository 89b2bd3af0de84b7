"""Guesses how a foreign recording is meant: its names propose readings, and its data choose."""

from dataclasses import dataclass, replace

from devices.recordings.channels import Recording
from devices.recordings.doubts import doubts_about, unnamed_probe
from devices.recordings.mapped import mapped
from devices.recordings.mapping import Mapping
from devices.recordings.proposal import offered_to, proposed_mapping
from devices.recordings.rivals import USUAL, ChangesOf, Rivals, with_w_first
from devices.recordings.sampling import sample_of
from devices.recordings.weighing import Reading, Scales
from scenes.facts import IMPOSSIBLE, UNLIKELY, WRONG
from scenes.messages import Message
from scenes.samples import Trial

_MOST_SHOWN = 4


@dataclass(frozen=True, eq=False)
class Guess:
    readings: tuple[Reading, ...]
    """The likeliest first. The others are worth showing to the user."""
    doubts: tuple[str, ...] = ()
    """Why the user must be asked, in sentences; none if the best reading is clearly borne out."""
    findings: tuple[Message, ...] = ()
    """Where the data have overruled the names."""

    @property
    def mapping(self) -> Mapping:
        return self.readings[0].mapping

    @property
    def choices(self) -> str:
        """The readings by number, in a sentence; empty if there is only one."""
        listed = (
            f"({number}) {item.title}" + (f", but then {item.faults}" if item.faults else "")
            for number, item in enumerate(self.readings, 1)
        )
        return f"It may be read: {'; '.join(listed)}." if len(self.readings) > 1 else ""

    def trial(self, recording: Recording) -> Trial:
        trial = mapped(recording, self.mapping)
        return Trial(trial.streams, trial.truth, self.findings + trial.warnings)


def guess_of(recording: Recording, kind: str, parts: frozenset[str] | None = None) -> Guess:
    """`parts` are the scene's, if that is known."""
    sample = sample_of(recording)
    rivals = Rivals(sample, kind, offered_to(kind, parts))
    guess = _chosen(sample, proposed_mapping(recording, kind, parts), rivals.of)
    doubts = *doubts_about(guess.mapping, recording), *guess.doubts
    findings = *guess.findings, *unnamed_probe(guess.mapping)
    return replace(guess, doubts=doubts, findings=findings)


def guess_mapping(recording: Recording, kind: str, parts: frozenset[str] | None = None) -> Mapping:
    """The best reading, however doubtful."""
    return guess_of(recording, kind, parts).mapping


def guess_of_quaternions(recording: Recording, kind: str, own: Trial) -> Guess | None:
    """For arrays with our names, which do not say where w is. None if `own` is borne out."""
    sample, proposal = sample_of(recording), proposed_mapping(recording, kind)
    as_ours = tuple(replace(item, tare=0.0) for item in proposal.streams)
    guess = _chosen(
        sample,
        replace(proposal, streams=as_ours),
        lambda mapping: (
            with_w_first(mapping, item, USUAL)
            for item in mapping.streams
            if item.columns[-1].endswith("_qw")
        ),
    )
    if len(guess.readings) == 1:
        return None
    if lost := own.streams.keys() - mapped(recording, guess.mapping).streams.keys():
        doubt = f"Its quaternions may have w first, and the guess lacks {', '.join(sorted(lost))}."
        return replace(guess, doubts=(doubt,))
    return guess


def _chosen(sample: Recording, proposal: Mapping, changes_of: ChangesOf) -> Guess:
    scales = Scales(sample)
    if not (readings := scales.readings(proposal, changes_of)):
        return Guess((Reading(proposal),))
    best, named = readings[0], next((item for item in readings if not item.changes), None)
    shown = [best]
    for other in readings[1:]:
        is_near = other.challenges(best) or other.cost == 0
        is_wanted = other is named or (is_near and len(shown) < _MOST_SHOWN)
        if is_wanted and not any(scales.give_the_same(other, item) for item in shown):
            shown.append(other)
    doubt = _doubt(best, shown[1:]) if named else "Its names do not say which body is which."
    findings = []
    if named and named in shown[1:] and _is_weak(best):
        shown.sort(key=lambda item: item is not named)
    if named and named in shown[1:] and best.cost and not doubt:
        text = f"It is read with {best.title}, since otherwise {named.faults}."
        findings.append(Message("reading-chosen", text))
    if _is_faulty(best) and not doubt:
        text = f"As it is read, {best.faults}. Check the guessed mapping."
        findings.append(Message("reading-odd", text))
    return Guess(tuple(shown), (doubt,) if doubt else (), tuple(findings))


def _doubt(best: Reading, others: list[Reading]) -> str:
    if _is_weak(best) or (_is_faulty(best) and best.weight >= IMPOSSIBLE):
        return f"No reading fits its data well: in the best, {best.faults}."
    is_bold = any(change.is_partial for change in best.changes)
    if is_bold or any(other.challenges(best) for other in others):
        return "Its data do not tell how it is meant."
    return ""


def _is_weak(reading: Reading) -> bool:
    """To overrule the names, it must be better than merely less bad."""
    return reading.cost > 0 and reading.weight >= UNLIKELY


def _is_faulty(reading: Reading) -> bool:
    return any(item.weight >= WRONG for item in reading.objections)
