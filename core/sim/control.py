"""The instructor's side of a running simulator. Telemetry and commands do not pass here: they are bytes on a link."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, Protocol

if TYPE_CHECKING:
    from .scenario import Scenario


@dataclass(frozen=True)
class SimulatorStatus:
    """What a running simulator is doing.

    `message` says what is being prepared while starting, and what went wrong once failed.
    """

    state: Literal["starting", "running", "paused", "failed", "stopped"] = "starting"
    message: str = ""
    time_s: float | None = None
    speed: float = 1.0
    achieved_speed: float = 0.0
    in_view: bool = True
    faults: tuple[str, ...] = ()


class SimulatorControl(Protocol):
    """No call waits for the simulator: `status` shows a change once it has been made.

    The scenario gives the hint (`scenario.watch`), the faults on offer (`scenario.model.faults`), the orbit
    (`scenario.settings.element_set()`) and the name of the built-in mission (`scenario.model.name`).
    """

    @property
    def scenario(self) -> "Scenario": ...

    @property
    def seed(self) -> int: ...

    def status(self) -> SimulatorStatus: ...

    def set_paused(self, paused: bool) -> None: ...

    def set_speed(self, speed: float) -> None:
        """Simulated seconds for each real one."""

    def inject(self, fault: str, value: float | None = None) -> None: ...

    def repair(self) -> None:
        """Ends every injected fault."""

    def close(self) -> None: ...
