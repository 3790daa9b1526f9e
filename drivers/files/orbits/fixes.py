"""Reads position fixes, whose form is told by their content: a table, a report, SP3, an OEM, STK's .e or NMEA."""

import re
from dataclasses import replace
from itertools import chain
from pathlib import Path

from ....core.analysis.orbit.fixes import Fixes
from ....core.arrays import Floats
from ....core.errors import InputError
from ....core.physics.time_scales import utc_from_scale
from ..tables.epochs import gps_week_utc_s, span_text
from ..tables.grid import split_text
from ..tables.headers import header_key
from ..tables.table import Table, read_table, table_of
from ..text import encoding_of, is_text, read_head, read_text
from .nmea import is_nmea, read_nmea
from .oem import is_oem, read_oem
from .position_columns import Positions, positions_in
from .reference_frames import Frame, earth_fixed_m, frame_named, moves_inertially
from .sp3 import is_sp3, read_sp3
from .stk import is_stk, read_stk

_X_HEADINGS = ("x_m", "x_km", "x", "pos_x", "ecef_x")
# STK and GMAT line their columns up with spaces, and have single spaces within a date.
_REPORT_ROW = re.compile(r"^ *\d\d? [A-Z][a-z]{2} \d{4} [\d:.]+ {2,}-?\d|^ *-{4,}( +-{4,}){3}", re.MULTILINE)
_WEEK = re.compile(r"(gps|gnss)?week(num|number)?")
_OF_WEEK = re.compile(r"(gps|gnss)?(tow|sow|sec|secs|seconds|(time|sec|secs|seconds)ofweek)s?")
_ECLIPTIC = re.compile(r"2000 ?Ec\b|[Ee]cliptic|ECLIP")
_WEEK_S = 604_800


def read_fixes(
    path: Path | str, *, time_scale: str | None = None, satellite: str | None = None, day_first: bool | None = None
) -> Fixes:
    """Earth-fixed positions, with what was assumed in reading them. Raises `InputError` for a file that has none.

    `time_scale` (utc, gps or tai) overrides what the file says. A table that says nothing is in UTC.
    """
    start, place = read_head(path), str(path)
    head = start.decode(encoding_of(start), "replace").replace("\r", "\n") if is_text(start) else ""
    if is_sp3(start):
        clock_s, positions_m, stated = read_sp3(path, satellite)
        return Fixes.of(utc_from_scale(clock_s, time_scale or stated, place), positions_m, place)
    if is_oem(head):
        return read_oem(read_text(path), place, time_scale, satellite)
    if is_nmea(head):
        return read_nmea(read_text(path), place, time_scale)
    if is_stk(head):
        return read_stk(read_text(path), place, time_scale)
    table = _report(path) if _REPORT_ROW.search(head) else read_table(path, expect=_X_HEADINGS, day_first=day_first)
    positions, times_s = positions_in(table), _times_s(table, time_scale)
    frame, doubts = _frame(table, positions, times_s)
    assumed = (*table.assumptions, *positions.assumptions, *doubts)
    return Fixes.of(times_s, earth_fixed_m(times_s, positions.metres, frame), place, assumed)


def _report(path: Path | str) -> Table:
    lines = (
        "" if not line.strip("- ") else re.sub(" {2,}", "\t", line.strip()) for line in read_text(path).splitlines()
    )
    return table_of(replace(split_text("\n".join(lines), str(path)), file_name=Path(path).name), _X_HEADINGS)


def _times_s(table: Table, time_scale: str | None) -> Floats:
    """A receiver's own week and second come before the time at which a row was logged, which may be seconds later."""
    keys = [header_key(header) for header in table.headers]
    week, second = (
        next((at for at, key in enumerate(keys) if each.fullmatch(key)), None) for each in (_WEEK, _OF_WEEK)
    )
    if week is not None and second is not None and not time_scale and table.is_numeric(week) and len(table):
        weeks, seconds = table.numbers(week), table.numbers(second)
        if (weeks > 1024).any() and not (seconds > _WEEK_S).any() and (seconds > 61).any():
            times_s = gps_week_utc_s(weeks, seconds)
            dates = span_text(times_s[weeks > 1024])
            table.assumed.append(
                f"{table.headers[week]} and {table.headers[second]} are taken to be GPS time: {dates}."
            )
            return times_s
    return table.times(table.time_column(), time_scale)


def _frame(table: Table, positions: Positions, times_s: Floats) -> tuple[Frame, list[str]]:
    """What the headers say, or else the titles or the file's name, checked against how the positions move."""
    of_x = (header for header in table.headers if re.search(r"(?i)(?<![a-z])x(?![a-z])", header))
    if not positions.frame and _ECLIPTIC.search(next(of_x, "")):
        raise InputError("the positions are in the ecliptic's frame. Give them Earth-fixed or in J2000.", table.place)
    is_inertial = moves_inertially(times_s, positions.metres)
    nearby = map(frame_named, (" ".join(chain.from_iterable(table.preamble)), table.sheet, table.file_name))
    hint = next((each for each in nearby if each and is_inertial is not (each == "Earth-fixed")), None)
    frame = hint if hint and positions.frame == "inertial" and hint != "Earth-fixed" else positions.frame or hint
    if frame is None and not is_inertial:
        return "Earth-fixed", ["The positions are taken to be Earth-fixed."] if is_inertial is None else []
    if frame and is_inertial is (frame == "Earth-fixed"):
        really = "inertial" if is_inertial else "Earth-fixed"
        return frame, [f"The headers say that the positions are {frame}, but they move as if {really}. Check them."]
    if frame in (None, "inertial"):
        why = "are inertial" if frame else "move as if inertial"
        return "J2000", [
            f"The positions {why}, and are taken to be in J2000. If they are in TEME, 0.3° away, put that word in the"
            " file's name."
        ]
    return frame or "J2000", [] if positions.frame == frame else [
        f"The positions are taken to be {frame}, as the file says."
    ]
