"""Writes docs/parameters.md from the parameters' declarations."""

from devices.drivers.registry import DRIVERS
from estimators.registry import ESTIMATORS
from scenes.parameters import Specification

_INTRODUCTION = """# Parameters

Set them in the window, or with `--set NAME=VALUE`. Values here are SI; the window shows millimetres
and degrees. `scripts/reference` writes this page from the code.
"""


def reference_page() -> str:
    """Each parameter stands once, under the estimators that share it."""
    owners: dict[Specification, list[str]] = {}
    for estimator in ESTIMATORS:
        is_shared = sum(item.name == estimator.name for item in ESTIMATORS) > 1
        name = f"`{estimator.name}` ({estimator.kind})" if is_shared else f"`{estimator.name}`"
        for specification in estimator.parameters.specifications():
            owners.setdefault(specification, []).append(name)
    sections: dict[str, list[str]] = {}
    for specification, names in owners.items():
        title = "Every estimator" if len(names) == len(ESTIMATORS) else ", ".join(names)
        sections.setdefault(title, []).append(_row(specification))
    for driver in DRIVERS.values():
        if rows := [_row(item) for item in driver.parameters.specifications()]:
            sections[f"The driver `{driver.name}`"] = rows
    lines = [_INTRODUCTION]
    for title, rows in sections.items():
        lines += [
            f"## {title}\n",
            "| Name | Default | Allowed | Meaning |",
            "|---|---|---|---|",
            *rows,
            "",
        ]
    return "\n".join(lines)


def _row(item: Specification) -> str:
    allowed = item.span or item.allowed
    only = f" Only for scenes with {item.needs}." if item.needs else ""
    return f"| `{item.name}` | {str(item.default).lower()} | {allowed} | {item.help}{only} |"


if __name__ == "__main__":
    print(reference_page(), end="")
