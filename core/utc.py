"""Times are Unix seconds in a float everywhere; this is their ISO 8601 form."""

from datetime import UTC, datetime, timedelta

from .errors import InputError

_UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def parse_utc(text: str, place: str = "") -> float:
    """Unix seconds of an ISO 8601 time. A time with no offset is UTC."""
    try:
        moment = datetime.fromisoformat(text.strip().upper().removesuffix("UTC").rstrip())
    except ValueError:
        raise InputError(f"{text!r} is not a time. Write it as 2001-02-14T06:00:00Z.", place) from None
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


def utc_datetime(time_s: float) -> datetime:
    """Unix seconds as a datetime in UTC."""
    # Not `fromtimestamp`, which refuses times before 1970 on Windows.
    return _UNIX_EPOCH + timedelta(seconds=float(time_s))


def format_utc(time_s: float, decimals: int = 0) -> str:
    """`2001-02-14T06:00:00Z`, rounded to `decimals` places of a second (six at most)."""
    text = utc_datetime(round(float(time_s), decimals)).replace(tzinfo=None).isoformat(timespec="microseconds")
    return text[: 20 + decimals if decimals else 19] + "Z"
