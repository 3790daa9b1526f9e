"""Works out what a table's times count from, and in which zone, from its header, its notes and its file's name."""

import re
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime
from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats
from ....core.mission.clock import Clock
from ....core.physics.constants import DAY_S
from ....core.utc import format_utc, utc_datetime
from .headers import header_words
from .numerals import unix_counts_per_second

DATE_IN_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)([-_.]?)([01]\d)\2([0-3]\d)(?:(?!\d)|(?=\d{4}(?:\d\d)?(?!\d)))")

_SINCE = re.compile(r"(?:since|from|after)\W*_?(\d{4})(?:\W?(\d\d)\W?(\d\d)(?:[T ](\d\d):(\d\d))?)?", re.IGNORECASE)
_OFFSET = re.compile(r"(?<![a-z])(?:utc|gmt)\s*([-+−])\s*(\d\d?)(?::?(\d\d))?", re.IGNORECASE)
# Only abbreviations that mean one thing.
_ZONES_H = {
    "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3, "MSK": 3, "SAST": 2, "JST": 9, "KST": 9, "SGT": 8,
    "HKT": 8, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13, "EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6,
    "PST": -8, "PDT": -7, "BRT": -3,
}  # fmt: skip
_UNIT_WORDS_S = {"ms": 1e-3, "milliseconds": 1e-3, "minutes": 60.0, "hours": 3600.0, "days": DAY_S}
_NEAR_S = 2 * DAY_S
_EXPORTED_WITHIN_S = 90 * DAY_S


class CountOrigin(NamedTuple):
    """An epoch from which teams count, and the words by which a header names it."""

    title: str
    epoch: str | date
    words: frozenset[str] = frozenset()

    def utc_s(self, seconds: Floats) -> Floats:
        return Clock.model_validate({"parameter": "count", "epoch": self.epoch}).onboard_s(lambda name: seconds)


_UNIX = CountOrigin("Unix time", "unix", frozenset({"unix", "unixtime", "posix", "utc"}))
_GPS = CountOrigin("GPS time", "gps", frozenset({"gps", "gpst", "gpstime"}))
_ORIGINS = (
    _UNIX,
    _GPS,
    CountOrigin("time since J2000 (noon)", "j2000", frozenset({"j2000"})),
    CountOrigin("TAI since 1958", "ccsds", frozenset({"tai"})),
    *(CountOrigin(f"time since {year}-01-01", date(year, 1, 1)) for year in (2000, 2010, 2020)),
)


class DatedCounts(NamedTuple):
    """`how` is what was assumed, to follow the column's name; empty if the header says it all."""

    utc_s: Floats
    how: str = ""
    is_unix: bool = False


def dates_in(text: str) -> Iterator[float]:
    """The midnights of the dates in a file's name or a note: 2024-03-01, 2024_03_01 or 20240301."""
    for match in DATE_IN_NAME.finditer(text):
        with suppress(ValueError):
            yield datetime(int(match[1]), int(match[3]), int(match[4]), tzinfo=UTC).timestamp()


def span_text(times_s: Floats) -> str:
    """The first and last of some times, of which at least one is known."""
    first, last = (format_utc(np.clip(end(times_s), -6e10, 2.5e11)) for end in (np.nanmin, np.nanmax))
    return first if first == last else f"{first} to {last}"


def stated_offset_h(text: str) -> float | None:
    """How far ahead of UTC a header or a note says that its times are."""
    if match := _OFFSET.search(text):
        return (int(match[2]) + int(match[3] or 0) / 60) * (1 if match[1] == "+" else -1)
    if zone := next((word for word in re.findall(r"[A-Za-z]+", text) if word in _ZONES_H), None):
        return _ZONES_H[zone]
    return 0.0 if {"utc", "utcg", "gmt", "ut", "zulu"} & set(header_words(text)) else None


def stated_scale(header: str) -> str:
    """The scale of a column of dates: "gps" or "tai" where its header says so, and otherwise "utc"."""
    words = set(header_words(header))
    return "utc" if "utc" in words else "gps" if _GPS.words & words else "tai" if "tai" in words else "utc"


def gps_week_utc_s(weeks: Floats, seconds: Floats) -> Floats:
    return _GPS.utc_s(weeks * 7 * DAY_S + seconds)


def date_counts(counts: Floats, header: str, hints_s: Sequence[float]) -> DatedCounts | None:
    """Dates for a column of counts, or None if nothing says what they count.

    The header is believed first. Then comes an epoch that leads to one of `hints_s`, the dates that the file mentions;
    and last Unix time.
    """
    known = counts[np.isfinite(counts)]
    typical, words = float(np.median(known)), set(header_words(header))
    rate = unix_counts_per_second(typical)
    unit_s = next((size for word, size in _UNIT_WORDS_S.items() if word in words), None)
    seconds = counts / rate if rate else counts * (unit_s or 1.0)
    if since := _SINCE.search(header):
        with suppress(ValueError):
            year, month, day, hour, minute = (int(part or 0) for part in since.groups())
            if not (_GPS.words & words or year == 1958):
                return DatedCounts(seconds + datetime(year, month or 1, day or 1, hour, minute, tzinfo=UTC).timestamp())
    # Days: modified Julian, Julian, or as a spreadsheet counts them. A float holds them to a millisecond.
    for names, low, high, unix_day, how in (
        ({"mjd"}, 3e4, 9e4, 40587.0, ""),
        ({"jd", "julian"}, 2.43e6, 2.49e6, 2440587.5, ""),
        ({"utc", "date", "datetime"}, 2e4, 8e4, 25569.0, "a spreadsheet's days, in UTC"),
    ):
        if names & words and low < typical < high and np.ptp(known) < 0.5 * known.size:
            utc_s = np.round((counts - unix_day) * DAY_S, 3)
            return DatedCounts(utc_s, how and f"is taken to count {how}: {span_text(utc_s)}.")
    ends = np.nanpercentile(np.where(np.isfinite(seconds), seconds, np.nan), [5, 50, 95])
    if not 1e7 < ends[1] < 4.2e9:
        return None
    return _by_evidence(seconds, ends, words, hints_s, may_be_unix=bool(rate))


def _by_evidence(
    seconds: Floats, ends: Floats, words: set[str], hints_s: Sequence[float], may_be_unix: bool
) -> DatedCounts | None:
    spans = {origin: origin.utc_s(ends) for origin in _ORIGINS}
    possible = [origin for origin, span in spans.items() if span[1] < time.time() + _NEAR_S]
    named = [origin for origin in _ORIGINS if origin.words & words and may_be_unix]
    if _UNIX in named and not {"utc"} >= _UNIX.words & words:
        return DatedCounts(seconds, is_unix=True)
    for after_s in (_NEAR_S, _EXPORTED_WITHIN_S):
        fitting = [
            origin
            for origin, (first_s, _, last_s) in spans.items()
            if any(first_s - _NEAR_S < hint_s < last_s + after_s for hint_s in hints_s)
        ]
        if fitting:
            break
    stated = [origin for origin in named if origin in (fitting or possible)]
    if stated == [_UNIX]:
        return DatedCounts(seconds, is_unix=True)
    if not (stated or fitting or may_be_unix):
        return None
    origin = (stated or fitting or [_UNIX])[0]
    utc_s = origin.utc_s(seconds)
    why = ", as its name says" if stated else ", which fits the date in the file's name or notes" if fitting else ""
    how = f"is taken to be {origin.title}{why}: {span_text(utc_s)}."
    if not stated:
        others = [other for other in fitting or possible if spans[other][1] > spans[origin][1]][:2]
        how += "".join(
            f" As {other.title} it would be about {utc_datetime(spans[other][1]).date()}." for other in others
        )
        how += " A mission file's [time] can give the epoch."
    return DatedCounts(utc_s, how, origin is _UNIX)
