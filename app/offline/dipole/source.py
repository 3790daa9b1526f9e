"""Opens an archive, a recording or a table as an attitude log, with the mission and elements that go with it."""

from dataclasses import dataclass, replace
from pathlib import Path

from ....core.analysis.logs.attitude_log import AttitudeLog
from ....core.analysis.logs.columns import QUANTITIES, ColumnMap
from ....core.analysis.logs.from_telemetry import latest_span_start_s, log_from_telemetry
from ....core.errors import InputError
from ....core.mission.mission import Mission
from ....core.physics.elements import ElementHistory
from ....core.telemetry.series import Telemetry
from ....core.utc import format_utc
from ....drivers.files.missions.loading import load_mission, mission_elements
from ....drivers.files.orbits.elements import elements_beside, read_elements
from ....drivers.files.tables.attitude_log import log_from_table
from ....drivers.files.tables.table import read_table
from ....drivers.recordings.opening import is_read_by_columns, mission_for
from ..defaults import TABLE_MISSION


@dataclass(frozen=True)
class LogSource:
    """An opened log, with the mission by which it was read."""

    path: Path
    mission: Mission
    log: AttitudeLog
    telemetry: Telemetry | None
    """None for a plain table."""
    reading_text: str = ""
    """Which of a table's columns were read as what, or what was left out of an archive."""
    quantities: frozenset[str] = frozenset()
    """Those that a plain table has columns for."""
    mission_is_lent: bool = False
    """A plain table came with no mission, so `mission` is the default one and may be another satellite's."""

    def elements(self, path: Path | None = None, satellite: str | None = None) -> ElementHistory | None:
        """Those in the file; or else the mission's, unless it is lent; or else those beside the log."""
        if path:
            return read_elements(path, satellite)
        if self.mission_is_lent:
            return elements_beside(self.path, None, satellite)
        return mission_elements(self.mission) or elements_beside(self.path, self.mission, satellite)


def open_log(
    path: Path,
    mission: Mission | None = None,
    columns: ColumnMap | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
    latest_s: float | None = None,
) -> LogSource:
    """With no `start_s`, `latest_s` keeps only so much from the end of an archive, which may hold years."""
    columns = columns or ColumnMap()
    has_roles = mission and mission.needs_table and {"field", "wheel_speed"} & mission.spec.roles.keys()
    if is_read_by_columns(path, not columns.is_empty, bool(has_roles)):
        table = read_table(path, day_first=columns.day_first)
        log = log_from_table(table, columns).between(start_s, end_s)
        found = columns.completed(table.headers)
        read = [f"{QUANTITIES[name].title.lower()}: {', '.join(source.columns)}" for name, source in found.items()]
        text = f"Columns read as {'; '.join(read)}."
        source = LogSource(path, mission or load_mission(TABLE_MISSION), log, None, text, frozenset(found), not mission)
    else:
        from ...station.opening import open_telemetry

        if columns.day_first is not None:
            mission = mission_for(path, mission, columns.day_first)
        mission, telemetry = open_telemetry(path, mission)
        from_s = latest_span_start_s(mission, telemetry, latest_s, end_s) if start_s is None and latest_s else start_s
        source = LogSource(path, mission, log_from_telemetry(mission, telemetry, from_s, end_s), telemetry)
        if start_s is None and from_s is not None and (whole := telemetry.span()) and whole[0] < from_s:
            text = f"Telemetry before {format_utc(from_s)} was left out. Give --start to use it."
            source = replace(source, reading_text=text)
    if not source.log.has_samples:
        span = "".join(f" {word} {format_utc(time_s)}" for word, time_s in (("from", start_s), ("to", end_s)) if time_s)
        raise InputError(f"there are no magnetometer samples{span}.", str(path))
    return source


def is_simulated(mission: Mission, telemetry: Telemetry | None) -> bool:
    """Whether the telemetry holds a simulator's truth, so that what is made from it belongs to a rehearsal."""
    return telemetry is not None and any(telemetry.latest(name) for name in mission.truth_series())
