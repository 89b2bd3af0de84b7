"""A rig at work: its connections feed a growing trial and, on demand, a recording."""

import threading
from collections import defaultdict, deque
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from devices.live.clock import now
from devices.live.conditioner import Conditioner
from devices.live.connection import OFF, STALE, STREAMING, Connection, Packet
from devices.live.merger import Merger
from devices.live.rig import Rig
from devices.recordings.own_mcap import RAW, Front
from devices.recordings.recorder import Recorder
from devices.streams.corrections import Corrector
from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.sample_log import SampleLog
from scenes.samples import CAMERA, CONTACTS, TRUTH, Event, Stream, Trial, plain_name
from scenes.scene_file import Scene, SceneSource, bundle_of
from scenes.touch.contacts import ContactReader
from scenes.touch.scene import TouchScene

HISTORY = 60.0  # seconds that stay in memory
_BEAT = 0.002  # seconds
_OTHER_PUBLISHER = 2.0  # seconds after a packet that fits, in which one that does not is no fault
_LOADED = 1.0  # newtons
_WATCHED = 400  # packets of each channel, one from each fiftieth of a second


class RunningRig:
    def __init__(
        self, rig: Rig, scene: Scene | None, on_samples: Callable[[], None] = lambda: None
    ) -> None:
        self.rig, self.scene, self._on_samples = rig, scene, on_samples
        self._conditioners: dict[tuple[str, str], list[Conditioner]] = defaultdict(list)
        for device in rig.devices:
            for binding in device.streams:
                place = f"{rig.path}, {binding.name} of {device.name}"
                if scene is None:
                    raise InputError(
                        f'{place}: a stream needs a scene. Add scene = "..." at the top.'
                    )
                self._conditioners[device.name, binding.channel].append(
                    Conditioner(binding, scene, place)
                )
        self._packets: deque[Packet] = deque()
        self.connections = [Connection(device, self._packets.append) for device in rig.devices]
        self.watched: dict[tuple[str, str], deque[Stream]] = {}
        """The recent raw readings of each device's channels, thinned."""
        self.recorder: Recorder | None = None
        self.hides_camera = False
        self._faults: dict[str, str] = {}
        self._fitted_at: dict[str, float] = {}
        self._corrector = Corrector(rig.corrections, scene.kind if scene else "", str(rig.path))
        late = max(device.latency for device in rig.devices)
        late -= sum(min(item.clock_offset, 0) for item in rig.corrections)
        self._merger = Merger(rig.wait + late)
        self._log, self._trial, self._events = SampleLog(), Trial({}), deque[Event](maxlen=1000)
        self._touches = ContactReader(scene.threshold) if isinstance(scene, TouchScene) else None
        self._states = dict.fromkeys(self.connections, OFF)
        self._lock, self._is_closing = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._serve, name="palpate-rig", daemon=True)

    def start(self) -> None:
        for connection in self.connections:
            connection.start()
        self._thread.start()

    def close(self) -> None:
        """Every sample that was received still reaches the recording."""
        for connection in self.connections:
            connection.stop()
        for connection in self.connections:
            connection.wait()
        self._is_closing.set()
        if self._thread.is_alive():
            self._thread.join()
        self.stop_recording()

    def trial(self) -> Trial:
        return self._trial

    def gives(self, stream: str) -> bool:
        return any(item.name == stream for device in self.rig.devices for item in device.streams)

    def advance(self, seconds: float) -> None:
        """The world runs by itself."""

    def loaded_streams(self) -> list[str]:
        """Those whose newest sample says that something touches them."""
        found = []
        for conditioner in (item for own in self._conditioners.values() for item in own):
            binding, stream = conditioner.binding, self._trial.streams.get(conditioner.binding.name)
            if stream and binding.name.startswith("force"):
                found += [binding.name] * bool(np.linalg.norm(stream.values[-1]) > _LOADED)
            elif stream and binding.threshold:
                found += [binding.name] * bool((stream.values[-1] == 1).any())
        return found

    def tare(self) -> None:
        for connection in self.connections:
            connection.driver.tare()
        with self._lock:
            for conditioners in self._conditioners.values():
                for conditioner in conditioners:
                    conditioner.tare()
            self._note("tare", "asked for")

    def record(self, path: Path, scene: SceneSource | None, *, replaces: bool = False) -> None:
        self.stop_recording()
        front = Front(
            self.scene.kind if self.scene else "planar", bundle_of(scene) if scene else None
        )
        recorder = Recorder(path, front, replaces=replaces)
        recorder.note(Event(now(), "rig", self.rig.text))
        with self._lock:
            self.recorder = recorder
            for conditioner in (item for own in self._conditioners.values() for item in own):
                if conditioner.zero is not None:
                    recorder.note(Event(now(), "zero", _zero_of(conditioner)))

    def stop_recording(self) -> None:
        with self._lock:
            recorder, self.recorder = self.recorder, None
        if recorder:
            recorder.close()

    @property
    def complaints(self) -> list[str]:
        found = [
            f"{item.device.name}: {text}"
            for item in self.connections
            if (text := item.complaint or (item.state == STREAMING and item.driver.advice))
        ]
        failure = self.recorder.failure if self.recorder else None
        return [*found, *list(self._faults.values()), *filter(None, [failure])]

    def _serve(self) -> None:
        checked = now()
        while not self._is_closing.wait(_BEAT):
            self._pump()
            if now() - checked > 0.1:
                checked = now()
                self._check()
        self._pump()

    def _pump(self) -> None:
        with self._lock:
            for _ in range(len(self._packets)):
                self._take(self._packets.popleft())
            due = self._merger.release(now())
            if self._touches:
                touches = self._touches.read(due)
                due = {name: item for name, item in due.items() if name == TRUTH} | (
                    {CONTACTS: touches} if touches else {}
                )
            for name, stream in due.items():
                if not (name == CAMERA and self.hides_camera):
                    self._log.extend(name, stream)
            if due:
                self._log.forget(now() - HISTORY)
                self._trial = replace(self._log.trial(), events=tuple(self._events))
        if due:
            self._on_samples()

    def _take(self, packet: Packet) -> None:
        key, raw = (packet.device, packet.channel), packet.stream
        _watch(self.watched.setdefault(key, deque(maxlen=_WATCHED)), raw[-1:])
        received = np.full(len(raw), packet.received)
        if self.recorder:
            channel = f"/{plain_name(packet.channel)}" * bool(packet.channel)
            channel += f"_{packet.publisher + 1}" * bool(packet.publisher)
            self.recorder.add(RAW + packet.device + channel, raw, received)
        for conditioner in self._conditioners.get(key, ()):
            name, was_taring = conditioner.binding.name, conditioner.is_taring
            try:
                streams = conditioner.apply(raw, self.carrier(conditioner.binding.frame))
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
        if self.recorder:
            self.recorder.add(name, stream, received[: len(stream)])

    def carrier(self, source: str) -> Floats | None:
        """(1, 7) the newest pose on that DEVICE/CHANNEL."""
        device, _, channel = source.partition("/")
        if not (recent := self.watched.get((device, channel))):
            return None
        if not np.isfinite(pose := recent[-1].values).all():
            return None
        if pose.shape[1] == 3 and recent[-1].names[2:] != ("z",):
            return np.array(
                [[*pose[0, :2], 0, 0, 0, np.sin(pose[0, 2] / 2), np.cos(pose[0, 2] / 2)]]
            )
        if pose.shape[1] != 7 or not pose[0, 3:].any():
            raise InputError(
                f"{self.rig.path}: carried_by names {source}, which is no pose. Name one."
            )
        return pose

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
        if self.recorder:
            self.recorder.note(self._events[-1])


def _watch(recent: deque[Stream], newest: Stream) -> None:
    """Where publishers share a channel, each row has the latest value under every name."""
    if recent and recent[-1].names != newest.names:
        last = recent[-1]
        row = {**dict(zip(last.names, last.values[0], strict=False))}
        row |= dict(zip(newest.names, newest.values[0], strict=True))
        newest = Stream(newest.times, np.array([[*row.values()]]), tuple(row))
        if newest.names != last.names:
            recent.clear()
    if recent and int(50 * recent[-1].times[0]) == int(50 * newest.times[0]):
        recent[-1] = newest
    else:
        recent.append(newest)


def _zero_of(conditioner: Conditioner) -> str:
    zero = () if conditioner.zero is None else conditioner.zero
    return f"{conditioner.binding.name}: {' '.join(f'{value:.6g}' for value in zero)}"
