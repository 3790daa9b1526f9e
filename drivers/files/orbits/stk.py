"""Positions from an STK ephemeris, a `.e` file."""

import re

import numpy as np

from ....core.analysis.orbit.fixes import Fixes
from ....core.errors import InputError
from ....core.physics.time_scales import atomic_s, utc_from_scale
from ..tables.dates import parse_time
from .reference_frames import Frame, earth_fixed_m

# The keyword above the rows. Old files name the frame in it.
_ROWS_FOLLOW = re.compile(r"ephemeris(eci|ecf|j2000)?timepos(vel)?(acc)?")
_FRAMES: dict[str, Frame] = {
    **dict.fromkeys(("fixed", "ecf", "itrf"), "Earth-fixed"),
    **dict.fromkeys(("j2000", "icrf", "inertial", "eci"), "J2000"),
    **dict.fromkeys(("temeofdate", "teme"), "TEME"),
    "trueofdate": "true of date",
    "meanofdate": "mean of date",
}
_METRES = {"meters": 1.0, "m": 1.0, "kilometers": 1e3, "km": 1e3}
_WAY_ROUND = "Export it with X, Y and Z in the Earth's Fixed or J2000 frame, and times in seconds from its epoch."


def is_stk(head: str) -> bool:
    """Whether text that starts so is one of STK's files."""
    return head.lstrip("\ufeff \t\n").lower().startswith("stk.v.")


def read_stk(text: str, place: str, time_scale: str | None = None) -> Fixes:
    """`time_scale` is that of the epoch, if not UTC. Raises `InputError` for another centre, frame or form of row."""
    keywords, rows = _keywords_and_rows(text, place)

    def stated(keyword: str, default: str, *known: str) -> str:
        value = keywords.get(keyword.lower(), default)
        if value.lower() not in (default.lower(), *known):
            raise InputError(f"its {keyword} is {value[:40]!r}, which is not read. {_WAY_ROUND}", place)
        return value.lower()

    stated("CentralBody", "Earth")
    stated("TimeFormat", "EpSec")
    frame = _FRAMES[stated("CoordinateSystem", "Fixed", *_FRAMES)]
    positions_m = np.array(rows)[:, 1:] * _METRES[stated("DistanceUnit", "Meters", *_METRES)]
    if (epoch_s := parse_time(keywords.get("scenarioepoch", "")[:60], True)) is None:
        raise InputError("it needs a ScenarioEpoch, such as 14 Mar 2025 09:00:00.", place)
    # The seconds from the epoch count leap seconds too.
    start_s = atomic_s(utc_from_scale(np.array(epoch_s), time_scale or "utc", place))
    times_s = utc_from_scale(start_s + np.array(rows)[:, 0], "tai")
    assumed = () if "coordinatesystem" in keywords else ("No CoordinateSystem is given, so it is taken to be Fixed.",)
    return Fixes.of(times_s, earth_fixed_m(times_s, positions_m, frame), place, assumed)


def _keywords_and_rows(text: str, place: str) -> tuple[dict[str, str], list[list[float]]]:
    keywords: dict[str, str] = {}
    rows: list[list[float]] = []
    width = 0
    for number, line in enumerate(text.splitlines(), 1):
        if not (cells := line.partition("#")[0].split()):
            continue
        if cells[0][0].isalpha():
            keywords[cells[0].lower()] = " ".join(cells[1:])
            form = _ROWS_FOLLOW.fullmatch(cells[0].lower())
            width = 4 + 3 * bool(form[2]) + 3 * bool(form[3]) if form else 0
            if form and form[1]:
                keywords.setdefault("coordinatesystem", form[1])
        elif width:
            try:
                values = [float(cell) for cell in cells]
            except ValueError:
                values = []
            if len(values) != width:
                cause = f"{width} numbers should be here. The file may be cut short; if not: {_WAY_ROUND}"
                raise InputError(cause, f"{place}, line {number}")
            rows.append(values[:4])
    if not rows:
        raise InputError(f"this STK file has no EphemerisTimePos or EphemerisTimePosVel rows. {_WAY_ROUND}", place)
    return keywords, rows
