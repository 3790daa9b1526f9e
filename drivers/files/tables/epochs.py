"""Works out what a table's times count from, and in which zone, from its header, its notes and its file's name."""

import re
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from ....core.arrays import Floats
from ....core.mission.clock import Clock
from ....core.physics.constants import DAY_S
from ....core.utc import format_utc, utc_datetime
from .dates import ZONES_H, AmbiguousDate, has_zone, parse_time
from .headers import header_words
from .numerals import unix_counts_per_second

DATE_IN_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)([-_.]?)([01]\d)\2([0-3]\d)(?:(?!\d)|(?=\d{4}(?:\d\d)?(?!\d)))")

_SINCE = re.compile(
    r"(?:since|from|after)\W*_?(\d{4})(?:\W?(\d\d)\W?(\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d(?:\.\d+)?))?)?)?",
    re.IGNORECASE,
)
_OFFSET = re.compile(r"(?<![a-z])(?:utc|gmt)\s*([-+−])\s*(\d\d?)(?::?(\d\d))?", re.IGNORECASE)
_PLACE_ZONE = re.compile(r"\b(?:Africa|America|Antarctica|Asia|Atlantic|Australia|Europe|Indian|Pacific|US)/[\w/-]+")
_START_NOTE = re.compile(
    r"\b(?:epoch|t ?[-_]?(?:0|zero)|launch|lift-?off|deploy|separation|start|met ?(?:= ?)?0|since)\D{0,30}?"
    r"((?:[a-z]{3,9} )?\d.{5,40}?\d:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m)?(?: ?(?:[a-z]{1,4}\b)?(?:[+-][\d:]+)?))",
    re.IGNORECASE,
)
_ELAPSED = re.compile(r"(?:T?\+)?(?:(\d{1,5})(?:[/:T]| days?,? |d? ))?(\d{1,6}):(\d\d):(\d\d(?:\.\d+)?)")
_UNIT_WORDS_S = {
    word: size_s
    for words, size_s in {
        "ns nanoseconds": 1e-9,
        "us µs μs usec microseconds": 1e-6,
        "ms msec millis milliseconds": 1e-3,
        "min mins minutes": 60.0,
        "h hr hrs hours": 3600.0,
        "day days": DAY_S,
    }.items()
    for word in words.split()
}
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
_SCALE_WORDS = {
    "utc": {"utc"},
    "gps": {*_GPS.words, "gpsg"},
    "tai": {"tai", "taig"},
    "tt": {"tt", "tdt", "tdtg", "tdb"},
}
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
    if zone := next((word for word in re.findall(r"[A-Za-z]+", text) if word in ZONES_H), None):
        return ZONES_H[zone]
    return 0.0 if {"utc", "utcg", "gmt", "ut", "zulu"} & set(header_words(text)) else None


def stated_place_zone(text: str) -> ZoneInfo | None:
    """The zone that a header or a note names by its place, such as America/Denver, if this computer knows it."""
    with suppress(ZoneInfoNotFoundError, ValueError, OSError):
        return ZoneInfo(match[0]) if (match := _PLACE_ZONE.search(text)) else None
    return None


def utc_from_zone(local_s: Floats, zone: ZoneInfo) -> Floats:
    """Follows summer time. The hour that the clocks repeat is the second once the times have stepped back."""
    utc_s, known = local_s.copy(), np.isfinite(local_s)
    starts, which = np.unique(local_s[known] // 1800 * 1800, return_inverse=True)
    moments = [utc_datetime(start).replace(tzinfo=zone) for start in starts.tolist()]
    first, second = (
        local_s[known] + (np.array([each.replace(fold=fold).timestamp() for each in moments]) - starts)[which]
        for fold in (0, 1)
    )
    forward = slice(None, None, -1 if len(first) and first[-1] < first[0] else 1)
    first, second, rows = first[forward], second[forward], np.arange(len(first))
    last_step_back = np.maximum.accumulate(np.where(np.diff(first, prepend=-np.inf) < -600, rows, -1))
    last_plain = np.maximum.accumulate(np.where(second <= first, rows, -1))
    utc_s[known] = np.where(last_step_back > last_plain, second, first)[forward]
    return utc_s


def utc_as_stated(local_s: Floats, texts: Sequence[str]) -> Floats | None:
    """UTC, by the zone that a header or a note names; None if none does."""
    if zone := next(filter(None, map(stated_place_zone, texts)), None):
        return utc_from_zone(local_s, zone)
    return next((local_s - 3600.0 * each for each in map(stated_offset_h, texts) if each is not None), None)


def stated_start(notes: Sequence[str], day_first: bool | None) -> tuple[float, str] | None:
    """The moment from which elapsed times count, and the words that give it: "Launch: 2025-03-14 09:00 UTC"."""
    for match in filter(None, (_START_NOTE.search(note[:300]) for note in notes)):
        # The word before or after a date may be no part of it.
        head, last = match[1].rpartition(" ")[::2]
        for text in (match[1], match[1].partition(" ")[2], head if last.isalpha() and not last.isupper() else ""):
            with suppress(AmbiguousDate):
                if ":" in text and (start_s := parse_time(text.strip(), day_first)) is not None:
                    return start_s, match[0].strip() + ("" if has_zone(text) else ", taken as UTC")
    return None


def elapsed_s(cell: str) -> float | None:
    """The seconds in `3/01:20:00` or `73:20:00`; None for anything else."""
    if not (match := _ELAPSED.fullmatch(cell)):
        return None
    days, hours, minutes, seconds = (float(part or 0) for part in match.groups())
    return days * DAY_S + hours * 3600 + minutes * 60 + seconds


def count_size_s(header: str) -> float:
    """The seconds in one count of a column of times, by the unit in its header."""
    return next((_UNIT_WORDS_S[word] for word in header_words(header) if word in _UNIT_WORDS_S), 1.0)


def stated_scale(header: str) -> str:
    """The scale of a column of dates: "gps", "tai" or "tt" where its header says so, and otherwise "utc"."""
    # GMAT's own scale, A1, is 0.03 s from TAI.
    words = set(header_words(re.sub(r"\bA1(?=Greg|ModJ)", "tai ", header)))
    return next((scale for scale, known in _SCALE_WORDS.items() if known & words), "utc")


def gps_week_utc_s(weeks: Floats, seconds: Floats) -> Floats:
    """Unix seconds UTC, from GPS weeks since 1980 and the seconds into each."""
    return _GPS.utc_s(weeks * 7 * DAY_S + seconds)


def date_counts(counts: Floats, header: str, hints_s: Sequence[float]) -> DatedCounts | None:
    """Dates for a column of counts, or None if nothing says what they count.

    The header is believed first. Then comes an epoch that leads to one of `hints_s`, the dates that the file mentions;
    and last Unix time.
    """
    known = counts[np.isfinite(counts)]
    typical, words = float(np.median(known)), set(header_words(header))
    rate = unix_counts_per_second(typical)
    seconds = counts / rate if rate else counts * count_size_s(header)
    if since := _SINCE.search(header):
        with suppress(ValueError):
            year, month, day, hour, minute = (int(part or 0) for part in since.groups()[:5])
            if not (_GPS.words & words or year == 1958):
                start_s = datetime(year, month or 1, day or 1, hour, minute, tzinfo=UTC).timestamp()
                start_s += float(since[6] or 0) - 3600 * (stated_offset_h(header) or 0)
                return DatedCounts(start_s + (counts * size_s if (size_s := count_size_s(header)) != 1 else seconds))
    # Days: modified Julian as GMAT and as all others count them, Julian, or as a spreadsheet counts them.
    # A float holds them to a millisecond.
    for names, low, high, unix_day, how in (
        ({"mod"} if "julian" in words else set(), 1e4, 4e4, 10587.5, ""),
        ({"mjd", "julian"}, 3e4, 9e4, 40587.0, ""),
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
