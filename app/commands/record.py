"""Record a rig, or one device, to an MCAP file. Ctrl+C ends it."""

import sys
from argparse import ArgumentParser, Namespace
from contextlib import closing
from pathlib import Path

from app.commands.console import parse_settings, tell, until_interrupted
from app.commands.flags import add_duration
from app.opening.live import Live, rig_source
from devices.live.clock import now
from scenes.errors import InputError
from scenes.input_files import require_no_input

_PATIENCE = 6.0  # seconds for a device's first frame


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("rig", metavar="RIG", help="a rig file, DRIVER:ADDRESS (optoforce:/dev/ttyACM0), or demo")
    add("--out", type=Path, required=True, metavar="FILE", help="a .mcap file")
    add_duration(parser)
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="a driver's setting")
    add("--force", action="store_true", help="replace FILE if it exists")


def execute(arguments: Namespace) -> int:
    sys.setswitchinterval(0.0005)  # a device's thread must not wait long for the GIL
    path: Path = arguments.out
    require_no_input(path)
    if path.exists() and not arguments.force:
        raise InputError(f"{path}: it exists. Choose another name, or add --force.")
    # A file that is to be replaced stays until there is something to replace it with.
    target = path.with_name(f"{path.stem}.{int(now())}{path.suffix}") if path.exists() else path
    with closing(Live(rig_source(arguments.rig, {**parse_settings(arguments.set)}))) as live:
        live.record(target)
        recorder = live.rig.recorder
        live.start()
        complaints = _watch(live, arguments.duration)
    assert recorder is not None
    if not recorder.samples and not recorder.failure:
        target.unlink()
        raise InputError(" ".join(["Nothing was recorded.", *complaints]))
    if recorder.failure:
        raise InputError(recorder.failure)
    target.replace(path)
    for connection in live.rig.connections:
        tell(f"{connection.device.name}: {connection.frames} frames; {connection.tally}")
        if speed := connection.clock_speed:
            tell(f"  warning: its clock runs at {100 * speed:.0f} % of real time; corrected.")
    tell(f"Wrote {path}")
    return 0


def _watch(live: Live, duration: float) -> list[str]:
    """The duration counts from the first frame. Returns the last complaints."""
    rig, began, first, told = live.rig, now(), None, list[str]()
    for _ in until_interrupted():
        complaints = rig.complaints
        if first is None and any(connection.frames for connection in rig.connections):
            first = now()
            tell("Recording.")
        if first is None:
            is_waiting = any(item.device.driver.may_pause for item in rig.connections)
            all_complain = all(item.complaint for item in rig.connections)
            if now() - began > (duration + _PATIENCE if is_waiting else 1.0) and all_complain:
                break
            continue
        if now() - first >= duration or (rig.recorder and rig.recorder.failure):
            break
        for complaint in complaints:
            if complaint not in told:
                tell(f"  warning: {complaint}")
        told = complaints
    return rig.complaints
