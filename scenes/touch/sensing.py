"""Makes touches of a probe's place and force, or of a tool's pose and wrench."""

from collections.abc import Mapping

import numpy as np

from scenes.arrays import Floats
from scenes.samples import CONTACTS, TOOL, WRENCH, Stream, force_stream, tip_stream
from scenes.touch import streams as declared
from scenes.touch.contacts import TouchFinder
from scenes.touch.scene import TouchScene
from scenes.wrist.free_reading import FORCE_SENSOR, WRIST_SENSOR
from scenes.wrist.sensing import Held, Sensing, in_world

_NEVER = np.zeros(0)


class TouchSensing(Sensing):
    """Its `contacts` are x, y, z of the probe's centre and the outward normal, NaN if unknown."""

    repeats_notices = True

    def __init__(self, scene: TouchScene) -> None:
        super().__init__(scene.tool_mass)
        self._threshold = scene.threshold
        self._probes: dict[tuple[str, str], tuple[Held, TouchFinder]] = {}
        self._seen: set[str] = set()

    def zeros(self) -> dict[str, tuple[str, tuple[str, ...]]]:
        return dict.fromkeys((WRENCH, force_stream(0)), ("force_zero", ("x", "y", "z")))

    def read(self, streams: Mapping[str, Stream]) -> Mapping[str, Stream]:
        for name in streams.keys() - self._seen:
            self._note_probe(name)
        sensed, found = dict(streams), list[tuple[float, Floats]]()
        if given := streams.get(CONTACTS):
            rows = np.full((len(given), 6), np.nan)
            rows[:, : given.values.shape[1]] = given.values
            found += zip(given.times.tolist(), rows, strict=True)
        for (place, load), (held, finder) in sorted(self._probes.items()):
            poses, readings = streams.get(place), streams.get(load)
            felt = self._feel(
                load, WRIST_SENSOR if load == WRENCH else FORCE_SENSOR, poses, readings
            )
            at = held.at(poses, readings.times if readings else _NEVER)
            if felt and readings:
                sensed[load] = Stream(readings.times, felt.loads)
                forces = in_world(at, felt.loads[:, :3]) if load == WRENCH else felt.loads
                found += finder.read(readings.times, at[:, :3], forces, felt)
        if found:
            times, touches = zip(*found, strict=True)
            sensed[CONTACTS] = Stream.in_time_order(np.array(times), np.array(touches))
        return sensed

    def _note_probe(self, name: str) -> None:
        self._seen.add(name)
        stream = declared.TIP.called(name) or declared.FORCE.called(name)
        if stream and stream.number is not None:
            names, width = (tip_stream(stream.number), force_stream(stream.number)), 3
        elif name in (TOOL, WRENCH):
            names, width = (TOOL, WRENCH), 6
        else:
            return
        self._probes.setdefault(names, (Held(width), TouchFinder(self._threshold)))


def touches_in(scene: TouchScene, streams: Mapping[str, Stream]) -> Stream:
    """All of a whole trial's."""
    return TouchSensing(scene).read(streams).get(CONTACTS, Stream(_NEVER, np.zeros((0, 6))))
