"""Links over TCP and UDP."""

import errno
import os
import select
import socket
import struct
from contextlib import suppress
from typing import Any

from .address import NetworkAddress
from .link import READ_BYTES, WRITE_TIMEOUT_S, LinkError, LinkRefused

_CONNECT_TIMEOUT_S = 3.0
_UDP_BUFFER_BYTES = 8 << 20
_LARGEST_DATAGRAM = 65_535
_NO_LINGER = struct.pack("HH" if os.name == "nt" else "ii", 1, 0)
# A dead peer is noticed after 10 s of quiet and three probes, or when what we sent is not taken for 20 s.
# macOS calls the first of these TCP_KEEPALIVE, and only Linux has the last.
_LIVENESS = {"TCP_KEEPIDLE": 10, "TCP_KEEPALIVE": 10, "TCP_KEEPINTVL": 3, "TCP_KEEPCNT": 3, "TCP_USER_TIMEOUT": 20_000}


class TcpLink:
    """A `Link` over one TCP connection."""

    def __init__(self, connection: socket.socket, name: str) -> None:
        self.name = name
        self._socket = connection
        self.cannot_send = ""
        connection.settimeout(WRITE_TIMEOUT_S)
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        # Small, so that a command cannot lie unsent in this machine for long after it was reported written.
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 1 << 16)
        for option, value in {"TCP_NODELAY": 1, **_LIVENESS}.items():
            if hasattr(socket, option):
                connection.setsockopt(socket.IPPROTO_TCP, getattr(socket, option), value)

    @classmethod
    def connect(cls, address: NetworkAddress) -> "TcpLink":
        try:
            connection = socket.create_connection((address.host, address.port), _CONNECT_TIMEOUT_S)
        except ConnectionRefusedError:
            raise LinkError(f"Nothing is listening at {address.url}. Start the modem, or check the port.") from None
        except OSError as error:
            raise LinkError(f"Cannot reach {address.url}: {_why(error)}. Check the address and the network.") from None
        try:
            if connection.getsockname() == connection.getpeername():  # The system may lend us the very port we call.
                raise ConnectionRefusedError
            return cls(connection, address.url)
        except OSError:
            connection.close()
            raise LinkError(f"Nothing is listening at {address.url}. Start the modem, or check the port.") from None

    def read(self, timeout_s: float) -> bytes:
        if self.cannot_send:
            raise LinkError(self.cannot_send)
        try:
            if not is_readable(self._socket, timeout_s):
                return b""
            data = self._socket.recv(READ_BYTES)
        except (OSError, ValueError) as error:
            raise LinkError(f"The connection to {self.name} was lost: {_why(error)}.") from None
        if not data:
            raise LinkError(f"{self.name} closed the connection.")
        return data

    def write(self, data: bytes) -> None:
        """A failure ends the connection, since part of a frame may have gone."""
        try:
            if not self.cannot_send:
                return self._socket.sendall(data)
        except TimeoutError:
            self.cannot_send = f"{self.name} has stopped reading what is sent to it."
        except OSError as error:
            self.cannot_send = f"Cannot write to {self.name}: {_why(error)}."
        raise LinkError(self.cannot_send)

    def close(self) -> None:
        if self.cannot_send:
            with suppress(OSError):  # Discard what is unsent: it must not reach the radio at some later time.
                self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _NO_LINGER)
        self._socket.close()


class TcpListener:
    """Holds a port for flight software that connects to the ground. It serves one connection at a time."""

    def __init__(self, address: NetworkAddress) -> None:
        self._socket, self.name = listen(address)

    def accept(self, timeout_s: float) -> TcpLink | None:
        """The next connection, or None if nobody has called after `timeout_s`."""
        if is_readable(self._socket, timeout_s):
            with suppress(BlockingIOError, ConnectionError):  # The caller has already gone.
                return TcpLink(self._socket.accept()[0], self.name)
        return None

    def close(self) -> None:
        self._socket.close()


class UdpLink:
    """Each read is one datagram, and so is each write."""

    def __init__(self, address: NetworkAddress, listen: bool = True) -> None:
        family, place = _resolve(address, socket.SOCK_DGRAM)
        target = address.uplink if listen else address
        self._peer = _resolve(target, socket.SOCK_DGRAM, family)[1] if target else None
        self._answers_sender = target is None
        self._socket = socket.socket(family, socket.SOCK_DGRAM)
        self._socket.settimeout(WRITE_TIMEOUT_S)
        try:
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _UDP_BUFFER_BYTES)
        except OSError:
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _UDP_BUFFER_BYTES // 8)
        self.name = _bind(self._socket, address, place) if listen else address.url

    def read(self, timeout_s: float) -> bytes:
        try:
            if not is_readable(self._socket, timeout_s):
                return b""
            data, sender = self._socket.recvfrom(_LARGEST_DATAGRAM)
        except ConnectionResetError:  # Windows reports here that an earlier datagram found no listener.
            return b""
        except (OSError, ValueError) as error:
            raise LinkError(f"Cannot read from {self.name}: {_why(error)}.") from None
        if self._answers_sender:
            self._peer = sender
        return data

    @property
    def cannot_send(self) -> str:
        return "" if self._peer else f"{self.name} has heard nobody to answer. Add ?uplink=host:port to its URL."

    def write(self, data: bytes) -> None:
        if self._peer is None:
            raise LinkError(self.cannot_send)
        try:
            self._socket.sendto(data, self._peer)
        except OSError as error:
            raise LinkError(f"Cannot write to {self.name}: {_why(error)}.") from None

    def close(self) -> None:
        self._socket.close()


def listen(address: NetworkAddress) -> tuple[socket.socket, str]:
    """A listening TCP socket that does not block, and its URL with the port that it got."""
    family, place = _resolve(address, socket.SOCK_STREAM)
    listener = socket.socket(family, socket.SOCK_STREAM)
    if os.name == "posix":  # On Windows this would let two programs share the port.
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    url = _bind(listener, address, place)
    listener.listen()
    listener.setblocking(False)
    return listener, url


def is_readable(connection: socket.socket, timeout_s: float) -> bool:
    """Whether bytes, or the end of the stream, come within `timeout_s`."""
    return bool(select.select([connection], [], [], timeout_s)[0])


def _resolve(address: NetworkAddress, kind: int, family: int = 0) -> tuple[int, Any]:
    try:
        found = socket.getaddrinfo(address.host, address.port, family, kind)
    except OSError:
        raise LinkRefused(f"The host in {address.url} is unknown. Check its spelling.") from None
    chosen = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    return chosen[0], chosen[4]


def _bind(connection: socket.socket, address: NetworkAddress, place: Any) -> str:
    try:
        connection.bind(place)
    except OSError as error:
        connection.close()
        if error.errno == errno.EADDRINUSE:
            raise LinkRefused(
                f"{address.url} is in use by another station or program. Close that, or choose another port."
            ) from None
        raise LinkRefused(f"Cannot listen at {address.url}: {_why(error)}. Give an address of this computer.") from None
    return NetworkAddress(address.scheme, address.host, connection.getsockname()[1]).url


def _why(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()
