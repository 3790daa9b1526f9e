"""A link to a ZeroMQ hub, such as libcsp's zmqproxy. Each message is one frame."""

import time
from collections import deque
from types import ModuleType

from .address import NetworkAddress
from .link import WRITE_TIMEOUT_S, LinkError, LinkRefused

_CONNECT_TIMEOUT_MS = 3000
_LARGEST_MESSAGE_BYTES = 1 << 20
_LINGER_MS = 500
_ECHO_S = 5.0


def zmq_library() -> ModuleType:
    """Returns pyzmq. Raises `LinkRefused` if that extra is not installed."""
    try:
        import zmq
    except ImportError:
        raise LinkRefused("A zmq link needs pyzmq. Install it with: pip install 'flinders[zmq]'") from None
    return zmq


class ZmqLink:
    """Subscribes to all that the hub publishes, and publishes to it at the address's `uplink`.

    ZeroMQ would reconnect by itself and then send what had waited. That is turned off: a lost hub ends the link.
    """

    def __init__(self, address: NetworkAddress) -> None:
        self.name = address.url
        self._zmq = zmq = zmq_library()
        self._context = zmq.Context()
        for option, value in (
            (zmq.RECONNECT_IVL, -1),
            (zmq.LINGER, 0),
            (zmq.IMMEDIATE, 1),
            (zmq.MAXMSGSIZE, _LARGEST_MESSAGE_BYTES),
        ):
            self._context.setsockopt(option, value)
        self._sent: deque[tuple[bytes, float]] = deque(maxlen=64)
        self._is_lost = self._is_heard = False
        only_listens = f"{self.name} only listens. Add the hub's other port to its URL: ?uplink=host:port."
        self.cannot_send = "" if address.uplink else only_listens
        self._poller = zmq.Poller()
        # XPUB is a publisher that is told of subscriptions: until there is one, a message would be dropped.
        self._down, self._up = self._context.socket(zmq.SUB), self._context.socket(zmq.XPUB)
        self._down.subscribe(b"")
        self._poller.register(self._down, zmq.POLLIN)
        self._monitors = []
        try:
            for socket, end in ((self._down, address), (self._up, address.uplink)):
                if end:
                    events = zmq.EVENT_HANDSHAKE_SUCCEEDED | zmq.EVENT_DISCONNECTED | zmq.EVENT_CLOSED
                    self._monitors.append(monitor := socket.get_monitor_socket(events))
                    self._poller.register(monitor, zmq.POLLIN)
                    socket.ipv6 = ":" in end.host
                    socket.connect(end.url.replace("zmq", "tcp", 1))
                    if not (monitor.poll(_CONNECT_TIMEOUT_MS) and self._is_handshake(monitor.recv_multipart()[0])):
                        raise LinkError(f"No ZeroMQ hub answers at {end.url}. Start it, or check the two ports.")
        except (LinkError, zmq.ZMQError) as error:
            self._context.destroy(0)
            raise LinkError(str(error)) from None

    def read(self, timeout_s: float) -> bytes:
        """The hub sends our own messages back to us, and those are left out."""
        ready = dict(self._poller.poll(1000 * timeout_s))
        if self._down in ready:
            message = b"".join(self._down.recv_multipart())
            for sent in list(self._sent):
                if sent[0] == message and time.monotonic() - sent[1] < _ECHO_S:
                    self._sent.remove(sent)
                    return b""
            return message
        if ready:
            self._is_lost = True
            raise LinkError(f"The hub at {self.name} closed the connection.")
        return b""

    def write(self, data: bytes) -> None:
        if self.cannot_send:
            raise LinkError(self.cannot_send)
        while self._up.poll(0 if self._is_heard else 1000 * WRITE_TIMEOUT_S):
            self._is_heard |= self._up.recv().startswith(b"\1")
        if self._is_lost or not self._is_heard:
            raise LinkError(f"The hub at {self.name} is not taking messages.")
        self._sent.append((data, time.monotonic()))
        self._up.send(data)

    def close(self) -> None:
        self._up.close(0 if self._is_lost else _LINGER_MS)
        self._context.destroy(0)

    def _is_handshake(self, event: bytes) -> bool:
        return bool(memoryview(event[:2]).cast("H")[0] == self._zmq.EVENT_HANDSHAKE_SUCCEEDED)
