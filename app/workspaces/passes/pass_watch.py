"""Passes in the window, whichever workspace is on show: the strip, the plots' shading, commanding and the tracker."""

import math
from contextlib import suppress

from PySide6.QtCore import QObject

from ....core.analysis.passes.search import find_eclipses, find_passes
from ....core.analysis.passes.site import Site
from ....core.errors import FlindersError, InputError
from ....core.physics.constants import DAY_S
from ....core.physics.elements import ElementHistory
from ....core.physics.elements.omm import omm_json
from ....core.telemetry.events import Event, Severity
from ....drivers.files.missions.loading import mission_elements
from ....widgets.passes.model import Bearing, PassModel
from ....widgets.plot.time_view import Interval
from ....widgets.shared.pace import Pace
from ...station.station import Station
from ...station.tracking.remembered import frequencies_hz, remembered_elements
from ...station.tracking.settings import SECTION, StationSettings
from ...station.tracking.tracker import Tracker, raise_alarms
from ...window.context import NextPass, WindowContext

# Wider than this, shading is a blur; further from the elements' epoch, it is in the wrong place.
_WIDEST_SHADED_S = 4 * DAY_S
_OLDEST_SHADED_S = 60 * DAY_S
_MOST_SETS_SAVED = 200


class PassWatch(QObject):
    """One for each context: get it with `of`."""

    @classmethod
    def of(cls, context: WindowContext) -> "PassWatch":
        return context.findChild(cls) or cls(context)

    def __init__(self, context: WindowContext) -> None:
        super().__init__(context)
        self._context = context
        self._station = context.source if isinstance(context.source, Station) else None
        self.settings = context.settings.section(SECTION, StationSettings)
        self.model = PassModel(context.source.now_s)
        self.tracker: Tracker | None = None
        self._pace = Pace(0.2)
        self._shaded = (math.inf, -math.inf)
        self._warned = False
        self._said: set[str] = set()
        self.simulated_site = self._simulated_site()
        with suppress(InputError):
            self.model.site = self.simulated_site or self.settings.site()
        if context.simulator is None:
            with suppress(InputError):
                self._recall_elements()
        self._restart()
        context.elements_changed.connect(self._restart)
        context.on_tick(self._tick)
        context.on_close(self._end_tracker)
        if context.operations and context.operations.is_tracking:
            try:
                self.start_tracking()
            except FlindersError as error:
                self._log("warning", f"Tracking has stopped. {error}")

    @property
    def can_track(self) -> bool:
        return self._station is not None

    @property
    def frequencies_hz(self) -> tuple[float | None, float | None]:
        mission = self._context.mission
        return frequencies_hz(mission, self.settings.satellite(mission.name))

    def save(self, settings: StationSettings) -> None:
        self.settings = settings
        self._context.settings.store(SECTION, settings)
        self._shaded = (math.inf, -math.inf)

    def set_site(self, site: Site) -> None:
        """A change to a scenario's station does not replace the operator's own."""
        self.model.site = site
        if not ((simulator := self._context.simulator) and simulator.scenario.settings.radio.passes_only):
            self.save(self.settings.with_site(site))
        self._restart()

    def set_elements(self, elements: ElementHistory, **remembered: str) -> None:
        """They are kept for the mission's next run, unless the spacecraft is a simulated one."""
        if self._context.simulator is None:
            text = omm_json(elements.sets[-_MOST_SETS_SAVED:])
            self.save(self.settings.with_satellite(self._context.mission.name, elements=text, **remembered))
        self._context.elements = elements

    def start_tracking(self) -> None:
        """Also makes a running tracker take up changed settings."""
        equipment, station, schedule = self.settings.equipment, self._station, self.model.schedule
        if station is None or schedule is None:
            raise FlindersError(self.model.obstacle() or "Nothing is tracked in replay.")
        if not (equipment.rotator or equipment.radio or equipment.transmitter):
            raise FlindersError("Give the address of rotctld or rigctld in the Equipment panel first.")
        self._end_tracker()
        self.tracker = Tracker(schedule, equipment, self.frequencies_hz, station.now_s, station.log)
        if (operations := self._context.operations) and not operations.is_tracking:
            operations.is_tracking = True
            self._log("info", f"Tracking {schedule.elements.name}.")

    def stop_tracking(self, park: bool = False) -> None:
        if self.tracker and (operations := self._context.operations):
            self._end_tracker(park)
            operations.is_tracking = False
            self._log("info", f"Tracking ended by the operator{', to park' if park else ''}.")

    def _recall_elements(self) -> None:
        """The operator's last choice outranks the mission file's, but not a recording's or one given just now."""
        given, mission = self._context.elements, self._context.mission
        from_mission = given and (own := mission_elements(mission)) and own.sets == given.sets
        saved = self.settings.satellite(mission.name)
        self._context.elements = remembered_elements(given, saved, prefer_saved=bool(from_mission and self._station))

    def _end_tracker(self, park: bool = False) -> None:
        if self.tracker:
            self.tracker.close(park=park, wait_s=0.3)
            self.tracker = self.model.antenna = None
            if operations := self._context.operations:
                raise_alarms(operations.alarms, None, self.model.now_s())

    def _simulated_site(self) -> Site | None:
        """The scenario's station, where it decides when the link is up or the operator has given no other."""
        if (simulator := self._context.simulator) is None:
            return None
        radio = simulator.scenario.settings.radio
        if self.settings.position and not radio.passes_only:
            return None
        return Site(radio.latitude_deg, radio.longitude_deg, radio.height_m, radio.mask_deg)

    def _restart(self) -> None:
        self.model.change(self._context.elements, self.model.site)
        self._shaded, self._warned = (math.inf, -math.inf), False
        if self._context.operations:
            self._context.operations.follow_schedule(self.model.schedule)
        if self.tracker and self.model.schedule:
            self.tracker.schedule = self.model.schedule

    def _tick(self) -> None:
        if not self._pace.due():
            return
        context, schedule, now_s = self._context, self.model.schedule, self.model.now_s()
        coming = schedule.next_pass(now_s) if schedule else None
        context.next_pass = NextPass(coming.start_s, coming.end_s, coming.max_elevation_deg) if coming else None
        if context.operations and self.tracker:
            raise_alarms(context.operations.alarms, self.tracker, now_s)
        antenna_deg = self.tracker.antenna_deg if self.tracker else None
        self.model.antenna = Bearing(*antenna_deg) if antenna_deg else None
        warning = schedule and (schedule.problem(now_s) or schedule.elements.age_warning(now_s))
        if warning and not self._warned and context.simulator is None:
            self._warned = True
            self._log("warning", warning)
        for assumption in schedule.elements.assumptions if schedule else ():
            if assumption not in self._said:
                self._said.add(assumption)
                self._log("warning", assumption)
        self._shade()

    def _shade(self) -> None:
        view, elements, site = self._context.time_view, self.model.elements, self.model.site
        wanted = self.settings.shade_plots and view.width_s <= _WIDEST_SHADED_S
        if wanted and self._shaded[0] <= view.start_s and view.end_s <= self._shaded[1]:
            return
        eclipses, passes, self._shaded = [], [], (math.inf, -math.inf)
        if wanted and elements and elements.age_s(view.end_s) < _OLDEST_SHADED_S:
            span = self._shaded = view.start_s - DAY_S / 2, view.end_s + DAY_S / 2
            with suppress(InputError):
                eclipses = [Interval(*each, "Eclipse", "muted") for each in find_eclipses(elements, *span)]
                found = find_passes(elements, site, *span) if site else []
                passes = [Interval(each.start_s, each.end_s, "Pass", "good") for each in found]
        view.set_intervals("eclipses", eclipses)
        view.set_intervals("passes", passes)

    def _log(self, severity: Severity, message: str) -> None:
        if self._station:
            self._station.log(Event(self.model.now_s(), severity, "tracking", message))
