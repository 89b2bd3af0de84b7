"""Messages are written for the command line. This gives their remedies in the window's terms."""

from app.running.worker import describe
from scenes.errors import UnitsError

_GIVE_SCENE = "Give it with Scene > Use a scene file"
_JOIN = "use File > Join files into one trial"
_MAP = "File > Map columns or topics"
IN_THE_WINDOW = {
    " (--scene S)": "",
    " (--scene FILE)": "",
    "Give the scene with --scene": _GIVE_SCENE,
    "Give --scene": _GIVE_SCENE,
    "--rate HZ": f"the rate in {_MAP}",
    "use --join": _JOIN,
    "add --join": _JOIN,
    "Use it with --rig, or with record": "Use Devices > Open a rig",
    ", or add --force": "",
    "add --trust-robot": "click Trust this robot",
    "Load its plugin with --plugin": "Start Palpate with its plugin",
    "run palpate inspect FILE --save-mapping M.toml, and pass --mapping": f"use {_MAP}",
    "use Check the set-up, or palpate check": "use Scene > Check the set-up",
}
"""Fixed phrases. A test holds that the source still has each."""


def for_the_window(text: str) -> str:
    for phrase, replacement in IN_THE_WINDOW.items():
        text = text.replace(phrase, replacement)
    return text


def refusal_for_the_window(failure: Exception) -> str:
    text = for_the_window(describe(failure))
    if isinstance(failure, UnitsError):
        return text.replace(f"add --units {failure.likely}", "click Use those units")
    return text
