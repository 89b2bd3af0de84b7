"""Search for better parameters, check them on a held-out third of the trials, and
save them as a preset.

Example: palpate tune hand-box --estimator mpf --trials 20 --out preset.toml
"""

import json
from argparse import ArgumentParser, Namespace
from pathlib import Path

from app.commands import studying
from app.commands.console import add_estimator, choice_for, require_free, tell
from app.running.run import require_parameters
from app.saving.presets import write_preset
from app.studies.tuning import report_of, searched_by_default, tune, tuned_preset, verdict_of
from app.studies.views import parameter_listing
from scenes.messages import reported


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    studying.add_trials(parser)
    add_estimator(parser)
    add(
        "--trials",
        type=studying.count,
        default=30,
        metavar="N",
        help="how many candidate settings to try (default: 30)",
    )
    add(
        "--vary",
        action="append",
        default=[],
        metavar="NAME",
        help="a parameter to search; repeatable (default: the model's real-valued parameters, "
        "and any that --set or --preset changes)",
    )
    add(
        "--fix",
        action="append",
        default=[],
        metavar="NAME",
        help="a parameter to leave out of the search; repeatable",
    )
    add("--out", type=Path, required=True, metavar="FILE", help="the TOML preset to write")


def execute(arguments: Namespace) -> int:
    require_free(arguments.out, arguments.force)
    trials, _, scene = studying.chosen_trials(arguments)
    start = choice_for(arguments, scene)
    require_parameters(arguments.fix, start.parameters.as_settings())
    names = arguments.vary or searched_by_default(start.parameters, scene.parts)
    names = [name for name in names if name not in arguments.fix]
    venue = studying.venue_of(arguments)
    results = studying.awaited(tune(trials, start, names, arguments.trials, venue, arguments.seed))
    preset, report = tuned_preset(results), report_of(results)
    if arguments.json:
        print(json.dumps(report | {"parameters": preset.settings} | reported(results.warnings)))
    else:
        print(verdict_of(results))
        print(parameter_listing(results).as_text())
    write_preset(preset, arguments.out, report)
    tell(f"Wrote {arguments.out}. Use it with: palpate run INPUT --preset {arguments.out}")
    return 0
