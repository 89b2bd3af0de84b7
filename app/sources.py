"""What the user asks to see: a recording, a simulation, a sandbox or a rig."""

from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from typing import Any, ClassVar, Self

from devices.recordings.locations import file_and_episode, location_of
from scenes.limits import LARGEST_SEED
from scenes.parameters import Parameters, parameter
from scenes.scene_file import is_scene

DEMO = "hand-search"
ASK_NEVER, ASK_IF_NEEDED, ASK_ALWAYS = range(3)


@dataclass(frozen=True, kw_only=True)
class SimulatedCamera(Parameters):
    rate: float = parameter(30.0, "Frames per second.", unit="Hz", limits=(1, 1000))
    noise: float = parameter(
        0.003, "Standard deviation of each position, per axis.", unit="m", limits=(1e-5, 0.1)
    )
    angle_noise: float = parameter(
        0.035, "Standard deviation of each angle.", unit="rad", limits=(1e-4, 1)
    )
    constant_error: float = parameter(
        0.0, "Standard deviation of the position's bias, per axis.", unit="m", limits=(0, 0.1)
    )
    constant_angle_error: float = parameter(
        0.0, "Standard deviation of the angle's bias.", unit="rad", limits=(0, 1)
    )
    occluded_from: float = parameter(
        30.0, "When the occlusion starts, as a share of the trial.", unit="%", limits=(1, 100)
    )
    occluded_until: float = parameter(
        100.0, "When the occlusion ends, as a share of the trial.", unit="%", limits=(1, 100)
    )


@dataclass(frozen=True)
class Source:
    """By path, or by a built-in name. `scene` overrides the one that it would have."""

    is_simulated: ClassVar[bool] = False
    keeps_growing: ClassVar[bool] = False
    activity: ClassVar[str]
    """What opening it is called."""

    location: str
    scene: str | None = None
    seed: int = 0

    @property
    def path(self) -> Path:
        return file_and_episode(self.location)[0]

    @property
    def episode(self) -> str:
        """Which of the trials in its file, if the location names one."""
        return file_and_episode(self.location)[1]

    @property
    def stem(self) -> str:
        return "-".join(filter(None, (self.path.stem, self.episode)))

    def at_episode(self, name: str) -> Self:
        return replace(self, location=location_of(self.path, name))

    def reseeded(self, seed: int) -> Self:
        return replace(self, seed=seed)

    def described(self) -> dict[str, Any]:
        """Its input and seed, and whatever else is not at its default."""
        usual = {item.name: item.default for item in fields(self)}
        given = {key: value for key, value in asdict(self).items() if value != usual[key]}
        given.pop("asks", None)
        return {"input": given.pop("location"), "seed": self.seed} | given


@dataclass(frozen=True, kw_only=True)
class RepeatableSource(Source):
    """One that gives the same samples again, and so may be run with changes."""

    units: str | None = None
    table: float | None = None
    """The height of the table under a touched object, in place of the scene's."""
    scene_changes: tuple[tuple[str, float], ...] = ()
    """Other values for some of the scene's numbers, as in a sweep."""
    added_camera: SimulatedCamera | None = None
    camera_hidden: tuple[tuple[float, float], ...] = ()
    """Spans, on the trial's clock, in which the user has covered the camera."""


@dataclass(frozen=True, kw_only=True)
class RecordingSource(RepeatableSource):
    """A file, or a folder of them."""

    activity = "Reading"

    mapping: str | None = None
    asks: int = ASK_NEVER
    """When to ask the user about its names, rather than guess or refuse."""
    rate: float | None = None
    """Rows per second, of tables without times."""
    joined: tuple[str, ...] | None = None
    """Further files of the same trial. With any tuple, a folder is one trial too."""


@dataclass(frozen=True, kw_only=True)
class SimulationSource(RepeatableSource):
    """A scene, staged by our simulator."""

    is_simulated = True
    activity = "Simulating"

    def as_sandbox(self) -> "SandboxSource":
        return SandboxSource(**_options_for(SimulationSource, vars(self)))

    def as_staged(self) -> "SimulationSource":
        return SimulationSource(**_options_for(SimulationSource, vars(self)))


@dataclass(frozen=True, kw_only=True)
class SandboxSource(SimulationSource):
    """A simulation that the user steers."""

    keeps_growing = True

    own_touches: tuple[tuple[float, ...], ...] = ()
    """The rays that the user has aimed at the object, where the sandbox is steered by those."""

    def reseeded(self, seed: int) -> Self:
        return replace(self, seed=seed, own_touches=())  # the object moves away from them

    def described(self) -> dict[str, Any]:
        return super().described() | {"is_driven": True}


@dataclass(frozen=True, kw_only=True)
class RigSource(Source):
    """Live devices."""

    keeps_growing = True
    activity = "Connecting"

    rig: str
    """The text of its file, which the user may have changed since. Empty for the demo."""


def source_at(
    location: str, scene: str | None = None, seed: int = 0, **options: Any
) -> RecordingSource | SimulationSource:
    """A simulation if the location names a scene, with those options that apply to it."""
    options |= {"location": location, "scene": scene, "seed": seed}
    if options.get("joined") is None and is_scene(location):
        return SimulationSource(**_options_for(SimulationSource, options))
    return RecordingSource(**options)


def options_described(described: dict[str, Any]) -> dict[str, Any]:
    """The way back from `Source.described`, through JSON."""
    options = {key: _frozen(value) for key, value in described.items() if key != "is_driven"}
    if camera := options.get("added_camera"):
        options["added_camera"] = SimulatedCamera(**camera)
    options["location"] = str(options.pop("input"))
    if type(options.get("seed", 0)) is not int or not 0 <= options.get("seed", 0) <= LARGEST_SEED:
        raise ValueError
    return options


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


def _options_for(source_type: type[Source], options: dict[str, Any]) -> dict[str, Any]:
    return {item.name: options[item.name] for item in fields(source_type) if item.name in options}
