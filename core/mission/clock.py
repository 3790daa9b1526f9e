"""A mission file's `[time]` table: how a packet says when it was made, and when to believe it.

[time]
parameter = "seconds"          # a count since the epoch; `*` matches any letters, for a name in each packet
fraction = "subseconds"
fraction_s = 1.52587890625e-5  # one count of the fraction
epoch = "gps"                  # unix, gps, j2000, ccsds (1958), or a date
stored_packets = ["log"]       # these may be much older than their reception
"""

from collections.abc import Callable
from datetime import UTC, date, datetime
from typing import Literal, Self

import numpy as np
from pydantic import Field, PositiveFloat, model_validator

from ..arrays import Bools, Floats
from ..physics.time_scales import utc_from_scale
from ..utc import unix_s
from .table_base import MissionTable

Scale = Literal["utc", "tai", "gps", "tt"]

# Each epoch as its own scale's calendar gives it, and the scale in which it is usually counted.
_EPOCHS: dict[str, tuple[datetime, Scale]] = {
    "unix": (datetime(1970, 1, 1), "utc"),
    "gps": (datetime(1980, 1, 6), "gps"),
    "j2000": (datetime(2000, 1, 1, 12), "tt"),
    "ccsds": (datetime(1958, 1, 1), "tai"),
}
_UNIT_S = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0, "day": 86400.0, "week": 604800.0}
_LATEST_S = datetime(2100, 1, 1, tzinfo=UTC).timestamp()


class Calendar(MissionTable):
    """A time that is given as a date. Each value names a parameter."""

    year: str
    month: str | None = None
    day: str
    """Of the month, or of the year where there is no month."""
    hour: str
    minute: str
    second: str


class Clock(MissionTable):
    """How a packet says when it was made, and when to believe it."""

    parameter: str | None = None
    """The onboard time, as a count since the epoch. In a table, the column of times."""
    unit: Literal["s", "ms", "us", "ns", "min", "h", "day", "week"] = "s"
    epoch: Literal["unix", "gps", "j2000", "ccsds"] | datetime | date | None = None
    """Unix, unless given."""
    scale: Scale | None = None
    """Unless given, that of the epoch: GPS, TT for J2000, TAI for CCSDS, and otherwise UTC."""
    calendar: Calendar | None = None
    fraction: str | None = None
    """A parameter that is added to the time."""
    fraction_s: PositiveFloat = 1.0
    """Seconds in one count of the fraction."""
    fine_fraction: str | None = None
    """A second one, such as the microseconds after a day's milliseconds."""
    fine_fraction_s: PositiveFloat = 1e-6
    use: Literal["onboard", "reception"] = "onboard"
    """The time at which a packet is plotted, where it has both."""
    tolerance_s: PositiveFloat = 60.0
    """An onboard time further than this from reception is not believed."""
    not_before: datetime | date = date(1981, 1, 1)
    """An earlier onboard time is not believed. The launch date is a good choice."""
    stored_packets: tuple[str, ...] = ()
    """Packets that come from an onboard log."""
    stored_max_age_s: PositiveFloat = 30 * 86400.0
    day_first: bool | None = None
    """For a table: whether 01/02/2024 is the first of February."""
    utc_offset_h: float | None = Field(default=None, ge=-14, le=14)
    """For a table: how many hours ahead of UTC its dates are, where they have no zone."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.parameter and self.calendar:
            raise ValueError("give either parameter or calendar")
        if (self.fraction or self.fine_fraction) and not (self.parameter or self.calendar):
            raise ValueError("a fraction needs a parameter or a calendar")
        return self

    def patterns(self) -> list[str]:
        """The parameters that a packet needs to have a time of its own."""
        parts = self.calendar.model_dump().values() if self.calendar else [self.parameter]
        return [part for part in (*parts, self.fraction, self.fine_fraction) if part]

    def onboard_s(self, column: Callable[[str], Floats]) -> Floats:
        """Unix seconds UTC, given the column for each of `patterns`."""
        origin, scale = _EPOCHS[self.epoch] if isinstance(self.epoch, str) else (self.epoch or date(1970, 1, 1), "utc")
        if self.calendar:
            time_s = _calendar_s(self.calendar, column)
        else:
            time_s = column(self.parameter or "") * _UNIT_S[self.unit] + unix_s(origin)
        if self.fraction:
            time_s = time_s + column(self.fraction) * self.fraction_s
        if self.fine_fraction:
            time_s = time_s + column(self.fine_fraction) * self.fine_fraction_s
        return utc_from_scale(time_s, self.scale or scale)

    def believes(self, onboard_s: Floats, received_s: Floats, stored: bool) -> Bools:
        """Whether each onboard time is plausible. An unknown reception time speaks neither for it nor against."""
        age_s = received_s - onboard_s
        doubted = (age_s < -self.tolerance_s) | (age_s > (self.stored_max_age_s if stored else self.tolerance_s))
        return (onboard_s >= unix_s(self.not_before)) & (onboard_s < _LATEST_S) & ~doubted


def _calendar_s(calendar: Calendar, column: Callable[[str], Floats]) -> Floats:
    """NaN for what is no date, such as the zeros in a fill packet."""
    year, day, hour, minute = map(column, (calendar.year, calendar.day, calendar.hour, calendar.minute))
    month = column(calendar.month) if calendar.month else np.ones_like(year)
    valid = (year >= 0) & (year < 3000) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 366)
    valid &= (hour < 24) & (minute < 60)
    months = np.where(valid, (np.where(year < 100, year + 2000, year) - 1970) * 12 + month - 1, 0)
    first_s = months.astype(np.int64).astype("datetime64[M]").astype("datetime64[s]").astype(np.float64)
    return np.where(valid, first_s + ((day - 1) * 24 + hour) * 3600 + minute * 60 + column(calendar.second), np.nan)
