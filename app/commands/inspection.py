"""List a recording's streams, their rates, and what is wrong with them.

Example: palpate inspect trial.csv --save-mapping mapping.toml
"""

import json
from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

from app.commands.console import as_recording, one_source_of, progress_bar, tell
from app.commands.flags import add_force, add_join, add_mapping, add_scene
from app.opening.inspection import inspected
from app.saving.safe_writing import write_unless_other
from devices.streams.binding import Binding
from scenes.errors import InputError
from scenes.kinds import SCENE_KINDS


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "inputs", nargs="+", metavar="FILE", help="the recording to read; several files need --join"
    )
    add_scene(parser)
    add_mapping(parser)
    add_join(parser)
    add(
        "--save-mapping",
        type=Path,
        metavar="M",
        help="write the guessed mapping to this TOML file, to edit and pass as --mapping",
    )
    add(
        "--reading",
        type=int,
        metavar="N",
        help="which of the numbered readings --save-mapping writes, if the data do not decide "
        "(default: the first)",
    )
    add_force(parser)
    add("--json", action="store_true", help="print one JSON object instead of text")


def execute(arguments: Namespace) -> int:
    source = as_recording(one_source_of(arguments.inputs, arguments))
    if arguments.reading is not None and not arguments.save_mapping:
        raise InputError("--reading chooses the mapping to save. Add --save-mapping M.toml.")
    with progress_bar(f"Reading {source.stem}") as progress:
        report, mappings = inspected(source, progress)
    if arguments.save_mapping:
        if not mappings:
            raise InputError(f"{source.location}: it has our own names, so it needs no mapping.")
        number = 1 if arguments.reading is None else arguments.reading
        if not 1 <= number <= len(mappings):
            raise InputError(
                f"{source.location}: it has no reading {number}. Give one of 1 to {len(mappings)}."
            )
        mapping = mappings[number - 1]
        if not mapping.streams:
            tell("Nothing could be guessed, so the file holds an example. Put in your columns.")
            example = Binding(
                name=SCENE_KINDS[mapping.kind].offered[0].name, columns=("X", "Y", "Z"), unit="m"
            )
            mapping = replace(mapping, streams=(example,))
        write_unless_other(arguments.save_mapping, mapping.as_toml().encode(), arguments.force)
        tell(f"Wrote {arguments.save_mapping}. Check it, then pass it as --mapping.")
    print(json.dumps(report) if arguments.json else _as_text(report))
    return 0


def _as_text(report: dict[str, Any]) -> str:
    scene = f", scene {report['scene']}" if report.get("scene") else ""
    lines = [
        f"{report['input']}: {report['duration']:.2f} s{scene}",
        *map(_line, report["streams"]),
    ]
    if report.get("mapped"):
        lines += ["Read as", *map(_line, report["mapped"])]
    start = min((row["start"] for row in report["streams"] if "start" in row), default=0)
    lines += [
        f"  at {item['t'] - start:.2f} s, {item['kind']}: {item['text']}"
        for item in report.get("events", ())
    ]
    return "\n".join([*lines, *(f"warning: {warning}" for warning in report["warnings"])])


def _line(row: dict[str, Any]) -> str:
    kind = row.get("type", "")
    rate = f"{row['rate']:.4g} Hz" if row.get("rate") else ""
    return f"  {row['name']:<32} {row['samples']:>8} samples {rate:>10}  {kind}".rstrip()
