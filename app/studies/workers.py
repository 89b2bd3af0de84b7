"""Where tasks run: in processes on this machine, or on a Dask cluster.

Each local process has a pipe of its own. Unlike in a shared pool, a crash then costs only the task
that caused it, and cancelling need not wait for a long trial.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO, Protocol

from app.running.worker import Cancelled
from app.studies.tasks import Outcome, Task, perform
from scenes.errors import InputError

_CRASHED = "A worker process died. It may have run out of memory; try fewer particles."


class Workers(Protocol):
    count: int

    def run(self, task: Task) -> Outcome:
        """Waits for it. `count` threads may call this at once."""

    def close(self) -> None:
        """Ends the waiting."""


class LocalWorkers:
    def __init__(self, count: int | None = None) -> None:
        self.count = count or os.cpu_count() or 1
        self._idle: list[subprocess.Popen[bytes]] = []
        self._started: list[subprocess.Popen[bytes]] = []
        self._lock, self._is_closed = threading.Lock(), False

    def run(self, task: Task) -> Outcome:
        try:
            outcome: Outcome = self.call(perform, task)
        except InputError as error:
            return Outcome(failure=str(error))
        return outcome

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """In a worker. What it raises is raised here."""
        with self._lock:
            if self._is_closed:
                raise Cancelled
            child = self._idle.pop() if self._idle else self._start()
        assert child.stdin and child.stdout
        try:
            pickle.dump((function, arguments), child.stdin)
            child.stdin.flush()
            answer = pickle.load(child.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            if self._is_closed:
                raise Cancelled from None
            raise InputError(_CRASHED) from None
        self._idle.append(child)
        if isinstance(answer, Exception):
            raise answer
        return answer

    def _start(self) -> "subprocess.Popen[bytes]":
        child = subprocess.Popen(
            [sys.executable, "-c", f"from {__name__} import serve; serve()"],
            cwd=Path(__file__).resolve().parents[2],
            env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            # Ctrl+C is for the parent, which then ends it. Windows knows only the second way.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._started.append(child)
        return child

    def close(self) -> None:
        with self._lock:
            self._is_closed, children, self._started = True, self._started, []
        for child in children:
            child.kill()
        for child in children:
            with suppress(OSError), child:
                pass


def serve() -> None:
    """A local worker's life. It ends with its parent."""
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # On Windows, loading a library may hang while a thread waits on standard input.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what a plugin prints must not reach the pipe
    if hasattr(os, "nice"):
        os.nice(10)  # the window comes first
    calls: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_take_calls, args=[requests, calls], daemon=True).start()
    with suppress(BrokenPipeError):
        while True:
            function, arguments = calls.get()
            try:
                answer = function(*arguments)
            except InputError as error:
                answer = InputError(str(error))
            except Exception:
                answer = RuntimeError(traceback.format_exc())
            pickle.dump(answer, answers)
            answers.flush()


def _take_calls(requests: BinaryIO, calls: queue.SimpleQueue[Any]) -> None:
    """A parent that is killed cannot end its workers, but on every system its pipe closes."""
    try:
        while True:
            calls.put(pickle.load(requests))
    except EOFError:
        pass
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(1)


class DaskWorkers:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "A cluster needs Dask. Install Palpate with its extra: pipx install '.[dask]'."
            ) from None
        try:
            self._client: Any = Client(address, timeout=5, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"{address}: no Dask scheduler answers there ({error}). Check the address."
            ) from None
        self._address, self._is_closed = address, False
        self.count = sum(self._client.nthreads().values())
        if not self.count:
            self.close()
            raise InputError(f"{address}: the cluster has no worker. Start one with dask worker.")

    def run(self, task: Task) -> Outcome:
        from distributed import KilledWorker

        try:
            outcome: Outcome = self._client.submit(perform, task, pure=False).result()
        except KilledWorker:
            return Outcome(failure=_CRASHED)
        except Exception as error:
            if self._is_closed:
                raise Cancelled from None
            raise InputError(
                f"{self._address}: the cluster failed ({error!r}). Check that it is up, and that "
                "its workers have this version of Palpate. Finished trials are kept."
            ) from None
        return outcome

    def close(self) -> None:
        self._is_closed = True
        self._client.close()
