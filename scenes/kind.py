"""What every scene has, and what a kind of scene supplies to the layers below the application."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

from scenes.arrays import Floats
from scenes.facts import Fact, moves_like_a_robot
from scenes.progress import Progress
from scenes.samples import Trial
from scenes.spaces import StateSpace
from scenes.streams import CONTACT, NUMBER, StreamType
from scenes.toml_table import Table
from scenes.wrist.sensing import Sensing

_OFFERED_PROBES = 2


class Scene(Protocol):
    @property
    def kind(self) -> str: ...

    @property
    def name(self) -> str: ...

    @property
    def description(self) -> str: ...

    @property
    def space(self) -> StateSpace:
        """Of what is unknown."""

    @property
    def parts(self) -> frozenset[str]:
        """What it has, of the things that an estimator or a stream may ask for."""

    @property
    def tool_mass(self) -> float | None:
        """Kilograms beyond a force sensor, if they are stated."""

    @property
    def streams(self) -> Mapping[str, StreamType]:
        """Those of its own sensors and its truth, by name."""


@dataclass(frozen=True, eq=False, kw_only=True)
class SceneKind:
    name: str
    """As in scene files."""
    streams: tuple[StreamType, ...]
    """All that its scenes may have, for files that are read before their scene is known."""
    marks: tuple[str, ...]
    """A table belongs to this kind if a column's name starts with one of these."""
    header: str
    """An example of a table's first line."""
    usual_columns: str
    """Completes "Add ... columns", for a table without any."""
    read: Callable[[str, Table, Mapping[str, Table]], Scene]
    """From its name, its file, and for each key the file or base that gives it."""
    simulate: Callable[[Any, int, Progress], Trial]
    scaled: Callable[[Any, float], Scene] = lambda scene, factor: scene
    """With its mesh so many times as large, if its files may leave their unit open."""
    open_files: Callable[[Any], None] = lambda scene: None
    """Reads those that it otherwise leaves until they are needed."""
    starting_at: Callable[[Any, Floats, Floats], Scene] = lambda scene, mean, covariance: scene
    """With that belief as its prior."""
    sensing: Callable[[Any], Sensing] = lambda scene: Sensing()
    """Makes what stands between a trial's samples and the built-in estimators."""
    facts: tuple[Fact, ...] = (moves_like_a_robot,)
    """What holds in all its recordings. They choose among the readings of a foreign file."""

    def stream(self, name: str) -> StreamType | None:
        return next(filter(None, (item.called(name) for item in self.streams)), None)

    @property
    def takes_points(self) -> bool:
        """Whether a bare list of points, without times, is a trial of it."""
        return any(item.form is CONTACT for item in self.streams)

    @property
    def offered(self) -> list[StreamType]:
        """Those to guess and to ask for, with the streams of each probe together."""
        offered = [item for item in self.streams if item.is_offered]
        of_probes = [item for item in offered if NUMBER in item.name]
        found = []
        for item in offered:
            if item not in of_probes:
                found.append(item)
            elif item is of_probes[0]:
                found += [own.numbered(k) for k in range(_OFFERED_PROBES) for own in of_probes]
        return found


def by_name(*streams: StreamType) -> dict[str, StreamType]:
    return {item.name: item for item in streams}
