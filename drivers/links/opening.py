"""From a URL to an open link."""

from .address import SerialAddress, parse_address
from .link import Link
from .serial_port import SerialLink
from .servers import PseudoTerminal, TcpServer
from .sockets import TcpLink, UdpLink


def open_link(url: str) -> Link:
    """The station's end: it opens a serial port, connects out over TCP, and listens on UDP."""
    address = parse_address(url)
    if isinstance(address, SerialAddress):
        return SerialLink(address)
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
    return TcpServer(address) if address.scheme == "tcp" else UdpLink(address, listen=False)
