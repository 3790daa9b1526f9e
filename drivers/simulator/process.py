"""A simulator in a process of its own, as the window runs it."""

import gc
import multiprocessing
import signal
import sys
import threading
from contextlib import nullcontext, suppress
from dataclasses import replace
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

from ...core.failures import explain
from ...core.kernels import interpret_while_compiling, is_compiling
from ...core.mission.mission import Mission
from ...core.sim.control import SimulatorStatus
from ...core.sim.scenario import Scenario, checked_fault, checked_seed, checked_speed
from ..failure_log import logging_failures
from ..files.missions.scenarios import scenario_mission
from ..keys import load_key
from ..links.link import LinkError

_STARTING = "Starting the simulator, and flying the scenario's history."
_LOST = "The simulator has stopped. Open the scenario again."
_CYCLES_IN_A_PIECE = 20  # Of history, while it is interpreted and so worth watching as it comes.


class _Order(NamedTuple):
    verb: str
    value: float = 0.0
    fault: str = ""


class _Copied(NamedTuple):
    """What a forked process has of its parent's."""

    mission: Mission
    pipe_ends: tuple[Connection, ...]


class _PipeLink:
    """A `Link` between this program and the simulator's process."""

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


class SimulatorProcess:
    """A `SimulatorControl`. It returns at once, and flies until it is closed, however long the scenario is.

    Give `link` to a station that has `mission`. The scenario's history comes first. Until the simulator has been
    compiled, the same code flies interpreted.
    """

    def __init__(self, scenario: Scenario, seed: int = 0) -> None:
        self.scenario, self.seed = scenario, checked_seed(seed)
        self.mission = scenario_mission(scenario)
        self._status = SimulatorStatus("starting", _STARTING, speed=scenario.watch.speed)
        # A copy of this process need not import everything again, but only one with no threads is safe to copy.
        forking = sys.platform == "linux" and threading.active_count() == 1 and "PySide6" not in sys.modules
        context: Any = multiprocessing.get_context("fork" if forking else "spawn")
        (radio, far_radio), (self._control, far_control) = context.Pipe(), context.Pipe()
        self.link = _PipeLink(radio)
        # Sent to a new process, the mission would overflow the pipe, and `start` would wait for it to be read.
        copied = _Copied(self.mission, (radio, self._control)) if forking else None
        self._process = context.Process(
            target=_run,
            args=(scenario, seed, load_key(self.mission.name), far_radio, far_control, copied),
            name="simulator",
            daemon=True,
        )
        self._process.start()
        far_radio.close()
        far_control.close()
        self._listener = threading.Thread(target=self._listen, name="simulator status", daemon=True)
        self._listener.start()

    def status(self) -> SimulatorStatus:
        return self._status

    def set_paused(self, paused: bool) -> None:
        self._order(_Order("pause", paused))

    def set_speed(self, speed: float) -> None:
        self._order(_Order("speed", checked_speed(speed)))

    def inject(self, fault: str, value: float | None = None) -> None:
        self._order(_Order("inject", checked_fault(self.scenario.model, fault, value)[1], fault))

    def repair(self) -> None:
        self._order(_Order("repair"))

    def close(self) -> None:
        self._process.kill()  # It has nothing to save, and may be deep in the compiler.
        self._process.join()
        self._listener.join()
        self._status = replace(self._status, state="stopped", message="")
        self._control.close()
        self.link.close()

    def _order(self, order: _Order) -> None:
        with suppress(OSError):  # The status says that it has stopped.
            self._control.send(order)

    def _listen(self) -> None:
        with suppress(EOFError, OSError):
            while True:
                self._status = self._control.recv()
        if self._status.state != "failed":
            self._status = replace(self._status, state="failed", message="The simulator's process has ended.")


def _run(
    scenario: Scenario, seed: int, key: bytes | None, radio: Connection, control: Connection, copied: _Copied | None
) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the parent, which then closes this.
    for end in copied.pipe_ends if copied else ():
        end.close()  # Or the parent's death would go unnoticed.
    with nullcontext() if copied else logging_failures(), suppress(EOFError, OSError):  # The parent has gone.
        try:
            mission = copied.mission if copied else scenario_mission(scenario)
            _fly(scenario, seed, mission, key, _PipeLink(radio), control)
        except (LinkError, EOFError):
            pass
        except Exception as error:
            control.send(SimulatorStatus("failed", explain(error)))


def _fly(
    scenario: Scenario, seed: int, mission: Mission, key: bytes | None, link: _PipeLink, control: Connection
) -> None:
    from ...core.sim.simulator import Simulator
    from .pacer import Pacer

    interpret_while_compiling()
    gc.disable()  # Loading numba makes only objects that stay.
    simulator = Simulator(scenario, seed, mission, key)
    gc.freeze()
    gc.enable()
    flight, pacer = simulator.flight, Pacer(simulator, link, scenario.watch.speed)
    history_end_s = simulator.now_s + scenario.watch.history_s
    pacer.skip_to(simulator.now_s)  # The first cycle shows whether the compiler is needed.
    while is_compiling() and simulator.now_s < history_end_s:
        simulator.uplink(link.read(0.0))
        pacer.skip_to(min(simulator.now_s + _CYCLES_IN_A_PIECE * flight.spacecraft.cycle_s, history_end_s))
        control.send(SimulatorStatus("starting", _STARTING, simulator.now_s, pacer.speed))
    pacer.skip_to(history_end_s)
    while True:
        control.send(
            SimulatorStatus(
                state="paused" if pacer.paused else "running",
                time_s=simulator.now_s,
                speed=pacer.speed,
                achieved_speed=pacer.achieved_speed,
                in_view=simulator.in_view,
                faults=tuple(flight.faults),
            )
        )
        while control.poll():
            match control.recv():
                case _Order("pause", paused):
                    pacer.paused = bool(paused)
                case _Order("speed", speed):
                    pacer.speed = pacer.achieved_speed = speed
                case _Order("inject", value, fault):
                    flight.inject(fault, value)
                case _Order("repair"):
                    flight.repair()
        pacer.tick()
