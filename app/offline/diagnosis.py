"""Diagnoses an archive, a recording or a table."""

import math
from dataclasses import replace
from pathlib import Path

from ...core.analysis.diagnosis.diagnosis import diagnose_subject
from ...core.analysis.diagnosis.findings import DiagnosisResult
from ...core.analysis.diagnosis.subject import Subject
from ...core.analysis.logs.columns import ColumnMap
from ...core.errors import InputError
from ...core.mission.mission import Mission
from ...core.mission.spacecraft import Spacecraft
from ...core.mission.watches import Watches
from ...core.physics.elements import ElementHistory
from ...core.progress import Progress
from ...drivers.files.missions.loading import mission_elements
from ...drivers.files.orbits.elements import elements_beside
from ...drivers.files.tables.attitude_log import read_attitude_log
from ...drivers.recordings.opening import is_read_by_columns, mission_for
from ..station.diagnosing import diagnose_recording
from ..station.opening import Recording


def diagnose(
    path: Path | str,
    mission: Mission | None = None,
    elements: ElementHistory | None = None,
    *,
    start_s: float = -math.inf,
    end_s: float = math.inf,
    columns: ColumnMap | None = None,
    progress: Progress | None = None,
) -> DiagnosisResult:
    """Runs every watch, and the mission's limits, over a file as if it were coming live.

    An archive's own mission, and a mission's own elements, are used unless others are given; with no elements, those
    in a `.tle` of the file's name beside it. A table whose mission gives it no roles is read by its headers or by
    `columns`. Raises `InputError` if the file cannot be read, its times were made up, or it has nothing in the span.
    """
    path, columns = Path(path), columns or ColumnMap()
    has_roles = mission is not None and mission.needs_table and bool(mission.spec.roles or mission.spec.limits)
    if is_read_by_columns(path, not columns.is_empty, has_roles):
        log = read_attitude_log(path, columns).between(start_s, end_s)
        _check_span(len(log) > 0, path)
        elements = elements or (mission and mission_elements(mission)) or elements_beside(path, mission)
        if mission is None:
            subject = Subject.of_log(log, Spacecraft(), elements, Watches())
        else:
            subject = Subject.of_log(log, mission.spec.spacecraft, elements, mission.spec.watches)
        warnings = (*log.assumptions, *(elements.assumptions if elements else ()))
        return replace(diagnose_subject(subject, progress=progress), warnings=warnings)
    recording = Recording(path, mission if columns.day_first is None else mission_for(path, mission, columns.day_first))
    try:
        span = recording.telemetry.span()
        _check_span(span is not None and span[0] <= end_s and span[1] >= start_s, path)
        if elements is None and not recording.telemetry.mission.spec.orbit.elements:
            elements = elements_beside(path, recording.telemetry.mission)
        return diagnose_recording(recording, elements, start_s, end_s, progress)
    finally:
        recording.close()


def _check_span(has_data: bool, path: Path) -> None:
    if not has_data:
        raise InputError("there is no telemetry to diagnose. Check the mission, and any span of time.", str(path))
