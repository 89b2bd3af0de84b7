"""Transports. Each failure is a LinkError that gives the cause and the remedy."""

import errno
import select
import socket
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any, Protocol

LOOPBACK = "127.0.0.1"
WAIT = 0.05  # seconds that a read may block
_URLS = ("socket://", "rfc2217://")


class LinkError(Exception):
    pass


class Link(Protocol):
    def read(self) -> list[bytes]:
        """All that has arrived, or waits briefly for something. Each datagram is one item."""

    def write(self, data: bytes) -> None: ...

    def close(self) -> None: ...


def host_and_port(address: str, port: int) -> tuple[str, int]:
    """From HOST, HOST:PORT or PORT. Without a host, this machine alone."""
    host, _, given = (
        address.rpartition(":") if ":" in address or address.isdigit() else (address, "", "")
    )
    if given and not (given.isascii() and given.isdigit() and int(given) < 65536):
        raise LinkError(f"'{address}' is no address. Give HOST or HOST:PORT.")
    return host or LOOPBACK, int(given) if given else port


def serial_ports() -> list[tuple[str, str]]:
    """Each one's path and USB name. None of them is opened."""
    from serial.tools.list_ports import comports

    ports = [port for port in comports() if port.vid is not None or port.description != "n/a"]
    return sorted((port.device, port.product or port.description) for port in ports)


class SerialLink:
    def __init__(self, address: str, baud: int, parity: str = "N") -> None:
        import serial

        self._address = address
        if "://" in address and not address.startswith(_URLS):
            raise LinkError(f"'{address}' is no serial port. Give its path, or socket://HOST:PORT.")
        try:
            self._port = serial.serial_for_url(
                address, baud, timeout=WAIT, exclusive=True, do_not_open=True
            )
            if not address.startswith("rfc2217"):  # which refuses this
                self._port.write_timeout = 1
            # A pseudo-terminal has no parity, and may refuse it.
            self._port.parity = "N" if _is_pseudo_terminal(address) else parity
            self._port.open()
        except Exception as error:  # pyserial lets termios's own errors through
            raise LinkError(_why_not_open(address, error)) from None
        self._socket: socket.socket | None = (
            getattr(self._port, "_socket", None) if address.startswith("socket") else None
        )

    def read(self) -> list[bytes]:
        try:
            if self._socket:  # pyserial would take its bytes one at a time
                if not select.select([self._socket], [], [], WAIT)[0]:
                    return []
                if not (data := self._socket.recv(2**16)):
                    raise OSError
                return [data]
            data = self._port.read(max(self._port.in_waiting, 1))
            return [data + self._port.read(self._port.in_waiting)] if data else []
        except OSError:
            raise self._unplugged() from None

    def write(self, data: bytes) -> None:
        try:
            self._port.write(data)
        except OSError:
            raise self._unplugged() from None

    def close(self) -> None:
        with suppress(OSError):
            self._port.close()

    def _unplugged(self) -> LinkError:
        return LinkError(
            f"{self._address} was unplugged. Plug it in again; it reconnects by itself."
        )


def _is_pseudo_terminal(address: str) -> bool:
    return str(Path(address).resolve()).startswith(("/dev/pts/", "/dev/ttys"))


def _why_not_open(address: str, error: Exception) -> str:
    code = getattr(error, "errno", None)
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError(13" in str(error):  # Windows says so
        return f"{address} is busy: another program has it open. Close that program."
    if code in (errno.EACCES, errno.EPERM):
        return (
            f"Permission to open {address} is denied. On Linux, join the group that owns it "
            "(sudo usermod -aG dialout $USER), and log in again."
        )
    if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO, errno.EIO) or "FileNotFound" in str(error):
        return f"{address} is not there. Plug the device in. On Linux, brltty may have seized it."
    return f"{address} cannot be opened as a serial port ({error}). Check the address."


class TcpLink:
    def __init__(self, place: tuple[str, int], remedy: str) -> None:
        self._place, self._remedy = place, remedy
        self._socket = self._connected()

    def reopen(self) -> None:
        self.close()
        self._socket = self._connected()

    def read(self) -> list[bytes]:
        if not select.select([self._socket], [], [], WAIT)[0]:
            return []
        with suppress(OSError):
            if data := self._socket.recv(2**18):
                return [data]
        raise self._failure("has closed the connection")

    def write(self, data: bytes) -> None:
        try:
            self._socket.sendall(data)
        except OSError:
            raise self._failure("has closed the connection") from None

    def close(self) -> None:
        self._socket.close()

    def _connected(self) -> socket.socket:
        try:
            connection = socket.create_connection(self._place, timeout=2)
        except (OSError, UnicodeError) as error:
            raise self._failure(f"does not answer ({error})") from None
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return connection

    def _failure(self, what: str) -> LinkError:
        return LinkError(f"{self._place[0]}:{self._place[1]} {what}. {self._remedy}")


class UdpLink:
    def __init__(self, place: tuple[str, int], *, listens: bool) -> None:
        self._name = f"{place[0]}:{place[1]}"
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            with suppress(OSError):
                self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2**22)
            (self._socket.bind if listens else self._socket.connect)(place)
        except (OSError, UnicodeError) as error:
            self._socket.close()
            if getattr(error, "errno", None) == errno.EADDRINUSE:
                raise LinkError(
                    f"{self._name} is busy: another program listens there. Close it."
                ) from None
            raise LinkError(f"{self._name} cannot be used ({error}). Check the address.") from None
        self._socket.setblocking(False)

    def read(self) -> list[bytes]:
        datagrams: list[bytes] = []
        if select.select([self._socket], [], [], WAIT)[0]:
            try:
                while len(datagrams) < 1000:
                    datagrams.append(self._socket.recv(65535))
            except BlockingIOError:
                pass
            except OSError as error:
                raise self._unreachable(error) from None
        return datagrams

    def write(self, data: bytes) -> None:
        try:
            self._socket.send(data)
        except OSError as error:
            raise self._unreachable(error) from None

    def close(self) -> None:
        self._socket.close()

    def _unreachable(self, error: OSError) -> LinkError:
        return LinkError(
            f"{self._name} does not answer ({error.strerror}). Check its cable and power."
        )


def websocket_place(address: str, port: int) -> tuple[str, int]:
    """As `host_and_port`, and also from ws://HOST:PORT."""
    return host_and_port(address.removeprefix("ws://").rstrip("/"), port)


class WebSocketLink:
    def __init__(self, address: str, port: int, server: str) -> None:
        """`server` names the program at the other end."""
        from websockets.exceptions import WebSocketException
        from websockets.sync.client import connect

        host, port = websocket_place(address, port)
        self._url, self._server = f"ws://{host}:{port}", server
        self._failures = (OSError, WebSocketException)
        try:
            self._socket: Any = connect(
                self._url, proxy=None, open_timeout=2, close_timeout=0.5, compression=None
            ).__enter__()
        except (OSError, WebSocketException, ValueError) as error:
            raise LinkError(f"{self._url} does not answer ({error}). Start {server}.") from None

    def read(self, wait: float = WAIT) -> list[bytes]:
        messages: list[bytes] = []
        try:
            while len(messages) < 1000:
                messages.append(self._socket.recv(0 if messages else wait, decode=False))
        except TimeoutError:
            pass
        except self._failures:
            if not messages:
                raise self._closed() from None
        return messages

    def write(self, data: bytes) -> None:
        try:
            self._socket.send(data, text=True)
        except self._failures:
            raise self._closed() from None

    def receipt(self) -> threading.Event:
        """It is set once the server has read all that was written until now, or has closed."""
        try:
            answered: threading.Event = self._socket.ping(ack_on_close=True)
        except self._failures:
            raise self._closed() from None
        return answered

    def close(self) -> None:
        self._socket.close()

    def _closed(self) -> LinkError:
        return LinkError(f"{self._url} has closed. Start {self._server}; it reconnects by itself.")
