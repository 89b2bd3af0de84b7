"""Find a fixed object's 6-DOF pose from each file of contact points.

Example: palpate localize mug.stl touches.csv --units mm
"""

import json
import time
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import numpy as np

from app.commands.console import (
    Complaints,
    add_estimator,
    as_recording,
    choice_for,
    prepare_kernels,
    source_of,
    warn,
)
from app.commands.flags import add_mapping, add_seed, add_table, add_units
from app.kinds.touch.matching import touch_instants
from app.kinds.touch.report import as_text, report_on
from app.opening.folder import episodes_of
from app.opening.recordings import read_recording
from app.opening.warm_up import rehearsal_for
from app.saving.estimates import targets_in
from app.saving.provenance import provenance_of, write_provenance_beside
from app.saving.safe_writing import replacing
from devices.recordings.formats import TABLE_SUFFIXES
from devices.recordings.sample_table import write_rows
from estimators.touch.belief import PoseBelief
from scenes.errors import InputError
from scenes.samples import Samples
from scenes.scene_file import load_scene
from scenes.touch.scene import TouchScene

_HEADER = "weight,x,y,z,rx,ry,rz"


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "scene",
        metavar="MESH",
        help="the object's mesh (STL, OBJ, PLY, OFF or GLB), or a touch scene",
    )
    add(
        "contacts",
        nargs="+",
        metavar="CONTACTS",
        help="files of contact points (CSV, OFF, PLY or XYZ); each gives one pose",
    )
    add_estimator(parser)
    add_seed(parser)
    add_units(parser)
    add_table(parser)
    add_mapping(parser)
    add("--suggest", action="store_true", help="also say where to touch next")
    add(
        "--out",
        type=Path,
        metavar="DIR",
        help="write each contact file's particles to DIR/<its stem>.csv",
    )
    add("--json", action="store_true", help="print one JSON object per file instead of text")


def execute(arguments: Namespace) -> int:
    """A bad file is reported, the others still run, and the status is then 2."""
    if Path(arguments.scene).suffix.lower() in (*TABLE_SUFFIXES, ".xyz"):
        raise InputError(
            f"{arguments.scene}: this is no mesh. The mesh comes first, then contacts."
        )
    known = load_scene(arguments.scene)
    if not isinstance(known, TouchScene):
        raise InputError(f"{arguments.scene}: it is a {known.kind} scene. Give a mesh, or use run.")
    _, kind, parameters = choice = choice_for(arguments, known)
    files = [as_recording(source_of(location, arguments)) for location in arguments.contacts]
    sources = [trial for file in files for trial in episodes_of(file)]
    targets = targets_in(arguments.out, [source.location for source in sources])
    complaints = Complaints()
    for source in sources:
        with complaints:
            location = source.location
            read = read_recording(source, known=known)
            scene, trial = read.scene, read.trial
            assert isinstance(scene, TouchScene)
            touch_instants(location, scene, trial)
            prepare_kernels(rehearsal_for(scene))
            started = time.perf_counter()
            estimator = kind.create(scene, parameters, arguments.seed)
            belief = estimator.update(Samples(trial.end, trial.streams))
            seconds = time.perf_counter() - started
            assert isinstance(belief, PoseBelief)
            if targets:
                with replacing(targets[location]) as file:
                    write_rows(file, _HEADER.split(","), np.c_[belief.weights, belief.particles])
                about = provenance_of(source, [choice])
                write_provenance_beside(targets[location], about)
            report: dict[str, Any] = {"input": location, "estimator": kind.name, "seconds": seconds}
            report |= report_on(belief, scene, trial, arguments.suggest)
            print(json.dumps(report) if arguments.json else as_text(report), flush=True)
            if not arguments.json:
                warn(*report["warnings"])
    return complaints.status
