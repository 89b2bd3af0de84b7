"""Runs the xacro library with our own functions wherever it computes, reads or copies."""

import copy
import glob
import re
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace
from typing import Any
from unittest.mock import patch
from xml.dom import minidom

import xacro
import yaml
from xacro import substitution_args

from scenes.arm.macros import vocabulary
from scenes.arm.macros.budget import CHARACTERS_PER_STEP, Budget, ExcessError, require_small
from scenes.arm.macros.expressions import Evaluator
from scenes.arm.macros.operations import ForbiddenError
from scenes.arm.packages import Packages
from scenes.arm.xml_text import require_no_declarations
from scenes.consent import UntrustedRobotError
from scenes.errors import InputError, suggest
from scenes.input_files import SCENE, note_input
from scenes.text import read_text

_expanding = threading.Lock()  # xacro keeps its state in globals
_STEPS_PER_COPY, _STEPS_PER_TEXT, _STEPS_PER_FILE = 10, 5, 300
_STEPS_PER_USE = 100  # of a macro or a block
_STEPS_PER_LEVEL = 20  # of macros around it. Doubling needs depth, and so ends soon
_SIBLINGS_PER_STEP = 100  # minidom searches them for each node that it moves
_COPIED_PER_STEP = 10_000  # characters
_WILDCARD = re.compile(r"[*[?]")
_MOST_WILD_PARTS = 2
_LISTED_ARGUMENTS = 8
# Without the possessive +, a default with one stray quote takes exponential time.
_MACRO_PARAMETER = re.compile(xacro.re_macro_arg.pattern.replace(")+|", ")++|"))
_parse, _eval_text, _eval_extension = xacro.parse, xacro.eval_text, xacro.eval_extension
_clone = minidom.Node.cloneNode


def expanded(packages: Packages, arguments: Mapping[str, str]) -> str:
    """The URDF that the macros in `packages.urdf` give."""
    with _expanding:
        return _Expansion(packages, arguments).text()


class _Arguments(dict[str, str]):
    """Remembers which of them the file declares or uses."""

    def __init__(self, given: Mapping[str, str]) -> None:
        super().__init__(given)
        self.asked: dict[str, None] = {}

    def __contains__(self, name: object) -> bool:
        self.asked[str(name)] = None
        return super().__contains__(name)

    def __getitem__(self, name: str) -> str:
        self.asked[name] = None
        return super().__getitem__(name)


class _Expansion:
    def __init__(self, packages: Packages, arguments: Mapping[str, str]) -> None:
        self._path, self._packages, self._given = packages.urdf, packages, arguments
        self._arguments, self._budget = _Arguments(arguments), Budget()
        self._evaluator = Evaluator(self._budget)
        self._folders: dict[str, Path | None] = {}
        self._yaml: dict[Path, Any] = {}

    def text(self) -> str:
        with ExitStack() as patches:
            for owner, replacements in self._replacements():
                patches.enter_context(patch.multiple(owner, **replacements))
            try:
                text = xacro.process_file(str(self._path), mappings=self._arguments).toxml()
            except Exception as error:  # the macros' own expressions may raise anything
                raise self._refusal(error) from None
        used = self._arguments.asked
        if unused := [name for name in self._given if name not in used]:
            hint = suggest(unused[0], used) if used else "Remove it."
            raise InputError(f"{self._path}: it has no argument {unused[0]}. {hint}")
        return str(text).replace("file://package:", "package:")

    def _replacements(self) -> Iterator[tuple[Any, dict[str, Any]]]:
        yield minidom.Node, {"cloneNode": lambda node, deep: self._copy(node, deep)}
        for move in ("insertBefore", "removeChild"):
            yield minidom.Node, {move: self._paying_for_siblings(getattr(minidom.Node, move))}
        yield xacro, {"parse": self._parse, "eval_text": self._eval_text}
        yield xacro, {"re_macro_arg": SimpleNamespace(match=self._first_parameter)}
        in_eval = substitution_args._eval_dict | {"find": self._find}
        yield substitution_args, {"_eval_find": self._find, "_eval_dict": in_eval}
        if self._packages.is_trusted:
            return
        names = vocabulary.global_names(self._load_yaml, self._arguments)
        yield xacro, {"_global_symbols": names, "safe_eval": self._evaluate}
        yield xacro, {"glob": SimpleNamespace(glob=self._glob), "eval_extension": self._extension}
        yield xacro.Table, {"__str__": dict.__repr__}  # its own prints the outer scopes, unweighed
        yield substitution_args, {"_eval": self._evaluate_in_eval}
        yield substitution_args, {"_eval_env": vocabulary.environment_variable}
        yield substitution_args, {"_eval_optenv": vocabulary.optional_variable}

    # Computing

    def _evaluate(self, text: str, symbols: Mapping[str, Any]) -> Any:
        return self._evaluator.evaluate(text, symbols.__getitem__)

    def _evaluate_in_eval(self, text: str, context: object) -> str:
        names = vocabulary.names_in_eval(self._find, self._arguments)
        return str(self._evaluator.evaluate(text, names))

    def _extension(self, text: str) -> str:
        if text == "$(cwd)":
            raise ForbiddenError("reads the name of the working folder")
        self._budget.weigh(result := _eval_extension(text))
        return str(result)

    def _eval_text(self, text: str, symbols: object) -> Any:
        rests = text.count("$") * len(text) / _COPIED_PER_STEP  # it copies the rest at each
        self._budget.spend(_STEPS_PER_TEXT + len(text) / CHARACTERS_PER_STEP + rests)
        return _eval_text(text, symbols)

    def _first_parameter(self, text: str) -> re.Match[str] | None:
        self._budget.spend(_STEPS_PER_TEXT + len(text) / _SIBLINGS_PER_STEP)
        return _MACRO_PARAMETER.match(text)

    # Copying

    def _copy(self, node: Any, deep: bool) -> Any:
        self._budget.spend(_STEPS_PER_USE + _STEPS_PER_LEVEL * len(xacro.macrostack))
        waiting = [node]
        while waiting:
            item = waiting.pop()
            waiting += item.childNodes
            pairs = item.attributes.items() if item.attributes else []
            length = sum(len(name) + len(value) for name, value in pairs)
            length += len(item.nodeName) + len(item.nodeValue or "")
            self._budget.spend(_STEPS_PER_COPY * (1 + len(pairs)) + length / CHARACTERS_PER_STEP)
        return _clone(node, deep)

    def _paying_for_siblings(self, method: Callable[..., Any]) -> Callable[..., Any]:
        def paying(parent: minidom.Node, *nodes: minidom.Node) -> Any:
            self._budget.spend(1 + len(parent.childNodes) / _SIBLINGS_PER_STEP)
            return method(parent, *nodes)

        return paying

    # Reading

    def _find(self, package: str) -> str:
        """A package that is not here matters only if something is included from it."""
        self._budget.spend(_STEPS_PER_TEXT)
        if package not in self._folders:
            self._budget.spend(_STEPS_PER_FILE)
            self._folders[package] = self._packages.folder_of(package)
        return str(self._folders[package] or f"package://{package}")

    def _read(self, path: Path) -> str:
        self._packages.require_own(path)
        if not path.is_file():
            raise InputError(f"{self._path}: it reads {path}, which is no file. Mend that path.")
        self._budget.spend(_STEPS_PER_FILE + path.stat().st_size / CHARACTERS_PER_STEP)
        note_input(path, SCENE)
        return read_text(path)

    def _parse(self, _: None, filename: str) -> Any:
        self._budget.spend(_STEPS_PER_COPY)
        try:
            (path := Path(filename)).stat()
        except OSError as error:  # as xacro raises it, since an optional include forgives that
            xacro.filestack.pop()
            raise xacro.XacroException(f"{error.strerror}: {filename}", exc=error) from None
        require_no_declarations(path, text := self._read(path))
        self._budget.spend(_STEPS_PER_COPY * text.count("<"))
        return _parse(text)

    def _glob(self, pattern: str) -> list[str]:
        """Only near the end of a path, or a pattern could walk the whole disk."""
        if _WILDCARD.search("/".join(Path(pattern).parts[:-_MOST_WILD_PARTS])):
            raise ForbiddenError(f"searches many folders for {pattern}")
        found = glob.glob(pattern)  # noqa: PTH207 (as xacro does, with absolute patterns)
        self._budget.spend(_STEPS_PER_FILE * (1 + len(found)))
        return found

    def _load_yaml(self, filename: str) -> Any:
        path = Path(xacro.abs_filename_spec(filename))
        if path not in self._yaml:
            path.stat()  # a missing one may be for want of an argument or a package
            try:
                self._yaml[path] = self._content_of_yaml(self._read(path))
            except yaml.MarkedYAMLError as error:
                place = f"{path}, line {error.problem_mark.line + 1}"
                fault = f"this is not valid YAML: {error.problem}"
                raise InputError(f"{place}: {fault}. Mend that line.") from None
        self._budget.weigh(self._yaml[path])
        return xacro.YamlListWrapper.wrap(copy.deepcopy(self._yaml[path]))

    def _content_of_yaml(self, text: str) -> Any:
        require_small(len(text))
        self._budget.spend(len(text))
        loader = yaml.SafeLoader(text)
        units = {unit.value.tag: unit.constructor for unit in xacro.ConstructUnits}  # as !degrees
        loader.yaml_constructors = yaml.SafeLoader.yaml_constructors | units
        root = loader.get_single_node()
        waiting = [root]
        while waiting:  # an alias counts each time, before a merge can copy it
            node = waiting.pop()
            if isinstance(node, yaml.SequenceNode):
                self._budget.spend(len(node.value))
                waiting += node.value
            elif isinstance(node, yaml.MappingNode):
                self._budget.spend(len(node.value))
                waiting += [part for pair in node.value for part in pair]
        return None if root is None else loader.construct_document(root)

    # Refusing

    def _refusal(self, error: Exception) -> InputError:
        cause: BaseException | None = error
        while cause:  # xacro wraps each error in its own
            if isinstance(cause, InputError):
                return cause
            if isinstance(cause, ForbiddenError):
                return UntrustedRobotError(self._path, str(cause)[:300])
            if isinstance(cause, ExcessError | RecursionError):
                return self._excess(cause)
            cause = cause.exc if isinstance(cause, xacro.XacroException) else None
        for package, folder in self._folders.items():
            if folder is None and f"/{package}/" in str(error):
                return self._packages.not_found(str(self._path), package)
        words = " ".join(str(error).split())[:300]
        return InputError(
            f"{self._path}: its macros cannot be expanded ({words}). {self._remedy()}"
        )

    def _excess(self, cause: Exception) -> InputError:
        fault = str(cause) if isinstance(cause, ExcessError) else "nest too deeply, or without end"
        place = "them"
        if xacro.macrostack:
            place = f"the macro {xacro.macrostack[-1].body.getAttribute('name')[:60]}"
        return InputError(f"{self._path}: its macros {fault}. Mend {place}.")

    def _remedy(self) -> str:
        names = list(self._arguments.asked)
        if not names:
            return "Mend them."
        undefined = [name for name in names if self._arguments.get(name) is None]
        listed = ", ".join(
            [*undefined, *(n for n in names if n not in undefined)][:_LISTED_ARGUMENTS]
        )
        more = ", ..." if len(names) > _LISTED_ARGUMENTS else ""
        return (
            f"Mend them, or give the arguments that it needs ({listed}{more}) in the scene editor, "
            f'or in a scene file with kind = "arm" and, under [robot], urdf = "{self._path.name}" '
            f'and arguments = {{ {(undefined or names)[0]} = "VALUE" }}.'
        )
