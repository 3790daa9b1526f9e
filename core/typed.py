"""Numbers and times as an operator types them, read by one rule in every form and on the command line.

A comma is never part of a number: `1,500` is fifteen hundred to some people and one and a half to others.
"""

import math
import re
from collections.abc import Collection
from decimal import Decimal

from .errors import InputError
from .utc import format_utc, parse_utc

_DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
_INTEGER = re.compile(r"[+-]?(\d{1,30}|(?P<based>0x[0-9a-f]{1,30}|0b[01]{1,99}|0o[0-7]{1,30}))", re.ASCII | re.I)
_WITH_COMMA = re.compile(r"[+−-]?\d+,\d+(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
_LONGEST_NUMBER = 400
_EXACT_IN_A_FLOAT = 2**53
# A count of seconds from now, or of milliseconds, falls outside these years when it is read as Unix time.
_PLAUSIBLE_S = (parse_utc("1980-01-01"), parse_utc("2200-01-01"))
_TIME_ADVICE = "Write a UTC time such as 2001-02-14T06:00:00Z."


def parse_number(text: str) -> int | float | None:
    """A finite decimal number, or a whole one after 0x, 0o or 0b; else None. Whole numbers keep every digit."""
    text = text.strip().replace("−", "-")
    if match := _INTEGER.fullmatch(text):
        return int(text, 0 if match["based"] else 10)
    if len(text) > _LONGEST_NUMBER or not _DECIMAL.fullmatch(text) or not math.isfinite(number := float(text)):
        return None
    if _EXACT_IN_A_FLOAT <= abs(number) <= 2**64 and (exact := Decimal(text)) == int(exact):
        return int(exact)
    return number


def read_number(text: str, place: str = "") -> int | float:
    """As `parse_number`, but raises `InputError` at `place`, saying how to write it."""
    if (number := parse_number(text)) is not None:
        return number
    if not text.strip():
        raise InputError("give a number.", place)
    advice = " Use a point for decimals, and no commas." if "," in text else ""
    raise InputError(f"{text.strip()[:40]!r} is not a number.{advice}", place)


def read_numbers(text: str, counts: Collection[int], place: str = "") -> tuple[float, ...]:
    """Numbers with commas or spaces between. Raises `InputError` unless there are as many as one of `counts`."""
    if set(counts) == {1}:
        return (float(read_number(text, place)),)
    words = text.split()
    if len(words) > 1 and (unclear := next((word for word in words if _WITH_COMMA.fullmatch(word.strip(","))), None)):
        raise InputError(f"{unclear.strip(',')!r} could be one number or two. Use a point for decimals.", place)
    numbers = [parse_number(part) for part in text.replace(",", " ").split()]
    if len(numbers) not in counts or None in numbers:
        wanted = " or ".join(map(str, counts))
        raise InputError(f"give {wanted} numbers with commas between, not {text!r}.", place)
    return tuple(float(number) for number in numbers if number is not None)


def read_time(text: str, place: str = "") -> float:
    """Unix seconds of an ISO 8601 time, or of a number that is such seconds already. Raises `InputError` at `place`.

    A number must fall between 1980 and 2199: any other is a count of something else.
    """
    number = parse_number(text)
    if number is not None and _PLAUSIBLE_S[0] <= number < _PLAUSIBLE_S[1]:
        return number
    try:
        return parse_utc(text, place)
    except InputError:
        if number is None:
            raise
    meaning = format_utc(number) if 0 <= number < _PLAUSIBLE_S[0] else "no date between 1980 and 2199"
    raise InputError(f"{text.strip()}, as Unix seconds, is {meaning}. {_TIME_ADVICE}", place)


def read_command_time(given: str | float, place: str = "") -> float:
    """As `read_time`, for a command's argument: 0 passes, as "now", and a date too must be from 1980 to 2199."""
    if parse_number(text := str(given)) == 0:
        return 0
    if not _PLAUSIBLE_S[0] <= (time_s := read_time(text, place)) < _PLAUSIBLE_S[1]:
        raise InputError(f"{text.strip()} is not between the years 1980 and 2199.", place)
    return time_s
