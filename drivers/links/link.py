"""One connection's bytes, both ways."""

from typing import Protocol

from ...core.errors import FlindersError

READ_BYTES = 1 << 20
WRITE_TIMEOUT_S = 3.0


class LinkError(FlindersError):
    """A link cannot be opened, or has failed. The message says why."""


class LinkRefused(LinkError):
    """The address or port is missing, forbidden or in use: trying again will not help until somebody acts."""


class Link(Protocol):
    """An open connection. One thread may read while another writes.

    A link that can know beforehand that a write would fail says why in `cannot_send`, and no command is spent on it.
    """

    @property
    def name(self) -> str: ...

    def read(self, timeout_s: float) -> bytes:
        """What has arrived, or nothing after `timeout_s`. Raises `LinkError` once the connection is lost."""

    def write(self, data: bytes) -> None:
        """Returns once all of it is written, or raises `LinkError` within a few seconds."""

    def close(self) -> None: ...
