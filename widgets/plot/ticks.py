"""Where an axis has its ticks, and what they say."""

import math
from datetime import UTC, datetime
from functools import lru_cache

from ...core.utc import utc_datetime

Tick = tuple[float, str]

_DAY_S = 86400
_MONTH_S = 30.44 * _DAY_S
_CLOCK_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200)
_STEPS_S = (*_CLOCK_STEPS_S, *(days * _DAY_S for days in (1, 2, 4, 7, 14)))
_MONTH_STEPS = (1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200)


def value_ticks(low: float, high: float, most: int) -> list[Tick]:
    """About `most` at the most, but never fewer than the two that it takes to give a scale."""
    step = _round_step((high - low) / max(most, 1))
    while len(_multiples(low, high, step)) < 2:
        step = _round_step(step / 2.6)
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    largest = max(abs(low), abs(high))
    digits = min(max(math.floor(math.log10(largest)) - math.floor(math.log10(step)) + 1, 1), 15)
    style = f".{decimals}f" if 1e-4 < largest < 1e7 else f".{digits}g"
    return [(value, format(value, style).replace("-", "−")) for value in _multiples(low, high, step)]


@lru_cache(maxsize=8)  # Stacked plots all ask for the same.
def time_ticks(start_s: float, end_s: float, most: int) -> list[Tick]:
    """Round UTC times. A tick at midnight names the day instead."""
    least_s = (end_s - start_s) / max(most, 1)
    if least_s > _STEPS_S[-1]:
        return _month_ticks(start_s, end_s, least_s / _MONTH_S)
    step_s = _round_step(least_s) if least_s < 1 else next(step for step in _STEPS_S if step >= least_s)
    return [(time_s, _clock_label(time_s, step_s)) for time_s in _multiples(start_s, end_s, step_s)]


def _clock_label(time_s: float, step_s: float) -> str:
    moment = utc_datetime(round(time_s, 4))
    if step_s < 1:
        return f"{moment:%M:%S.%f}"[: 6 + math.ceil(-math.log10(step_s) - 1e-9)]
    if time_s % _DAY_S == 0:
        return f"{moment.day} {moment:%b}"
    return f"{moment:%H:%M}" if step_s >= 60 else f"{moment:%H:%M:%S}"


def _month_ticks(start_s: float, end_s: float, least_months: float) -> list[Tick]:
    step = next((step for step in _MONTH_STEPS if step >= least_months), _MONTH_STEPS[-1])
    first, last = (12 * moment.year + moment.month - 1 for moment in map(utc_datetime, (start_s, end_s)))
    moments = (
        datetime(month // 12, month % 12 + 1, 1, tzinfo=UTC) for month in range(first, last + 1) if not month % step
    )
    style = "%Y" if step >= 12 else "%b %Y"
    return [(moment.timestamp(), moment.strftime(style)) for moment in moments if moment.timestamp() >= start_s]


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10, 20) if factor * power >= least)


def _multiples(low: float, high: float, step: float) -> list[float]:
    return [index * step for index in range(math.ceil(low / step), math.floor(high / step) + 1)]
