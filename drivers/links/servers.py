"""The far ends of links, to which a station or another program connects. A slow client never holds them up."""

import os
import select
import socket
import threading
import time
from contextlib import suppress

from .address import NetworkAddress
from .link import READ_BYTES, LinkRefused
from .sockets import listen

_MAX_CLIENTS = 16
_MAX_BACKLOG_BYTES = 16 << 20


class TcpServer:
    """Writes go to every client and reads come from any. Clients are accepted, and fed their backlog, in both."""

    def __init__(self, address: NetworkAddress) -> None:
        self._listener, self.name = listen(address)
        self._lock = threading.Lock()
        self._backlogs: dict[socket.socket, bytearray] = {}
        self.dropped_clients = 0
        """How many were cut off because they had stopped reading."""
        self.greeting = b""
        """What each new client is sent first."""

    @property
    def clients(self) -> int:
        return len(self._backlogs)

    def read(self, timeout_s: float) -> bytes:
        with self._lock:
            clients = list(self._backlogs)
            waiting = [client for client in clients if self._backlogs[client]]
        try:
            readable = select.select([self._listener, *clients], waiting, [], timeout_s)[0]
        except (OSError, ValueError):  # Another thread closed one of them.
            return b""
        with self._lock:
            self._accept()
            self._send()
            return b"".join(self._receive(client) for client in readable if client in self._backlogs)

    def write(self, data: bytes) -> None:
        with self._lock:
            self._accept()
            for backlog in self._backlogs.values():
                backlog += data
            self._send()

    def close(self) -> None:
        with self._lock:
            self._send()
            for client in list(self._backlogs):
                self._drop(client)
            self._listener.close()

    def _accept(self) -> None:
        with suppress(OSError):
            while True:
                client = self._listener.accept()[0]
                if len(self._backlogs) >= _MAX_CLIENTS:
                    client.close()
                    continue
                client.setblocking(False)
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._backlogs[client] = bytearray(self.greeting)

    def _send(self) -> None:
        for client, backlog in list(self._backlogs.items()):
            try:
                with suppress(BlockingIOError):
                    del backlog[: client.send(backlog) if backlog else 0]
            except OSError:
                self._drop(client)
                continue
            if len(backlog) > _MAX_BACKLOG_BYTES:
                self.dropped_clients += 1
                self._drop(client)

    def _receive(self, client: socket.socket) -> bytes:
        try:
            data = client.recv(READ_BYTES)
        except BlockingIOError:
            return b""
        except OSError:
            data = b""
        if not data:
            self._drop(client)
        return data

    def _drop(self, client: socket.socket) -> None:
        del self._backlogs[client]
        client.close()


class PseudoTerminal:
    """Stands in for a radio on a serial port: a station opens `name`. What nobody reads within a second is lost."""

    def __init__(self) -> None:
        if not hasattr(os, "openpty"):
            raise LinkRefused("This system has no pseudo-terminals. Serve on tcp://127.0.0.1:PORT instead.")
        import tty

        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        self.name = f"serial:{os.ttyname(self._far)}"
        self._patience_s = 1.0

    def read(self, timeout_s: float) -> bytes:
        if not select.select([self._near], [], [], timeout_s)[0]:
            return b""
        try:
            return os.read(self._near, READ_BYTES)
        except BlockingIOError:
            return b""

    def write(self, data: bytes) -> None:
        rest, deadline = memoryview(data), time.monotonic() + self._patience_s
        while rest:
            try:
                rest = rest[os.write(self._near, rest) :]
            except BlockingIOError:
                if not select.select([], [self._near], [], max(deadline - time.monotonic(), 0))[1]:
                    self._patience_s = 0.0
                    return
            else:
                self._patience_s = 1.0
                deadline = time.monotonic() + self._patience_s

    def close(self) -> None:
        if self._near >= 0:
            os.close(self._near)
            os.close(self._far)
            self._near = self._far = -1
