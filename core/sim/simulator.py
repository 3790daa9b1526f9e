"""A scenario behind a radio: bytes in, frames out, on a clock that its caller moves."""

import math
from collections import Counter, deque
from collections.abc import Callable
from typing import Any

import numpy as np

from ..dictionary.encoding.packets import encode_packets
from ..mission.mission import Mission
from ..protocol.frames import Frames
from ..protocol.framing import deframer, to_stream, unwrap, wrap
from .command_receiver import CommandReceiver
from .radio import Channel, RadioArrival
from .run import Flight
from .scenario import Scenario
from .spacecraft import Packets

_RADIO_STREAM = 1  # Keeps the radio's draws apart from the spacecraft's.


class Simulator:
    """A flight that speaks only bytes.

    `observe` is given all that the spacecraft sends, before the radio. `key` None means the practice key.
    """

    def __init__(
        self,
        scenario: Scenario,
        seed: int,
        mission: Mission,
        key: bytes | None = None,
        observe: Callable[[Packets], None] | None = None,
    ) -> None:
        settings = scenario.settings
        self.flight = Flight(scenario, seed)
        self.now_s = settings.start
        self.greeting = b""
        """The latest truth frame, as a modem would hand it over: it tells a station that this is a rehearsal."""
        self._observe = observe
        self._dictionary, self._framing = mission.dictionary, mission.spec.framing
        self._receiver = CommandReceiver(mission, key)
        self._deframer = deframer(self._framing)
        self._down, self._up = (
            Channel(settings.radio, settings.element_set(), random)
            for random in np.random.default_rng([seed, _RADIO_STREAM]).spawn(2)
        )
        self._rising: deque[RadioArrival] = deque()
        self._falling: list[RadioArrival] = []
        self._counts: Counter[str] = Counter()

    @property
    def in_view(self) -> bool:
        return bool(self._down.is_open(self.now_s)[0])

    def uplink(self, data: bytes) -> None:
        """Takes what the station has just written to its link."""
        if frames := list(self._deframer.feed(data)):
            self._rising += self._up.carry(frames, [self.now_s] * len(frames))

    def advance_to(self, time_s: float) -> Frames:
        """Runs every cycle that starts by then, and returns the frames that have reached the station."""
        while self._rising and self._rising[0].time_s <= time_s:
            arrival = self._rising.popleft()
            self._fly_to(arrival.time_s)
            self._obey(arrival)
        self._fly_to(time_s)
        self.now_s = time_s
        return self.drain(time_s)

    def drain(self, until_s: float = math.inf) -> Frames:
        """The frames that are on their way and arrive by then, with no further cycle run."""
        self._falling.sort(key=lambda arrival: arrival.time_s)
        landed = [arrival for arrival in self._falling if arrival.time_s <= until_s]
        del self._falling[: len(landed)]
        return Frames.from_list([arrival.frame for arrival in landed], [arrival.time_s for arrival in landed])

    def stream(self, frames: Frames) -> list[bytes]:
        """Each frame as a modem would hand it over, stamped with its simulated time of reception."""
        return [to_stream(self._framing, *stamped) for stamped in zip(frames, frames.received_s.tolist(), strict=True)]

    def _fly_to(self, time_s: float) -> None:
        cycles = math.floor((time_s - self.flight.time_s) / self.flight.spacecraft.cycle_s) + 1
        if cycles > 0:
            packets = self.flight.advance(cycles)
            if self._observe:
                self._observe(packets)
            self._send(packets)

    def _obey(self, arrival: RadioArrival) -> None:
        packets, rejections = unwrap(self._framing, Frames.from_list([arrival.frame]), uplink=True)
        if not rejections[0] and (answer := self._receiver.receive(packets[0], self.flight.spacecraft.execute)):
            values = {"time_s": arrival.time_s, "ack_counter": answer.counter, "ack_tag": answer.tag}
            columns = values | {"ack_status": int(answer.status)}
            self._send({"acknowledgement": {name: np.array([value]) for name, value in columns.items()}})

    def _send(self, packets: Packets) -> None:
        sending: list[tuple[float, bytes]] = []
        for name in sorted(packets):
            columns: dict[str, Any] = {"last_accepted_counter": self._receiver.last_accepted_counter, **packets[name]}
            encoded = encode_packets(self._dictionary, name, columns, self._counts[name])
            self._counts[name] += len(encoded)
            times_s = columns.get("sent_s", columns["time_s"]).tolist()
            sending += zip(times_s, (wrap(self._framing, packet) for packet in encoded), strict=True)
            if name == "truth" and len(encoded):
                self.greeting = to_stream(self._framing, sending[-1][1], sending[-1][0])
        sending.sort(key=lambda pair: pair[0])
        self._falling += self._down.carry([frame for _, frame in sending], [time_s for time_s, _ in sending])
