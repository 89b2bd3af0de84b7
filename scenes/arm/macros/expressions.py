"""Computes a Python expression by walking its tree. Python's own eval never sees it."""

import ast
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from scenes.arm.macros.budget import Budget
from scenes.arm.macros.operations import Allowed, ForbiddenError, Operations

Names = Callable[[str], Any]
"""Gives a name's value, or raises KeyError."""

_STEPS_PER_NODE = 3
_CONVERSIONS: dict[int, Callable[[Any], str]] = {ord("s"): str, ord("r"): repr, ord("a"): ascii}


class Evaluator:
    def __init__(self, budget: Budget) -> None:
        self._budget, self._operations = budget, Operations(budget)

    def evaluate(self, text: str, names: Names) -> Any:
        self._budget.spend(len(text))
        value = self._value(ast.parse(text.strip(), "<expression>", "eval").body, names)
        self._budget.weigh(value)
        return value

    def _value(self, node: ast.expr, names: Names) -> Any:
        self._budget.spend(_STEPS_PER_NODE)
        operations = self._operations

        def of(part: ast.expr | None) -> Any:
            return None if part is None else self._value(part, names)

        match node:
            case ast.Constant(value):
                return value
            case ast.Name(name):
                return _looked_up(name, names)
            case ast.Attribute(owner, name):
                return operations.attribute(of(owner), name)
            case ast.Subscript(owner, index):
                return self._item(of(owner), of(index))
            case ast.Slice(lower, upper, step):
                return slice(of(lower), of(upper), of(step))
            case ast.UnaryOp(kind, operand):
                return operations.apply(kind, of(operand))
            case ast.BinOp(left, kind, right):
                return operations.apply(kind, of(left), of(right))
            case ast.BoolOp(kind, parts):
                for part in parts:
                    if bool(last := of(part)) == isinstance(kind, ast.Or):
                        break
                return last
            case ast.Compare(first, kinds, others):
                before = of(first)
                for comparison, other in zip(kinds, others, strict=True):
                    if not operations.apply(comparison, before, before := of(other)):
                        return False
                return True
            case ast.IfExp(condition, chosen, otherwise):
                return of(chosen if of(condition) else otherwise)
            case ast.Call(function, values, keywords):
                called, given = of(function), self._items(values, names)
                pairs = [(ast.Constant(k.arg) if k.arg else None, k.value) for k in keywords]
                return operations.call(called, *given, **self._entries(pairs, names))
            case ast.Lambda(ast.arguments([], parameters, None, [], [], None, []), body):
                own = [item.arg for item in parameters]
                return Allowed(
                    lambda *given: self._value(body, _with(names, zip(own, given, strict=True)))
                )
            case ast.JoinedStr(parts):
                return "".join(map(of, parts))
            case ast.FormattedValue(part, conversion, form):
                self._budget.weigh(shown := of(part))
                shown = _CONVERSIONS[conversion](shown) if conversion in _CONVERSIONS else shown
                return operations.format_field(shown, of(form) or "")
        return self._collection(node, names)

    def _collection(self, node: ast.expr, names: Names) -> Any:
        call = self._operations.call
        match node:
            case ast.List(parts):
                return self._items(parts, names)
            case ast.Tuple(parts):
                return call(tuple, self._items(parts, names))
            case ast.Set(parts):
                return call(set, self._items(parts, names))
            case ast.Dict(keys, values):
                return self._entries(zip(keys, values, strict=True), names)
            case ast.ListComp(part, loops) | ast.GeneratorExp(part, loops):
                return [self._value(part, inner) for inner in self._rounds(loops, names)]
            case ast.SetComp(part, loops):
                return call(set, self._value(ast.ListComp(part, loops), names))
            case ast.DictComp(key, value, loops):
                return call(dict, self._value(ast.ListComp(ast.Tuple([key, value]), loops), names))
        raise ForbiddenError(f"uses Python's {type(node).__name__} in an expression")

    def _item(self, owner: Any, index: Any) -> Any:
        if callable(owner):
            raise ForbiddenError("uses Python's generic types")
        self._budget.weigh((owner, index) if isinstance(index, slice) else index)
        return owner[index]

    def _items(self, parts: list[ast.expr], names: Names) -> list[Any]:
        items = []
        for part in parts:
            if isinstance(part, ast.Starred):
                items += self._operations.call(list, self._value(part.value, names))
            else:
                items.append(self._value(part, names))
        return items

    def _entries(self, pairs: Iterable[tuple[ast.expr | None, ast.expr]], names: Names) -> Any:
        """A value without a key is a ** of several."""
        entries = {}
        for key, value in pairs:
            several = ast.List([ast.Tuple([key, value])]) if key else value
            entries.update(self._operations.call(dict, self._value(several, names)))
        return entries

    def _rounds(self, loops: list[ast.comprehension], names: Names) -> Iterator[Names]:
        if not loops:
            yield names
            return
        for item in self._operations.call(list, self._value(loops[0].iter, names)):
            self._budget.spend(_STEPS_PER_NODE)
            inner = _with(names, self._bound(loops[0].target, item))
            if all(self._value(condition, inner) for condition in loops[0].ifs):
                yield from self._rounds(loops[1:], inner)

    def _bound(self, target: ast.expr, value: Any) -> Iterator[tuple[str, Any]]:
        self._budget.spend(_STEPS_PER_NODE)
        if isinstance(target, ast.Name):
            yield target.id, value
        elif isinstance(target, ast.Tuple | ast.List):
            for part, item in zip(target.elts, value, strict=True):
                yield from self._bound(part, item)
        else:
            raise ForbiddenError(f"assigns to Python's {type(target).__name__} in an expression")


def _looked_up(name: str, names: Names) -> Any:
    try:
        return names(name)
    except KeyError:
        raise NameError(f"name '{name}' is not defined") from None


def _with(names: Names, pairs: Iterator[tuple[str, Any]]) -> Names:
    own = dict(pairs)
    return lambda name: own[name] if name in own else names(name)
