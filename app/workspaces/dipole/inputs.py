"""What the Dipole workspace estimates from: which log, with what hardware and elements."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from ....core.analysis.calibration.model import Calibration
from ....core.analysis.dipole.hardware import without_pulsed_rods
from ....core.analysis.logs.attitude_log import AttitudeLog
from ....core.analysis.logs.columns import ColumnMap
from ....core.analysis.logs.from_telemetry import PASSES_SPAN_S, latest_span_start_s, leading_series, log_from_telemetry
from ....core.assumptions import Assumptions, gathered
from ....core.errors import FlindersError, InputError
from ....core.failures import explain
from ....core.mission.mission import Mission
from ....core.mission.spacecraft import Spacecraft
from ....core.physics.elements import ElementHistory, mission_satellite
from ....core.report.html import ReportTable
from ....drivers.files.missions.loading import load_mission, mission_elements
from ....drivers.files.orbits.elements import read_element_sets, tle_beside
from ....drivers.files.tables.attitude_log import log_from_table
from ....drivers.files.tables.table import read_table
from ....widgets.dipole.dialogs import ColumnsDialog, HardwareDialog
from ....widgets.dipole.steps_panel import StepsPanel
from ....widgets.shared.text import show_error
from ...station.replay import Replay
from ...window.context import WindowContext
from ...window.export import ask_to_open
from .jobs import JobInputs

_UNBROKEN_S = 3 * 3600.0
_LATEST, _MONTH = "The latest telemetry", "The latest 30 days"
_SELECTED, _OPEN_TABLE = "The selected span (Shift+drag)", "A table (CSV or xlsx)…"
_TABLE_ROW = 3
_TABLES = "Tables (*.csv *.xlsx *.txt *.tsv *.gz);;All files (*)"


@dataclass
class _OpenedTable:
    """A table has hardware and elements of its own, since it may be of another time or another satellite."""

    log: AttitudeLog
    spacecraft: Spacecraft
    mission_name: str
    hardware_origin: str
    """Says where the hardware came from, until the operator gives it."""
    frame_is_stated: bool
    elements: ElementHistory | None


class ChosenInputs:
    """Follows the first card's From list and its buttons."""

    def __init__(self, context: WindowContext, panel: StepsPanel) -> None:
        self._spacecraft = context.mission.spec.spacecraft
        self._context, self._panel = context, panel
        self._opened: _OpenedTable | None = None
        self._row = 0
        panel.source.addItems([_LATEST, _MONTH, _SELECTED, _OPEN_TABLE])
        panel.source.activated.connect(self._source_chosen)
        panel.hardware.clicked.connect(lambda: HardwareDialog(panel, self.spacecraft, self._set_spacecraft).open())
        panel.elements.clicked.connect(lambda: ask_to_open(panel, "Open elements", "All files (*)", self.open_elements))
        context.time_view.spans_changed.connect(self._spans_changed)

    @property
    def _chosen(self) -> _OpenedTable | None:
        return self._opened if self._row == _TABLE_ROW else None

    @property
    def table(self) -> AttitudeLog | None:
        """The table, if it is what is chosen."""
        return self._chosen.log if self._chosen else None

    @property
    def elements(self) -> ElementHistory | None:
        return (self._chosen.elements if self._chosen else None) or self._context.elements

    @property
    def spacecraft(self) -> Spacecraft:
        return self._chosen.spacecraft if self._chosen else self._spacecraft

    @property
    def other_satellite(self) -> str:
        """The name of the table's satellite, if its mission file or its elements show that it is not this window's."""
        if (chosen := self._chosen) is None:
            return ""
        if chosen.mission_name != self._context.mission.name:
            return chosen.mission_name
        own, its = self._context.elements, chosen.elements
        return its.name if own and its and its.catalog_number != own.catalog_number else ""

    def assumptions(self) -> Assumptions:
        """What was assumed of a table, its hardware and its elements. Those of telemetry are in the window's banner."""
        if (chosen := self._chosen) is None:
            return ()
        of_elements = chosen.elements.assumptions if chosen.elements else ()
        return gathered(filter(None, [chosen.hardware_origin]), chosen.log.assumptions, of_elements)

    def frame_assumption(self) -> str:
        """What to say if a quaternion is used whose inertial frame nobody has stated."""
        if chosen := self._chosen:
            unstated = chosen.log.body_from_inertial is not None and not chosen.frame_is_stated
            advice = "choose that on opening the table"
        else:
            unstated = "quaternion" in self._context.mission.spec.roles and not _stated_frame(self._context.mission)
            advice = 'give frame = "j2000" in its role'
        text = f"The quaternion was taken to be from TEME. If it is from J2000, {advice}"
        return f"{text}; the σ allows for the difference." if unstated else ""

    def lack(self, to_calibrate: bool = False) -> str:
        """What the operator must give first, if anything."""
        mission = self._context.mission
        if not self.table and not (mission.has_role("field") if to_calibrate else leading_series(mission)):
            return "This mission has no field role. Give it one in its file, or estimate from a table."
        if self._panel.source.currentText() == _SELECTED and not self._context.time_view.spans:
            return "Drag over a span of the plot with Shift held."
        gyro = self.table.gyro_deg_s is not None if self.table else mission.has_role("gyro")
        if self.elements is None and (to_calibrate or not gyro):
            return "The orbit is not known. Press Elements… and open a TLE or OMM."
        if not to_calibrate and self.spacecraft.inertia_kg_m2 is None:
            return "The inertia is not known. Press Spacecraft… and give a rough one."
        return ""

    def gatherer(self, calibration: Calibration | None) -> Callable[[], JobInputs]:
        """Fixes the choice now. Reading the log may be slow, and is left to the function returned."""
        mission, source = self._context.mission, self._context.source
        telemetry = source.whole_telemetry if isinstance(source, Replay) else source.telemetry
        table, spacecraft, elements = self.table, self.spacecraft, self.elements
        if table:
            return lambda: JobInputs(table, spacecraft, elements, calibration)
        choice, last = self._panel.source.currentText(), telemetry.latest(leading_series(mission) or "@field.x")
        end_s = last.time_s if last else 0.0
        if choice == _SELECTED:
            start_s, end_s = self._context.time_view.spans[-1]
        elif choice == _LATEST:
            start_s = latest_span_start_s(mission, telemetry, _UNBROKEN_S)
        else:
            start_s = end_s - PASSES_SPAN_S
        return lambda: JobInputs(
            log_from_telemetry(mission, telemetry, start_s, end_s), spacecraft, elements, calibration
        )

    def open_table(self, path: Path) -> ColumnsDialog | None:
        """Elements and hardware are taken from any TLE and mission file of the same name beside it."""
        try:
            table = read_table(path)
        except (FlindersError, OSError) as error:
            show_error(self._panel, "Cannot read the table", explain(error))
            return None

        def mapped(columns: ColumnMap) -> None:
            log = log_from_table(replace(table, day_first=columns.day_first), columns)
            if not log.has_samples:
                raise InputError("those columns hold no magnetometer samples.")
            opened = self._described(log, path.with_suffix(".toml"), dialog.quaternion_frame())
            if self._opened:
                self._panel.source.removeItem(_TABLE_ROW)
            self._opened = opened
            self._panel.source.insertItem(_TABLE_ROW, path.name)
            self._choose(_TABLE_ROW)
            if tle := tle_beside(path):
                self.open_elements(tle)

        dialog = ColumnsDialog(self._panel, ReportTable(table.headers, table.rows[:3]), mapped)
        dialog.open()
        return dialog

    def open_elements(self, path: Path) -> None:
        try:
            sets, mission = read_element_sets(path), self._context.mission
            elements = mission_satellite(sets, mission.spec.orbit.catalog_number, mission.name, str(path))
        except (FlindersError, OSError) as error:
            show_error(self._panel, "Cannot read the elements", explain(error))
            return
        if self._chosen:
            self._chosen.elements = elements
        else:
            self._context.elements = elements
        self._context.notify(f"Using the elements of {elements.name}, from {path.name}.")

    def _described(self, log: AttitudeLog, beside: Path, frame: str) -> _OpenedTable:
        """With the hardware and orbit of the mission file `beside`, if there is one; or else with those in use."""
        if beside.is_file():
            mission = load_mission(beside)
            spacecraft, name, frame = mission.spec.spacecraft, mission.name, frame or _stated_frame(mission)
            elements = mission_elements(mission)
            origin = f"The hardware is that in {beside.name}, beside the table."
        else:
            spacecraft = without_pulsed_rods(self.spacecraft, log)
            name = self._chosen.mission_name if self._chosen else self._context.mission.name
            elements = self._chosen.elements if self._chosen else None
            lender = self._panel.source.itemText(_TABLE_ROW) if self._chosen else self._context.mission.title
            origin = f"The hardware is that of {lender}. For another satellite, press Spacecraft… and estimate again."
        log = log.with_quaternion_from_j2000() if frame == "j2000" else log
        return _OpenedTable(log, spacecraft, name, origin, bool(frame), elements)

    def _set_spacecraft(self, spacecraft: Spacecraft) -> None:
        if self._chosen:
            self._chosen.spacecraft, self._chosen.hardware_origin = spacecraft, ""
        else:
            self._spacecraft = spacecraft

    def _source_chosen(self, row: int) -> None:
        if row < self._panel.source.count() - 1:
            self._row = row
        else:
            self._choose(self._row)
            ask_to_open(self._panel, "Open an attitude log", _TABLES, self.open_table)

    def _spans_changed(self) -> None:
        if not self.table:
            self._choose(self._panel.source.findText(_SELECTED) if len(self._context.time_view.spans) == 1 else 0)

    def _choose(self, row: int) -> None:
        self._row = row
        self._panel.source.setCurrentIndex(row)


def _stated_frame(mission: Mission) -> str:
    role = mission.spec.roles.get("quaternion")
    return (role.frame if role else None) or ""
