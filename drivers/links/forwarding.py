"""Passes received frames on to other programs. It never waits for them, and ignores what they send."""

from ...core.errors import InputError
from ...core.protocol.frames import Frames
from ...core.protocol.framing import Framing, to_stream
from .address import NetworkAddress, parse_address
from .link import LinkError
from .servers import TcpServer
from .sockets import UdpLink


class Forwarder:
    """Listens for clients at a tcp:// URL, or sends a datagram a frame to a udp:// one, in the mission's framing."""

    def __init__(self, url: str) -> None:
        address = parse_address(url)
        if not isinstance(address, NetworkAddress) or address.scheme == "zmq":
            raise InputError("Frames are forwarded to tcp://host:port or udp://host:port.", url)
        self._end = TcpServer(address) if address.scheme == "tcp" else UdpLink(address, listen=False)
        self._dropped_clients = 0
        self.name = self._end.name

    def send(self, framing: Framing, frames: Frames) -> None:
        """Raises `LinkError` if a frame could not go, or a client was cut off."""
        frames = frames.take(~frames.noise)
        pieces = [to_stream(framing, *each) for each in zip(frames, frames.received_s.tolist(), strict=True)]
        for piece in [b"".join(pieces)] if isinstance(self._end, TcpServer) else pieces:
            self._end.write(piece)
        self.attend()

    def attend(self) -> None:
        """Call it often: it lets clients in, and feeds the slow ones."""
        if isinstance(self._end, TcpServer):
            self._end.read(0)
            if self._end.dropped_clients > self._dropped_clients:
                self._dropped_clients = self._end.dropped_clients
                raise LinkError(f"A client of {self.name} stopped reading and was cut off. It may connect again.")

    def close(self) -> None:
        self._end.close()
