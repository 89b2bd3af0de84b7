"""What a kind of scene supplies. Shared code asks this interface, and never names a kind."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar, Generic, TypeVar

import numpy as np

from app.editing.form import SceneForm
from app.mistakes import Checkup
from app.running.input import Input
from app.running.manner import Manner, Tracking
from app.running.run import Run
from app.saving.estimates import Format
from app.saving.scene_document import SceneDocument
from app.sources import RepeatableSource, SandboxSource
from app.viewing.accuracy import Accuracy
from app.viewing.curves import Curve, Curves, usual_curves
from app.viewing.measures import Measure
from app.viewing.replay import Replay
from app.viewing.signals import contact_curve, coordinate_curve, stream_curve
from devices.recordings.channels import Recording
from devices.recordings.formats import RecordingFile
from devices.recordings.joined import JoinedFiles
from estimators.interface import EstimatorType
from scenes.arrays import Floats
from scenes.errors import InputError, MissingSceneError
from scenes.kind import Scene
from scenes.kinds import any_stream, simulate
from scenes.progress import Progress
from scenes.samples import TRUTH, Trial
from scenes.scene_file import SceneSource

SceneType = TypeVar("SceneType", bound=Scene)
_REHEARSAL_STEPS = 4


@dataclass(frozen=True, eq=False)
class Pairing(Generic[SceneType]):
    """A trial with its scene, before they are fitted to each other."""

    scene: SceneType
    scene_source: SceneSource
    trial: Trial


class Kind(ABC, Generic[SceneType]):
    name: ClassVar[str]
    """As in scene files."""
    question: ClassVar[str]
    """What it is for, in plain words: a title, and a sentence on the next line."""
    example: ClassVar[str]
    """A built-in scene of this kind."""
    unknown_scene: ClassVar[str]
    """Completes "nothing says ...", in the error for a recording without a scene."""
    scene_choices: ClassVar[str] = "a scene file or a built-in name"

    # Fitting a trial to a scene

    @abstractmethod
    def fitted(self, source: RepeatableSource, scene: SceneType, trial: Trial) -> Input:
        """Raises if a recording does not suit the scene."""

    def simulated(self, source: RepeatableSource, scene: SceneType, trial: Trial) -> Input:
        """As `fitted`, for a simulated trial, which has none of a recording's faults."""
        return self.fitted(source, scene, trial)

    def in_metres(
        self, source: RepeatableSource, pairing: Pairing[SceneType]
    ) -> Pairing[SceneType]:
        """Scales the pair to metres, for a kind whose files may leave their unit open."""
        require_no_units(source)
        return pairing

    def on_table(self, scene: SceneType, height: float) -> SceneType:
        raise InputError(
            f"--table is for a touched object, which {scene.name} lacks. Leave it out."
        )

    def with_implied_sensors(self, scene: SceneType) -> SceneType:
        """For a recording from a data set whose sensors are known."""
        return scene

    def missing_scene(self, path: Path) -> MissingSceneError:
        return MissingSceneError(
            f"{path}: nothing says {self.unknown_scene}. Give {self.scene_choices} (--scene S), "
            "or put scene.toml beside it."
        )

    def check(self, inputs: Sequence[Input], scene: SceneType, progress: Progress) -> Checkup:
        """Looks for mistakes in the set-up that all the inputs share."""
        return Checkup(limits=[f"Palpate has no check for {self.name} scenes beyond its warnings."])

    def vet(self, file: RecordingFile | JoinedFiles, scene: SceneSource, asks: int) -> None:
        """Raises if the user may have meant another kind of scene by that file."""
        return

    def vet_channels(self, recording: Recording, scene: str) -> None:
        """As `vet`, for the choice of any scene in the import dialog."""
        return

    # Setting up

    @abstractmethod
    def form(self, document: SceneDocument, recorded: Trial | None) -> SceneForm[SceneType]: ...

    # Running

    def manner(self, scene: SceneType) -> Manner:
        return Tracking()

    def prepared(self, scene: SceneType) -> SceneType:
        """With what it keeps in caches, which no estimator may read or write."""
        return scene

    def rehearsal(self, scene: SceneType) -> str:
        """The built-in scene that uses the same kernels."""
        return self.example

    @property
    def rehearsals(self) -> tuple[str, ...]:
        """All that `rehearsal` may name."""
        return (self.example,)

    def rehearse_ending(self, scene: SceneType) -> None:
        """Call kernels that `rehearse` reaches late, for a second process to compile meanwhile."""
        return

    def rehearse(self, scene: SceneType, estimators: Iterable[EstimatorType]) -> None:
        """Call each kernel with the types of a real run, by running a trial in a few long steps."""
        trial = simulate(scene)
        for item in estimators:
            estimator = item.create(scene, item.parameters(), 0)
            for samples in trial.batches(_REHEARSAL_STEPS / (trial.end - trial.start)):
                estimator.update(samples)

    @abstractmethod
    def sandbox(self, source: SandboxSource, scene: SceneType) -> Input: ...

    # Viewing

    @abstractmethod
    def measures(self, scene: SceneType) -> tuple[Measure, ...]:
        """The most telling first."""

    @abstractmethod
    def accuracy(self, run: Run) -> Accuracy: ...

    def curves(self, input: Input, scene: SceneType, runs: list[Run]) -> Curves:
        """The first three are shown at first."""
        return usual_curves(input, runs, self.measures(scene), self.accuracy)

    def coordinates(self, scene: SceneType) -> list[Measure]:
        """One for each of a state's numbers. By default, x, y and z are lengths, others angles."""
        return [
            Measure(name, name, "mm", (axis,), 1000.0)
            if name in ("x", "y", "z")
            else Measure(name, name, "°", (axis,), 180 / np.pi)
            for axis, name in enumerate(scene.space.names)
        ]

    def signals(self, input: Input, scene: SceneType) -> list[Curve]:
        awaited = [name for name in scene.streams if input.feed and input.feed.gives(name)]
        names = [name for name in dict.fromkeys([*input.trial.streams, *awaited]) if name != TRUTH]
        declared = [item for name in names if (item := any_stream(name, scene.kind))]
        coordinates = [coordinate_curve(item, scene) for item in self.coordinates(scene)]
        contacts = [
            contact_curve(item) for item in declared if item.quantity in ("force", "torque")
        ]
        return [*coordinates, *map(stream_curve, declared), *contacts]

    @abstractmethod
    def replay(self, input: Input, scene: SceneType) -> Replay: ...

    def silhouette(self, scene: SceneType, state: Floats) -> Floats | None:
        """(N, 3) a polygon in the world, to draw over a camera's picture."""
        return None

    # Saving

    @abstractmethod
    def formats(self, scene: SceneType) -> list[Format]:
        """In which its estimates can be written."""


def require_no_units(source: RepeatableSource) -> None:
    if source.units:
        raise InputError(
            f"{source.location}: --units needs the mesh that was touched. Give --scene."
        )
