"""Look for mistakes in a set-up: its forces, camera, outline, taxels, joints or
obstacles.

Example: palpate check trials/ --scene scene.toml --out corrected
"""

import json
import textwrap
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from app.checking.checks import report_of, set_ups_of
from app.checking.corrected_files import require_room, write_corrected
from app.commands import console, flags
from app.opening.warm_up import rehearsal_for
from app.sources import RecordingSource
from scenes.errors import InputError


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "inputs",
        nargs="+",
        metavar="INPUT",
        help="recordings, or folders of them; no ground truth is needed",
    )
    flags.add_scene(parser)
    flags.add_mapping(parser)
    flags.add_join(parser)
    flags.add_seed(parser)
    add(
        "--out",
        type=Path,
        metavar="DIR",
        help="write a corrected scene.toml and mapping.toml to DIR",
    )
    add("--json", action="store_true", help="print one JSON object instead of text")


def execute(arguments: Namespace) -> int:
    """The status is 0 whether or not anything is found."""
    folder: Path | None = arguments.out
    with console.progress_bar("Reading") as progress:
        sources = console.sources_of(arguments.inputs, arguments)
        set_ups = set_ups_of(sources, lambda s: console.prepare_kernels(rehearsal_for(s)), progress)
    if folder:
        if len(set_ups) > 1:
            raise InputError("--out: the inputs differ in scene or mapping. Check each set apart.")
        require_room(folder)
    checkups = []
    for set_up in set_ups:
        with console.progress_bar(f"Checking {set_up.inputs[0].scene.name}") as progress:
            checkups.append((set_up, set_up.check(progress)))
    report = report_of(checkups)
    if folder:
        corrected = write_corrected(checkups[0][0], checkups[0][1].mistakes, folder)
        mapping = corrected.mapping if isinstance(corrected, RecordingSource) else None
        report["written"] = {"scene": corrected.scene, "mapping": mapping}
        options = " ".join(f"--{name} {path}" for name, path in report["written"].items() if path)
        console.tell(f"Wrote {folder}. Use it with: palpate run INPUT {options}")
    print(json.dumps(report) if arguments.json else _as_text(report, len(set_ups) > 1))
    if not arguments.json:
        console.warn(*report["warnings"])
    return 0


def _as_text(report: dict[str, Any], names_scenes: bool) -> str:
    form = "{cause} in {scene}: {message}" if names_scenes else "{cause}: {message}"
    paragraphs = [form.format(**item) for item in report["findings"]]
    if report["tried"]:
        verdict = "" if paragraphs else "No mistake was found. "
        paragraphs.append(f"{verdict}These causes were tried: {', '.join(report['tried'])}.")
    return "\n".join(
        textwrap.fill(text, 100, subsequent_indent="  ") for text in paragraphs + report["limits"]
    )
