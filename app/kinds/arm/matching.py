"""Checks that a trial suits an arm scene, and puts its columns in the scene's order."""

from dataclasses import replace

import numpy as np

from app.kinds.arm.skinless import limits_of, standing_in
from devices.recordings.health import faults_of
from scenes.arm.scene import ArmScene
from scenes.errors import InputError, suggest
from scenes.messages import Message, note
from scenes.samples import COMMANDS, JOINTS, SENSORS, TRUTH, Stream, Trial, plain_name

_BEYOND_LIMITS = 1.0  # radians, besides the offset's own spread


def matched(where: str, scene: ArmScene, trial: Trial) -> Trial:
    warnings, given = [*scene.robot.warnings, *trial.warnings], trial.with_truth
    streams: dict[str, Stream] = {}
    load = standing_in(where, scene, trial)
    for name, declared in scene.streams.items():
        if not declared.form.is_named:
            streams |= {name: given[name]} if name in given else {}
            continue
        columns = declared.members
        stream, known = given.get(name), [plain_name(column) for column in columns]
        found = [plain_name(column) for column in stream.names] if stream else []
        if stream and columns:
            streams[name] = stream.arranged(columns)
        if extra := [declared.column_prefix + column for column in found if column not in known]:
            text = f"{scene.name} has no use for {', '.join(extra[:12])}."
            warnings.append(note("unused-columns", text, name))
        values = streams[name].values if name in streams else np.zeros((0, len(known)))
        absent = [column for i, column in enumerate(known) if np.isnan(values[:, i]).all()]
        if name == JOINTS:
            _require_encoders(
                where, scene, absent, [column for column in found if column not in known]
            )
        elif name == SENSORS and absent and not load:
            text = (
                f"There are no readings of {', '.join(absent[:12])}, so contact is not felt there."
            )
            warnings.append(Message("missing-stream", text, subject=name))
        elif name == TRUTH and absent and stream:
            del streams[TRUTH]
            text = f"The truth is not used, as it lacks {', '.join(absent[:12])}."
            warnings.append(Message("unused-stream", text, subject=name))
    for name in streams.keys() & {JOINTS, TRUTH}:
        _check_units(where, scene, name, streams[name])
    truth = streams.pop(TRUTH, None)
    if not streams:
        raise InputError(
            f"{where}: {scene.name} uses none of it. Give the scene it was recorded in."
        )
    trial = replace(trial, streams=streams, truth=truth and _whole_rows(truth))
    warnings += _doubts(scene, trial) + (limits_of(where, scene, trial, load) if load else [])
    return replace(trial, warnings=tuple(warnings))


def _require_encoders(where: str, scene: ArmScene, absent: list[str], others: list[str]) -> None:
    for joint, has_encoder in zip(scene.space.names, scene.has_encoder, strict=True):
        if has_encoder and plain_name(joint) in absent:
            hint = f"{suggest(plain_name(joint), others)} " if others else ""
            raise InputError(
                f"{where}: there is no q_{plain_name(joint)}. {hint}Add that column, or list the "
                f"joint under encoders.missing or robot.held in {scene.name}."
            )


def _check_units(where: str, scene: ArmScene, name: str, stream: Stream) -> None:
    robot, slack = scene.robot, 5 * np.nan_to_num(scene.offset_sigmas)
    slack += _BEYOND_LIMITS * robot.scales
    for index, joint in enumerate(scene.space.names):
        values = stream.values[np.isfinite(stream.values[:, index]), index]
        low, high = robot.limits[:, index] + [-slack[index], slack[index]]
        is_off = (values < low) | (values > high)
        if np.isinf(low) and len(values) > 1:
            # A joint without limits may wind up, but starts within two turns and moves smoothly.
            is_off = np.array([abs(values[0]) > 13 or np.median(abs(np.diff(values))) > 0.5])
        if len(is_off) and is_off.mean() > 0.05:
            column = scene.streams[name].column_prefix + plain_name(joint)
            unit = "mm" if robot.slides[index] else "deg"
            furthest = values[abs(values).argmax()]
            raise InputError(
                f"{where}: {column} reaches {furthest:.4g}, far beyond the joint's "
                f"range. Give radians and metres, or name the unit, as in {column} [{unit}]."
            )


def _whole_rows(truth: Stream) -> Stream:
    """Each column holds its last value, and before its first value that one."""
    is_known = np.isfinite(truth.values)
    rows = np.maximum.accumulate(
        np.where(is_known, np.arange(len(truth))[:, None], is_known.argmax(0))
    )
    return Stream.in_time_order(truth.times, np.take_along_axis(truth.values, rows, 0), truth.names)


def _doubts(scene: ArmScene, trial: Trial) -> list[Message]:
    found = faults_of(trial, scene.kind)
    if (joints := trial.streams.get(JOINTS)) and joints.period >= 1:
        text = f"There is a sample every {joints.period:.3g} s. If t is not seconds, write t [ms]."
        found.append(Message("slow-samples", text, subject=JOINTS))
    if (sensors := trial.streams.get(SENSORS)) and not (
        np.isin(sensors.values, (0, 1)) | np.isnan(sensors.values)
    ).all():
        text = "Contact readings are not all 0 or 1. Those above 0.5 count as contact."
        found.append(Message("raw-contacts", text, subject=SENSORS))
    if not scene.has_encoder.all() and COMMANDS not in trial.streams:
        text = "There are no u_ commands, so joints without encoders move only with their clutches."
        found.append(Message("missing-stream", text, subject=COMMANDS))
    return found
