"""Messages are written for the command line. This gives their remedies in the window's terms."""

import re

_CHOOSE_SCENE = "Scene > Use a scene file"
_IN_THE_WINDOW = {
    r" \(--scene \w+\)": "",
    r"Give the scene with --scene|Give --scene": f"Give it with {_CHOOSE_SCENE}",
    r"(with )?--rate HZ": r"\1the rate in File > Map columns or topics",
    r"(use|add) --join": "use File > Join files into one trial",
    r"add --units \S+\.": "click Use those units.",
    r"Use it with --rig, or with record": "Use Devices > Open a rig",
    r", or add --force": "",
    r"Load its plugin with --plugin": "Start Palpate with its plugin",
    r"run palpate inspect FILE .*? pass --mapping": "use File > Map columns or topics",
    r"use Check the set-up, or palpate check": "use Scene > Check the set-up",
}
_MOMENT = re.compile(r"\b(?:at|from) (\d+\.\d+) s\b")
_GRAVEST = ("frozen", "wrong way", "is lost", "stopped", "offset", "do not overlap")


def for_the_window(message: str) -> str:
    for pattern, replacement in _IN_THE_WINDOW.items():
        message = re.sub(pattern, replacement, message)
    return message


def gravest_first(warnings: list[str]) -> list[str]:
    def rank(warning: str) -> int:
        return next((k for k, words in enumerate(_GRAVEST) if words in warning), len(_GRAVEST))

    return sorted(warnings, key=rank)


def moment_of(warning: str) -> float:
    """Seconds into the trial; 0 for one that concerns all of it."""
    return float(found[1]) if (found := _MOMENT.search(warning)) else 0.0
