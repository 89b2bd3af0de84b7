"""Rerun the papers' experiments, and write an HTML report that judges each claim.

Example: palpate reproduce --quick --out report
"""

import platform
import time
from argparse import ArgumentParser, Namespace
from contextlib import closing
from pathlib import Path

from app.commands.artist import Artist
from app.commands.console import prepare_kernels, tell
from app.commands.studying import add_workers
from app.opening.warm_up import is_compiled
from app.papers.findings import Finding
from app.papers.lab import FIRST_SEED, Lab, checked_data
from app.papers.report import PAPERS, page_of, page_start, tally
from app.saving.safe_writing import holds_other_data, replacing
from app.studies.workers import LocalWorkers
from app.version import VERSION
from scenes.errors import InputError

_CHART_SIZE = 620, 360
_REHEARSALS = {"koval": "hand-box", "klingensmith": "arm-2dof", "petrovskaya": "touch-box"}


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "paper",
        nargs="?",
        type=str.lower,
        choices=PAPERS,
        metavar="PAPER",
        help=f"one of {', '.join(PAPERS)} (default: all)",
    )
    add("--quick", action="store_true", help="run only a few trials, which takes about a minute")
    add(
        "--data",
        type=Path,
        metavar="DIR",
        help="also use the recordings in DIR/trials and DIR/mit (default: only simulations)",
    )
    add("--out", type=Path, required=True, metavar="DIR", help="write DIR/report.html")
    add_workers(parser)


def execute(arguments: Namespace, artist: Artist) -> int:
    path, started = arguments.out / "report.html", time.monotonic()
    if holds_other_data(path, page_start()):
        raise InputError(f"{path}: it is no report of ours. Choose another --out.")
    data = checked_data(arguments.data) if arguments.data else None
    findings: dict[str, list[Finding]] = {}
    if not path.exists():  # to learn now whether it can be written
        _write(findings, "No paper is finished yet.", path, artist)
    with closing(LocalWorkers(arguments.workers)) as workers:
        for name in [arguments.paper] if arguments.paper else PAPERS:
            if not is_compiled(rehearsal := _REHEARSALS.get(name, "mit-rect1")):
                prepare_kernels(rehearsal)
            for finding in PAPERS[name].findings(Lab(workers, arguments.quick, data)):
                findings.setdefault(name, []).append(finding)
                tell(f"{name}: {finding.title} ({finding.origin})")
            holding, failing, undecided = tally(findings[name])
            print(f"{name}: {holding} claims reproduce, {failing} do not, {undecided} undecided")
            about = (
                f"Palpate {VERSION} on {platform.system()} {platform.machine()}, {workers.count} "
                f"workers, {time.monotonic() - started:.0f} s. Seeds count from {FIRST_SEED}. "
            )
            if arguments.quick:
                about += "This is a quick run: with so few trials, much stays undecided. "
            about += (
                f"Recordings are from {arguments.data}." if data else "No recordings were given."
            )
            _write(findings, about, path, artist)  # now, so that an interruption loses little
    tell(f"Wrote {path}")
    return 0


def _write(findings: dict[str, list[Finding]], about: str, path: Path, artist: Artist) -> None:
    page = page_of(findings, about, lambda chart: artist.svg_of(chart, "light", _CHART_SIZE))
    with replacing(path) as file:
        file.write(page)
