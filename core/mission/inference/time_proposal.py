"""Proposes a `[time]` table from a decoded sample."""

import re
import time
from collections.abc import Iterator, Sequence

import numpy as np

from ...arrays import Floats
from ...dictionary.model import Dictionary
from ..clock import Calendar, Clock
from ..pipeline import TimedBatch

_CALENDAR_WORDS = {
    "month": "month|mon",
    "day": "day|doy",
    "hour": "hour|hr",
    "minute": "minute|min",
    "second": "second|sec",
}
_FRACTIONS_S = {"usec|us|micro[a-z]*": 1e-6, "msec|ms|milli[a-z]*": 1e-3}
_COUNT_OF_SECONDS = re.compile(r"time|coarse|clock|sclk|epoch|utc|rtc|sec", re.IGNORECASE)
_EARLIEST_S = 1.1e9  # 2004: uptimes and other counters fall before it under every epoch but J2000
_SAME_TIME_S = 3600.0


def propose_time(dictionary: Dictionary, batches: Sequence[TimedBatch]) -> tuple[Clock, str] | None:
    """The first parameter, or set of them, that reads as a plausible time; and what was assumed about it."""
    if not batches:
        return None
    commonest = max(batches, key=lambda batch: len(batch.index))
    columns = {name: column for name, column in commonest.values.items() if column.dtype != object}
    received_s = commonest.time_s
    for clock, assumption in _candidates(dictionary, list(columns)):
        with np.errstate(all="ignore"):
            onboard_s = clock.onboard_s(lambda name: columns[name].astype(np.float64))
        if _plausible(onboard_s, received_s):
            return _for_every_packet(clock, batches), assumption if np.isnan(received_s).all() else ""
    return None


def _plausible(onboard_s: Floats, received_s: Floats) -> bool:
    if np.isnan(received_s).all():
        return bool(np.mean((onboard_s > _EARLIEST_S) & (onboard_s < time.time() + 86400)) > 0.5)
    return bool(np.mean(np.abs(onboard_s - received_s) < _SAME_TIME_S) > 0.5)


def _candidates(dictionary: Dictionary, names: list[str]) -> Iterator[tuple[Clock, str]]:
    for name in names:
        if name in dictionary.parameters and dictionary.parameters[name].kind == "time":
            yield Clock(parameter=name), ""
        elif year := re.fullmatch(r"(.*?)(?:year|yr)", name, re.IGNORECASE):
            found = {part: _named(year[1], words, names) for part, words in _CALENDAR_WORDS.items()}
            if all(value for part, value in found.items() if part != "month"):
                fractions = [(_named(year[1], words, names), size_s) for words, size_s in _FRACTIONS_S.items()]
                fraction, size_s = next((pair for pair in fractions if pair[0]), (None, 1.0))
                calendar = Calendar.model_validate(found | {"year": name})
                yield Clock(calendar=calendar, fraction=fraction, fraction_s=size_s), ""
        elif _COUNT_OF_SECONDS.search(name):
            # An epoch that the name gives is the likeliest; then the latest date that is not in the future.
            for epoch in sorted(("j2000", "gps", "unix"), key=lambda epoch: epoch not in name.lower()):
                clock = Clock.model_validate({"parameter": name, "epoch": epoch})
                yield clock, f"{name} is taken to count seconds from the {epoch} epoch; check the dates"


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
