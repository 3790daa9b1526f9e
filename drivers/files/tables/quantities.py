"""Cells that hold a number with its unit, as dashboards export them: `850 mA`, `1.20 A`, `2.5 K`."""

import re
from fractions import Fraction
from functools import lru_cache

from ....core.arrays import Floats
from ....core.mission.units import FACTORS, known_unit

_QUANTITY = re.compile(
    r"([-+−]?(?:\d[\d.,]*|\.\d+)(?:[eE][-+]?\d+)?)(\s?)([^\W\d_][^\s\d.,:]{0,9}[23]?|[°%][^\s\d]{0,6})"
)
_POWERS = {
    "p": -12,
    "n": -9,
    "µ": -6,
    "μ": -6,
    "u": -6,
    "m": -3,
    "c": -2,
    "h": 2,
    "k": 3,
    "K": 3,
    "M": 6,
    "G": 9,
    "T": 12,
}
_PREFIXED = (
    "V", "A", "W", "Hz", "T", "G", "s", "m", "g", "Ω", "Ω", "ohm", "J", "Wh", "Ah", "VA", "Pa", "bar", "N", "Nm", "Nms",
    "Am²", "Am2", "F", "H", "rad", "rad/s", "m/s", "m/s²", "B", "b", "B/s", "b/s", "bps", "Gy", "Sv", "lux", "W/m²",
    "rpm",
)  # fmt: skip
_PLAIN = ("°C", "°F", "℃", "C", "°", "deg", "°/s", "deg/s", "RPM", "rpm/s", "%", "dB", "dBm")
_SECONDS = {"sec": 1, "second": 1, "min": 60, "minute": 60, "h": 3600, "hour": 3600, "day": 86400, "week": 604800}
# Each spelling's base unit, and its size in that.
_UNITS: dict[str, tuple[str, Fraction]] = {
    **{prefix + base: (base, Fraction(10) ** power) for base in _PREFIXED for prefix, power in _POWERS.items()},
    **{unit: (unit, Fraction(1)) for unit in (*_PREFIXED, *_PLAIN)},
    **{f"{prefix}iB": ("B", Fraction(1024**power)) for power, prefix in enumerate("KMGT", 1)},
    **{
        name + end: ("s", Fraction(size)) for name, size in (_SECONDS | {"year": 31536000}).items() for end in ("", "s")
    },
    # Grafana shortens a large number that has no unit.
    **{name: ("", Fraction(1000**power)) for power, name in enumerate(("", "K", "Mil", "Bil", "Tri"))},
}


def split_quantity(cell: str) -> tuple[str, str]:
    """The number's text and the unit; or the cell and nothing, if it is not a number with a unit."""
    match = _QUANTITY.fullmatch(cell)
    # With no space, only a known unit counts, and 041A is hexadecimal.
    if not match or not (match[2] or (match[3] in _UNITS and not re.match(r"0\d", cell))):
        return cell, ""
    return match[1], match[3]


def common_unit(spellings: set[str]) -> str | None:
    """The one unit in which to give cells with these: the only one, or else their base. None if they have none."""
    if len(spellings) == 1:
        return next(iter(spellings))
    bases = {_UNITS.get(spelling, (spelling,))[0] for spelling in spellings}
    return bases.pop() if len(bases) == 1 else None


def is_base_unit(spelling: str) -> bool:
    """Whether it has no prefix."""
    return _UNITS.get(spelling, (spelling,))[0] == spelling


def converted(values: Floats, unit: str, wanted: str) -> Floats | None:
    """The values in the wanted unit, or None if it measures something else."""
    if (ratio := _ratio(unit, wanted)) is None:
        return None
    return values if ratio == 1 else values * float(ratio.numerator) / float(ratio.denominator)


@lru_cache(maxsize=1024)
def _ratio(unit: str, wanted: str) -> Fraction | None:
    (base, size), (wanted_base, wanted_size) = (_UNITS.get(each, (each, Fraction(1))) for each in (unit, wanted))
    if base == wanted_base:
        return size / wanted_size
    for series_unit, factors in FACTORS.items():
        if (one := known_unit(unit, series_unit)) and (other := known_unit(wanted, series_unit)):
            return Fraction(factors[one] / factors[other])
    return None
