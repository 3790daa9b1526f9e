"""Two-line element sets, with or without name lines, checked column by column.

The SGP4 library checks nothing: given a line that has lost its spaces, it reports success with a wrong orbit.
"""

import re
from collections.abc import Iterator
from datetime import UTC, datetime

from ...errors import InputError
from ...utc import utc_datetime
from ..constants import DAY_S
from .sets import DamagedSet, ElementSet

_LENGTH = 69
_ALPHA5 = "0123456789ABCDEFGHJKLMNPQRSTUVWXYZ"
_LARGEST_NUMBER = len(_ALPHA5) * 10_000 - 1
_ELEMENT_LINE = re.compile(r"[12] +[A-Z]?\d+[A-Z]? .{20}")
_CATALOG_NUMBER = r"[A-HJ-NP-Z]\d{4}| *\d+"
_ANGLE = r" *\d+\.\d{4}"
_EXPONENTIAL = r"[ +-][ \d]\d{4}[ +-]\d| {8}|[ +\-\d]\d{4}-\d\d"


def is_element_line(line: str) -> bool:
    """Whether the line begins as line 1 or 2 of a TLE does."""
    return _ELEMENT_LINE.match(line.strip()) is not None


def read_tles(text: str, place: str) -> Iterator[ElementSet | DamagedSet]:
    """Each set in `text`, sound or not. Blank lines and `#` comments are passed over."""
    name = ""
    first: tuple[str, str] | None = None
    for number, raw in enumerate(text.replace("\u00a0", " ").splitlines(), 1):
        content, where = raw.strip(), f"{place}, line {number}"
        if not content or content.startswith("#"):
            continue
        kind = content[0] if is_element_line(content) else "name"
        if first and kind != "2":
            yield _damaged(InputError("the second line of the TLE should be here.", where), name, first[0])
            name, first = "", None
        if kind == "2":
            try:
                if first is None:
                    raise InputError("the second line of a TLE, with no first line before it.", where)
                yield _element_set(name, _Line(*first), _Line(content, where))
            except InputError as error:
                yield _damaged(error, name, content)
            name, first = "", None
        elif kind == "1":
            first = content, where
        else:
            name = content.removeprefix("0 ").strip()
    if first:
        yield _damaged(InputError("the TLE has no second line.", first[1]), name, first[0])


def _damaged(error: InputError, name: str, line: str) -> DamagedSet:
    match = re.match(r"[12] +([A-HJ-NP-Z]\d{4}|\d{1,5})", line, re.ASCII)
    digits = match[1].zfill(5) if match else "00000"
    return DamagedSet(error, name, _ALPHA5.index(digits[0]) * 10_000 + int(digits[1:]))


def tle_lines(elements: ElementSet) -> tuple[str, str]:
    """The two lines. A catalogue number too large even for Alpha-5 is written as 99999.

    Raises `InputError` for an epoch that a TLE cannot hold.
    """
    e = elements
    leading, trailing = divmod(e.catalog_number if e.catalog_number <= _LARGEST_NUMBER else 99999, 10_000)
    number = f"{_ALPHA5[leading]}{trailing:04d}"
    year = utc_datetime(e.epoch_s).year
    if not 1957 <= year <= 2056:
        raise InputError(f"a TLE cannot hold an epoch in {year}.", e.label)
    day = 1 + (e.epoch_s - _new_year_s(year)) / DAY_S
    dot = f"{max(-0.99999999, min(e.mean_motion_dot, 0.99999999)): .8f}".replace("0.", ".")
    node, perigee, anomaly = (round(angle, 4) % 360 for angle in (e.node_deg, e.perigee_deg, e.mean_anomaly_deg))
    first = (
        f"1 {number}U {e.designator:8.8} {year % 100:02d}{day:012.8f} {dot} {_format_exponential(e.mean_motion_ddot)} "
        f"{_format_exponential(e.bstar)} 0 {e.set_number % 10_000:4d}"
    )
    second = (
        f"2 {number} {e.inclination_deg:8.4f} {node:8.4f} {min(round(e.eccentricity * 1e7), 9_999_999):07d} "
        f"{perigee:8.4f} {anomaly:8.4f} {e.mean_motion_rev_day:11.8f}{e.revolution % 100_000:5d}"
    )
    return first + _checksum(first), second + _checksum(second)


def tle_text(elements: ElementSet) -> str:
    """A name line, where there is a name, and the two lines."""
    name = " ".join(elements.name.split())
    return "".join(f"{line}\n" for line in (name, *tle_lines(elements)) if line)


class _Line:
    def __init__(self, text: str, place: str) -> None:
        if len(text) != _LENGTH:
            advice = " Spaces may have been lost in pasting." if len(text) < _LENGTH else ""
            raise InputError(f"{len(text)} characters, but a TLE line has {_LENGTH}.{advice}", place)
        if text[-1] != (expected := _checksum(text[:-1])):
            cause = f"the checksum is {text[-1]}, but the line adds up to {expected}. Copy it again from its source."
            raise InputError(cause, place)
        self.text, self.place = text, place

    def field(self, what: str, first: int, last: int, pattern: str) -> str:
        """Columns count from 1, as in the format's definition."""
        text = self.text[first - 1 : last]
        if not re.fullmatch(pattern, text, re.ASCII):
            raise InputError(f"columns {first} to {last} should hold the {what}, but hold {text!r}.", self.place)
        return text

    def catalog_number(self) -> int:
        text = self.field("catalogue number", 3, 7, _CATALOG_NUMBER).replace(" ", "0")
        return _ALPHA5.index(text[0]) * 10_000 + int(text[1:])

    def exponential(self, what: str, first: int) -> float:
        text = self.field(what, first, first + 7, _EXPONENTIAL).replace(" ", "0")
        if text[5] == "-":  # An exponent of two digits takes the sign's column, or a digit's.
            return float(f"{text[0]}.{text[1:5]}e{text[5:]}" if text[0] in "+-" else f".{text[:5]}e{text[5:]}")
        return float(f"{text[0]}.{text[1:6]}e{text[6:]}")


def _element_set(name: str, first: _Line, second: _Line) -> ElementSet:
    if (number := first.catalog_number()) != second.catalog_number():
        cause = f"this line is for satellite {second.catalog_number()}, but the one before is for {number}."
        raise InputError(cause, second.place)
    if first.text[62] == "4":
        raise InputError("these are SGP4-XP elements, which SGP4 would turn into a wrong track.", first.place)
    year = int(first.field("epoch's year", 19, 20, r"\d\d"))
    day = float(first.field("epoch's day", 21, 32, r" *\d+\.\d{8}"))
    if day >= 368:
        raise InputError(f"the epoch is on day {day:.0f} of the year.", first.place)
    try:
        return ElementSet(
            name=name,
            catalog_number=number,
            epoch_s=_new_year_s(year + (2000 if year < 57 else 1900)) + (day - 1) * DAY_S,
            mean_motion_rev_day=float(second.field("mean motion", 53, 63, r" *\d+\.\d{8}")),
            eccentricity=int(second.field("eccentricity", 27, 33, r" *\d+")) / 1e7,
            inclination_deg=float(second.field("inclination", 9, 16, _ANGLE)),
            node_deg=float(second.field("right ascension of the node", 18, 25, _ANGLE)),
            perigee_deg=float(second.field("argument of perigee", 35, 42, _ANGLE)),
            mean_anomaly_deg=float(second.field("mean anomaly", 44, 51, _ANGLE)),
            bstar=first.exponential("drag term", 54),
            mean_motion_dot=float(first.field("mean motion's rate", 34, 43, r"[ +\-0]\.\d{8}")),
            mean_motion_ddot=first.exponential("mean motion's second derivative", 45),
            designator=first.text[9:17].strip(),
            revolution=int(second.field("revolution number", 64, 68, r" *\d* *").strip() or 0),
            set_number=int(first.field("element set number", 65, 68, r" *\d* *").strip() or 0),
        )
    except InputError as error:
        raise InputError(error.cause, error.place or second.place) from None


def _new_year_s(year: int) -> float:
    return datetime(year, 1, 1, tzinfo=UTC).timestamp()


def _checksum(text: str) -> str:
    return str((sum(digit * text.count(str(digit)) for digit in range(1, 10)) + text.count("-")) % 10)


def _format_exponential(value: float) -> str:
    if abs(value) < 1e-10:
        return " 00000+0"
    mantissa, exponent = f"{value: .4e}".replace(".", "").split("e")
    return f"{mantissa}{int(exponent) + 1:+d}"
