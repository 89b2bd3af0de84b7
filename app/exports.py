"""Trials and estimates as files."""

import io
from pathlib import Path

import numpy as np

from app.arm.calibration_file import calibration_yaml
from app.provenance import (
    SMOOTHED,
    provenance_of,
    require_room_for_results,
    write_provenance_beside,
)
from app.replacing import replacing, replacing_bytes
from app.run import Run
from devices.recordings.cdr import JOINT_STATE, NUMBERS, UNCERTAIN_POSE, Form, pose_rows
from devices.recordings.formats import write_table
from devices.recordings.own_mcap import write_mcap
from devices.recordings.sample_table import write_rows
from scenes.arrays import Integers
from scenes.errors import InputError
from scenes.progress import Progress, silently
from scenes.samples import Stream, Trial, plain_name
from scenes.scene_file import SceneSource, bundle_of

TRIAL_SUFFIXES = (".mcap", ".csv")
ESTIMATE_FORMATS = ("csv", "tum", "mcap", "yaml")
_JOINT = "joint_"
_TUM_HEADER = "# timestamp tx ty tz qx qy qz qw\n"


def require_trial_suffix(path: Path) -> None:
    if path.suffix.lower() not in TRIAL_SUFFIXES:
        raise InputError(
            f"{path}: trials are written as MCAP or CSV. End the name with .mcap or .csv."
        )


def trial_as(
    path: Path, trial: Trial, kind: str, scene: SceneSource | None, progress: Progress = silently
) -> bytes:
    """In the format that the path's ending names."""
    require_trial_suffix(path)
    if path.suffix.lower() == ".mcap":
        data = io.BytesIO()
        write_mcap(data, trial, kind, bundle_of(scene) if scene else None, progress=progress)
        return data.getvalue()
    text = io.StringIO()
    write_table(trial, kind, text)
    return text.getvalue().encode()


def targets_in(folder: Path | None, locations: list[str], ending: str = "csv") -> dict[str, Path]:
    """Each input's file of results, checked before any work is done."""
    if folder is None:
        return {}
    targets = {location: folder / f"{Path(location).stem}.{ending}" for location in locations}
    owners: dict[Path, str] = {}
    for location, target in targets.items():
        if (owner := owners.setdefault(target, location)) != location:
            raise InputError(
                f"{owner} and {location} would both be written to {target}. "
                "Run them with different --out folders."
            )
        require_room_for_results(target)
    return targets


def write_estimates(run: Run, path: Path) -> None:
    """In the format that the path's ending names: each row as known at its time."""
    writers = {".csv": _write_csv, ".tum": _write_tum, ".mcap": _write_mcap, ".yaml": _write_yaml}
    if path.suffix.lower() not in writers:
        raise InputError(f"{path}: unknown format. End the name with {', '.join(writers)}.")
    smoothed = run.smoothed if path.suffix.lower() == ".csv" else None
    if smoothed is not None:
        require_room_for_results(path.with_suffix(SMOOTHED))
    times, kept = run.results()
    writers[path.suffix.lower()](run, Stream(times, run.estimates[kept]), kept, path)
    about = provenance_of(run.input.source, [run])
    write_provenance_beside(path, about)
    if smoothed is not None:
        names = _state_names(run)
        with replacing(path.with_suffix(SMOOTHED)) as file:
            write_rows(file, ["t", *names], np.c_[smoothed.times, smoothed.values[:, : len(names)]])
        write_provenance_beside(path.with_suffix(SMOOTHED), about)


def _state_names(run: Run) -> tuple[str, ...]:
    names = run.input.scene.space.names
    is_arm = run.input.scene.kind == "arm"
    return tuple(_JOINT + plain_name(name) for name in names) if is_arm else names


def _write_csv(run: Run, estimates: Stream, kept: Integers, path: Path) -> None:
    names, covariances = _state_names(run), run.covariances[kept]
    diagnostics = {item.name: run.diagnostic(item.name) for item in run.diagnostics}
    sigmas = np.sqrt(covariances.diagonal(axis1=1, axis2=2).clip(0))
    columns = [column[kept] for column in diagnostics.values() if column is not None]
    rows, across = np.triu_indices(len(names))
    header = ["t", *names, *(f"sigma_{name}" for name in names), *diagnostics]
    header += [f"cov_{names[a]}_{names[b]}" for a, b in zip(rows, across, strict=True)]
    table = estimates.times, estimates.values, sigmas, *columns, covariances[:, rows, across]
    with replacing(path) as file:
        write_rows(file, header, np.column_stack(table))


def _write_tum(run: Run, estimates: Stream, kept: Integers, path: Path) -> None:
    if run.input.scene.kind == "arm":
        raise InputError(f"{path}: TUM files hold poses, not joints. Choose CSV or MCAP.")
    with replacing(path) as file:
        file.write(_TUM_HEADER)
        np.savetxt(file, np.c_[estimates.times, pose_rows(estimates.values)], "%.9f")


def _write_yaml(run: Run, estimates: Stream, kept: Integers, path: Path) -> None:
    text = calibration_yaml(run, str(path))
    with replacing(path) as file:
        file.write(text)


def _write_mcap(run: Run, estimates: Stream, kept: Integers, path: Path) -> None:
    """With the input and its scene, so that a viewer shows both and Palpate replays it."""
    input, covariances, times = run.input, run.covariances[kept], estimates.times
    names = input.scene.space.names
    if input.scene.kind == "arm":
        results = {
            "estimate": (estimates, Form(JOINT_STATE, len(names), names)),
            "covariance": (
                Stream(times, covariances.reshape(len(times), -1)),
                Form(NUMBERS, len(names) ** 2),
            ),
        }
    else:
        axes, full = (
            np.array([0, 1, 5] if len(names) == 3 else range(6)),
            np.zeros((len(times), 6, 6)),
        )
        full[:, axes[:, None], axes] = covariances
        rows = np.c_[pose_rows(estimates.values), full.reshape(-1, 36)]
        results = {"estimate": (Stream(times, rows), Form(UNCERTAIN_POSE, 43))}
    scene = bundle_of(input.scene_source) if input.scene_source else None
    with replacing_bytes(path) as file:
        write_mcap(file, input.trial, input.scene.kind, scene, results)
