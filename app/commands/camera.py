"""Set up a webcam in three steps: print its markers, calibrate its lens
(intrinsics), and align it to the robot (extrinsic calibration).

Example: palpate camera lens rig.toml --out calibrated.toml
"""

from argparse import ArgumentParser, Namespace
from contextlib import closing
from pathlib import Path

from app.commands.console import parse_settings, require_free, tell, until_interrupted, warn
from app.commands.flags import add_driver_settings, add_force
from app.opening.live import Live, rig_source
from app.saving.safe_writing import write_unless_other
from app.workspace.rig_draft import RigDraft
from app.workspace.webcam_set_up import WebcamSetUp, fitted_lens, lens_taken, webcam_of
from devices.drivers.webcam import lens_from_file
from devices.live.rig import load_rig
from devices.ros.bags import is_bag
from devices.vision.bag_capture import BagCamera
from devices.vision.calibration import LensCalibration
from devices.vision.lens import Lens
from devices.vision.lens_files import LENS_SUFFIXES
from devices.vision.markers import MarkerFinder
from devices.vision.mirroring import MIRRORED, MirrorCheck
from devices.vision.settings import ON_THE_TABLE, WebcamSettings
from devices.vision.sheets import sheets_as_pdf
from devices.vision.sources import stored_shots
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
        help="for lens: photographs, a video or a bag of the board, or a lens file of ROS or "
        "OpenCV (default: the live camera)",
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
            lens = {"lens": _lens_from(arguments.views, webcam_of(rig).address, settings)}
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


def _lens_from(paths: list[Path], address: str, settings: WebcamSettings) -> str:
    """From a lens file, from views of the board, or else from a bag's CameraInfo."""
    if files := [
        path for path in paths if path.suffix.lower() in LENS_SUFFIXES and not is_bag(path)
    ]:
        if len(paths) > 1:
            raise InputError(f"{files[0]}: a lens file needs no other. Give it alone.")
        lens = lens_from_file(files[0], address, settings)
        tell(lens_taken(lens, files[0]))
        return lens
    calibration = _views_in(paths, settings)
    has_only_a_bag = not calibration.views and len(paths) == 1 and is_bag(paths[0])
    if has_only_a_bag and (lens := BagCamera(paths[0], settings.topic).lens()):
        tell(lens_taken(lens, paths[0]))
        return lens
    lens, verdict = fitted_lens(calibration)
    tell(verdict)
    return lens


def _views_in(paths: list[Path], settings: WebcamSettings) -> LensCalibration:
    finder, calibration = MarkerFinder(settings.family), LensCalibration()
    mirror = MirrorCheck(finder)
    for path in paths:
        note_input(path, RECORDING)
        for shot in stored_shots(path, settings.topic):
            grey, guess = shot.pixels("gray"), Lens.guessed(shot.size)
            found = finder.find(grey, guess, is_thorough=True)
            mirror.look(grey, found.keys(), is_due=not calibration.views)
            if mirror.is_mirrored:
                raise InputError(f"{path}: {MIRRORED}")
            calibration.offer({k: guess.pixels(rays) for k, rays in found.items()}, shot.size)
    return calibration


def _watch_the_board(set_up: WebcamSetUp) -> None:
    tell("Hold the board still in each corner of the picture, at several tilts. Ctrl+C ends it.")
    told = {""}
    for _ in until_interrupted():
        if complaint := set_up.connection.complaint:
            raise InputError(complaint)
        if (fault := set_up.picture_fault) not in told:
            told.add(fault)
            warn(fault)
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
