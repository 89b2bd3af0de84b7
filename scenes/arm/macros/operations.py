"""All that an expression may do to its values. What could grow much is checked beforehand."""

import ast
import builtins
import math
import operator
import re
from collections.abc import Callable, Iterator, MappingView
from dataclasses import dataclass
from functools import partial
from string import Formatter
from typing import Any

from scenes.arm.macros.budget import Budget, ExcessError, require_short, require_small

BUILT_IN = {
    name: getattr(builtins, name)
    for name in (
        *("abs", "all", "any", "bool", "complex", "dict", "divmod", "enumerate", "filter"),
        *("float", "frozenset", "hash", "int", "isinstance", "issubclass", "len", "list", "map"),
        *("max", "min", "ord", "range", "repr", "reversed", "round", "set", "slice", "sorted"),
        *("str", "sum", "tuple", "type", "zip"),
    )
}
MATHEMATICS = {name: value for name, value in vars(math).items() if not name.startswith("_")}
_FUNCTIONS = [item for item in (BUILT_IN | MATHEMATICS).values() if callable(item)]
_METHODS = {
    str: "capitalize center count endswith find format index isalnum isalpha isdigit islower "
    "isnumeric isspace isupper join ljust lower lstrip partition removeprefix removesuffix replace "
    "rfind rindex rjust rpartition rsplit rstrip split splitlines startswith strip title upper "
    "zfill",
    list: "append clear copy count extend index insert pop remove reverse sort",
    tuple: "count index",
    dict: "clear copy get items keys pop setdefault update values",
    set | frozenset: "add difference intersection issubset issuperset union",
    int | float | complex: "conjugate imag is_integer real",
}
_OPERATORS: dict[type[ast.AST], Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
    ast.LShift: operator.lshift,
    ast.RShift: operator.rshift,
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
    ast.BitXor: operator.xor,
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
    ast.Invert: operator.invert,
    ast.Not: operator.not_,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Is: operator.is_,
    ast.IsNot: operator.is_not,
    ast.In: lambda item, whole: item in whole,
    ast.NotIn: lambda item, whole: item not in whole,
}
_COUNTING = ("range", "factorial", "comb", "perm", "center", "ljust", "rjust", "zfill")
_LARGEST_COUNT = 10_000
_PERCENT_WIDTHS = re.compile(r"[%)][-+ #0]*([\d*]*)\.?([\d*]*)")


class ForbiddenError(Exception):
    """More than computing. Its text completes "it ..."."""


@dataclass(frozen=True, repr=False)
class Allowed:
    """A function that is offered to expressions, besides Python's and those of mathematics."""

    function: Callable[..., Any]
    name: str = ""
    owner: object = None
    """Of a method."""

    def __repr__(self) -> str:
        return "<function>"


class Operations(Formatter):
    """It is a Formatter, since str.format would follow a field's attributes to anywhere."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget

    def apply(self, kind: ast.AST, *operands: Any) -> Any:
        if type(kind) not in _OPERATORS:
            raise ForbiddenError(f"uses Python's {type(kind).__name__}")
        sizes = [self._budget.weigh(item) for item in operands]
        match kind, *operands:
            case ast.Pow(), int(base), int(exponent) if abs(base) > 1:
                require_short(exponent * (base.bit_length() - 1))
            case ast.LShift(), int(), int(places):
                require_short(places)
            case (ast.Mult(), int(times), _) | (ast.Mult(), _, int(times)):
                require_small(times * max(sizes))
            case ast.Mod(), str() | bytes() as form, values:
                widths = [part for both in _PERCENT_WIDTHS.findall(str(form)) for part in both]
                if "*" in widths and isinstance(values, tuple):
                    _require_few(*values)
                given = sum(int(width) for width in widths if width.isdigit())
                require_small(given + str(form).count("%") * sizes[1])
                require_small(widths.count("*") * _LARGEST_COUNT)
        return self._weighed(_OPERATORS[type(kind)](*operands))

    def attribute(self, owner: Any, name: str) -> Any:
        if isinstance(owner, dict) and not hasattr(dict, name) and type(owner) is not dict:
            if name not in owner:
                raise AttributeError(f"there is no entry '{name}'")
            return owner[name]  # xacro's namespaces and YAML give their entries so
        if owner is str and name in _METHODS[str].split():  # as in map(str.strip, words)
            return Allowed(lambda text, *rest: self.call(self.attribute(text, name), *rest))
        if not any(isinstance(owner, k) and name in names.split() for k, names in _METHODS.items()):
            is_function = callable(owner) or isinstance(owner, Allowed)
            if is_function or name.startswith("_") or hasattr(type(owner), name):
                raise ForbiddenError(f"uses Python's .{name}")
            raise AttributeError(f"{type(owner).__name__} has no '{name}'")
        if name == "format":
            return Allowed(lambda *values, **named: self.vformat(owner, values, named))
        found = getattr(owner, name)
        return Allowed(found, name, owner) if callable(found) else found

    def call(self, function: Any, /, *values: Any, **named: Any) -> Any:
        if function in _FUNCTIONS:
            function = Allowed(function, function.__name__)
        if not isinstance(function, Allowed):
            if callable(function):
                raise ForbiddenError("calls a function that does more than compute")
            raise TypeError(f"{type(function).__name__} is no function")
        self._budget.weigh((function.owner, values, named))
        self._foresee(function, values, named)
        # A function that is handed on is called by Python itself, and so must be checked too.
        if function.name in ("map", "filter") and values and values[0] is not None:
            values = (partial(self.call, values[0]), *values[1:])
        if function.name in ("sorted", "sort", "min", "max") and named.get("key") is not None:
            named["key"] = partial(self.call, named["key"])
        result = function.function(*values, **named)
        is_lazy = isinstance(result, Iterator | MappingView)  # which could not be weighed
        return self._weighed(list(result) if is_lazy else result)

    def get_field(self, field_name: str, args: Any, kwargs: Any) -> Any:
        if "." in field_name:
            raise ForbiddenError(f"uses Python's attributes in the format {{{field_name}}}")
        return super().get_field(field_name, args, kwargs)

    def format_field(self, value: Any, format_spec: str) -> Any:
        _require_few(*map(int, re.findall(r"\d+", format_spec)))
        return self._weighed(format(value, format_spec))

    def _foresee(self, function: Allowed, values: tuple[Any, ...], named: dict[str, Any]) -> None:
        match function.name, function.owner, *values, *named.values():
            case name, *_ if name in _COUNTING:
                _require_few(*values)
            case "round", *_:
                _require_few(*values[1:], named.get("ndigits"))
            case "prod", _, factors, *start:
                _require_short_product(*factors, *start)
            case "lcm", _, *factors:
                _require_short_product(*factors)
            case "type" | "str" as name, _, _, _, *_:  # these would make a class, or load a codec
                raise ForbiddenError(f"uses Python's {name} with several values")
            case "sum", _, parts, list() | tuple():
                self._budget.spend(len(parts) * self._budget.weigh(parts) / 100)
            case "join", str(between), parts:
                require_small(len(between) * len(parts))
            case "replace", str(text), str(old), str(new), *_:
                require_small(text.count(old) * len(new))

    def _weighed(self, value: Any) -> Any:
        self._budget.weigh(value)
        return value


def _require_few(*values: object) -> None:
    if any(isinstance(value, int) and abs(value) > _LARGEST_COUNT for value in values):
        raise ExcessError(f"count to over {_LARGEST_COUNT:,}")


def _require_short_product(*factors: object) -> None:
    if not all(isinstance(item, int | float) for item in factors):  # a text would be repeated
        raise TypeError("only numbers can be multiplied together")
    require_short(sum(item.bit_length() for item in factors if isinstance(item, int)))
