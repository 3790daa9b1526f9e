"""Times are Unix seconds in a float everywhere; this is their ISO 8601 form."""

import re
from datetime import UTC, date, datetime, timedelta

from .errors import InputError

_UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def parse_utc(text: str, place: str = "") -> float:
    """Unix seconds of an ISO 8601 time. A time with no offset is UTC."""
    try:
        moment = datetime.fromisoformat(text.strip().upper().removesuffix("UTC").rstrip())
    except ValueError:
        raise InputError(f"{text!r} is not a time. Write it as 2001-02-14T06:00:00Z.", place) from None
    return unix_s(moment)


def unix_s(moment: datetime | date) -> float:
    """Unix seconds of a moment, or of a day's start. With no zone, it is in UTC."""
    if not isinstance(moment, datetime):
        moment = datetime(moment.year, moment.month, moment.day)
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


def with_calendar_date(text: str) -> str:
    """`2001-045T06:00:00`, as CCSDS messages may have it, as `2001-02-14T06:00:00`. Any other text stays as it is."""
    if ordinal := re.fullmatch(r"([12]\d{3})-([0-3]\d\d)(T.*)", text):
        return f"{date(int(ordinal[1]), 1, 1) + timedelta(days=int(ordinal[2]) - 1)}{ordinal[3]}"
    return text


def utc_datetime(time_s: float) -> datetime:
    """Unix seconds as a datetime in UTC."""
    # Not `fromtimestamp`, which refuses times before 1970 on Windows.
    return _UNIX_EPOCH + timedelta(seconds=float(time_s))


def format_utc(time_s: float, decimals: int = 0) -> str:
    """`2001-02-14T06:00:00Z`, rounded to `decimals` places of a second (six at most)."""
    text = utc_datetime(round(float(time_s), decimals)).replace(tzinfo=None).isoformat(timespec="microseconds")
    return text[: 20 + decimals if decimals else 19] + "Z"


def plain_utc(time_s: float, decimals: int = 0) -> str:
    """`2001-02-14 06:00:00`: as `format_utc`, for people to read."""
    return format_utc(time_s, decimals).replace("T", " ").removesuffix("Z")
