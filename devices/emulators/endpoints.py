"""The device's end of a link. Everything is on this machine."""

import os
import socket
import tempfile
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from typing import Any, Protocol

from devices.wire.links import LOOPBACK

HAS_TERMINALS = hasattr(os, "openpty")


class Endpoint(Protocol):
    address: str

    def plug(self) -> None: ...

    def unplug(self) -> None: ...

    def receive(self) -> bytes:
        """Never blocks."""

    def send(self, frames: list[bytes]) -> None:
        """What nobody takes is lost, as on a wire."""

    def close(self) -> None: ...


class Terminal:
    """A pseudo-terminal, behind a link that keeps its name when it is plugged in again."""

    def __init__(self) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="palpate-")
        self.address = str(Path(self._folder.name, "port"))
        self._ends: tuple[int, ...] = ()
        self.plug()

    def plug(self) -> None:
        import tty

        self._ends = os.openpty()
        tty.setraw(self._ends[1])
        os.set_blocking(self._ends[0], False)
        Path(self.address).symlink_to(os.ttyname(self._ends[1]))

    def unplug(self) -> None:
        Path(self.address).unlink(missing_ok=True)
        for end in self._ends:
            os.close(end)
        self._ends = ()

    def receive(self) -> bytes:
        with suppress(OSError, IndexError):  # no ends while it is unplugged
            return os.read(self._ends[0], 4096)
        return b""

    def send(self, frames: list[bytes]) -> None:
        with suppress(OSError, IndexError):
            os.write(self._ends[0], b"".join(frames))

    def close(self) -> None:
        self.unplug()
        self._folder.cleanup()


class TcpServer:
    """For one client at a time."""

    def __init__(self, port: int, scheme: str) -> None:
        self._server = socket.create_server((LOOPBACK, port))
        self._server.setblocking(False)
        self.address = f"{scheme}{LOOPBACK}:{self._server.getsockname()[1]}"
        self._client: socket.socket | None = None

    def plug(self) -> None:
        pass

    def unplug(self) -> None:
        if self._client:
            self._client.close()
        self._client = None

    def receive(self) -> bytes:
        with suppress(OSError):
            client = self._server.accept()[0]
            self.unplug()
            self._client = client
            client.setblocking(False)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with suppress(OSError):
            return self._client.recv(4096) if self._client else b""
        return b""

    def send(self, frames: list[bytes]) -> None:
        with suppress(OSError):
            if self._client:
                self._client.send(b"".join(frames))

    def close(self) -> None:
        self.unplug()
        self._server.close()


class Datagrams:
    """Answers whoever asked last; or, given a `peer`, sends there unasked."""

    def __init__(
        self, port: int = 0, peer: tuple[str, int] | None = None, page: bytes = b""
    ) -> None:
        self._socket, self._peer = socket.socket(socket.AF_INET, socket.SOCK_DGRAM), peer
        self._socket.bind((LOOPBACK, port))
        self._socket.setblocking(False)
        self.address = "{}:{}".format(*(peer or self._socket.getsockname()))
        self._web = _serve_page(page) if page else None
        self.http_port = self._web.server_port if self._web else 0

    def plug(self) -> None:
        while self.receive():
            pass

    def unplug(self) -> None:
        pass

    def receive(self) -> bytes:
        with suppress(OSError):
            data, self._peer = self._socket.recvfrom(4096)
            return data
        return b""

    def send(self, frames: list[bytes]) -> None:
        for frame in frames:
            with suppress(OSError):
                if self._peer:
                    self._socket.sendto(frame, self._peer)

    def close(self) -> None:
        self._socket.close()
        if self._web:
            self._web.shutdown()
            self._web.server_close()


def _serve_page(page: bytes) -> HTTPServer:
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            self.send_response(200)
            self.end_headers()
            self.wfile.write(page)

        def log_message(self, format: str, *args: Any) -> None:
            pass

    server = HTTPServer((LOOPBACK, 0), Handler)
    threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
    return server


class WebSocketServer:
    def __init__(self, port: int = 0) -> None:
        from websockets.sync.server import serve

        self._client: Any = None
        self._heard: list[bytes] = []
        self._server = serve(self._attend, LOOPBACK, port, compression=None, close_timeout=0.2)
        self.address = f"{LOOPBACK}:{self._server.socket.getsockname()[1]}"
        self._thread = threading.Thread(target=self._server.serve_forever, daemon=True)
        self._thread.start()

    def _attend(self, client: Any) -> None:
        self._client = client
        with suppress(Exception):
            self._heard.extend(text.encode() + b"\n" for text in client)

    def plug(self) -> None:
        pass

    def unplug(self) -> None:
        if self._client:
            self._client.close()

    def receive(self) -> bytes:
        return self._heard.pop(0) if self._heard else b""

    def send(self, frames: list[bytes]) -> None:
        for frame in frames:
            with suppress(Exception):
                self._client.send(frame)

    def close(self) -> None:
        self.unplug()
        self._server.shutdown()
        self._thread.join()
