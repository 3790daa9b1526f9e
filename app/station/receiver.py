"""One link's thread: it keeps the link open and drained, and hands on the frames."""

import math
import threading
import time
from collections.abc import Callable

from ...core.failures import is_fault
from ...core.mission.mission import Mission
from ...core.protocol.frames import Frames
from ...core.telemetry.status import LinkState
from ...drivers.links.address import NetworkAddress, SerialAddress, parse_address
from ...drivers.links.link import Link, LinkError, LinkRefused
from ...drivers.links.opening import LinkOpener
from .faults import Faults

_POLL_S = 0.1
_RETRY_S = (0.2, 0.5, 1.0, 2.0)
_TORN_AFTER_S = 5.0
_SILENT_AFTER_S = 15.0


class Receiver:
    """A link given by URL is opened again whenever it is lost. One given as an object is down for good.

    A port of this computer that cannot be opened at first is refused here, unless `wait`. A peer may come later.
    """

    def __init__(self, link: str | Link, wait: bool = False) -> None:
        self._url = link.strip() if isinstance(link, str) else None
        self._opener = LinkOpener(self._url) if self._url is not None else None
        self._link = self._open_first(wait) if isinstance(link, str) else link
        self.name = named.name if (named := self._link or self._opener) else ""
        address = parse_address(self._url) if self._url else None
        self.uplink_url = address.uplink.url if isinstance(address, NetworkAddress) and address.uplink else ""
        self._may_need_dtr = isinstance(address, SerialAddress) and not address.dtr
        self.is_connectionless = address is not None and getattr(address, "scheme", "serial") != "tcp"
        """Whether one program can take another's place at the far end with no sign of it."""
        self.usable_since = math.inf
        """Since when, by the steady clock, it has been both read and able to send."""
        self.state: LinkState = "up" if self._link else "connecting"
        self.reason = ""
        self.bytes_received = 0
        self.sent = 0
        self.connections = 0
        self._write_lock = threading.Lock()
        self._stopping = threading.Event()
        self._thread: threading.Thread | None = None

    def start(self, mission: Mission, faults: Faults, deliver: Callable[[str, Frames], None]) -> None:
        if self._thread:
            return
        self.mission, self._faults, self._deliver = mission, faults, deliver
        self._thread = threading.Thread(target=self._run, name=f"link {self.name}", daemon=True)
        self._thread.start()

    @property
    def cannot_send(self) -> str:
        """Why a write to the open link would fail, if it knows."""
        return getattr(self._link, "cannot_send", "")

    def write(self, data: bytes) -> None:
        with self._write_lock:
            if (link := self._link) is None:
                raise LinkError(f"{self.name} is not connected. {self.reason}".strip())
            link.write(data)
            self.sent += 1

    def stop(self) -> None:
        self._stopping.set()

    def close(self) -> None:
        self.stop()
        if self._thread:
            self._thread.join()
        self._disconnect()
        if self._opener:
            self._opener.close()

    def _open_first(self, wait: bool) -> Link | None:
        assert self._opener
        try:
            return self._opener.open_at_once()
        except LinkRefused:
            if wait:
                return None
            raise

    def _run(self) -> None:
        failures = 0
        while not self._stopping.is_set():
            started = time.monotonic()
            try:
                link = self._link = self._link or (self._opener.open(_POLL_S) if self._opener else None)
                if link is None:
                    self.reason = self.reason or f"Nothing has connected to {self.name} yet."
                    continue
                self.connections += 1  # First, or it would be up with what was known of the last connection.
                self.state, self.reason = "up", ""
                self._faults.clear(f"link:{self.name}", f"{self.name} is connected.")
                self._drain(link)
            except Exception as error:  # Whatever went wrong, a link must not stop in silence.
                self._disconnect()
                self.state, self.reason = "down", str(error)
                if self._stopping.is_set():
                    return
                key, message = f"link:{self.name}", f"Link down. {error}"
                if is_fault(error):
                    self._faults.failed(key, message, error)
                else:
                    self._faults.set(key, message)
                if self._url is None:
                    return
                failures = failures + 1 if time.monotonic() - started < _RETRY_S[-1] else 0
                self._stopping.wait(_RETRY_S[min(failures, len(_RETRY_S) - 1)])

    def _drain(self, link: Link) -> None:
        mission = self.mission
        deframer = mission.deframer()
        opened = last_byte = time.monotonic()
        try:
            while not self._stopping.is_set():
                data = link.read(_POLL_S)
                self.usable_since = math.inf if self.cannot_send else min(self.usable_since, time.monotonic())
                if mission is not self.mission:
                    before, mission = mission, self.mission
                    if (before.spec.framing, before.packet_sizes) != (mission.spec.framing, mission.packet_sizes):
                        self._hand_on(deframer.flush())
                        deframer = mission.deframer()
                if self._may_need_dtr and (data or time.monotonic() - opened > _SILENT_AFTER_S):
                    self._may_need_dtr = False
                    if not data:
                        self._hint_at_dtr()
                if data:
                    self.bytes_received += len(data)
                    self._hand_on(deframer.feed(data))
                    last_byte = time.monotonic()
                # KISS finds the next frame whatever came before. Other streams would join a torn frame to it.
                elif mission.spec.framing.stream != "kiss" and time.monotonic() - last_byte > _TORN_AFTER_S:
                    self._hand_on(deframer.flush())
                    last_byte = time.monotonic()
        finally:
            self._hand_on(deframer.flush())

    def _hint_at_dtr(self) -> None:
        self._faults.hint(
            f"link:{self.name}",
            f"Nothing has come from {self.name} yet. A board with native USB sends nothing until DTR is raised: if "
            "this is one, and DTR keys no transmitter, tick DTR when connecting or add dtr=1 to the link's options.",
        )

    def _hand_on(self, frames: Frames) -> None:
        if len(frames):
            self._deliver(self.name, frames.with_noise_cut())

    def _disconnect(self) -> None:
        with self._write_lock:
            link, self._link, self.usable_since = self._link, None, math.inf
            if link:
                link.close()
