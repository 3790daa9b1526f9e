"""Drives the rotator and radios from a schedule. Each has a thread, so that one that hangs holds up nothing else."""

import atexit
import threading
from collections.abc import Callable
from typing import NamedTuple

from ....core.alarms.board import AlarmBoard, Level
from ....core.analysis.passes.schedule import Schedule
from ....core.errors import FlindersError, InputError
from ....core.telemetry.events import Event, Severity
from ....drivers.equipment.hamlib import Radio, Rotator
from .followers import RadioFollower, RotatorFollower
from .settings import Equipment

_Follower = RotatorFollower | RadioFollower
_PERIOD_S = 0.5
_FINISH_S = 12.0

# The threads of closed trackers that are still parking a rotator or putting a radio back.
_finishing: list[threading.Thread] = []


@atexit.register
def _let_others_finish(name: str | None = None) -> None:
    """Waits for those with that thread name, or for all."""
    for thread in list(_finishing):
        if name in (None, thread.name) and thread is not threading.current_thread():
            thread.join(_FINISH_S)


class DeviceState(NamedTuple):
    """`text` is what the device is doing or, if it has `failed`, why it is not."""

    text: str
    failed: bool = False
    caution: str = ""


class Tracker:
    """Runs until `close`, and `schedule` may be replaced meanwhile. Failures are logged and retried."""

    def __init__(
        self,
        schedule: Schedule,
        equipment: Equipment,
        frequencies_hz: tuple[float | None, float | None],
        now_s: Callable[[], float],
        log: Callable[[Event], object],
    ) -> None:
        self.schedule = schedule
        self._now_s, self._log = now_s, log
        self._followers = _followers(equipment, *frequencies_hz)
        self.states = {name: DeviceState("Connecting") for name in self._followers}
        self._closing, self._park = threading.Event(), False
        self._threads = [
            threading.Thread(target=self._run, args=item, name=f"tracking {item[0]}", daemon=True)
            for item in self._followers.items()
        ]
        for thread in self._threads:
            thread.start()

    @property
    def antenna_deg(self) -> tuple[float, float] | None:
        """Where the rotator says that it is."""
        follower = self._followers.get("Rotator")
        return follower.position_deg if isinstance(follower, RotatorFollower) else None

    def close(self, *, park: bool = False, wait_s: float = _FINISH_S) -> None:
        """Stops or parks the rotator, and puts the radios back. What takes longer than `wait_s` goes on unwatched."""
        self._park = park
        self._closing.set()
        for thread in self._threads:
            thread.join(wait_s)
        _finishing[:] = [thread for thread in {*_finishing, *self._threads} if thread.is_alive()]

    def _run(self, name: str, follower: _Follower) -> None:
        # Or the last tracker's tuning would be taken for the operator's own.
        _let_others_finish(threading.current_thread().name)
        try:
            while not self._closing.is_set():
                try:
                    text = follower.step(self.schedule, self._now_s())
                    self._report(name, DeviceState(text, caution=follower.caution))
                except FlindersError as error:
                    self._report(name, DeviceState(str(error), failed=True))
                self._closing.wait(_PERIOD_S)
        except Exception as error:
            self._report(name, DeviceState(f"Tracking has stopped, by a fault in Flinders: {error!r}", failed=True))
            raise
        finally:
            try:
                follower.finish(self._park)
            except FlindersError as error:
                self._log(Event(self._now_s(), "warning", "tracking", f"{name}: {error}"))

    def _report(self, name: str, state: DeviceState) -> None:
        before, self.states[name] = self.states[name], state
        if state.failed and not before.failed:
            self._note("warning", f"{name}: {state.text}")
        elif before.failed and not state.failed:
            self._note("info", f"{name} is working again.")
        if state.caution and state.caution != before.caution:
            self._note("warning", state.caution)

    def _note(self, severity: Severity, message: str) -> None:
        if not self._closing.is_set():
            self._log(Event(self._now_s(), severity, "tracking", message))


def raise_alarms(alarms: AlarmBoard, tracker: Tracker | None, now_s: float) -> None:
    """One for each device that has failed, until it works again or tracking ends."""
    failed = [name for name, state in tracker.states.items() if state.failed] if tracker else []
    alarms.update("tracking", {name: (Level.WARNING, f"The {name.lower()} is not tracking.") for name in failed}, now_s)


def _followers(equipment: Equipment, downlink_hz: float | None, uplink_hz: float | None) -> dict[str, _Follower]:
    followers: dict[str, _Follower] = {}
    if equipment.rotator:
        followers["Rotator"] = RotatorFollower(Rotator(equipment.rotator), equipment)
    if equipment.radio:
        radio_uplink_hz = None if equipment.transmitter else uplink_hz
        if not (downlink_hz or radio_uplink_hz):
            raise InputError("The radio needs a frequency: give the downlink's, or [radio] in the mission file.")
        followers["Radio"] = RadioFollower(Radio(equipment.radio), downlink_hz, radio_uplink_hz)
    if equipment.transmitter:
        if not uplink_hz:
            raise InputError("The transmitter needs a frequency: give the uplink's, or [radio] in the mission file.")
        followers["Transmitter"] = RadioFollower(Radio(equipment.transmitter), None, uplink_hz)
    return followers
