"""Run an estimator over many trials for each value of one or two parameters.

Example: palpate sweep hand-box --seeds 5 --vary particles=50,150,500
"""

from argparse import ArgumentParser, Namespace

from app.commands import studying
from app.commands.console import add_estimator, choice_for, require_free
from app.studies.sweeps import axis_of, sweep, sweepable, usual_values
from scenes.errors import InputError, suggest


def configure(parser: ArgumentParser) -> None:
    studying.add_trials(parser)
    add_estimator(parser)
    parser.add_argument(
        "--vary",
        action="append",
        required=True,
        metavar="NAME[=VALUES]",
        help="a parameter or a number of the scene to vary; give one or two. VALUES is a list, "
        "as in particles=100,500, or LOW:HIGH:STEPS[:log], as in "
        "simulation.friction=0.1:0.5:3 (default: a range around the present value)",
    )
    studying.add_results_file(parser)


def execute(arguments: Namespace) -> int:
    require_free(arguments.out, arguments.force)
    trials, parcel, scene = studying.chosen_trials(arguments)
    choice, axes = choice_for(arguments, scene), []
    known = sweepable(choice.parameters, scene.parts, parcel.scene, trials[0].is_simulated)
    for name, _, values in (text.partition("=") for text in arguments.vary):
        if name not in known:
            raise InputError(f"--vary: '{name}' has no effect here. {suggest(name, known)}")
        axes.append(axis_of(known[name], values or usual_values(known[name])))
    study = sweep(trials, choice, axes, studying.venue_of(arguments))
    return studying.report(studying.awaited(study), arguments)
