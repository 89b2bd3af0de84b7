"""Set up a webcam in three steps: print its markers, calibrate its lens
(intrinsics), and align it to the robot (extrinsic calibration).

Example: palpate camera lens rig.toml --out calibrated.toml
"""

from argparse import ArgumentParser, Namespace
from contextlib import closing
from pathlib import Path

from app.commands.console import parse_settings, require_free, tell, until_interrupted
from app.commands.flags import add_driver_settings, add_force
from app.opening.live import Live, rig_source
from app.saving.safe_writing import write_unless_other
from app.workspace.rig_draft import RigDraft
from app.workspace.webcam_set_up import WebcamSetUp, fitted_lens, webcam_of
from devices.live.rig import load_rig
from devices.vision.calibration import LensCalibration
from devices.vision.capture import shots_in
from devices.vision.lens import Lens
from devices.vision.markers import MarkerFinder
from devices.vision.settings import ON_THE_TABLE, WebcamSettings
from devices.vision.sheets import sheets_as_pdf
from devices.wire.links import LinkError
from scenes.errors import InputError
from scenes.input_files import RECORDING, note_input

_ENOUGH_VIEWS = 12


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "step",
        choices=("markers", "lens", "align"),
        help="markers writes a PDF to print; lens calibrates the intrinsics from the printed "
        "board; align finds the extrinsics by touching markers with the probe",
    )
    add(
        "rig",
        nargs="?",
        metavar="RIG",
        help="a rig file with a webcam, or webcam:ADDRESS; optional for markers",
    )
    add(
        "views",
        nargs="*",
        type=Path,
        metavar="VIEW",
        help="for lens: photographs or a video of the board (default: the live camera)",
    )
    add_driver_settings(parser)
    add(
        "--out",
        type=Path,
        required=True,
        metavar="FILE",
        help="the .pdf to write for markers; the new .toml rig file for lens and align",
    )
    add_force(parser)


def execute(arguments: Namespace) -> int:
    changes, is_printing = parse_settings(arguments.set), arguments.step == "markers"
    if arguments.out.suffix.lower() != (suffix := ".pdf" if is_printing else ".toml"):
        raise InputError(f"{arguments.out}: end the name with {suffix}.")
    if not (arguments.rig or is_printing):
        raise InputError(
            f"camera {arguments.step} needs the rig. Give its file, or webcam:ADDRESS."
        )
    rig = load_rig(arguments.rig, {**changes}) if arguments.rig else None
    settings = WebcamSettings().changed(webcam_of(rig).settings.as_settings() if rig else changes)
    require_free(arguments.out, arguments.force)
    if rig is None or is_printing:
        content = sheets_as_pdf(settings)
    else:
        if arguments.step == "lens" and arguments.views:
            lens = {"lens": _lens_from(arguments.views, settings.family)}
            draft = RigDraft(rig.text, rig.path).with_settings(webcam_of(rig).name, lens)
        else:
            with closing(Live(rig_source(arguments.rig, {**changes}))) as live:
                live.start()
                set_up = WebcamSetUp(live)
                (_watch_the_board if arguments.step == "lens" else _ask_for_touches)(set_up)
                draft = set_up.draft()
        content = draft.moved_to(arguments.out).text.encode()
    write_unless_other(arguments.out, content, arguments.force)
    advice = " Print it at 100 %, and measure the bar on it." if is_printing else ""
    tell(f"Wrote {arguments.out}.{advice}")
    return 0


def _lens_from(paths: list[Path], family: str) -> str:
    finder, calibration = MarkerFinder(family), LensCalibration()
    try:
        for path in paths:
            note_input(path, RECORDING)
            for shot in shots_in(path):
                guess = Lens.guessed(shot.size)
                found = finder.find(shot.pixels("gray"), guess, is_thorough=True)
                calibration.offer({k: guess.pixels(rays) for k, rays in found.items()}, shot.size)
    except LinkError as error:
        raise InputError(str(error)) from None
    lens, verdict = fitted_lens(calibration)
    tell(verdict)
    return lens


def _watch_the_board(set_up: WebcamSetUp) -> None:
    tell("Hold the board still in each corner of the picture, at several tilts. Ctrl+C ends it.")
    for _ in until_interrupted():
        if complaint := set_up.connection.complaint:
            raise InputError(complaint)
        if set_up.look_for_the_board():
            tell(f"View {len(set_up.calibration.views)} of {_ENOUGH_VIEWS}")
        if len(set_up.calibration.views) >= _ENOUGH_VIEWS:
            break
    tell(set_up.calibrate())


def _ask_for_touches(set_up: WebcamSetUp) -> None:
    for marker in ON_THE_TABLE:
        while marker not in set_up.touches:
            tell(f"Set the probe on the middle of marker {marker} and press Enter, or type skip.")
            try:
                if input().strip():
                    break
                tell(set_up.touch(marker))
            except EOFError:
                break
            except InputError as error:
                tell(str(error))
    if len(set_up.touches) < 2:
        raise InputError("Fewer than two markers were touched, so nothing is written. Try again.")
