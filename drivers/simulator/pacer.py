"""Keeps a simulator in step with the wall clock, and passes its bytes to and from a link."""

import math
import time
from collections.abc import Callable

from ...core.protocol.frames import Frames
from ...core.sim.simulator import Simulator
from ..links.link import Link
from ..links.servers import TcpServer

_TICK_S = 0.04
_LONGEST_TICK_S = 0.5  # After a stall, simulated time slips and does not rush to catch up.
_SMOOTHING_S = 2.0


class Pacer:
    """`tap` is given a copy of all that is sent."""

    def __init__(
        self, simulator: Simulator, link: Link, speed: float, tap: Callable[[Frames], None] | None = None
    ) -> None:
        self.simulator = simulator
        self.speed = self.achieved_speed = speed
        self.paused = False
        self._link, self._tap = link, tap
        self._last_s = time.monotonic()

    def tick(self, until_s: float = math.inf) -> None:
        """Waits a moment for a command, and then moves simulated time on, but not past `until_s`."""
        self.simulator.uplink(self._link.read(_TICK_S))
        now_s = time.monotonic()
        elapsed_s, self._last_s = now_s - self._last_s, now_s
        flown_s = 0.0 if self.paused else min(elapsed_s, _LONGEST_TICK_S) * self.speed
        self.send(self.simulator.advance_to(min(self.simulator.now_s + flown_s, until_s)))
        self.achieved_speed += (flown_s - self.achieved_speed * elapsed_s) / max(elapsed_s, _SMOOTHING_S)

    def skip_to(self, time_s: float) -> None:
        """Flies and sends all up to then at once, taking no wall time for it."""
        self.send(self.simulator.advance_to(time_s))
        self._last_s = time.monotonic()

    def send(self, frames: Frames) -> None:
        if self._tap:
            self._tap(frames)
        pieces = self.simulator.stream(frames)
        one_by_one = self._link.name.startswith("udp:")  # A datagram holds only so much.
        for data in pieces if one_by_one or not pieces else [b"".join(pieces)]:
            self._link.write(data)
        if isinstance(self._link, TcpServer):  # Out of a pass, nothing else would show a station what it has reached.
            self._link.greeting = self.simulator.greeting
