"""Puts imports off until they are needed, so that a command loads only what it uses."""

from collections.abc import Callable, Mapping
from functools import cached_property
from importlib import import_module
from typing import Any


class LazyName:
    """Stands for a function or a class of a module."""

    def __init__(self, module: str, name: str) -> None:
        self._module, self._name = module, name

    @cached_property
    def _target(self) -> Any:
        return getattr(import_module(self._module), self._name)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self._target(*arguments, **keywords)

    def __getattr__(self, attribute: str) -> Any:
        if attribute.startswith("__"):  # as asked by typing and dataclasses
            raise AttributeError(attribute)
        return getattr(self._target, attribute)


def exports(package: str, modules: Mapping[str, str]) -> Callable[[str], Any]:
    """A package's `__getattr__`. `modules` says where each public name is defined."""

    def find(name: str) -> Any:
        if name not in modules:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(modules[name]), name)

    return find
