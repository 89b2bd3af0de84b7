"""Stands between the samples and an estimator, and leaves only contact in the forces."""

from collections.abc import Mapping

import numpy as np

from scenes.arrays import Floats
from scenes.messages import Message
from scenes.samples import Stream
from scenes.slow_imports import Rotation
from scenes.wrist.complaints import complaints_about
from scenes.wrist.free_reading import Felt, FreeReading, Sensor

TOOL_MASS = "tool_mass"
_KNOWN_MASS = 0.1  # kilograms of sigma


class Sensing:
    """One trial's, in any batching. This one changes nothing; each kind of scene extends it."""

    is_fixed = True
    """Whether all that the tool may touch stays where it is."""
    repeats_notices = False
    """For estimators that start afresh, of whose notices only the last update's are shown."""

    def __init__(self, mass: float | None = None) -> None:
        self._mass = mass
        self._earlier: dict[str, tuple[Stream, Floats | None]] = {}
        self.models: dict[str, FreeReading] = {}
        """By the name of the stream that each reads."""

    def read(self, streams: Mapping[str, Stream]) -> Mapping[str, Stream]:
        """The further samples, with loads less their free readings, and what is made of them."""
        return streams

    def zeros(self) -> dict[str, tuple[str, tuple[str, ...]]]:
        """For each stream whose zero may be listed: the stem of those figures' names, and axes."""
        return {}

    def constants(self) -> dict[str, float]:
        """What has been learnt so far, in kilograms and newtons."""
        found, zeros = {}, self.zeros()
        for name, model in reversed(self.models.items()):
            mass, sigma, _, *zero = model.figures.tolist()
            if sigma < _KNOWN_MASS:
                found[TOOL_MASS] = mass
            stem, axes = zeros.get(name, ("", ()))
            found |= {f"{stem}_{axis}": value for axis, value in zip(axes, zero, strict=False)}
        return found

    def notices(self) -> list[Message]:
        """Those that hold now."""
        return [
            item
            for name, model in self.models.items()
            for item in complaints_about(name, model, is_fixed=self.is_fixed)
        ]

    def _feel(
        self,
        name: str,
        sensor: Sensor,
        poses: Stream | None,
        readings: Stream | None,
        projections: Floats | None = None,
    ) -> Felt | None:
        """As `FreeReading.read`, for the stream of that name. None without readings."""
        if name not in self.models:
            if not readings:  # so that a scene without such a sensor compiles no kernel for it
                if poses:
                    self._earlier[name] = (
                        poses[-1:],
                        None if projections is None else projections[-1:],
                    )
                return None
            model = self.models[name] = FreeReading(sensor, self._mass, is_fixed=self.is_fixed)
            # In any batching, it starts from the last pose before the first reading.
            if poses and (first := poses.index_at(readings.times[0])) >= 0:
                poses, projections = (
                    poses[first:],
                    None if projections is None else projections[first:],
                )
            elif name in self._earlier:
                model.read(self._earlier[name][0], None, self._earlier[name][1])
        felt = self.models[name].read(poses, readings, projections)
        return felt if readings else None


class Held:
    """A stream's latest sample at other times, across batches."""

    def __init__(self, width: int) -> None:
        self.latest = np.full(width, np.nan)

    def at(self, stream: Stream | None, times: Floats) -> Floats:
        """(N, D), and NaN before its first sample. Call it with every batch."""
        rows = np.vstack([self.latest, stream.values]) if stream else self.latest[None]
        self.latest = rows[-1]
        later = stream.times.searchsorted(times, "right") if stream else np.zeros(len(times), int)
        return np.asarray(rows[later])


def in_world(poses: Floats, vectors: Floats) -> Floats:
    """(N, 3) from along the axes of `poses` (N, 6). What is unknown counts as zero."""
    turns = Rotation.from_rotvec(np.nan_to_num(poses[:, 3:]))
    return np.asarray(turns.apply(np.nan_to_num(vectors)))
