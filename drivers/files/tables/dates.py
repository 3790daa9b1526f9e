"""Reads dates and times in their usual spellings. A time with no zone is UTC."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from datetime import date, datetime
from functools import lru_cache

import numpy as np

from ....core.arrays import Floats
from ....core.errors import InputError
from ....core.utc import unix_s

TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:\d\d([.,]\d+)?)?\s*([AaPp]\.? ?[Mm]\.?|Z)?")

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_UNIX_DAY = date(1970, 1, 1).toordinal()
_CLOCK = re.compile(
    r"(?<![\d.])(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?\s*(?P<half>[ap]\.? ?m\b\.?)?"
    r"\s*(?:z|utc|gmt|ut)?\s*(?:(?P<sign>[+-])(?P<zone_hour>\d\d?):?(?P<zone_minute>\d\d)?(?!\d))?"
)
_FILLER = re.compile(r"\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(?:st|nd|rd|th|t)\b|\b(?:at|of|utc|gmt)\b")
_DAY_OF_YEAR_COLONS = re.compile(r"^(\d{4})[:/-](\d{3})[:/-](?=\d\d:)")
_ZONE = re.compile(r"\d(?::|T\d{3})\d\d.*(?:z|utc|gmt|ut|[+-]\d\d?(?::?\d\d)?)\b", re.IGNORECASE)
_PLAIN_ISO_LINES = re.compile(r"(?:[12]\d{3}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{1,9})?Z?\n)*+", re.ASCII)
_CELLS_AT_A_TIME = 20_000
# Only abbreviations that mean one thing.
ZONES_H = {
    "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3, "MSK": 3, "SAST": 2, "JST": 9, "KST": 9, "SGT": 8,
    "HKT": 8, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13, "EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6,
    "PST": -8, "PDT": -7, "BRT": -3,
}  # fmt: skip
_ZONE_NAME = re.compile(rf"(?<![A-Za-z])({'|'.join(ZONES_H)})\b")


class AmbiguousDate(Exception):
    """Day and month could be either way round."""


class DayOrderUnknown(InputError):
    """No date in a file shows whether the day or the month comes first."""


def looks_like_time(text: str) -> bool:
    """Whether `text` is a date, with or without a time of day. Bare numbers are not."""
    if not 6 <= len(text) <= 60 or text.replace(".", "", 1).isdigit():
        return False
    return any(parse_time(text, day_first) is not None for day_first in (True, False))


def has_zone(text: str) -> bool:
    """Whether a date and time says which zone it is in."""
    return bool(_ZONE.search(text) or _ZONE_NAME.search(text))


def parse_times(cells: Sequence[str], place: Callable[[int], str], day_first: bool | None = None) -> Floats:
    """Unix seconds of each cell, and NaN for an empty one. `place(index)` says where a wrong one is.

    The order of day and month in `01/02/2024` is settled by `day_first`, or else by the other cells.
    """
    times_s = np.full(len(cells), np.nan)
    for start in range(0, len(cells), _CELLS_AT_A_TIME):
        lines = "\n".join(cells[start : start + _CELLS_AT_A_TIME])
        if _PLAIN_ISO_LINES.fullmatch(lines + "\n"):
            with suppress(ValueError):  # No such day, or a leap second: those are for `parse_time`.
                moments = np.array(lines.replace("Z", "").split("\n"), "datetime64[us]")
                times_s[start : start + _CELLS_AT_A_TIME] = moments.astype(np.int64) / 1e6
    for index in np.flatnonzero(np.isnan(times_s)).tolist():
        if not (cell := cells[index]):
            continue
        try:
            time_s = parse_time(cell, day_first)
        except AmbiguousDate:
            day_first = day_comes_first(cells, place(index), cell)
            time_s = parse_time(cell, day_first)
        if time_s is None:
            raise InputError(f"{cell[:40]!r} is not a date and time. Write it as 2001-02-14T06:00:00Z.", place(index))
        times_s[index] = time_s
    return times_s


def unswapped(cells: Sequence[str], times_s: Floats) -> Floats | None:
    """Mends the dates of a workbook that was filled with the other order of day and month; None if it was not.

    A spreadsheet then takes the dates up to the 12th the wrong way round, and leaves the later ones as text.
    """
    taken = np.array([cell[4:5] == "-" for cell in cells]) & np.isfinite(times_s)
    if taken.sum() in (0, np.isfinite(times_s).sum()):
        return None
    mended_s = times_s.copy()
    for row in np.flatnonzero(taken).tolist():
        cell = cells[row]
        if (time_s := parse_time(f"{cell[:5]}{cell[8:10]}-{cell[5:7]}{cell[10:]}", None)) is None:
            return None
        mended_s[row] = time_s
    was_s, now_s = (np.abs(np.diff(each[np.isfinite(each)])).sum() for each in (times_s, mended_s))
    return mended_s if now_s < was_s / 2 else None


def day_comes_first(cells: Iterable[str], place: str, example: str) -> bool:
    """Whether the day comes first, from a cell that can be read only one way."""
    for cell in cells:
        as_day_first, as_month_first = parse_time(cell, True), parse_time(cell, False)
        if (as_day_first is None) != (as_month_first is None):
            return as_month_first is None
    raise DayOrderUnknown(
        f"{example!r} could have the day or the month first. Say which with --day-first or --month-first"
        " (day_first in a mission file).",
        place,
    )


def parse_time(text: str, day_first: bool | None) -> float | None:
    """Unix seconds, or None where `text` is no date. Raises AmbiguousDate where that takes `day_first` to say."""
    if text[4:5] == "-" or text[8:9] == "T":
        try:
            return unix_s(datetime.fromisoformat(text))
        except ValueError:
            pass
    if ":" in text and (name := _ZONE_NAME.search(text)):
        text = text.replace(name[1], "" if _ZONE.search(text) else f"{ZONES_H[name[1]]:+03}:00")
    text = _DAY_OF_YEAR_COLONS.sub(r"\1-\2 ", text.lower().replace("_", " "))
    seconds: float | None = 0.0
    if clock := _CLOCK.search(text):
        seconds = _seconds_of_day(clock)
        text = f"{text[: clock.start()]} {text[clock.end() :]}"
    try:
        day = _date(text, day_first)
    except (ValueError, OverflowError):
        return None
    return None if seconds is None else (day.toordinal() - _UNIX_DAY) * 86400.0 + seconds


def _seconds_of_day(clock: re.Match[str]) -> float | None:
    hour, minute = int(clock["hour"]), int(clock["minute"])
    second = float((clock["second"] or "0").replace(",", "."))
    if hour > (12 if clock["half"] else 24) or minute > 59 or second >= 61:
        return None
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"].startswith("p") else 0)
    zone_s = int(clock["zone_hour"] or 0) * 3600 + int(clock["zone_minute"] or 0) * 60
    return hour * 3600 + minute * 60 + second - (-zone_s if clock["sign"] == "-" else zone_s)


@lru_cache(maxsize=256)
def _date(text: str, day_first: bool | None) -> date:
    text = _FILLER.sub(" ", text).strip(" ,")
    parts = re.findall(r"\d+|[^\W\d]+", text)
    words = [part for part in parts if not part.isdigit()]
    numbers = [part for part in parts if part.isdigit()]
    if len(words) == 1 and len(numbers) == 2:
        year, day = numbers if len(numbers[0]) == 4 else reversed(numbers)
        return date(_year(year), _MONTHS.index(words[0][:3]) + 1, int(day))
    if words:
        raise ValueError(text)
    if [len(number) for number in numbers] == [8]:
        return date(int(text[:4]), int(text[4:6]), int(text[6:8]))
    if [len(number) for number in numbers] == [4, 3] and text[4] in "-/: " and 1 <= int(numbers[1]) <= 366:
        return date.fromordinal(date(int(numbers[0]), 1, 1).toordinal() + int(numbers[1]) - 1)
    first, second, third = numbers
    if len(first) == 4:
        return date(int(first), int(second), int(third))
    if day_first is None:
        if "." in text:
            day_first = int(second) <= 12  # nobody writes the month first with dots
        elif int(first) == int(second):
            day_first = True
        else:
            raise AmbiguousDate
    day, month = (first, second) if day_first else (second, first)
    return date(_year(third), int(month), int(day))


def _year(digits: str) -> int:
    if len(digits) not in (2, 4):
        raise ValueError(digits)
    year = int(digits)
    return year if len(digits) == 4 else year + (1900 if year >= 57 else 2000)
