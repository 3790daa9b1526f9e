"""A station's forwarders. One that fails is a fault, and holds up nothing."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from ...core.errors import FlindersError, InputError
from ...core.protocol.frames import Frames
from ...core.protocol.framing import Framing
from ...drivers.links.address import LOOPBACK
from ...drivers.links.forwarding import Forwarder
from .faults import Faults

_TRANSMITTED = "Frames cannot be forwarded to where a link sends its commands: they would be transmitted."


class Relay:
    """Passes each frame to every forwarder, and refuses one that would loop back or reach an uplink."""

    def __init__(self, faults: Faults) -> None:
        self._faults = faults
        self._forwarders: list[Forwarder] = []

    def add(self, url: str, own_links: Iterable[str], uplinks: Iterable[str] = ()) -> str:
        forwarder = Forwarder(url)
        if _as_loopback(forwarder.name) in map(_as_loopback, own_links):
            forwarder.close()
            raise InputError("This is one of the station's own links: frames would go round for ever.", url)
        if _as_loopback(forwarder.name) in map(_as_loopback, uplinks):
            forwarder.close()
            raise InputError(_TRANSMITTED, url)
        self._forwarders = [*self._forwarders, forwarder]
        return forwarder.name

    def check_uplink(self, url: str) -> None:
        """Raises `InputError` if frames are being forwarded to where a new link would send its commands."""
        if any(_as_loopback(forwarder.name) == _as_loopback(url) for forwarder in self._forwarders):
            raise InputError(_TRANSMITTED, url)

    def send(self, framing: Framing, frames: Frames) -> None:
        for forwarder in self._forwarders:
            with self._watching(forwarder):
                forwarder.send(framing, frames)

    def attend(self) -> None:
        for forwarder in self._forwarders:
            with self._watching(forwarder):
                forwarder.attend()

    def close(self) -> None:
        for forwarder in self._forwarders:
            forwarder.close()

    @contextmanager
    def _watching(self, forwarder: Forwarder) -> Iterator[None]:
        try:
            yield
        except FlindersError as error:
            self._faults.set(f"forward:{forwarder.name}", str(error), passing=True)


def _as_loopback(url: str) -> str:
    return url.replace("//localhost:", f"//{LOOPBACK}:").replace("//0.0.0.0:", f"//{LOOPBACK}:")
