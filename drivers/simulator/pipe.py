"""A link between two processes of this program."""

from multiprocessing.connection import Connection

from ..links.link import LinkError

_LOST = "The simulator has stopped. Open the scenario again."


class PipeLink:
    name = "simulator"

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def read(self, timeout_s: float) -> bytes:
        try:
            return self._connection.recv_bytes() if self._connection.poll(timeout_s) else b""
        except (EOFError, OSError, TypeError, ValueError):  # The last two: another thread closed it meanwhile.
            raise LinkError(_LOST) from None

    def write(self, data: bytes) -> None:
        try:
            self._connection.send_bytes(data)
        except OSError:
            raise LinkError(_LOST) from None

    def close(self) -> None:
        self._connection.close()
