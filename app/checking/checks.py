"""Checks inputs that share a scene together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from app.checking.force_sensors import sensor_mistakes
from app.kinds.registry import kind_of
from app.mistakes import Checkup
from app.opening.folder import recordings_in
from app.opening.open_input import Prepare, input_of, open_input
from app.opening.recordings import read_recording
from app.running.input import Input
from app.sources import RecordingSource, RepeatableSource
from devices.recordings.mapping import Mapping
from scenes.errors import InputError
from scenes.messages import as_message, reported
from scenes.progress import Progress, silently
from scenes.samples import WRENCH
from scenes.scene_file import bundle_of


@dataclass(frozen=True, eq=False)
class SetUp:
    """Trials of one scene, all read in one way."""

    inputs: list[Input]
    mapping: Mapping | None = None

    def check(self, progress: Progress = silently) -> Checkup:
        """A force is checked as it was read, unless that is known to hold more than contact."""
        scene, inputs, found = self.inputs[0].scene, self.inputs, sensor_mistakes(self.inputs)
        if found or WRENCH in inputs[0].trial.streams:
            inputs = [replace(input, trial=input.sensed) for input in inputs]
        checkup = kind_of(scene).check(inputs, scene, progress)
        return replace(checkup, mistakes=found + checkup.mistakes)


def set_ups_of(
    sources: Sequence[RepeatableSource], prepare: Prepare, progress: Progress = silently
) -> list[SetUp]:
    """Folders give their recordings."""
    members = [member for source in sources for member in recordings_in(source)]
    set_ups: dict[object, SetUp] = {}
    for index, source in enumerate(members):
        progress(index / len(members))
        input, mapping = _opened(source, prepare)
        assert input.scene_source is not None
        key = bundle_of(input.scene_source).files, mapping
        set_ups.setdefault(key, SetUp([], mapping)).inputs.append(input)
    return list(set_ups.values())


def _opened(source: RepeatableSource, prepare: Prepare) -> tuple[Input, Mapping | None]:
    if not isinstance(source, RecordingSource):
        return open_input(source, prepare=prepare), None
    read = read_recording(source)
    return input_of(source, read, prepare), read.mapping


def snapshot_of(input: Input) -> SetUp:
    """What a rig or a sandbox has given so far, fitted as its recording would be."""
    trial = input.trial
    if not trial.streams:
        raise InputError("There is nothing to check yet. Push or touch the object first.")
    kind, source = kind_of(input.scene), RecordingSource(input.source.location)
    fitted = kind.fitted(source, input.scene, trial)
    return SetUp([replace(fitted, source=input.source, scene_source=input.scene_source)])


def report_of(checkups: Sequence[tuple[SetUp, Checkup]]) -> dict[str, Any]:
    findings: dict[tuple[str, str], dict[str, Any]] = {}
    for set_up, checkup in checkups:
        for item in checkup.mistakes:
            findings[item.cause, item.message] = {
                "cause": item.cause,
                "message": item.message,
                "rivals": list(item.rivals),
                "correctable": item.can_be_corrected,
                "scene": set_up.inputs[0].scene.name,
            }
    inputs = [input for set_up, _ in checkups for input in set_up.inputs]
    warnings = (
        as_message(text).about(i.source.location) for i in inputs for text in i.trial.warnings
    )
    return {
        "inputs": [input.source.location for input in inputs],
        "findings": list(findings.values()),
        "tried": list(dict.fromkeys(cause for _, own in checkups for cause in own.tried)),
        "limits": list(dict.fromkeys(limit for _, own in checkups for limit in own.limits)),
        **reported(dict.fromkeys(warnings)),
    }
