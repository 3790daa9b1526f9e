"""What the simulator asks of a spacecraft in flight, and the forms in which it answers."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

Columns = dict[str, NDArray[Any]]
"""A row per packet, under the mission's parameter names, in its units. An enumeration is given by its number.

`time_s` is always there. `sent_s`, if there, is when a row goes on the air, for a stored log that is sent late.
"""
Packets = dict[str, Columns]
Arguments = Mapping[str, float | str]
Metrics = dict[str, float | bool | list[float] | None]


@dataclass(frozen=True)
class Fault:
    """Something that can go wrong in flight. It takes one number, or none if `quantity` is empty."""

    name: str
    title: str
    quantity: str = ""
    unit: str = ""
    default: float = 0.0
    minimum: float = 0.0
    maximum: float = 0.0
    whole: bool = False


class SimulatedSpacecraft(Protocol):
    """A plant and its flight software, which move in whole control cycles.

    The same seed and the same commands at the same cycles give the same bits, however the cycles are split among
    calls to `advance`.
    """

    @property
    def cycle_s(self) -> float: ...

    def advance(self, cycles: int) -> Packets:
        """Flies one or more cycles. A cycle's rows carry the time of its start."""

    def execute(self, command: str, arguments: Arguments) -> bool:
        """Applies a command of the mission before the next cycle; False if it is refused, and then nothing changes.

        Enumerations come as their labels.
        """

    def inject(self, fault: str, value: float) -> None:
        """Starts one of the model's `FAULTS`; the name and the value have been checked."""

    def repair(self) -> None:
        """Ends every injected fault."""


def join_packets(parts: Iterable[Packets]) -> Packets:
    """Successive stretches of a run as one."""
    by_packet: dict[str, list[Columns]] = {}
    for part in parts:
        for packet, columns in part.items():
            by_packet.setdefault(packet, []).append(columns)
    return {
        packet: {name: np.concatenate([columns[name] for columns in stretches]) for name in stretches[0]}
        for packet, stretches in by_packet.items()
    }
