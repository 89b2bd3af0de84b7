"""A rig at work: its connections feed a growing trial and, on demand, a recording."""

import threading
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from devices.live.carriers import Mount
from devices.live.clock import now
from devices.live.conditioner import Conditioner
from devices.live.connection import OFF, STALE, STREAMING, Connection, Packet
from devices.live.live_rig import LiveRig, Zeros
from devices.live.merger import Merger
from devices.live.rig import Rig
from devices.recordings.own_mcap import RAW, Front
from devices.recordings.recorder import Recorder
from devices.streams.corrections import Corrector
from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.kind import Scene
from scenes.kinds import USUAL_KIND
from scenes.samples import Event, Stream, plain_name
from scenes.scene_file import SceneSource, bundle_of
from scenes.streams import Role

_CHECK_EVERY = 0.1  # seconds
_OTHER_PUBLISHER = 2.0  # seconds after a packet that fits, in which one that does not is no fault


class RunningRig(LiveRig):
    def __init__(
        self, rig: Rig, scene: Scene | None, on_samples: Callable[[], None] = lambda: None
    ) -> None:
        super().__init__(rig, on_samples)
        self.scene = scene
        self._conditioners: dict[tuple[str, str], list[Conditioner]] = defaultdict(list)
        self._mounts: dict[str, Mount] = {}
        for device in rig.devices:
            for binding in device.streams:
                place = f"{rig.path}, {binding.name} of {device.name}"
                if scene is None:
                    raise InputError(
                        f'{place}: a stream needs a scene. Add scene = "..." at the top.'
                    )
                conditioner = Conditioner(binding, scene, place)
                self._conditioners[device.name, binding.channel].append(conditioner)
                self._mounts[binding.name] = Mount(rig, scene, binding, conditioner.stream, place)
        self._packets: deque[Packet] = deque()
        self._has_news = threading.Event()
        self.connections = [Connection(device, self._receive) for device in rig.devices]
        self._recorder: Recorder | None = None
        self._faults: dict[str, str] = {}
        self._fitted_at: dict[str, float] = {}
        self._kind = scene.kind if scene else USUAL_KIND
        self._corrector = Corrector(rig.corrections, self._kind, str(rig.path))
        sightings = (
            [n for n, s in scene.streams.items() if s.role is Role.SIGHTING] if scene else []
        )
        self._merger = Merger(rig.wait, sightings)
        self._events = deque[Event](maxlen=1000)
        self._states = dict.fromkeys(self.connections, OFF)
        self._lock, self._is_closing = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._serve, name="palpate-rig", daemon=True)

    def start(self) -> None:
        for connection in self.connections:
            connection.start()
        self._thread.start()

    def close(self) -> None:
        for connection in self.connections:
            connection.stop()
        for connection in self.connections:
            connection.wait()
        self._is_closing.set()
        self._has_news.set()
        if self._thread.is_alive():
            self._thread.join()
        self.stop_recording()

    def tare(self) -> None:
        for connection in self.connections:
            connection.driver.tare()
        with self._lock:
            for conditioners in self._conditioners.values():
                for conditioner in conditioners:
                    conditioner.tare()
            self._note("tare", "asked for")

    @property
    def zeros(self) -> Zeros:
        return {key: item.zero for key, item in self._by_readings() if item.zero is not None}

    def keep_zeros(self, earlier: Zeros) -> None:
        """Sensors that an earlier rig has tared are not tared again, perhaps under load."""
        for key, conditioner in self._by_readings():
            if key in earlier:
                conditioner.keep_zero(earlier[key])

    def _by_readings(self) -> Iterator[tuple[tuple[object, ...], Conditioner]]:
        for device in self.rig.devices:
            for channel in device.channels:
                for own in self._conditioners.get((device.name, channel), ()):
                    yield (device.driver.name, device.address, *own.zeroed_readings), own

    def record(self, path: Path, scene: SceneSource | None, *, replaces: bool = False) -> None:
        self.stop_recording()
        front = Front(self._kind, bundle_of(scene) if scene else None)
        recorder = Recorder(path, front, replaces=replaces)
        recorder.note(Event(now(), "rig", self.rig.text))
        with self._lock:
            self._recorder = recorder
            for conditioner in (item for own in self._conditioners.values() for item in own):
                if conditioner.zero is not None:
                    recorder.note(Event(now(), "zero", _zero_of(conditioner)))

    def stop_recording(self) -> None:
        with self._lock:
            recorder, self._recorder = self._recorder, None
        if recorder:
            recorder.close()

    @property
    def recorder(self) -> Recorder | None:
        return self._recorder

    @property
    def complaints(self) -> list[str]:
        found = [
            f"{item.device.name}: {text}"
            for item in self.connections
            if (text := item.complaint or (item.state == STREAMING and item.driver.advice))
        ]
        failure = self._recorder.failure if self._recorder else None
        return [*found, *list(self._faults.values()), *filter(None, [failure])]

    def _receive(self, packets: list[Packet]) -> None:
        self._packets.extend(packets)
        self._has_news.set()

    def _serve(self) -> None:
        checked = now()
        while not self._is_closing.is_set():
            self._has_news.wait(min(max(self._merger.next_due - now(), 0), _CHECK_EVERY))
            self._has_news.clear()
            self._pump()
            if now() - checked > _CHECK_EVERY:
                checked = now()
                self._check()
        self._pump()

    def _pump(self) -> None:
        with self._lock:
            packets = _joined([self._packets.popleft() for _ in range(len(self._packets))])
            for packet in packets:  # first, so that each sensor finds the newest pose of its frame
                self._watch((packet.device, packet.channel), packet.stream[-1:])
            for packet in packets:
                self._take(packet)
            due, events = self._merger.release(now()), tuple(self._events)
        if due:
            self._keep(due, events)

    def _take(self, packet: Packet) -> None:
        key, raw = (packet.device, packet.channel), packet.stream
        received = np.full(len(raw), packet.received)
        if self._recorder:
            channel = f"/{plain_name(packet.channel)}" if packet.channel else ""
            channel += f"_{packet.publisher + 1}" if packet.publisher else ""
            self._recorder.add(RAW + packet.device + channel, raw, received)
        for conditioner in self._conditioners.get(key, ()):
            name, was_taring = conditioner.binding.name, conditioner.is_taring
            try:
                streams = conditioner.apply(raw, self._mounts[name].poses(self, raw.times))
                streams = {own: self._corrector.apply(own, item) for own, item in streams.items()}
            except InputError as error:
                if packet.received - self._fitted_at.get(name, 0.0) > _OTHER_PUBLISHER:
                    self._faults[name] = str(error)
                continue
            self._fitted_at[name] = packet.received
            self._faults.pop(name, None)
            if was_taring and not conditioner.is_taring:
                self._note("zero", _zero_of(conditioner))
            for own_name, stream in streams.items():
                self._pass_on(own_name, stream, received)

    def _pass_on(self, name: str, stream: Stream, received: Floats) -> None:
        self._merger.add(name, stream)
        if self._recorder:
            self._recorder.add(name, stream, received[: len(stream)])

    def _check(self) -> None:
        """Notes dropouts, and channels that the rig names but that never come."""
        with self._lock:
            for connection, before in self._states.items():
                state, name = connection.state, connection.device.name
                if state != before and STALE in (state, before):
                    self._note(state, f"{name}: {connection.complaint}".rstrip(": "))
                self._states[connection] = state
                heard = [channel for device, channel in self.watched if device == name]
                absent = [c for c in connection.device.channels if c not in heard]
                self._faults.pop(f"/{name}", None)
                if absent and state == STREAMING and connection.frames > 100:
                    fault = f"{name} sends {', '.join(map(repr, heard))}, but not {absent[0]!r}"
                    self._faults[f"/{name}"] = f"{fault}. Check the channel."

    def _note(self, kind: str, text: str) -> None:
        self._events.append(Event(now(), kind, text))
        if self._recorder:
            self._recorder.note(self._events[-1])


def _joined(packets: list[Packet]) -> list[Packet]:
    """One for each channel and publisher, as converting costs the same for one row or many."""
    groups: dict[tuple[str, str, int], list[Packet]] = defaultdict(list)
    for packet in packets:
        groups[packet.device, packet.channel, packet.publisher].append(packet)
    return [
        replace(own[-1], stream=Stream.joined([item.stream for item in own])) if own[1:] else own[0]
        for own in groups.values()
    ]


def _zero_of(conditioner: Conditioner) -> str:
    zero = () if conditioner.zero is None else conditioner.zero
    return f"{conditioner.binding.name}: {' '.join(f'{value:.6g}' for value in zero)}"
