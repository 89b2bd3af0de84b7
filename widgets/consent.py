"""Asks whether a robot's file may do more than compute."""

from PySide6.QtWidgets import QWidget

from scenes.consent import UntrustedRobotError
from widgets.controls import agrees

TRUST = "Trust this robot…"


def trusts(parent: QWidget, question: UntrustedRobotError) -> bool:
    situation = (
        f"{question.robot} {question.deed}.\n\nIf you trust it, it can run any program as you, "
        "and copy your files and environment variables into recordings, until Palpate closes."
    )
    return agrees(parent, situation, "Trust it")
