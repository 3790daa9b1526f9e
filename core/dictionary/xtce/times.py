"""XTCE's absolute and relative times."""

import re

from ...errors import InputError
from ...utc import parse_utc
from ..calibration import INPUT, AtomicTime, Calibration, Chain, Formula, Polynomial
from ..expression import Expression
from .conditions import Resolver
from .node import Node

_UNITS_S = {
    "picoseconds": 1e-12,
    "nanoseconds": 1e-9,
    "microseconds": 1e-6,
    "milliseconds": 1e-3,
    "seconds": 1.0,
    "minutes": 60.0,
    "hours": 3600.0,
    "days": 86400.0,
}
# These count every second, leap seconds too. Each is given as TAI's reading at the epoch.
_ATOMIC_EPOCHS = {"TAI": "1958-01-01T00:00:00", "GPS": "1980-01-06T00:00:19", "J2000": "2000-01-01T11:59:27.816"}
_DURATION = re.compile(r"P(?:0+Y)?(?:0+M)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+\.?\d*)S)?)?")


def duration_s(node: Node, attribute: str) -> float:
    """The seconds in an attribute such as PT5S. Raises `Unsupported` if it is no duration."""
    match = _DURATION.fullmatch(node.get(attribute))
    if not match:
        raise node.unsupported(f"{attribute} is {node.get(attribute)!r}, which is not a duration such as PT5S.")
    return sum(float(part or 0) * size for part, size in zip(match.groups(), (86400, 3600, 60, 1), strict=True))


def _line(type_node: Node) -> tuple[float, float]:
    """The offset and scale from the encoded number to seconds."""
    encoding = type_node.find("Encoding")
    if encoding is None:
        return 0.0, 1.0
    unit_s = _UNITS_S.get(encoding.get("units", "seconds").lower())
    if unit_s is None or not encoding.number("scale", 1):
        raise encoding.unsupported(f"times in {encoding.get('units')} at this scale are not supported.")
    return encoding.number("offset", 0) * unit_s, encoding.number("scale", 1) * unit_s


def _epoch(type_node: Node) -> tuple[float, bool]:
    """The epoch in seconds from 1970, and whether that is on TAI's scale."""
    node = type_node.first("ReferenceTime", "Epoch")
    text = node.text.strip().upper() if node else "UNIX"
    if node is None or text in ("UNIX", "POSIX"):
        return 0.0, False
    try:
        return parse_utc(_ATOMIC_EPOCHS.get(text, re.sub(r"^(\d{4}-\d\d-\d\d)Z$", r"\1", text))), text in _ATOMIC_EPOCHS
    except InputError:
        raise node.unsupported(f"the epoch {text} is neither a date nor TAI, GPS, J2000 or UNIX.") from None


def to_seconds(type_node: Node, calibration: Calibration | None, resolve: Resolver) -> Calibration:
    """From the raw value to Unix seconds UTC, or to plain seconds if the type has no reference time."""
    offset_s, scale = _line(type_node)
    epoch_s, atomic = _epoch(type_node)
    result: Calibration = Polynomial((offset_s + epoch_s, scale))
    if calibration:
        result = Chain(calibration, result)
    if origin := type_node.first("ReferenceTime", "OffsetFrom"):
        return Chain(result, Formula(Expression(f"{INPUT} + {resolve(origin).number(origin)}", origin.place)))
    return Chain(result, AtomicTime()) if atomic else result


def from_seconds(type_node: Node, calibration: Calibration | None) -> Calibration:
    """The inverse of `to_seconds`, for a command's argument."""
    if origin := type_node.first("ReferenceTime", "OffsetFrom"):
        raise origin.unsupported("an argument's time cannot be counted from a parameter.")
    offset_s, scale = _line(type_node)
    epoch_s, atomic = _epoch(type_node)
    result: Calibration = Chain(Polynomial((-offset_s - epoch_s, 1.0)), Polynomial((0.0, 1 / scale)))
    if atomic:
        result = Chain(AtomicTime(from_utc=True), result)
    return Chain(result, calibration) if calibration else result
