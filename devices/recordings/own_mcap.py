"""Palpate's own recordings. docs/recordings.md describes the format."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO

import numpy as np

from devices.recordings.cdr import TEXT, Form, encode_text
from devices.recordings.channels import nanoseconds_of, seconds_of
from devices.recordings.mcap_messages import Messages
from devices.ros.bags import Topics
from devices.ros.definitions import standard_types
from devices.ros.mcap_file import McapFile
from devices.ros.messages import Damaged
from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.kinds import SCENE_KINDS, any_stream
from scenes.messages import Message
from scenes.progress import Progress, silently
from scenes.samples import TRUTH, Event, Stream, Trial
from scenes.scene_files import Bundle

FORMAT_VERSION = 1
RAW = "raw/"
"""Starts the name of a stream as its device gave it."""
_METADATA, _EVENTS = "palpate", "/palpate/events"
_SLICE = 20_000  # samples of a stream that are encoded at once


@dataclass(frozen=True, eq=False)
class Front:
    """What stands before the samples."""

    kind: str
    scene: Bundle | None = None
    origin: float = 0.0
    """Added to the file's times, which cannot be negative."""


class McapWriter:
    def __init__(self, file: IO[bytes], front: Front) -> None:
        from devices.recordings.mcap_chunks import ChunkWriter  # mcap is slow to import

        self._writer, self._origin = ChunkWriter(file, "ros2", "palpate"), front.origin
        self._kind = front.kind
        self._schemas: dict[str, int] = {}
        self._channels: dict[str, int] = {}
        self._topics: dict[str, str] = {}
        facts = {"version": str(FORMAT_VERSION), "kind": front.kind, "origin": repr(front.origin)}
        if scene := front.scene:
            names = [name for name, _ in scene.files]
            contents = {"name": scene.name, "files": names, "links": scene.links}
            facts["scene"] = json.dumps(contents | {"mesh_scale": scene.mesh_scale})
        self._writer.add_metadata(_METADATA, facts)
        for index, (name, data) in enumerate(scene.files if scene else ()):
            self._writer.add_attachment(f"scene/{index}/{name}", data)

    def write(
        self,
        streams: Mapping[str, Stream],
        received: Mapping[str, Floats] | None = None,
        forms: Mapping[str, Form] | None = None,
    ) -> None:
        """In order of receipt. Streams with `forms` of their own are results, and not read back."""
        messages, received, forms = [], received or {}, forms or {}
        for name, stream in streams.items():
            declared = any_stream(name, self._kind)
            form = forms.get(name) or Form.of(declared, stream.values.shape[1], stream.names)
            facts = {} if name in forms else {"stream": name, "width": str(form.width)}
            channel = self._channel(self._topic_of(name), form.type, facts)
            sensed = nanoseconds_of(stream.times - self._origin).clip(0)
            logged = (
                nanoseconds_of(received[name] - self._origin).clip(0)
                if name in received
                else sensed
            )
            messages.append(Messages(channel, logged, sensed, form.encode(sensed, stream.values)))
        self._writer.add_messages(messages)

    def note(self, event: Event) -> None:
        time = nanoseconds_of(np.array([max(event.t - self._origin, 0)]))
        text = encode_text(json.dumps({"kind": event.kind, "text": event.text}))
        rows = np.frombuffer(text, np.uint8)[None]
        self._writer.add_messages([Messages(self._channel(_EVENTS, TEXT, {}), time, time, rows)])

    def flush(self) -> None:
        self._writer.flush()

    def finish(self) -> None:
        self._writer.finish()

    def _topic_of(self, stream: str) -> str:
        """One that is legal in ROS 2. The stream's own name is in the channel's metadata."""
        if stream not in self._topics:
            words = (re.sub(r"[^A-Za-z0-9]+", "_", word) for word in stream.split("/") if word)
            topic = "/".join(["/palpate", *(re.sub(r"^(?=\d)", "n", word) for word in words)])
            while topic in self._topics.values():
                topic = topic.rstrip("_") + "_2"
            self._topics[stream] = topic
        return self._topics[stream]

    def _channel(self, topic: str, kind: str, facts: dict[str, str]) -> int:
        if kind not in self._schemas:
            definition = standard_types().generate_msgdef(kind, ros_version=2)[0].encode()
            self._schemas[kind] = self._writer.add_schema(kind, definition)
        if topic not in self._channels:
            facts = facts | {"offered_qos_profiles": ""}
            self._channels[topic] = self._writer.add_channel(topic, self._schemas[kind], facts)
        return self._channels[topic]


def write_mcap(
    file: IO[bytes],
    trial: Trial,
    kind: str,
    scene: Bundle | None,
    results: Mapping[str, tuple[Stream, Form]] | None = None,
    progress: Progress = silently,
) -> None:
    streams = {**trial.streams, **trial.raw, **trial.with_truth}
    streams |= {name: stream for name, (stream, _) in (results or {}).items()}
    forms = {name: form for name, (_, form) in (results or {}).items()}
    earliest = min((float(stream.times[0]) for stream in streams.values() if stream), default=0.0)
    writer = McapWriter(file, Front(kind, scene, float(np.floor(min(earliest, 0.0)))))
    for event in trial.events:
        writer.note(event)
    for part in _slices(streams, progress):
        writer.write(part, forms=forms)
    writer.finish()


def _slices(streams: Mapping[str, Stream], progress: Progress) -> Iterator[dict[str, Stream]]:
    marks = (stream.times[_SLICE::_SLICE] for stream in streams.values())
    cuts = np.unique(np.concatenate([[-np.inf, np.inf], *marks]))
    for index in range(len(cuts) - 1):
        progress(index / len(cuts))
        spans = {
            name: item.times.searchsorted(cuts[index : index + 2]) for name, item in streams.items()
        }
        yield {
            name: streams[name][first:last] for name, (first, last) in spans.items() if last > first
        }


def read_front(path: Path) -> Front | None:
    """None if another program wrote it."""
    file = McapFile(path)
    with suppress(Damaged, OSError):  # reading the samples reports it
        file.read_front()
    if (facts := file.metadata.get(_METADATA)) is None:
        return None
    try:
        if (version := int(facts["version"])) > FORMAT_VERSION:
            raise InputError(
                f"{path}: its format is version {version}, newer than ours. Upgrade Palpate."
            )
        if (kind := facts["kind"]) not in SCENE_KINDS:
            raise ValueError
        return Front(kind, _bundle(facts, file.attachments), float(facts["origin"]))
    except InputError:
        raise
    except (KeyError, ValueError, TypeError, AttributeError):
        raise InputError(f"{path}: its description is damaged. Copy the file again.") from None


def _bundle(facts: dict[str, str], attachments: dict[str, bytes]) -> Bundle | None:
    if "scene" not in facts:
        return None
    scene = json.loads(facts["scene"])
    found = [
        (str(name), attachments.get(f"scene/{i}/{name}")) for i, name in enumerate(scene["files"])
    ]
    files = tuple((name, data) for name, data in found if data is not None)
    if not files or len(files) < len(found):
        return None
    links = {str(key): int(index) for key, index in scene["links"].items()}
    return Bundle(str(scene["name"]), files, links, float(scene["mesh_scale"]))


def read_own_mcap(path: Path, front: Front, progress: Progress = silently) -> Trial:
    file = McapFile(path)
    topics = Topics(path, lambda block: replace(block, received=block.published))
    topics.read(path, file.batches(progress))
    streams, events, warnings = {}, [], [*file.warnings, *topics.warnings]
    for topic, connection in topics.connections.items():
        if not (blocks := topics.blocks.pop(topic, None)):
            continue
        times = seconds_of(np.concatenate([block.published for block in blocks])) + front.origin
        try:
            if topic == _EVENTS:
                facts = [
                    json.loads(block.texts["data"]) for block in blocks for _ in block.published
                ]
                events = [
                    Event(t, str(f["kind"]), str(f["text"]))
                    for t, f in zip(times.tolist(), facts, strict=True)
                ]
            elif name := connection.metadata.get("stream"):
                form = Form.of(any_stream(name, front.kind), int(connection.metadata["width"]))
                form = replace(form, type=connection.type)
                values = np.concatenate([form.decode(block.values) for block in blocks])
                names = tuple(
                    text for key, text in blocks[0].texts.items() if key.startswith("name[")
                )
                streams[name] = Stream.in_time_order(times, values, names)
        except (KeyError, ValueError, TypeError):
            text = f"Skipped the topic {topic}: it is not as Palpate writes it."
            warnings.append(Message("skipped-topic", text, subject=topic))
    truth = streams.pop(TRUTH, None)
    raw = {name: streams.pop(name) for name in list(streams) if name.startswith(RAW)}
    if not streams and not raw:
        raise InputError(f"{path}: it holds no samples. Record it again.")
    events.sort(key=lambda event: event.t)
    return Trial(streams, truth, tuple(warnings), tuple(events), raw)
