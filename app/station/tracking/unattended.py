"""Passes with no window, for `flinders record`."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass

from ....core.analysis.passes.schedule import Schedule
from ....core.analysis.passes.search import Pass
from ....core.errors import FlindersError, InputError
from ....core.physics.elements import ElementHistory, select_satellite
from ....core.telemetry.events import Event, Severity
from ....core.utc import format_utc
from ....drivers.files.missions.loading import mission_elements
from ....drivers.files.orbits.download import RATION_S, DownloadError
from ....drivers.files.orbits.elements import read_elements
from ....drivers.files.settings import Settings
from ..operations import Operations
from ..station import Station
from .remembered import frequencies_hz, merged, remembered_elements
from .settings import SECTION, Equipment, StationSettings
from .site import chosen_site
from .tracker import Tracker, raise_alarms

_RELOAD_S = 12 * 3600.0
_PERIOD_S = 0.5


@dataclass(frozen=True)
class TrackingOptions:
    """With `saved`, the equipment is that of the window's Passes workspace, but for what is given here."""

    saved: bool = False
    station: str | None = None
    mask_deg: float | None = None
    elements: str | None = None
    satellite: str | None = None
    rotator: str | None = None
    radio: str | None = None


@contextmanager
def unattended_tracking(station: Station, operations: Operations, options: TrackingOptions) -> Iterator[None]:
    """Runs every pass until it is left, and then parks. With no option given it does nothing."""
    if options == TrackingOptions():
        yield
        return
    with ExitStack() as stack:
        passes = _PassRunner(station, operations, options)
        stack.callback(passes.tracker.close, park=True)
        passes.step()
        thread = threading.Thread(target=passes.run, name="passes", daemon=True)
        thread.start()
        stack.callback(thread.join, 2.0)  # It may be waiting on a web server.
        stack.callback(passes.closing.set)
        yield


class _PassRunner:
    """Keeps the tracker's elements fresh, announces each pass, and raises the equipment's alarms."""

    def __init__(self, station: Station, operations: Operations, options: TrackingOptions) -> None:
        self._station, self._operations, self._source = station, operations, options.elements
        self.closing = threading.Event()
        mission = station.mission
        settings = Settings().section(SECTION, StationSettings)
        saved = settings.satellite(mission.name)
        site = chosen_site(options.station, options.mask_deg)
        self._choice = options.satellite or mission.spec.orbit.catalog_number
        self._reload_at_s = time.monotonic() + _RELOAD_S
        elements = self._first_elements(
            lambda: remembered_elements(mission_elements(mission), saved, prefer_saved=options.saved)
        )
        if elements is None:
            raise InputError(f"give a file or a web address: no orbit is known for {mission.name}.", "--elements")
        self._announced: tuple[Pass | None, str] | None = None
        addresses = {name: given for name in ("rotator", "radio") if (given := getattr(options, name)) is not None}
        equipment = (settings.equipment if options.saved else Equipment()).model_copy(update=addresses)
        schedule = Schedule(elements, site)
        operations.follow_schedule(schedule)
        self.tracker = Tracker(schedule, equipment, frequencies_hz(mission, saved), station.now_s, station.log)
        self._said: set[str] = set()

    def run(self) -> None:
        while not self.closing.wait(_PERIOD_S):
            self.step()

    def step(self) -> None:
        now_s, schedule = self._station.now_s(), self.tracker.schedule
        upcoming, problem = schedule.upcoming(now_s), schedule.problem(now_s)
        coming = upcoming[0] if upcoming else None
        raise_alarms(self._operations.alarms, self.tracker, now_s)
        for assumption in schedule.elements.assumptions:
            if assumption not in self._said:
                self._said.add(assumption)
                self._log("warning", assumption)
        if (coming, problem) != self._announced:
            self._announced = coming, problem
            if warning := problem or schedule.elements.age_warning(now_s):
                self._log("warning", warning)
            self._log("info", _announcement(coming))
        if time.monotonic() > self._reload_at_s and (coming is None or coming.start_s - now_s > 600 or not coming.sets):
            self._reload(schedule)

    def _first_elements(self, known: Callable[[], ElementHistory | None]) -> ElementHistory | None:
        """A server that fails does not stop the recording, if elements of the chosen satellite are `known`."""
        try:
            return self._read() or known()
        except DownloadError as error:
            with suppress(InputError):
                if elements := known():
                    elements = select_satellite(elements.sets, self._choice)
                    self._log("warning", f"The elements were not downloaded, so those already known are used. {error}")
                    self._reload_at_s = time.monotonic() + RATION_S
                    return elements
            raise

    def _reload(self, schedule: Schedule) -> None:
        self._reload_at_s = time.monotonic() + _RELOAD_S
        try:
            if elements := self._read():
                self.tracker.schedule = Schedule(merged(schedule.elements, elements), schedule.site)
                self._operations.follow_schedule(self.tracker.schedule)
        except FlindersError as error:
            self._log("warning", f"The elements were not renewed, so the old ones stay in use. {error}")

    def _read(self) -> ElementHistory | None:
        return read_elements(self._source, self._choice) if self._source else None

    def _log(self, severity: Severity, message: str) -> None:
        if not self.closing.is_set():
            self._station.log(Event(self._station.now_s(), severity, "tracking", message))


def _announcement(coming: Pass | None) -> str:
    if coming is None:
        return "No pass is predicted."
    return (
        f"Next pass: {format_utc(coming.start_s)} to {format_utc(coming.end_s)}, {coming.max_elevation_deg:.0f}° high."
    )
