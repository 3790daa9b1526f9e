"""Positions from a receiver's NMEA 0183 log: GGA sentences, dated by the RMC or ZDA sentences among them."""

import re
from datetime import UTC, datetime
from functools import reduce
from operator import xor
from pathlib import PurePath

import numpy as np

from ....core.analysis.orbit.fixes import Fixes
from ....core.arrays import Floats
from ....core.errors import InputError
from ....core.physics.constants import DAY_S
from ....core.physics.frames import fixed_from_geodetic
from ....core.physics.time_scales import utc_from_scale
from ..tables.dates import parse_time
from ..tables.epochs import dates_in, span_text

_SENTENCE = re.compile(r"\$([A-Z]{2}(GGA|RMC|ZDA),[^$*\r\n]*)(?:\*([0-9A-Fa-f]{2}))?")
_LOGGED = re.compile(r"(\d{4}[-/]\d\d[-/]\d\d[T ]\d\d:\d\d)[^$\n]{0,60}\$[A-Z]{2}GGA,(?:[^,\n]*,){5}[1-9]")
_NO_FIX = ("", "0")


def is_nmea(head: str) -> bool:
    """Whether text that starts so holds a GGA, RMC or ZDA sentence."""
    return _SENTENCE.search(head) is not None


def read_nmea(text: str, place: str, time_scale: str | None = None) -> Fixes:
    """Damaged sentences are left out and counted. Raises `InputError` if there is no height, or no date."""
    rows: list[tuple[float, ...]] = []
    dates: list[tuple[int, float]] = []
    damaged, lacks_geoid = 0, False
    sentences = _SENTENCE.findall(text)
    has_checksums = any(checksum for _, _, checksum in sentences)
    for order, (body, kind, checksum) in enumerate(sentences):
        cells = body.split(",")
        try:
            if has_checksums and int(checksum, 16) != reduce(xor, body.encode(errors="replace")):
                raise ValueError(body)
            if kind == "GGA" and cells[6] not in _NO_FIX:
                lacks_geoid |= not cells[11]
                height_m = float(cells[9]) + float(cells[11] or 0)
                rows.append((order, _of_day_s(cells[1]), _angle_rad(*cells[2:4]), _angle_rad(*cells[4:6]), height_m))
            elif kind == "RMC" and cells[2] == "A" and cells[9]:
                day = datetime.strptime(cells[9], "%d%m%y").replace(tzinfo=UTC)
                dates.append((order, day.timestamp() + _of_day_s(cells[1])))
            elif kind == "ZDA" and cells[4]:
                day = datetime(int(cells[4]), int(cells[3]), int(cells[2]), tzinfo=UTC)
                dates.append((order, day.timestamp() + _of_day_s(cells[1])))
        except (ValueError, IndexError, OverflowError):
            damaged += 1
    if not rows:
        raise InputError("this NMEA log has no sound GGA sentence with a fix, and only those give a height.", place)
    orders, of_day_s, *geodetic = np.array(rows).T
    assumed = [f"{damaged:,} damaged NMEA sentences are left out."] if damaged else []
    if lacks_geoid:
        assumed.append("The log gives no height of the geoid, so its heights are taken as above the ellipsoid.")
    if dates:
        clock_s = _dated(orders, of_day_s, np.array(dates))
    elif day_s := (logged_s := _logged_day_s(text, of_day_s[0])) or next(dates_in(PurePath(place).name), None):
        clock_s = day_s + of_day_s + DAY_S * np.cumsum(np.diff(of_day_s, prepend=0) < -DAY_S / 2)
        where = "written before its first sentence" if logged_s else "in the file's name"
        assumed.append(f"The log has no dates, so it starts on the day {where}: {span_text(clock_s)}.")
    else:
        raise InputError("this NMEA log has no dates. Log RMC or ZDA too, or put the date in the file's name.", place)
    return Fixes.of(
        utc_from_scale(clock_s, time_scale or "utc", place), fixed_from_geodetic(*geodetic), place, tuple(assumed)
    )


def _logged_day_s(text: str, first_of_day_s: float) -> float | None:
    """The UTC midnight before the first fix, from the time that a logger puts on each line in its own zone."""
    match = _LOGGED.search(text[:100_000])
    logged_s = parse_time(match[1], None) if match else None
    return logged_s and round((logged_s - first_of_day_s) / DAY_S) * DAY_S


def _dated(orders: Floats, of_day_s: Floats, dates: Floats) -> Floats:
    """Each fix takes its day from the dated sentence before or after it, whichever has the nearer time of day."""
    after = np.searchsorted(dates[:, 0], orders)
    near_s = dates[np.array([after - 1, after]).clip(0, len(dates) - 1), 1]
    ahead_s = (of_day_s - near_s + DAY_S / 2) % DAY_S - DAY_S / 2
    return np.choose(np.abs(ahead_s).argmin(axis=0), near_s + ahead_s)


def _of_day_s(text: str) -> float:
    return 3600 * int(text[:2]) + 60 * int(text[2:4]) + float(text[4:])


def _angle_rad(text: str, side: str) -> float:
    """From degrees and minutes run together."""
    degrees, minutes = divmod(float(text), 100)
    if side not in ("N", "S", "E", "W") or minutes > 60:
        raise ValueError(text)
    return float(np.radians(degrees + minutes / 60)) * (-1 if side in "SW" else 1)
