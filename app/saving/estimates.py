"""A run's estimates as files, each row as known at its time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations_with_replacement
from pathlib import Path

import numpy as np

from app.running.run import Run
from app.saving.provenance import (
    SMOOTHED,
    provenance_of,
    require_room_for_results,
    write_provenance_beside,
)
from app.saving.safe_writing import replacing, replacing_bytes
from app.sources import Source
from devices.recordings.cdr import UNCERTAIN_POSE, Form, pose_rows
from devices.recordings.own_mcap import write_mcap
from devices.recordings.sample_table import write_rows
from scenes.arrays import Floats, Integers
from scenes.errors import InputError
from scenes.samples import Stream
from scenes.scene_file import bundle_of

ESTIMATE_FORMATS = ("csv", "tum", "mcap", "yaml")
_UNSUITED = {  # why a kind of scene may not offer it
    "tum": "TUM files hold poses, not joints. Choose CSV or MCAP.",
    "yaml": "YAML holds an arm's joint offsets. Choose another format.",
}
_TUM_HEADER = "# timestamp tx ty tz qx qy qz qw\n"

Topics = dict[str, tuple[Stream, Form]]


@dataclass(frozen=True, eq=False)
class Estimates:
    """A run's updates, without the stages of its searches."""

    run: Run
    times: Floats
    rows: Integers

    @property
    def states(self) -> Floats:
        return self.run.history.estimates[self.rows]

    @property
    def covariances(self) -> Floats:
        return self.run.history.covariances[self.rows]


@dataclass(frozen=True)
class Format:
    ending: str
    title: str
    write: Callable[[Estimates, Path], list[Path]]
    """Returns the files that it wrote."""


def targets_in(folder: Path | None, locations: list[str], ending: str = "csv") -> dict[str, Path]:
    """Each input's file of results, checked before any work is done."""
    if folder is None:
        return {}
    targets = {location: folder / f"{Source(location).stem}.{ending}" for location in locations}
    owners: dict[Path, str] = {}
    for location, target in targets.items():
        if (owner := owners.setdefault(target, location)) != location:
            raise InputError(
                f"{owner} and {location} would both be written to {target}. "
                "Run them with different --out folders."
            )
        require_room_for_results(target)
    return targets


def write_estimates(run: Run, path: Path, offered: Sequence[Format]) -> None:
    """In the format that the path's ending names."""
    ending, formats = path.suffix.lower()[1:], {item.ending: item for item in offered}
    if ending not in formats:
        endings = ", ".join(f".{each}" for each in ESTIMATE_FORMATS)
        unknown = f"unknown format. End the name with {endings}."
        raise InputError(f"{path}: {_UNSUITED.get(ending, unknown)}")
    about = provenance_of(run.input.source, [run])
    for written in formats[ending].write(Estimates(run, *run.history.results()), path):
        write_provenance_beside(written, about)


def table_format(names: Sequence[str]) -> Format:
    """`names` head the columns of the state."""
    return Format("csv", "Table", partial(_write_tables, names))


def mcap_format(messages_of: Callable[[Estimates], Topics]) -> Format:
    return Format("mcap", "With the trial", partial(_write_mcap, messages_of))


def pose_formats(names: Sequence[str], axes: Sequence[int]) -> list[Format]:
    """`axes` say which of x, y, z and the three turns each coordinate is."""
    return [
        table_format(names),
        Format("tum", "TUM trajectory", _write_tum),
        mcap_format(partial(_pose_messages, np.array(axes))),
    ]


def _write_tables(names: Sequence[str], estimates: Estimates, path: Path) -> list[Path]:
    smoothed, beside = estimates.run.smoothed, path.with_suffix(SMOOTHED)
    if smoothed is not None:
        require_room_for_results(beside)
    _write_table(names, estimates, path)
    if smoothed is None:
        return [path]
    with replacing(beside) as file:
        write_rows(file, ["t", *names], np.c_[smoothed.times, smoothed.values[:, : len(names)]])
    return [path, beside]


def _write_table(names: Sequence[str], estimates: Estimates, path: Path) -> None:
    run, covariances = estimates.run, estimates.covariances
    sigmas = np.sqrt(covariances.diagonal(axis1=1, axis2=2).clip(0))
    columns = [("t", estimates.times), *zip(names, estimates.states.T, strict=True)]
    columns += zip((f"sigma_{name}" for name in names), sigmas.T, strict=True)
    for name in dict.fromkeys(item.name for item in run.diagnostics):
        if (values := run.history.diagnostic(name)) is not None:
            columns.append((name, values[estimates.rows]))
    for a, b in combinations_with_replacement(range(len(names)), 2):
        columns.append((f"cov_{names[a]}_{names[b]}", covariances[:, a, b]))
    header, table = zip(*columns, strict=True)
    with replacing(path) as file:
        write_rows(file, list(header), np.column_stack(table))


def _write_tum(estimates: Estimates, path: Path) -> list[Path]:
    with replacing(path) as file:
        file.write(_TUM_HEADER)
        np.savetxt(file, np.c_[estimates.times, pose_rows(estimates.states)], "%.9f")
    return [path]


def _pose_messages(axes: Integers, estimates: Estimates) -> Topics:
    covariances = np.zeros((len(estimates.times), 6, 6))
    covariances[:, axes[:, None], axes] = estimates.covariances
    rows = np.c_[pose_rows(estimates.states), covariances.reshape(-1, 36)]
    return {"estimate": (Stream(estimates.times, rows), Form(UNCERTAIN_POSE, rows.shape[1]))}


def _write_mcap(
    messages_of: Callable[[Estimates], Topics], estimates: Estimates, path: Path
) -> list[Path]:
    """With the input and its scene, so that a viewer shows both and Palpate replays it."""
    input = estimates.run.input
    scene = bundle_of(input.scene_source) if input.scene_source else None
    with replacing_bytes(path) as file:
        write_mcap(file, input.trial, input.scene.kind, scene, messages_of(estimates))
    return [path]
