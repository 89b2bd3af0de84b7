"""What is known about a planar scene before any sample arrives. Metres and radians."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np
import shapely

from scenes.arrays import Flags, Floats, Integers
from scenes.errors import InputError
from scenes.kind import by_name
from scenes.planar import streams
from scenes.planar.boundary import Boundary, build_boundary
from scenes.planar.outline import Outline, rings, weld
from scenes.planar.random_outlines import random_outline
from scenes.spaces import PLANAR_POSE, StateSpace
from scenes.streams import StreamType
from scenes.wrist.tool import TOOL_LOAD, TOOL_POSE

UNKNOWN_OBJECT = "an unknown object"
BARE_HAND = "a hand without taxels"
FEELERS = "probes or a hand without taxels"


@dataclass(frozen=True, eq=False)
class Prior:
    """A Gaussian over x, y, theta."""

    mean: Floats
    sigma: Floats
    is_from_truth: bool = False
    """For want of a camera and of a prior in the scene file."""


@dataclass(frozen=True, eq=False)
class Camera:
    """Standard deviations over x, y, theta: of each sample, and of the constant error."""

    sigma: Floats
    bias_sigma: Floats

    @property
    def total_sigma(self) -> Floats:
        return np.asarray(np.hypot(self.sigma, self.bias_sigma))


@dataclass(frozen=True)
class Probe:
    radius: float
    threshold: float | None = None
    """Newtons above which it counts as touching. None to take that from the sensor's noise."""
    clear_above: float | None = None
    """The height above which it passes over the object. None to take that from its motion."""


@dataclass(frozen=True, eq=False)
class Hand:
    """Rigid links and their taxels (T, 2, 2), in the hand's frame. T may be 0."""

    links: tuple[Outline, ...]
    taxels: Floats
    skin: float
    thresholds: Floats
    """(T,): a taxel fires when its reading is above this."""
    levels: tuple[Floats, ...]
    """For drawing: each link's slabs (S, 2) as bottom and top."""
    clear_above: float | None = None
    """As a probe's."""
    force_threshold: float | None = None
    """As a probe's `threshold`, for a hand without taxels."""

    @cached_property
    def region(self) -> shapely.Geometry:
        return weld([link.polygon for link in self.links])

    @cached_property
    def boundary(self) -> Boundary:
        return build_boundary(rings(self.region))

    @cached_property
    def taxel_normals(self) -> Floats:
        """(T, 2) unit vectors that point away from the links."""
        direction = self.taxels[:, 1] - self.taxels[:, 0]
        normals = direction[:, ::-1] * [1, -1] / np.linalg.norm(direction, axis=1)[:, None]

        def height(points: Floats) -> Floats:
            distance = shapely.distance(shapely.boundary(self.region), shapely.points(points))
            return np.asarray(distance * np.where(shapely.contains_xy(self.region, points), -1, 1))

        middles, nudge = self.taxels.mean(axis=1), 1e-4 * normals
        is_outward = height(middles + nudge) >= height(middles - nudge)
        return np.asarray(np.where(is_outward[:, None], normals, -normals))

    @cached_property
    def taxel_links(self) -> Integers:
        """(T,) the link that each taxel lies on."""
        middles = shapely.points(self.taxels.mean(axis=1))
        distances = [shapely.distance(link.polygon, middles) for link in self.links]
        return np.asarray(np.argmin(distances, axis=0))

    def fired(self, readings: Floats) -> Flags:
        return np.asarray(readings > self.thresholds)


@dataclass(frozen=True, eq=False)
class Push:
    """One stroke of the probes, aimed at the object wherever it then lies."""

    heading: float
    """In the object's frame."""
    lanes: Floats
    """Each pushing probe's distance to the left of the centroid."""
    distance: float
    turn: float
    occluded: Floats | None
    """(2,) the shares of `distance` between which the camera is blind."""
    is_lifted: bool = False
    """The probes fly straight to its start, rather than go round the object."""


@dataclass(frozen=True, eq=False)
class Simulation:
    """How the simulator stages the scene. Estimators do not read it."""

    path: Floats | None
    """Waypoints: (W, 3) hand poses, or (W, 2P) probe centres. None for one straight push."""
    start: Floats | None
    """The object's first pose. None to draw it from the prior."""
    speed: float
    rate: float
    friction: float
    table_friction: float
    mass: float
    taxel_glitches: float
    position_noise: float
    force_noise: float
    torque_noise: float
    force_noise_shape: str
    pushes: tuple[Push, ...]
    camera_rate: float
    occlusions: Floats
    """(K, 2) start and end of the spans in which the camera is blind, in seconds."""
    lifts: Floats
    """(K, 2) start and end of the spans in which the pusher is in the air."""
    lifted_log: str
    """What is logged meanwhile: all with the `height`, the same `flat`, or `nothing`."""
    shoves: Floats
    """(K, 4) a time, and the x, y and theta by which something else then moves the object."""
    has_force_sensor: bool
    contour: float
    """Seconds for which the probe follows the outline, in place of a path."""
    true_outline: Outline | None
    """Of an unknown object, if the scene gives it."""


@dataclass(frozen=True, eq=False)
class PlanarScene:
    kind: ClassVar[str] = "planar"
    space: ClassVar[StateSpace] = PLANAR_POSE

    name: str
    description: str
    outline: Outline
    height: float
    prior: Prior | None
    hand: Hand | None
    probes: tuple[Probe, ...]
    camera: Camera | None
    simulation: Simulation
    is_unknown: bool = False
    """The object's shape is to be felt out. `outline` is then a disc of its rough size."""
    tool_mass: float | None = None

    @property
    def parts(self) -> frozenset[str]:
        """What it has, of all that an estimator, a parameter or a stream may need."""
        present: dict[str, object] = {
            "hand": self.hand,
            "probes": self.probes,
            "camera": self.camera,
            "taxels": self.hand and not self.bare_hand,
            BARE_HAND: self.bare_hand,
            FEELERS: self.feelers,
            UNKNOWN_OBJECT: self.is_unknown,
        }
        return frozenset(name for name, part in present.items() if part)

    @property
    def bare_hand(self) -> Hand | None:
        """The hand, if it has no taxels and so feels by its wrench."""
        return self.hand if self.hand and not len(self.hand.taxels) else None

    @cached_property
    def feelers(self) -> tuple[Probe, ...]:
        """What feels a force: the probes, or a bare hand as one point that roams its outline."""
        hand = self.bare_hand
        return (Probe(0.0, hand.force_threshold, hand.clear_above),) if hand else self.probes

    @cached_property
    def probe_radii(self) -> Floats:
        return np.array([probe.radius for probe in self.feelers])

    @property
    def has_camera_bias(self) -> bool:
        return self.camera is not None and bool(self.camera.bias_sigma.any())

    def with_true_outline(self, outline: Outline) -> "PlanarScene":
        return replace(self, simulation=replace(self.simulation, true_outline=outline))

    def revealed(self, seed: int) -> "PlanarScene":
        """As the simulator needs it. An unknown object gets its true shape, or a random one."""
        if not self.is_unknown:
            return self
        outline = self.simulation.true_outline or random_outline(2 * self.outline.radius, seed)
        return replace(self, outline=outline, is_unknown=False)

    def require_pusher(self) -> None:
        if not (self.hand or self.probes):
            raise InputError(f"{self.name}: the scene has no pusher. Add [hand] or [[probe]].")

    def require_start(self) -> None:
        if self.prior is None and self.camera is None:
            raise InputError(f"{self.name}: nothing says where to start. Add [prior] or [camera].")

    @cached_property
    def streams(self) -> dict[str, StreamType]:
        own, load = [], TOOL_LOAD
        if self.bare_hand:
            own, load = [streams.HAND_POSE], replace(TOOL_LOAD, part="hand")
        elif self.hand:
            taxels = tuple(map(str, range(len(self.hand.taxels))))
            own += [streams.HAND_POSE, replace(streams.SKIN, members=taxels)]
        for index in range(len(self.probes)):
            own += [streams.TIP.numbered(index), streams.FORCE.numbered(index)]
        if self.camera:
            own.append(replace(streams.SIGHTINGS, is_needed=self.prior is None))
        return by_name(*own, TOOL_POSE, load, streams.TRUE_POSE)

    def stream_widths(self) -> dict[str, int]:
        """The streams that this scene's sensors give, and the values in a sample of each."""
        sensed = (item for item in self.streams.values() if item.part)
        return {item.name: len(item.form.axes or item.members) for item in sensed}
