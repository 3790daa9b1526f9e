"""Dates that are split over columns: year, month and day, or a day of the year; and hour, minute and second."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from ....core.arrays import Floats
from ....core.mission.clock import Calendar, Clock
from ....core.physics.constants import DAY_S
from .headers import header_words

DateParts = dict[str, int]
"""The column of each part."""

# `mm` is the month, unless that is taken or an hour comes before it.
_PART = re.compile(
    r"(?P<group>.*?)\b(?:(?P<year>year|yr|yyyy|yy)|(?P<month>month|mon|mo|mm)"
    r"|(?P<day>day|dd|dy|ddd|doy|[yj]day|day ?of ?(?:year|month))"
    r"|(?P<of_day>sod|(?:sec|secs|seconds?) ?of ?day)"
    r"|(?P<hour>hours?|hrs?|hh)|(?P<minute>minutes?|mins?|mn|mi)|(?P<second>seconds?|secs?|ss|sc))"
)
_NO_GROUP = frozenset({"utc", "ut", "gmt", "time", "date", "julian"})
_CLOCK_S = {"hour": 3600.0, "minute": 60.0, "second": 1.0}


def date_parts(headers: Sequence[str]) -> dict[str, DateParts]:
    """The parts of each date, by the words that their names share: "obc" for `obc_year`, and "" for `Year`."""
    groups: dict[str, DateParts] = defaultdict(dict)
    for index, header in enumerate(headers):
        words = [word for word in header_words(re.sub(r"[\[(].*", "", header[:100])) if word not in _NO_GROUP]
        if (match := _PART.fullmatch(" ".join(words))) and match.lastgroup:
            parts = groups[match["group"].strip()]
            is_minute = match["month"] == "mm" and parts.keys() & {"month", "hour"}
            parts.setdefault("minute" if is_minute else match.lastgroup, index)
    return dict(groups)


def clock_parts(parts: DateParts) -> dict[int, float]:
    """The columns that add up to the time of day, with the seconds in a count of each."""
    found = {}
    for part, size_s in _CLOCK_S.items():
        # With no hour, `min` is more likely a least value.
        if part not in parts:
            break
        found[parts[part]] = size_s
    return found or ({parts["of_day"]: 1.0} if "of_day" in parts else {})


def calendar_days_s(parts: Mapping[str, int], numbers: Callable[[int], Floats]) -> Floats:
    """Unix seconds from a year and a day, which is of the year if there is no month. NaN for what is no date."""
    columns = {part: numbers(parts[part]) for part in ("year", "month", "day") if part in parts}
    calendar = Calendar(**{part: part for part in columns}, hour="", minute="", second="")
    return Clock(calendar=calendar).onboard_s(lambda part: columns.get(part, np.zeros_like(columns["day"])))


def counted_time_of_day_s(counts: Floats, header: str, cells: Sequence[str]) -> Floats | None:
    """Seconds from a spreadsheet's part of a day, from `090010`, or from seconds. None if nothing shows which."""
    known, words = counts[np.isfinite(counts)], set(header_words(header))
    if not known.size or known.min() < 0:
        return None
    if words & {"s", "sec", "secs", "seconds"}:
        return counts if known.max() <= DAY_S else None
    if known.max() < 1:
        return np.round(counts * DAY_S, 3)
    is_packed = "hhmmss" in words or known.max() > DAY_S or any(re.match(r"0\d{5}(?!\d)", cell) for cell in cells)
    if is_packed and known.max() < 240_000 and (known % 100 < 61).all() and (known % 10_000 < 6000).all():
        return counts // 10_000 * 3600 + counts // 100 % 100 * 60 + counts % 100
    return None


def are_midnights(times_s: Floats) -> bool:
    """Whether these are days with no time of day."""
    return not any((each % DAY_S > 0).any() for each in (times_s[:100], times_s))


def filled_down(days_s: Floats, cells: Iterable[str]) -> Floats:
    """A day whose cell is empty, as merged cells are, is the one above."""
    if not np.isnan(days_s).any():
        return days_s
    return days_s[np.maximum.accumulate([row if cell else 0 for row, cell in enumerate(cells)])]
