"""Parameters declared once, for panels, `--set` and the reference page alike."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from numbers import Integral, Real
from typing import Any, Self, TypeVar

from scenes.errors import InputError, suggest

Value = bool | int | float | str
_Value = TypeVar("_Value", bool, int, float, str)

# SI unit: (unit on screen, screen units per SI unit)
SCREEN_UNITS = {
    "m": ("mm", 1000.0),
    "rad": ("°", 180 / math.pi),
    "m/s": ("mm/s", 1000.0),
    "rad/s": ("°/s", 180 / math.pi),
}
_SUFFIXES = {
    "m": {"m": 1.0, "cm": 0.01, "mm": 0.001},
    "rad": {"rad": 1.0, "deg": math.pi / 180, "°": math.pi / 180},
    "s": {"s": 1.0, "ms": 0.001},
}
_SWITCH_WORDS = dict.fromkeys(["true", "on", "yes", "1"], True) | dict.fromkeys(
    ["false", "off", "no", "0"], False
)


def on_screen(unit: str) -> tuple[str, float]:
    """The unit that the window shows for an SI unit, and the factor to it."""
    return SCREEN_UNITS.get(unit, (unit, 1.0))


def shown(value: Value, unit: str = "") -> str:
    """A value in SI `unit`, as the window writes it."""
    if isinstance(value, bool | str):
        return str(value).lower()
    unit, scale = on_screen(unit)
    digits = f"{float(f'{scale * value:.4g}') if isinstance(value, float) else scale * value:.10g}"
    return digits + unit if unit in ("", "°") else f"{digits} {unit}"


@dataclass(frozen=True)
class Specification:
    """One parameter. Default and limits are in `unit`, which is SI."""

    name: str
    default: Value
    help: str
    unit: str = ""
    limits: tuple[float, float] | None = None
    choices: tuple[str, ...] = ()
    group: str = ""
    needs: str = ""
    """The part of a scene without which it has no effect."""

    @property
    def span(self) -> str:
        """Its limits in words, or nothing if it has none."""
        ends = " to ".join(f"{limit:.10g}" for limit in self.limits or ())
        return f"{ends} {self.unit}" if ends and self.unit else ends

    @property
    def allowed(self) -> str:
        if isinstance(self.default, bool):
            return "true or false"
        if self.limits is None:
            return " or ".join(self.choices) or "any text"
        kind = "a whole number" if isinstance(self.default, int) else "a number"
        return f"{kind} from {self.span}"

    def tidied(self, value: Value) -> Value:
        """A number as this parameter takes it: whole, or with four digits, and within limits."""
        if self.limits is None:
            return value
        number = min(max(float(f"{value:.4g}"), self.limits[0]), self.limits[1])
        return round(float(value)) if isinstance(self.default, int) else float(number)

    def accepts(self, value: object) -> bool:
        if isinstance(self.default, bool) or isinstance(value, bool):
            return isinstance(self.default, bool) and isinstance(value, bool)
        if self.limits is None:
            return value in self.choices or (isinstance(value, str) and not self.choices)
        if not isinstance(value, Integral if isinstance(self.default, int) else Real):
            return False
        return self.limits[0] <= float(value) <= self.limits[1]

    def parse(self, text: str) -> Value:
        """The value that a user typed, such as `0.002` or `2mm`; the text itself if unreadable."""
        word = text.strip().lower()
        if isinstance(self.default, bool):
            return _SWITCH_WORDS.get(word, text)
        if isinstance(self.default, str):
            return word if self.choices else text.strip()
        suffixes = {"": 1.0, **_SUFFIXES.get(self.unit, {self.unit.lower(): 1.0})}
        digits, suffix = re.findall(r"^(.*?)\s*([a-z°/]*)$", word, re.DOTALL)[0]
        try:
            number = float(digits) * suffixes[suffix]
        except (ValueError, KeyError):
            return text
        return int(number) if isinstance(self.default, int) and number.is_integer() else number


def parameter(
    default: _Value,
    help: str,
    *,
    unit: str = "",
    limits: tuple[float, float] | None = None,
    choices: tuple[str, ...] = (),
    group: str = "",
    needs: str = "",
) -> _Value:
    """A field of a `Parameters` dataclass. Numbers need limits; words may have choices."""
    specification = Specification("", default, help, unit, limits, choices, group, needs)
    return field(default=default, metadata={"specification": specification})


def redeclared(base: "type[Parameters]", name: str, default: _Value, help: str = "") -> _Value:
    """A base's parameter with another default, and perhaps another help."""
    own = next(item for item in base.specifications() if item.name == name)
    specification = replace(own, default=default, help=help or own.help)
    return field(default=default, metadata={"specification": specification})


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """Base of every parameter set. An instance is always within its limits."""

    def __post_init__(self) -> None:
        for specification in self.specifications():
            value = getattr(self, specification.name)
            if not specification.accepts(value):
                raise InputError(
                    f"Parameter {specification.name} cannot be {value!r}. "
                    f"Give {specification.allowed}."
                )

    @classmethod
    def specifications(cls) -> list[Specification]:
        return [replace(item.metadata["specification"], name=item.name) for item in fields(cls)]

    @classmethod
    def effective(cls, parts: frozenset[str]) -> list[Specification]:
        """Those that matter in a scene with these parts."""
        return [item for item in cls.specifications() if not item.needs or item.needs in parts]

    def as_settings(self) -> dict[str, Value]:
        return {item.name: getattr(self, item.name) for item in fields(self)}

    def changed(self, changes: Mapping[str, Value]) -> Self:
        """A copy with some values replaced. Text is read as a user would type it."""
        known = {specification.name: specification for specification in self.specifications()}
        values: dict[str, Any] = {}
        for name, value in changes.items():
            if name not in known:
                raise InputError(f"There is no parameter '{name}'. {suggest(name, known)}")
            is_typed = isinstance(value, str) or (
                bool(known[name].choices) and type(value) in (int, float)
            )
            values[name] = known[name].parse(str(value)) if is_typed else value
        return replace(self, **values)
