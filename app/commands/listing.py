"""List the built-in scenes, and the estimators and drivers with their parameters.

Example: palpate list --json
"""

import json
import textwrap
from argparse import ArgumentParser, Namespace
from typing import Any

from devices.drivers.registry import DRIVERS
from estimators.registry import ESTIMATORS
from scenes.parameters import Parameters, Specification
from scenes.scene_file import built_in_scenes, load_scene


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object instead of text")


def execute(arguments: Namespace) -> int:
    print(json.dumps(catalogue()) if arguments.json else _as_text())
    return 0


def catalogue() -> dict[str, list[dict[str, Any]]]:
    scenes = map(load_scene, built_in_scenes())
    return {
        "scenes": [
            {"name": scene.name, "kind": scene.kind, "description": scene.description}
            for scene in scenes
        ],
        "estimators": [
            {
                "name": item.name,
                "kind": item.kind,
                "description": item.summary,
                "parameters": [_parameter(each) for each in item.parameters.specifications()],
            }
            for item in ESTIMATORS
        ],
        "devices": [
            {
                "name": item.name,
                "description": item.summary,
                "parameters": [_parameter(each) for each in item.parameters.specifications()],
            }
            for item in DRIVERS.values()
        ],
    }


def _parameter(specification: Specification) -> dict[str, Any]:
    return {
        "name": specification.name,
        "default": specification.default,
        "unit": specification.unit,
        "range": specification.limits,
        "choices": specification.choices or None,
        "help": specification.help,
    }


def _as_text() -> str:
    lines = ["Scenes"]
    lines += [f"  {item['name']:<19} {item['description']}" for item in catalogue()["scenes"]]
    lines += ["", "Estimators (change a parameter with --set NAME=VALUE)"]
    for item in ESTIMATORS:
        lines += ["", f"  {item.name} ({item.kind}): {item.summary}"]
        lines += _settings(item.parameters)
    lines += ["", "Devices (for palpate record DRIVER:ADDRESS, and for rigs)"]
    for driver in DRIVERS.values():
        lines += ["", f"  {driver.name}: {driver.summary}", *_settings(driver.parameters)]
    return "\n".join(lines)


def _settings(parameters: type[Parameters]) -> list[str]:
    lines = []
    for each in parameters.specifications():
        setting = f"    {each.name}={str(each.default).lower()}"
        text = f"{each.help} Give {each.allowed}."
        lines += textwrap.wrap(
            text, 100, initial_indent=f"{setting:<29} ", subsequent_indent=" " * 30
        )
    return lines
