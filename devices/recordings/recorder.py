"""Writes samples to disk as they come, on a thread of its own."""

import os
import threading
from collections import defaultdict, deque
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from devices.recordings.own_mcap import Front, McapWriter
from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.input_files import require_no_input
from scenes.samples import Event, Stream

_FLUSH_SECONDS = 0.2


@dataclass(eq=False)
class RecorderStatus:
    path: Path
    samples: int = 0
    failure: str | None = None
    """Why it has stopped by itself."""


class Recorder(RecorderStatus):
    """A killed process loses about the last fifth of a second. Any thread may add to it."""

    def __init__(self, path: Path, front: Front, *, replaces: bool = False) -> None:
        super().__init__(path)
        if replaces:
            require_no_input(path)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = path.open("wb" if replaces else "xb")
            self._writer = McapWriter(self._file, front)
            self._writer.flush()
        except FileExistsError:
            raise InputError(f"{path}: it exists. Choose another name, or add --force.") from None
        except OSError as error:
            raise InputError(
                f"{path}: cannot be written ({error.strerror}). Choose another place."
            ) from None
        self._queue: deque[Event | tuple[str, Stream, Floats]] = deque()
        self._is_closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="palpate-recorder", daemon=True)
        self._thread.start()

    def add(self, name: str, stream: Stream, received: Floats | None = None) -> None:
        if self.failure is None and len(stream):
            self._queue.append((name, stream, stream.times if received is None else received))

    def note(self, event: Event) -> None:
        if self.failure is None:
            self._queue.append(event)

    def close(self) -> None:
        self._is_closing.set()
        self._thread.join()

    def _serve(self) -> None:
        try:
            while not self._is_closing.wait(_FLUSH_SECONDS):
                self._drain()
            self._drain()
            self._writer.finish()
            self._file.close()
        except OSError as error:
            self.failure = (
                f"{self.path}: the recording has stopped ({error.strerror}). What was written "
                "until then is kept, and opens. Free some space, or record elsewhere."
            )
            self._queue.clear()
            with suppress(OSError):
                self._file.close()

    def _drain(self) -> None:
        parts: dict[str, list[tuple[Stream, Floats]]] = defaultdict(list)
        for _ in range(len(self._queue)):
            item = self._queue.popleft()
            if isinstance(item, Event):
                self._writer.note(item)
            else:
                parts[item[0]].append(item[1:])
        streams = {
            name: Stream.joined([stream for stream, _ in own]) for name, own in parts.items()
        }
        received = {
            name: np.concatenate([times for _, times in own]) for name, own in parts.items()
        }
        self._writer.write(streams, received)
        self._writer.flush()
        os.fsync(self._file.fileno())
        self.samples += sum(map(len, streams.values()))
