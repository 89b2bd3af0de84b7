"""Run estimators over many trials or seeds, and compare their mean errors.

Example: palpate evaluate hand-box --seeds 3 --estimator mpf --estimator cpf
"""

from argparse import ArgumentParser, Namespace

from app.commands import studying
from app.commands.console import add_estimators, chosen_estimators, require_free
from app.studies.sweeps import evaluate


def configure(parser: ArgumentParser) -> None:
    studying.add_trials(parser)
    add_estimators(parser)
    studying.add_results_file(parser)


def execute(arguments: Namespace) -> int:
    require_free(arguments.out, arguments.force)
    trials, _, scene = studying.chosen_trials(arguments)
    study = evaluate(trials, chosen_estimators(arguments, scene), studying.venue_of(arguments))
    return studying.report(studying.awaited(study), arguments)
