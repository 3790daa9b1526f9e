"""Proposes a `[time]` table from a decoded sample.

An epoch is taken from the best evidence that there is: the times of reception, then the dictionary's words, then a date
in the file's name. With none of them it is a guess, and is given with the dates that it leads to.
"""

import re
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...dictionary.model import Dictionary
from ...dictionary.parameter import Parameter
from ...errors import InputError
from ...physics.constants import DAY_S
from ...utc import format_utc, parse_utc
from ..clock import Calendar, Clock
from ..pipeline import TimedBatch
from .role_proposal import words_of

Epoch = str | date

# Of those that give no date in the future, the first is the guess.
_USUAL_EPOCHS: tuple[Epoch, ...] = ("j2000", "gps", "unix")
EPOCHS: tuple[Epoch, ...] = (*_USUAL_EPOCHS, "ccsds", *(date(year, 1, 1) for year in (2000, 2010, 2020)))

_CALENDAR_WORDS = {
    "month": "month|mon",
    "day": "day|doy",
    "hour": "hour|hr",
    "minute": "minute|min",
    "second": "second|sec",
}
_FRACTIONS_S = {"usec|us|micro[a-z]*": 1e-6, "msec|ms|milli[a-z]*": 1e-3}
_UNITS = {
    "ns": r"\b(n ?(s|secs?|seconds?)|nano\w*)\b",
    "us": r"\b([uµ] ?(s|secs?|seconds?)|micro\w*)\b",
    "ms": r"\b(m ?(s|secs?|seconds?)|milli\w*|msod)\b",
    "day": r"\bdays?\b",
    "week": r"\b(weeks?|wn)\b",
}
_SIZES_S = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3}
_COUNT_OF_TIME = re.compile(r"time|coarse|clock|sclk|epoch|utc|rtc|sec|stamp|\b(met|obt|scet|tai|unix|days?|week|wn)\b")
_NO_CLOCK = re.compile(
    r"secondary|\bflags?\b|\bvalid|boot|up ?time|alive|timer|timeout|remain|\bleft"
    r"|duration|period|since (?!\d|epoch|j ?2000|gps|unix)"
)
_SUBSECONDS = re.compile(r"\bsubs?\b|subsec|fine\b|frac")
_JOINING_WORDS = re.compile(r"of|in|part|hdr|header|ccsds|pkt|packet|ticks?|count|tow|sow|sod|[munµ]|\d+")
_SINCE = re.compile(r"(?:since|from|after|epoch)[\W_]*((?:19|20)\d\d)(?:-(\d\d)-(\d\d)(?:[T ](\d\d):(\d\d))?)?", re.I)
_NAMED_EPOCHS = {"j2000": r"\bj ?2000", "gps": r"\bgps", "unix": r"\b(unix|posix)"}
_DAY_OF_YEAR = re.compile(r"(?<!\d)(20\d\d)[-_.]([0-3]\d\d)(?!\d)")
_EARLIEST_S = 1.1e9  # 2004: uptimes and other counters fall before it under every epoch but J2000
_SAME_TIME_S = 3600.0
# How long after its packets a file may be dated: first as a pass is, then as a download is.
_SAVED_WITHIN_S = (2 * DAY_S, 60 * DAY_S)


class TimeProposal(NamedTuple):
    """`assumption` is what was assumed, with the dates that follow. A guess has no evidence for its epoch."""

    clock: Clock
    assumption: str = ""
    is_guess: bool = False


def propose_time(
    dictionary: Dictionary,
    batches: Sequence[TimedBatch],
    file_dates_s: Sequence[float] = (),
    parameter: str | None = None,
    epoch: Epoch | None = None,
) -> TimeProposal | None:
    """The parameter, or set of them, that best reads as a time. `file_dates_s` are the dates in the file's name.

    The user may have chosen the `parameter`, its `epoch` or both. Raises `InputError` if the sample lacks that one.
    """
    having = [batch for batch in batches if not parameter or parameter in _numbers(batch)]
    if not having and parameter:
        raise InputError(f"the sample has no number called {parameter!r} to take as the time.")
    if not having:
        return None
    batch = max(having, key=lambda each: len(each.index))
    sample = _Sample(dictionary, batch, batches, file_dates_s)
    found = [
        proposal
        for clock, doubt in sample.clocks(parameter)
        if (proposal := sample.dated(clock, doubt, epoch, chosen=bool(parameter)))
    ]
    best = min(found, key=lambda each: each.is_guess, default=None)
    return best and best._replace(clock=_for_every_packet(best.clock, batches))


def time_parameters(dictionary: Dictionary, batches: Sequence[TimedBatch]) -> list[str]:
    """The parameters in a sample that may be its time, for an operator to choose from."""
    samples = (_Sample(dictionary, batch, batches, ()) for batch in batches)
    return list(dict.fromkeys(clock.patterns()[0] for sample in samples for clock, _ in sample.clocks(None)))


def read_epoch(text: str) -> Epoch:
    """An epoch as a person types it: its name, or a date. Raises `InputError` for anything else."""
    if (name := text.strip().lower()) in EPOCHS:
        return name
    with suppress(ValueError):
        return date.fromisoformat(name)
    with suppress(InputError):
        return datetime.fromtimestamp(0, UTC) + timedelta(seconds=parse_utc(text))
    raise InputError(f"{text[:40]!r} is no epoch. Write unix, gps, j2000, ccsds, or a date such as 2010-01-01.")


def ordinal_dates_in(name: str) -> list[float]:
    """The midnights of the dates that a file's name gives by the day of the year, as 2021_155 does."""
    return [parse_utc(f"{year}-01-01") + (int(day) - 1) * DAY_S for year, day in _DAY_OF_YEAR.findall(name)]


def _numbers(batch: TimedBatch) -> dict[str, Floats]:
    return {name: column for name, column in batch.values.items() if column.dtype != object}


class _Sample:
    """The packets of one kind, among all the `batches`."""

    def __init__(
        self, dictionary: Dictionary, batch: TimedBatch, batches: Sequence[TimedBatch], file_dates_s: Sequence[float]
    ) -> None:
        self._columns, self._received_s, self._file_dates_s = _numbers(batch), batch.time_s, file_dates_s
        self._batches = batches
        self._parameters = [dictionary.parameters[name] for name in self._columns if name in dictionary.parameters]

    def clocks(self, only: str | None) -> Iterator[tuple[Clock, str]]:
        """Each way to read a time, as yet with no epoch, and what is assumed of its fraction."""
        names, parts = list(self._columns), set[str]()
        for index, parameter in enumerate(self._parameters):
            name, words = parameter.name, words_of(parameter.short_name)
            if name != only and (only or name in parts):
                continue
            found = None
            if parameter.kind == "time":
                found = Clock(parameter=name), ""
            elif calendar := _calendar(name, names):
                found = calendar, ""
            elif only or (_COUNT_OF_TIME.search(words) and not _NO_CLOCK.search(words)):
                found = self._count(parameter, self._parameters[index + 1 : index + 3])
            if found:
                parts.update(found[0].patterns())
                yield found

    def dated(self, clock: Clock, doubt: str, epoch: Epoch | None, chosen: bool) -> TimeProposal | None:
        """The clock with its epoch, or None if none makes it plausible. What the user has `chosen` always stands."""
        parameter = next((each for each in self._parameters if each.name == clock.parameter), None)
        if parameter is None or parameter.kind == "time":
            return TimeProposal(clock) if chosen or self._is_plausible(clock) else None
        if epoch:
            clock = _from(clock, epoch)
            return TimeProposal(clock, doubt) if chosen or self._is_plausible(clock) else None
        stated = _stated_epoch(parameter, clock)
        tried = [_from(clock, each) for each in dict.fromkeys([*filter(None, [stated]), *EPOCHS])]
        possible = [each for each in tried if self._is_plausible(each)]
        if possible and not np.isnan(self._received_s).all():
            nearest = min(possible, key=lambda each: np.nanmedian(np.abs(self._times_s(each) - self._received_s)))
            return TimeProposal(nearest, doubt)
        fitting = self._fitting_the_name(possible)
        usual = [each for each in possible if each.epoch in _USUAL_EPOCHS and clock.unit not in ("day", "week")]
        is_guess = False
        if stated and tried[0] in (fitting or possible):
            best, why = tried[0], ", as is usual" if clock.unit in ("day", "week") else ", as the dictionary suggests"
        elif fitting:
            best, why = fitting[0], ", which fits the date in the file's name"
        elif usual or chosen:
            best, why = (usual or [_from(clock, "unix")])[0], ""
            is_guess = [each.epoch for each in usual] != ["unix"]
        else:
            return None
        text = f"{clock.parameter} is taken to count from the {best.epoch} epoch{'; check the dates' * (not why)}{why}"
        text += f": {self._span(best)}"
        if self._file_dates_s and best not in fitting:
            text += ", which is not the date in the file's name"
        for other in [each for each in (fitting or usual) if each is not best and not stated][:2]:
            text += f". From the {other.epoch} epoch it would start at {self._span(other).split()[0]}"
        return TimeProposal(best, ". ".join(filter(None, [text, doubt])), is_guess)

    def _count(self, parameter: Parameter, following: list[Parameter]) -> tuple[Clock, str]:
        """A count of time, with the fractions that follow it."""
        unit = _unit_of(parameter) or "s"
        document: dict[str, object] = {"parameter": parameter.name, "unit": unit}
        whole_s, doubt = {"s": 1.0, "day": DAY_S, "week": 7 * DAY_S}.get(unit, 0.0), ""
        for key, part in zip(("fraction", "fine_fraction"), following, strict=False):
            size_s, assumed = self._fraction_s(part, whole_s) if _is_part_of(part, parameter) else (0.0, "")
            if not size_s or (self._columns[parameter.name] % 1).any():
                break
            document |= {key: part.name, f"{key}_s": size_s}
            whole_s, doubt = size_s, doubt or assumed
        return Clock.model_validate(document), doubt

    def _fraction_s(self, part: Parameter, whole_s: float) -> tuple[float, str]:
        """The seconds in one count of a parameter that divides `whole_s`, or else 0; and what that assumes."""
        words, counts = words_of(part.short_name), self._columns[part.name].astype(np.float64)
        if _NO_CLOCK.search(words) or not (counts >= 0).all():
            return 0.0, ""
        most, size_s, how = float(np.percentile(counts, 90)), _SIZES_S.get(_unit_of(part), 0.0), ""
        if not size_s and whole_s > 1 and re.search(r"sec|\b(tow|sow|sod)\b", words):
            size_s = 1.0
        elif not size_s and whole_s == 1 and _SUBSECONDS.search(words) and part.encoding:
            if part.kind == "float":
                size_s = 1.0
            else:
                # A binary fraction fills its field. One that stays below a round number is decimal.
                full = 2.0**part.encoding.width
                top = next((top for top in (1e3, 1e6) if top / 100 < counts.max() < top < full / 30), full)
                if top == full == 2**32 and counts.max() < 1e9 and len(np.unique(counts)) > 5:
                    top = 1e9
                size_s, how = 1 / top, f"{part.name} is taken to count 1/{top:.0f} of a second"
        return (size_s, how) if size_s and most * size_s <= whole_s * 1.0001 else (0.0, "")

    def _times_s(self, clock: Clock, batch: TimedBatch | None = None) -> Floats:
        columns = batch.values if batch else self._columns
        with np.errstate(all="ignore"):
            return clock.onboard_s(lambda name: columns[name].astype(np.float64))

    def _is_plausible(self, clock: Clock) -> bool:
        onboard_s = self._times_s(clock)
        if np.isnan(self._received_s).all():
            # A counter that has barely left its epoch is an uptime.
            origin_s = clock.onboard_s(lambda name: np.zeros(1))[0] if clock.epoch else 0.0
            earliest_s = max(_EARLIEST_S, origin_s + 100 * DAY_S)
            return bool(np.mean((onboard_s > earliest_s) & (onboard_s < time.time() + DAY_S)) > 0.5)
        return bool(np.mean(np.abs(onboard_s - self._received_s) < _SAME_TIME_S) > 0.5)

    def _fitting_the_name(self, clocks: list[Clock]) -> list[Clock]:
        """Those that start on a day in the file's name come first."""
        starts_s = [float(np.nanpercentile(self._times_s(each), 10)) for each in clocks]
        for within_s in _SAVED_WITHIN_S:
            misses = [
                (abs((start_s - day_s) // DAY_S), index)
                for index, start_s in enumerate(starts_s)
                for day_s in self._file_dates_s
                if -2 * DAY_S < day_s - start_s < within_s
            ]
            if misses:
                return [clocks[index] for index in dict.fromkeys(index for _, index in sorted(misses))]
        return []

    def _span(self, clock: Clock) -> str:
        having = [batch for batch in self._batches if all(name in batch.values for name in clock.patterns())]
        times_s = np.concatenate([self._times_s(clock, batch) for batch in having])
        believed = times_s[clock.believes(times_s, np.full(len(times_s), np.nan), False)]
        return f"{format_utc(believed.min())} to {format_utc(believed.max())}" if len(believed) else "impossible dates"


def _from(clock: Clock, epoch: Epoch) -> Clock:
    """A count of days goes by the calendar, and so has no leap seconds to take off."""
    scale = {"scale": "utc"} if clock.unit == "day" and epoch == "ccsds" else {}
    return clock.model_copy(update={"epoch": epoch} | scale)


def _is_part_of(part: Parameter, whole: Parameter) -> bool:
    """Whether its name adds only words of time to the other's: `stamp_ms` does to `stamp`, and `pulse_ms` does not."""
    own = set(words_of(part.short_name).split()) - set(words_of(whole.short_name).split())
    of_time = "|".join([_COUNT_OF_TIME.pattern, _SUBSECONDS.pattern, *_UNITS.values()])
    return all(re.search(of_time, word) or _JOINING_WORDS.fullmatch(word) for word in own)


def _unit_of(parameter: Parameter) -> str:
    opening = " ".join(words_of(parameter.description).split()[:3])
    texts = [parameter.unit.lower(), words_of(parameter.short_name), opening]
    found = next((unit for text in texts for unit, words in _UNITS.items() if re.search(words, text)), "")
    in_seconds = re.search(r"\b(sec|secs|seconds?|tow|time) (of|in) (the )?(day|week)", " ".join(texts))
    return "" if found in ("day", "week") and in_seconds else found


def _stated_epoch(parameter: Parameter, clock: Clock) -> Epoch | None:
    for text in (parameter.description, parameter.short_name):
        named = next((epoch for epoch, words in _NAMED_EPOCHS.items() if re.search(words, words_of(text))), None)
        if since := _SINCE.search(text):
            year, month, day, hour, minute = (int(part or 0) for part in since.groups())
            if year in (1958, 1970) or (year == 1980 and (named or day == 6)):
                return {1958: "ccsds", 1970: "unix", 1980: "gps"}[year]
            with suppress(ValueError):
                moment = datetime(year, month or 1, day or 1, hour, minute, tzinfo=UTC)
                return named or (moment if hour or minute else moment.date())
        if named:
            return named
    return {"day": "ccsds", "week": "gps"}.get(clock.unit) if clock.fraction else None


def _calendar(name: str, names: list[str]) -> Clock | None:
    if not (year := re.fullmatch(r"(.*?)(?:year|yr)", name, re.IGNORECASE)):
        return None
    found = {part: _named(year[1], words, names) for part, words in _CALENDAR_WORDS.items()}
    if not all(value for part, value in found.items() if part != "month"):
        return None
    fractions = [(_named(year[1], words, names), size_s) for words, size_s in _FRACTIONS_S.items()]
    fraction, size_s = next((pair for pair in fractions if pair[0]), (None, 1.0))
    return Clock(calendar=Calendar.model_validate(found | {"year": name}), fraction=fraction, fraction_s=size_s)


def _named(prefix: str, words: str, names: list[str]) -> str | None:
    return next((name for name in names if re.fullmatch(f"{re.escape(prefix)}({words})s?", name, re.IGNORECASE)), None)


def _for_every_packet(clock: Clock, batches: Sequence[TimedBatch]) -> Clock:
    """Where each packet has its own name for its time, `ENG_HDR_YEAR` becomes `*_HDR_YEAR`."""
    names = clock.patterns()
    breaks = [match.start() for match in re.finditer(r"[_./]", names[0])]
    shared = [cut for cut in breaks if all(name.startswith(names[0][: cut + 1]) for name in names)]

    def reach(cut: int) -> int:
        return sum(any(name.endswith(names[0][cut:]) for name in batch.values) for batch in batches)

    cut = max([0, *shared], key=reach)
    if not cut:
        return clock
    general = {name: f"*{name[cut:]}" for name in names}
    document = clock.model_dump(exclude_defaults=True)
    for table in (document, document.get("calendar", {})):
        table.update({key: general[value] for key, value in table.items() if value in names})
    return Clock.model_validate(document)
