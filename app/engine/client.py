"""The window's end of the pipe to the engine. Any thread may use it."""

import itertools
import logging
import multiprocessing
import pickle
import queue
import threading
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection as Pipe
from multiprocessing.process import BaseProcess
from typing import Any, Protocol

from app.engine.host import Host, serve_apart
from app.engine.reports import Answer
from app.opening.plugins import LOADED, are_all_from_files
from devices.live.clock import epoch
from scenes.errors import InputError

_log = logging.getLogger(__name__)

_PICKLING_TRIES = 20
ENDED = "The engine, which reads the devices and runs the estimators, has ended unexpectedly."
_PATIENCE = 30.0  # seconds for it to finish a recording


class Listener(Protocol):
    def hear(self, report: Any) -> None:
        """A report, or an `Answer` that refuses. It is called on the engine's listening thread."""


class _Asker:
    def __init__(self) -> None:
        self.answers: queue.SimpleQueue[Answer] = queue.SimpleQueue()

    def hear(self, report: Answer) -> None:
        self.answers.put(report)


class Engine:
    """One life of it. If it ends, a new one takes its place."""

    def __init__(self, *, is_apart: bool = True) -> None:
        """What a program has registered without a plugin file exists only in its own process, so
        the engine is then a thread, as it is unless it `is_apart`."""
        self.is_apart, self.has_ended = is_apart and are_all_from_files(), False
        self._keys = itertools.count(1)
        self._listeners: dict[int, Listener] = {}
        self._commands: queue.SimpleQueue[tuple[int, str, tuple[Any, ...]]] = queue.SimpleQueue()
        context = multiprocessing.get_context("spawn")
        pipe, far_end = context.Pipe()
        self.host: BaseProcess | threading.Thread
        if self.is_apart:
            self.host = context.Process(target=serve_apart, args=(far_end, epoch()), daemon=True)
            self.host.start()
            far_end.close()
            self.tell("load_plugins", dict(LOADED))
        else:
            self.host = _started(Host().serve, far_end)
        self._listening = _started(self._listen, pipe)
        _started(self._send, pipe)

    def key_for(self, listener: Listener | None = None) -> int:
        key = next(self._keys)
        if listener:
            self.listen_to(key, listener)
        return key

    def listen_to(self, key: int, listener: Listener) -> None:
        self._listeners[key] = listener
        if self.has_ended:
            listener.hear(Answer(None, ENDED))

    def tell(self, command: str, *arguments: Any) -> None:
        """Returns at once. A refusal goes to the listener of the key that comes first."""
        self._commands.put((0, command, arguments))

    def ask(self, command: str, *arguments: Any) -> Any:
        key = self.key_for(asker := _Asker())
        self._commands.put((key, command, arguments))
        answer = asker.answers.get()
        del self._listeners[key]
        if answer.refusal:
            raise InputError(answer.refusal)
        return answer.value

    def drop(self, key: int) -> None:
        self._listeners.pop(key, None)
        self.tell("drop", key)

    def close(self) -> None:
        self.tell("close")
        self._listening.join(_PATIENCE)
        self.host.join(_PATIENCE)

    def _send(self, pipe: Pipe) -> None:
        """On a thread of its own, as a long trial takes a while to copy."""
        command = ""
        with suppress(OSError):
            while command != "close":
                _, command, _ = message = self._commands.get()
                try:
                    data = _pickled(message)
                except Exception:  # whoever waits for it would wait for ever
                    _log.exception("The command %s cannot be sent", command)
                    data = pickle.dumps((0, command := "close", ()))
                pipe.send_bytes(data)

    def _listen(self, pipe: Pipe) -> None:
        try:
            with suppress(EOFError, OSError):
                while True:
                    for key, report in pipe.recv().items():
                        if listener := self._listeners.get(key):
                            listener.hear(report)
        finally:
            self.has_ended = True
            for listener in list(self._listeners.values()):
                listener.hear(Answer(None, ENDED))


def _pickled(message: object) -> bytes:
    """Again if the window has meanwhile filled a cached property of a scene in it."""
    for _ in range(_PICKLING_TRIES):
        with suppress(RuntimeError):
            return pickle.dumps(message)
    return pickle.dumps(message)


def _started(work: Callable[[Pipe], None], pipe: Pipe) -> threading.Thread:
    thread = threading.Thread(target=work, args=[pipe], name="palpate-engine", daemon=True)
    thread.start()
    return thread
