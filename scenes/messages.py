"""What Palpate tells its user about a trial or an estimate, as data."""

from collections.abc import Iterable
from enum import IntEnum
from typing import Any, Self

GENERAL = "general"
"""The code of a plain sentence, as a plugin or a user's program may give."""


class Severity(IntEnum):
    NOTE = 0
    """Says what was done. Nothing is wrong."""
    WARNING = 1
    """Something may be wrong, or was left out."""
    FAULT = 2
    """The estimate cannot be trusted while this holds."""


class Message(str):
    """It is its own text, so that programs which expect sentences can take it as one.

    `code` names what happened, and `subject` the stream or part that it happened to. `t` is its
    instant on the trial's clock, or with `end` the start of its span. Without `t`, it concerns the
    whole trial.
    """

    code: str
    severity: Severity
    subject: str
    t: float | None
    end: float | None

    def __new__(
        cls,
        code: str,
        text: str,
        severity: Severity = Severity.WARNING,
        subject: str = "",
        t: float | None = None,
        end: float | None = None,
    ) -> Self:
        message = super().__new__(cls, text)
        t, end = (None if time is None else float(time) for time in (t, end))
        vars(message).update(code=code, severity=severity, subject=subject, t=t, end=end)
        return message

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A message cannot be changed. Use its method changed.")

    def __reduce__(self) -> tuple[Any, ...]:
        return Message, (self.code, self.text, self.severity, self.subject, self.t, self.end)

    @property
    def text(self) -> str:
        return str(self)

    @property
    def identity(self) -> tuple[str, str]:
        """It stays the same while the counts and times in the text change."""
        return self.code, self.text if self.code == GENERAL else self.subject

    def described(self) -> dict[str, Any]:
        """As JSON keeps it."""
        return {**vars(self), "severity": self.severity.name.lower(), "text": self.text}

    def changed(self, **parts: Any) -> "Message":
        """With other values for some of the constructor's arguments."""
        return Message(**{**vars(self), "text": self.text, **parts})

    def about(self, part: str) -> "Message":
        """Led by the name of the file, topic or estimator that it comes from, if that has one."""
        return self.changed(text=f"{part}: {self}") if part else self


def note(code: str, text: str, subject: str = "") -> Message:
    return Message(code, text, Severity.NOTE, subject)


def fault(code: str, text: str, subject: str = "") -> Message:
    return Message(code, text, Severity.FAULT, subject)


def as_message(text: str) -> Message:
    return text if isinstance(text, Message) else Message(GENERAL, text)


def message_described(entry: dict[str, Any]) -> Message:
    return Message(**{**entry, "severity": Severity[entry["severity"].upper()]})


def reported(warnings: Iterable[str]) -> dict[str, Any]:
    """The entries `warnings` and `messages` of a command's JSON."""
    messages = [*map(as_message, warnings)]
    return {"warnings": messages, "messages": [item.described() for item in messages]}
