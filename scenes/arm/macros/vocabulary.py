"""The names that an untrusted file's expressions know. They stand in for xacro's own."""

import builtins
import os
import re
from collections.abc import Callable, Mapping
from typing import Any

import xacro
from xacro import substitution_args

from scenes.arm.macros.expressions import Names
from scenes.arm.macros.operations import BUILT_IN, MATHEMATICS, Allowed, ForbiddenError

_UNPREFIXED = "list dict map len str float int bool min max round sorted range"
_MOST_SEPARATORS = 20
_REMARKS = ("message", "warning", "error", "print_location")


def global_names(load_yaml: Callable[[str], Any], arguments: Mapping[str, str]) -> dict[str, Any]:
    """For ${...}."""
    of_files = _allowed(
        load_yaml=load_yaml, abs_filename=xacro.abs_filename_spec, dotify=xacro.YamlDictWrapper
    )
    of_xacro = _allowed(arg=arguments.__getitem__, fatal=_fatal, tokenize=_tokens)
    remarks = dict.fromkeys(_REMARKS, Allowed(lambda *words, **options: ""))
    spaces = {
        "python": BUILT_IN | _allowed(vars=_vars),
        "math": MATHEMATICS,
        "xacro": of_files | of_xacro | remarks,
    }
    names = {name: BUILT_IN[name] for name in _UNPREFIXED.split()} | MATHEMATICS | of_files
    for name, entries in spaces.items():
        names[name] = xacro.NameSpace()
        names[name].update(entries)
    return names


def names_in_eval(find: Callable[[str], str], arguments: Mapping[str, str]) -> Names:
    """For $(eval ...), in which the arguments are variables."""

    def argument(name: str) -> Any:
        return substitution_args.convert_value(arguments[name], "auto")

    own = _allowed(arg=argument, find=find, env=environment_variable, optenv=optional_variable)
    known = {"true": True, "false": False} | MATHEMATICS | own

    def value_of(name: str) -> Any:
        if name in known:
            return known[name]
        if name in arguments:
            return argument(name)
        if name not in BUILT_IN and hasattr(builtins, name):
            raise ForbiddenError(f"uses Python's {name}")
        return BUILT_IN[name]

    return value_of


def environment_variable(name: str) -> str:
    raise ForbiddenError(f"reads the environment variable {name}")


def optional_variable(name: str, default: str = "") -> str:
    """Where it is set, the default would silently give another robot than ROS does."""
    return environment_variable(name) if name in os.environ else default


def _allowed(**functions: Callable[..., Any]) -> dict[str, Any]:
    return {name: Allowed(function) for name, function in functions.items()}


def _vars(*owners: object) -> None:
    raise ForbiddenError("uses Python's vars")


def _fatal(*words: object) -> None:
    raise ValueError(" ".join(map(str, words)))


def _tokens(text: str, sep: str = ",; ", skip_empty: bool = True) -> list[str]:
    """xacro puts `sep` between a pattern's brackets, which a bracket in it would leave."""
    if len(sep) > _MOST_SEPARATORS:
        raise ValueError(f"tokenize takes up to {_MOST_SEPARATORS} separators")
    parts = re.split("[" + sep.replace("]", r"\x5d") + "]", text)
    return [part for part in parts if part or not skip_empty]
