"""The Python API for scripts: connect, read, wait, send.

from flinders.app.api import connect

with connect("tcp://127.0.0.1:8001", "snap1", transmit=True) as satellite:
    satellite.wait_for("adcs_mode == 'nadir'")
    print(satellite.send("SET_WHEEL", rpm=-2500).stage)
"""

import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Self

from ..core.commanding.record import CommandRecord
from ..core.dictionary.expression import Expression
from ..core.errors import FlindersError, InputError
from ..core.mission.lookup import not_found
from ..core.mission.mission import Mission
from ..drivers.files.missions import load_mission
from .operations import Operations
from .station.station import Station

__all__ = ["Connection", "FlindersError", "InputError", "connect"]

_POLL_S = 0.01


def connect(
    url: str,
    mission: str | Path | Mission,
    *,
    archive: str | Path | None = None,
    transmit: bool = False,
    timeout_s: float = 10.0,
) -> "Connection":
    """Runs a station on one link, and returns once the link is up. Nothing can be sent unless `transmit` is true."""
    loaded = mission if isinstance(mission, Mission) else load_mission(str(mission))
    with ExitStack() as undo:
        station = undo.enter_context(Station(loaded, archive, [url]))
        operations = Operations(station, keep_queue=False)
        undo.callback(operations.close)
        if not _eventually(lambda: station.status().links[0].state == "up", timeout_s):
            raise InputError(f"the link did not come up in {timeout_s:g} s. {station.status().links[0].reason}", url)
        if transmit:
            operations.desk.enable_transmit(station.status().links[0].name)
        return Connection(station, operations, undo.pop_all())


class Connection:
    """Made by `connect`. Close it, or use it in a `with` statement."""

    def __init__(self, station: Station, operations: Operations, closing: ExitStack) -> None:
        self._station = station
        self._operations = operations
        self._closing = closing

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        self._closing.close()

    def read(self, name: str, timeout_s: float = 30.0) -> float | str:
        """A parameter's or role series' value. If the last is stale it waits for another, or raises TimeoutError."""
        self._check_name(name)
        current: dict[str, float | str] = {}
        if not _eventually(lambda: self._read_into(current, [name]), timeout_s):
            raise TimeoutError(f"No current value of {name} came in {timeout_s:g} s.")
        return current[name]

    def wait_for(self, condition: str, timeout_s: float = 60.0) -> None:
        """Returns once an expression holds on current telemetry, or raises TimeoutError."""
        expression = Expression(condition)
        for name in expression.names:
            self._check_name(name)
        if expression.raw_names:
            raise InputError("raw() cannot be waited for: compare the calibrated value or the label.", condition)
        current: dict[str, float | str] = {}

        def holds() -> bool:
            return self._read_into(current, sorted(expression.names)) and bool(expression.evaluate(current))

        if not _eventually(holds, timeout_s):
            raise TimeoutError(f"{condition} did not hold in {timeout_s:g} s. The last values were {current}.")

    def send(
        self, command: str, arguments: Mapping[str, object] | None = None, /, *, confirm: bool = False, **named: object
    ) -> CommandRecord:
        """Sends once, and returns when the outcome, its `stage`, is settled. A hazardous command needs `confirm`."""
        desk, given = self._operations.desk, {**(arguments or {}), **named}
        desk.check(command, given, confirmed=confirm)
        self._await_preconditions(command)
        return desk.wait(desk.send(command, given, confirmed=confirm).id)

    def run_stack(self, path: str | Path, *, confirm: bool = False) -> list[CommandRecord]:
        """Sends a stack file's steps until one fails, and returns the outcome of each."""
        desk, steps = self._operations.desk, self._operations.queue_stack(Path(path))
        try:
            for name in dict.fromkeys(step.name for step in steps):
                self._await_preconditions(name)
            desk.release(steps[0].id, confirmed=confirm)
        except FlindersError:
            desk.cancel(steps[0].id)
            raise
        return [desk.wait(step.id) for step in steps]

    def _await_preconditions(self, name: str) -> None:
        """A connection that has just opened has had no telemetry yet, so give it the time to come."""
        mission = self._station.mission
        command = mission.dictionary.commands[name]
        needed = [
            each for condition in command.requires for each in condition.names if each in mission.dictionary.parameters
        ]
        if self._operations.desk.transmit_link:
            _eventually(lambda: self._read_into({}, needed), mission.spec.commanding.timeout_s)

    def _check_name(self, name: str) -> None:
        known = [*self._station.mission.dictionary.parameters, *self._station.mission.role_series()]
        if name not in known:
            raise not_found("parameter", name, known, self._station.mission.name)

    def _read_into(self, values: dict[str, float | str], names: list[str]) -> bool:
        """False if any of them is missing or stale."""
        telemetry, now_s = self._station.telemetry, self._station.now_s()
        for name in names:
            if (sample := telemetry.latest(name)) is None or telemetry.is_stale(name, now_s):
                return False
            values[name] = sample.value
        return True


def _eventually(condition: Callable[[], bool], timeout_s: float) -> bool:
    deadline_s = time.monotonic() + timeout_s
    while not condition():
        if time.monotonic() > deadline_s:
            return False
        time.sleep(_POLL_S)
    return True
