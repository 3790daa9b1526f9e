"""The Python API for scripts: connect, read, wait, send.

from flinders.app.api import connect

with connect("tcp://127.0.0.1:8001", "snap1", transmit=True) as satellite:
    satellite.wait_for("adcs_mode == 'nadir'")
    print(satellite.send("SET_WHEEL", rpm=-2500).stage)
"""

import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Self

from ..core.commanding.evidence import watched
from ..core.commanding.record import CommandRecord
from ..core.commanding.stack import Step, parse_stack
from ..core.dictionary.expression import Expression
from ..core.errors import FlindersError, InputError
from ..core.mission.lookup import not_found
from ..core.mission.mission import Mission
from ..drivers.files.missions.loading import load_mission
from ..drivers.files.text import read_text
from .station.operations import Operations
from .station.station import LISTEN_S, Station

__all__ = ["Connection", "FlindersError", "InputError", "connect"]

_POLL_S = 0.01
_LONGEST_SILENCE_S = 6.0


def connect(
    url: str,
    mission: str | Path | Mission,
    *,
    archive: str | Path | None = None,
    transmit: bool = False,
    timeout_s: float = 10.0,
) -> "Connection":
    """Runs a station on one link, and returns once the link is up. Nothing can be sent unless `transmit` is true."""
    _require_true_or_false("transmit", transmit)
    loaded = mission if isinstance(mission, Mission) else load_mission(str(mission))
    with ExitStack() as undo:
        station = undo.enter_context(Station(loaded, archive, [url], start=False))
        operations = Operations(station, keep_queue=False)
        undo.callback(operations.close)
        station.start()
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
        self._opened_s = time.monotonic()
        self._closed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        """Closes the link and the archive. Any later call but this raises `FlindersError`."""
        self._closed = True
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
            return self._read_into(current, sorted(expression.names)) and expression.holds(current)

        if not _eventually(holds, timeout_s):
            raise TimeoutError(f"{condition} did not hold in {timeout_s:g} s. The last values were {current}.")

    def send(
        self, command: str, arguments: Mapping[str, object] | None = None, /, *, confirm: bool = False, **named: object
    ) -> CommandRecord:
        """Listens briefly, sends once, and returns when the outcome, its `stage`, is settled.

        A hazardous command needs `confirm`. Raises `FlindersError` for a wrong request, or if the connection is closed.
        """
        self._require_open()
        _require_true_or_false("confirm", confirm)
        desk, given = self._operations.desk, {**(arguments or {}), **named}
        desk.check(command, given, confirmed=confirm)
        self._listen([command])
        return desk.wait(desk.send(command, given, confirmed=confirm).id)

    def run_stack(self, path: str | Path | list[Step], *, confirm: bool = False) -> list[CommandRecord]:
        """Sends a stack file's steps, or steps already read, until one fails. Returns the outcome of each.

        If it is interrupted, the steps that have not gone are cancelled.
        """
        self._require_open()
        _require_true_or_false("confirm", confirm)
        desk, mission = self._operations.desk, self._station.mission
        steps = path if isinstance(path, list) else parse_stack(read_text(Path(path)), mission, str(path))
        if not steps:
            raise InputError("This stack has no steps.")
        for step in steps:
            desk.check(step.command, step.arguments, confirmed=confirm)
        self._listen({step.command for step in steps})
        records = desk.enqueue_stack(steps)
        try:
            desk.release(records[0].id, confirmed=confirm)
            return [desk.wait(record.id) for record in records]
        except BaseException:  # Ctrl+C too, which in a notebook leaves the connection open.
            with suppress(FlindersError):
                desk.cancel_many(record.id for record in records)
            raise

    def _listen(self, command_names: Iterable[str]) -> None:
        """Gives telemetry the time to come: an effect shows only against what went before.

        What a precondition needs is awaited for the mission's time-out. The rest is awaited only while the connection
        is new, since some spacecraft are silent until they are commanded.
        """
        if not self._operations.desk.transmit_link:
            return
        mission = self._station.mission
        timeout_s, parameters = mission.spec.commanding.timeout_s, mission.dictionary.parameters
        commands = [mission.dictionary.commands[name] for name in command_names]
        conditions = [condition for command in commands for condition in command.requires]
        needed = [name for each in conditions for name in each.names if name in parameters]
        wanted = [name for command in commands for name in watched(command, mission)]
        _eventually(lambda: self._read_into({}, needed), timeout_s)
        listen_s = min(timeout_s, _LONGEST_SILENCE_S if wanted else LISTEN_S)
        _eventually(
            lambda: self._read_into({}, wanted) and self._station.present.serial > 0,
            self._opened_s + listen_s - time.monotonic(),
        )

    def _require_open(self) -> None:
        if self._closed:
            raise FlindersError("This connection is closed. Connect again.")

    def _check_name(self, name: str) -> None:
        known = [*self._station.mission.dictionary.parameters, *self._station.mission.role_series()]
        if name not in known:
            raise not_found("parameter", name, known, self._station.mission.name)

    def _read_into(self, values: dict[str, float | str], names: list[str]) -> bool:
        """False if any of them is missing or stale."""
        self._require_open()
        now_s = self._station.now_s()
        for name in names:
            if (present := self._station.present.fresh(name, now_s)) is None:
                return False
            values[name] = present.value
        return True


def _require_true_or_false(name: str, consent: object) -> None:
    """Python takes "no" and "false" as true, and a script that reads its settings as text would then transmit."""
    if consent not in (True, False, None):
        raise InputError(f"{name} is {consent!r}, but must be True or False. Nothing was sent.")


def _eventually(condition: Callable[[], bool], timeout_s: float) -> bool:
    deadline_s = time.monotonic() + timeout_s
    while not condition():
        if time.monotonic() > deadline_s:
            return False
        time.sleep(_POLL_S)
    return True
