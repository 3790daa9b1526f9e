"""From a URL to an open link."""

from ...core.errors import InputError
from .address import NetworkAddress, SerialAddress, parse_address
from .link import Link
from .serial_port import SerialLink
from .servers import PseudoTerminal, TcpServer
from .sockets import TcpLink, TcpListener, UdpLink
from .zmq_hub import ZmqLink, zmq_library


class LinkOpener:
    """Opens the station's end of a link, again and again. It keeps the port of a TCP link that listens."""

    def __init__(self, url: str) -> None:
        self._url, self._address = url, parse_address(url)
        self._listener: TcpListener | None = None
        self.name = url.partition("?")[0]

    def open_at_once(self) -> Link | None:
        """Takes what is this computer's to give, or raises `LinkRefused`. Returns None if a peer is still needed."""
        address = self._address
        if not isinstance(address, NetworkAddress) or address.scheme == "udp":
            return open_link(self._url)
        if address.scheme == "zmq":
            zmq_library()
        elif address.listen and not self._listener:
            self._listener = TcpListener(address)
            self.name = self._listener.name
        return None

    def open(self, patience_s: float) -> Link | None:
        """The link; or None if it listens and nobody has called after `patience_s`. Raises `LinkError`."""
        if link := self.open_at_once():
            return link
        return self._listener.accept(patience_s) if self._listener else open_link(self._url)

    def close(self) -> None:
        if self._listener:
            self._listener.close()


def open_link(url: str) -> Link:
    """The station's end: it opens a serial port, connects out over TCP or ZMQ, and listens on UDP."""
    address = parse_address(url)
    if isinstance(address, SerialAddress):
        return SerialLink(address)
    if address.listen:
        raise InputError("A link that listens has no connection until the other end calls. Use a station.", url)
    if address.scheme == "zmq":
        return ZmqLink(address)
    return TcpLink.connect(address) if address.scheme == "tcp" else UdpLink(address)


def serve_link(url: str) -> Link:
    """The other end: it listens on TCP, sends to UDP, opens a serial port, or for "pty" makes a pseudo-terminal.

    Its `name` is the URL that a station should open, with the real port where port 0 was asked for.
    """
    if url.strip().lower().rstrip(":/") == "pty":
        return PseudoTerminal()
    address = parse_address(url)
    if isinstance(address, SerialAddress):
        return SerialLink(address)
    if address.scheme == "zmq":
        raise InputError("Flinders can join a ZMQ hub, but not be one. Serve on tcp:// or udp://.", url)
    return TcpServer(address) if address.scheme == "tcp" else UdpLink(address, listen=False)
