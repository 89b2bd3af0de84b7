"""What a recording holds, and what is wrong with it."""

from collections.abc import Mapping as Streams
from typing import Any

import numpy as np

from app.opening.mapping_choice import NeedsMappingError
from app.opening.open_input import input_of
from app.opening.recordings import file_of, read_recording
from app.sources import RecordingSource, Source
from devices.recordings.channels import Recording
from devices.recordings.health import faults_of
from devices.recordings.mapped import mapped
from devices.recordings.mapping import Mapping
from devices.streams.sightings import with_sightings_only
from scenes.arrays import Floats
from scenes.errors import InputError, SeveralTrialsError
from scenes.messages import Message, fault, reported
from scenes.progress import Progress
from scenes.samples import Stream, Trial


def inspected(source: RecordingSource, progress: Progress) -> tuple[dict[str, Any], list[Mapping]]:
    """With the mapping that it is read by, if any; or else with the readings to choose from."""
    try:
        read = read_recording(source, progress)
    except NeedsMappingError as error:
        readings = [item.mapping for item in error.guess.readings]
        return _unmapped(error) | {"input": source.location}, readings
    except SeveralTrialsError as error:
        report, mappings = inspected(source.at_episode(error.names[0]), progress)
        listed = reported([Message("several-trials", str(error)), *report["warnings"]])
        return report | listed | {"trials": error.names}, mappings
    trial = read.trial
    seen = with_sightings_only(trial, read.kind)
    warnings = [*seen.warnings, *faults_of(seen, read.kind)]
    if read.scene and trial.streams:
        try:
            warnings += input_of(source, read).trial.warnings
        except InputError as error:
            warnings.append(fault("refused", str(error)))
    streams = {**trial.with_truth, **trial.raw}
    report = _report(source, streams, warnings) | {
        "kind": read.kind,
        "scene": read.scene and read.scene.name,
    }
    report["events"] = [vars(event) for event in trial.events]
    file = file_of(source)
    if file.is_bag:
        topics = _topics(file.channels(progress))
        report |= {"mapped": report["streams"], "streams": topics, "duration": _duration(topics)}
    return report, [read.mapping] if read.mapping else []


def _unmapped(error: NeedsMappingError) -> dict[str, Any]:
    recording, source = error.recording, RecordingSource(str(error.recording.path))
    warnings, topics = [fault("needs-mapping", str(error)), *recording.warnings], _topics(recording)
    try:
        trial = mapped(recording, error.guess.mapping)
    except InputError:
        trial = Trial({})
    report = _report(source, trial.with_truth, warnings)
    duration = _duration(topics) if all("end" in row for row in topics) else report["duration"]
    report["readings"] = [
        {"title": item.title, "objections": [objection.text for objection in item.objections]}
        for item in error.guess.readings
    ]
    return report | {"mapped": report["streams"], "streams": topics, "duration": duration}


def _report(
    source: Source, streams: Streams[str, Stream], warnings: list[Message]
) -> dict[str, Any]:
    rows = [
        summary_of(name, item.times) | {"width": item.values.shape[1]}
        for name, item in streams.items()
    ]
    return {
        "input": source.location,
        "duration": _duration(rows),
        **reported(dict.fromkeys(warnings)),
        "streams": rows,
    }


def summary_of(name: str, times: Floats) -> dict[str, Any]:
    start, end = float(times.min()), float(times.max())
    rate = (len(times) - 1) / (end - start) if end > start else None
    return {"name": name, "samples": len(times), "start": start, "end": end, "rate": rate}


def _topics(recording: Recording) -> list[dict[str, Any]]:
    rows = []
    for name, channel in recording.channels.items():
        if channel.received is None:
            counts = np.isfinite(channel.values).sum(axis=0).tolist()
            rows += [
                {"name": f"{name}: {column}" if name else column, "samples": count}
                for column, count in zip(channel.columns, counts, strict=True)
            ]
        else:
            rows.append(
                summary_of(name, channel.received)
                | {"type": channel.type, "columns": channel.columns}
            )
    return rows


def _duration(rows: list[dict[str, Any]]) -> float:
    return float(
        max((row["end"] for row in rows), default=0)
        - min((row["start"] for row in rows), default=0)
    )
