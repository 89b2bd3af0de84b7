"""Record live devices to an MCAP file.

Example: palpate record optoforce:/dev/ttyACM0 --out push.mcap --duration 10
"""

import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import BinaryIO

from app.commands.console import parse_settings, tell, until_interrupted, warn
from app.commands.flags import add_driver_settings, add_duration, add_force
from app.opening.live import Live, rig_source
from devices.live.clock import now
from scenes.errors import InputError
from scenes.input_files import require_no_input

_PATIENCE = 6.0  # seconds for a device's first frame


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("rig", metavar="RIG", help="a rig file, one device as DRIVER:ADDRESS, or the emulated demo")
    add("--out", type=Path, required=True, metavar="FILE", help="the .mcap file to write")
    add_duration(parser)
    add_driver_settings(parser)
    add_force(parser)


def execute(arguments: Namespace) -> int:
    sys.setswitchinterval(0.0005)  # a device's thread must not wait long for the GIL
    path: Path = arguments.out
    source = rig_source(arguments.rig, {**parse_settings(arguments.set)})
    require_no_input(path)  # which may be a bag that the rig plays
    if path.exists() and not arguments.force:
        raise InputError(f"{path}: it exists. Choose another name, or add --force.")
    # A file that is to be replaced stays until there is something to replace it with.
    target = path.with_name(f"{path.stem}.{int(now())}{path.suffix}") if path.exists() else path
    with ExitStack() as stack:
        with closing(Live(source)) as live:
            live.record(target)
            recorder, file = live.rig.recorder, stack.enter_context(target.open("rb"))
            live.start()
            complaints = _watch(live, arguments.duration, lambda: _is_removed(file, target))
        _require_in_place(file, target)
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
            warn(f"its clock runs at {100 * speed:.0f} % of real time; corrected.")
    tell(f"Wrote {path}")
    return 0


def _is_in_place(file: BinaryIO, path: Path) -> bool:
    """Whether the name is still that file's, and not another's or nobody's."""
    with suppress(OSError):
        return os.path.samestat(os.fstat(file.fileno()), path.stat())
    return False


def _is_removed(file: BinaryIO, path: Path) -> bool:
    try:
        return not _is_in_place(file, path) and os.fstat(file.fileno()).st_nlink == 0
    except OSError:  # as when its disk is gone
        return True


def _require_in_place(file: BinaryIO, path: Path) -> None:
    if _is_removed(file, path):
        raise InputError(
            f"{path}: it was removed, or moved to another disk, so the recording has stopped. "
            "Record again, and leave the file in place until the end."
        )
    if not _is_in_place(file, path):
        raise InputError(
            f"{path}: it was moved while it was being recorded. The recording went on in the "
            "moved file; open it under its new name."
        )


def _watch(live: Live, duration: float, is_lost: Callable[[], bool]) -> list[str]:
    """The duration counts from the first frame. Returns the last complaints."""
    rig, began, first, told = live.rig, now(), None, list[str]()
    for _ in until_interrupted():
        if is_lost():
            break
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
                warn(complaint)
        told = complaints
    return rig.complaints
