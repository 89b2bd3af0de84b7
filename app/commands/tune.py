"""Search for better parameters, check them on a third of the trials, and save them as a preset."""

import json
from argparse import ArgumentParser, Namespace
from pathlib import Path

from app.commands import studying
from app.commands.console import add_estimator, choice_for, require_free, tell
from app.saving.presets import write_preset
from app.studies.tuning import report_of, searched_by_default, tune, tuned_preset, verdict_of
from app.studies.views import parameter_listing
from scenes.errors import InputError, suggest


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    studying.add_trials(parser)
    add_estimator(parser)
    add("--trials", type=studying.count, default=30, metavar="N", help="settings to try (30)")
    add("--vary", action="append", default=[], metavar="NAME", help="search only these")
    add("--fix", action="append", default=[], metavar="NAME", help="keep these as they start")
    add("--out", type=Path, required=True, metavar="FILE", help="the preset, as TOML")


def execute(arguments: Namespace) -> int:
    require_free(arguments.out, arguments.force)
    trials, _, scene = studying.chosen_trials(arguments)
    start = choice_for(arguments, scene)
    known = start.parameters.as_settings()
    if unknown := [name for name in arguments.fix if name not in known]:
        raise InputError(f"There is no parameter '{unknown[0]}'. {suggest(unknown[0], known)}")
    names = arguments.vary or searched_by_default(start.parameters, scene.parts)
    names = [name for name in names if name not in arguments.fix]
    venue = studying.venue_of(arguments)
    results = studying.awaited(tune(trials, start, names, arguments.trials, venue, arguments.seed))
    preset, report = tuned_preset(results), report_of(results)
    print(
        json.dumps(report | {"parameters": preset.settings, "warnings": results.warnings})
        if arguments.json
        else verdict_of(results)
    )
    if not arguments.json:
        print(parameter_listing(results).as_text())
    write_preset(preset, arguments.out, report)
    tell(f"Wrote {arguments.out}. Use it with: palpate run INPUT --preset {arguments.out}")
    return 0
