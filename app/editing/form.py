"""What a kind of scene supplies to the editor."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np

from app.editing.fields import Edits, Fields, Note, Section, likely_scale
from app.mistakes import Key
from app.saving.scene_document import SceneDocument, path_from
from app.viewing.belief_instant import BeliefInstant
from scenes.arrays import Floats
from scenes.kind import Scene
from scenes.samples import TRUTH, Stream, Trial

SceneType = TypeVar("SceneType", bound=Scene)


@dataclass(frozen=True, eq=False)
class Handle:
    """A point (3,) that can be dragged on the level plane through it."""

    name: str
    point: Floats
    move: Callable[[Floats], Edits]
    """To a place (2,) in the world."""
    removal: Edits | None = None
    is_minor: bool = False


@dataclass(frozen=True, eq=False)
class Staging:
    """How the scene is drawn while it is edited."""

    trial: Trial
    """One instant, for the kind's usual painter."""
    belief: BeliefInstant | None = None
    handles: list[Handle] = field(default_factory=list)
    labels: list[tuple[Floats, str]] = field(default_factory=list)
    guides: list[Floats] = field(default_factory=list)
    """Lines (N, 3), such as the pusher's whole path."""


class SceneForm(ABC, Generic[SceneType]):
    def __init__(self, document: SceneDocument, recorded: Trial | None) -> None:
        """`recorded` is the trial that the scene is for, if there is one."""
        self._document, self._fields = document, Fields(document)
        self._recorded = recorded or Trial({})

    @abstractmethod
    def beginning(self, mesh: Path | None) -> Edits:
        """What a new scene starts as: with the sensors that were recorded, and with that mesh."""

    @abstractmethod
    def sections(self, scene: SceneType | None) -> list[Section]:
        """`scene` is the last that could be read. The document itself may be faulty."""

    @abstractmethod
    def staging(self, scene: SceneType) -> Staging: ...

    def _tool(self) -> Section:
        mass = self._fields.number("Mass", ("tool", "mass"), "kg", "learnt")
        hint = "Of all that hangs beyond the force sensor. It is learnt anyway, starting from this."
        return Section("Tool", [mass, Note(hint)])

    def _mesh_entries(self, mesh: Path) -> dict[str, Any]:
        folder = self._document.path.parent
        return {"mesh": path_from(folder, mesh), "mesh_scale": likely_scale(mesh)}

    def _count(self, key: Key) -> int:
        items = self._document.get(key, [])
        return len(items) if isinstance(items, list) else 0

    def _first(self, name: str) -> Floats | None:
        stream = self._recorded.with_truth.get(name)
        return stream.values[0] if stream else None


def instant_of(**values: Floats | None) -> Trial:
    """A trial with one sample of each stream that is given."""
    streams = {
        name: Stream(np.zeros(1), np.array([row], float))
        for name, row in values.items()
        if row is not None
    }
    truth = streams.pop(TRUTH, None)
    return Trial(streams, truth)


def belief_of(estimate: Floats, sigmas: Floats) -> BeliefInstant:
    nothing = np.zeros((0, len(estimate)))
    return BeliefInstant(estimate, np.diag(sigmas**2), None, nothing, nothing, "", {})
