"""Arguments and output that the commands share. Only results go to standard output."""

import signal
import sys
import threading
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from tqdm import tqdm

from app.opening.warm_up import is_compiled, warm_up_apart
from app.running.run import Choice, require_parameters
from app.saving.presets import Preset, find_preset, read_preset
from app.saving.safe_writing import size_of
from app.sources import RecordingSource, RepeatableSource, Source, source_at
from estimators.registry import find_estimator
from scenes import input_files
from scenes.errors import InputError, SeveralTrialsError
from scenes.kind import Scene
from scenes.parameters import Value
from scenes.progress import Progress

_Source = TypeVar("_Source", bound=Source)
_INPUT_ARGUMENTS = dict.fromkeys(("input", "inputs", "contacts"), input_files.RECORDING) | {
    "scene": input_files.SCENE,
    "mapping": input_files.MAPPING,
    "preset": input_files.PRESET,
    "rig": input_files.RIG,
}


def until_interrupted() -> Iterator[None]:
    """A hundred times a second, until Ctrl+C or a request to terminate."""
    is_over = threading.Event()
    may_take_signals = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if may_take_signals else ()
    handlers = {number: signal.signal(number, lambda *_: is_over.set()) for number in numbers}
    try:
        while not is_over.is_set():
            time.sleep(0.01)
            yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)


def source_of(location: str, arguments: Namespace, **more: Any) -> RepeatableSource:
    """With whichever of its flags the command has."""
    flags = vars(arguments).keys() & {"scene", "seed", "units", "mapping", "table", "rate"}
    return source_at(location, **{name: getattr(arguments, name) for name in flags}, **more)


def sources_of(locations: list[str], arguments: Namespace) -> list[RepeatableSource]:
    """One for each; or with --join, one for all."""
    if arguments.join:
        return [source_of(locations[0], arguments, joined=tuple(locations[1:]))]
    return [source_of(location, arguments) for location in locations]


def one_source_of(locations: list[str], arguments: Namespace) -> RepeatableSource:
    source, *others = sources_of(locations, arguments)
    if others:
        raise InputError(
            f"{others[0].location}: this takes one input. Add --join if they are one trial."
        )
    return source


def for_each_trial(
    source: _Source, work: Callable[[_Source], None], complaints: "Complaints"
) -> None:
    """Whether a file holds several shows only as it is read, which is not worth doing twice."""
    with complaints:
        try:
            work(source)
        except SeveralTrialsError as error:
            for name in error.names:
                with complaints:
                    work(source.at_episode(name))


def as_recording(source: RepeatableSource) -> RecordingSource:
    """For commands that cannot simulate. If it names a scene, the reader says what is wrong."""
    return RecordingSource(**vars(source))


def note_named_inputs(arguments: Namespace) -> None:
    """So that an output that would replace an input is refused before any work is done."""
    for name, role in _INPUT_ARGUMENTS.items():
        given = getattr(arguments, name, None) or []
        for location in given if isinstance(given, list) else [given]:
            input_files.note_input(Source(location).path, role)


def add_estimator(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--estimator",
        metavar="E",
        help="the estimator to run, from `palpate list` (default: the most accurate one for the "
        "scene)",
    )
    add(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="set a parameter of the estimator, in SI or with a unit, as in particles=1000 or "
        "gap_sigma=2mm; repeatable (see `palpate list`)",
    )
    add(
        "--preset",
        metavar="P",
        help="an estimator with saved parameters, by name or TOML file; --estimator and --set "
        "override it",
    )


def chosen_estimator(arguments: Namespace) -> tuple[str | None, dict[str, Value]]:
    settings: dict[str, Value] = {**parse_settings(arguments.set)}
    if not arguments.preset:
        return arguments.estimator, settings
    preset = read_preset(find_preset(arguments.preset))
    return arguments.estimator or preset.estimator, preset.settings | settings


def choice_for(arguments: Namespace, scene: Scene) -> Choice:
    name, settings = chosen_estimator(arguments)
    estimator = find_estimator(name, scene)
    return Choice(estimator.name, estimator, estimator.configure(settings))


def add_estimators(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--estimator",
        action="append",
        default=[],
        metavar="E",
        help="an estimator to run, from `palpate list`; repeat it to compare several (default: "
        "the most accurate one for the scene)",
    )
    add(
        "--preset",
        action="append",
        default=[],
        metavar="P",
        help="an estimator with saved parameters, by name or TOML file; repeat it to compare "
        "several",
    )
    add(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="set a parameter in every chosen estimator that has it; repeatable (see `palpate "
        "list`)",
    )


def chosen_estimators(arguments: Namespace, scene: Scene) -> list[Choice]:
    """Without any choice, the most accurate one."""
    wanted: list[tuple[str, Preset]] = [(name, Preset(name, {})) for name in arguments.estimator]
    wanted += [(Path(name).stem, read_preset(find_preset(name))) for name in arguments.preset]
    best = find_estimator(None, scene).name
    settings, choices = parse_settings(arguments.set), []
    for label, preset in wanted or [(best, Preset(best, {}))]:
        estimator = find_estimator(preset.estimator, scene)
        parameters = estimator.configure(preset.settings)
        own = {name: value for name, value in settings.items() if name in parameters.as_settings()}
        choices.append(Choice(label, estimator, parameters.changed(own)))
    known = [name for choice in choices for name in choice.parameters.as_settings()]
    require_parameters(settings, known)
    return choices


def require_free(path: Path | None, is_forced: bool) -> None:
    if path is None:
        return
    input_files.require_no_input(path)
    if not is_forced and size_of(path):
        raise InputError(f"{path}: it exists. Choose another name, or add --force.")


class Complaints:
    """A `with` block for each input: it reports each distinct error once, and the rest run."""

    def __init__(self) -> None:
        self._told: set[str] = set()

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> bool:
        if isinstance(error, InputError) and str(error) not in self._told:
            self._told.add(str(error))
            tell(f"palpate: {error}")
        return isinstance(error, InputError)

    @property
    def status(self) -> int:
        return 2 if self._told else 0


def parse_settings(
    assignments: list[str], flag: str = "--set", example: str = "particles=1000"
) -> dict[str, str]:
    settings = {}
    for assignment in assignments:
        name, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"{flag} {assignment}: give NAME=VALUE, as in {flag} {example}.")
        settings[name.strip().replace("-", "_")] = value
    return settings


def tell(message: str) -> None:
    print(message, file=sys.stderr)


def warn(*warnings: str) -> None:
    for warning in warnings:
        tell(f"  warning: {warning}")


def prepare_kernels(rehearsal: str) -> None:
    """So that no update's time includes compiling."""
    if not is_compiled(rehearsal):
        tell("Compiling kernels (first start only)...")
    warm_up_apart(rehearsal)


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """Appears only once the work has lasted a while, and seldom redraws in a log."""
    pause = 0.1 if sys.stderr.isatty() else 5.0
    layout = "{desc}: {percentage:3.0f} % |{bar}| {remaining} left"
    with tqdm(
        desc=label[:40],
        total=1.0,
        bar_format=layout,
        delay=max(1, pause),
        mininterval=pause,
        miniters=0,
        leave=False,
    ) as bar:
        is_started = False

        def report(share: float) -> None:
            nonlocal is_started
            if not is_started:  # compiling may have come first, and says nothing of the pace
                is_started = True
                bar.unpause()
            bar.update(min(share, 0.999) - bar.n)

        yield report
