"""The units in which a role's parameters may be given."""

import math
import re
from functools import lru_cache

_DEGREES_PER_RADIAN = 180 / math.pi

# For each unit of a role series, the others that it is converted from.
FACTORS: dict[str, dict[str, float]] = {
    "nT": {"nT": 1.0, "uT": 1e3, "mT": 1e6, "T": 1e9, "mG": 100.0, "G": 1e5},
    "deg": {"deg": 1.0, "rad": _DEGREES_PER_RADIAN, "mrad": _DEGREES_PER_RADIAN / 1e3, "arcsec": 1 / 3600},
    "deg/s": {
        "deg/s": 1.0,
        "mdeg/s": 1e-3,
        "rad/s": _DEGREES_PER_RADIAN,
        "mrad/s": _DEGREES_PER_RADIAN / 1e3,
        "deg/h": 1 / 3600,
        "rpm": 6.0,
    },
    "rpm": {"rpm": 1.0, "rad/s": 30 / math.pi, "deg/s": 1 / 6, "Hz": 60.0},
    "s": {"s": 1.0, "ms": 1e-3},
    "A m²": {"A m²": 1.0, "mA m²": 1e-3},
    "kg": {"kg": 1.0, "g": 1e-3},
    "m": {"m": 1.0, "km": 1e3, "cm": 1e-2},
    "m/s": {"m/s": 1.0, "km/s": 1e3, "cm/s": 1e-2},
}

_SPELLINGS = (
    (r"[µμ]|micro", "u"),
    (r"nano", "n"),
    (r"milli", "m"),
    (r"kilo", "k"),
    (r"teslas?", "t"),
    (r"gauss|grams?", "g"),
    (r"degrees?|degs|[°º]", "deg"),
    (r"radians?|rads\b", "rad"),
    (r"met(er|re)s?", "m"),
    (r"(?<!arc)sec(ond)?s?", "s"),
    (r"^(m?)dps$", r"\1deg/s"),
    (r"r(ev)?/min", "rpm"),
    (r"²", "2"),
    (r"[\s/_^*·.-]|per", ""),
)
_BRACKETED = re.compile(r"[\[(]([^\])]+)[\])]\W*$")
_FACTOR = re.compile(r"(?:[x×*/] ?)?(?<![\d^-])(?:0?\.\d+|1e[-+]?\d+|10(?:\^-?\d+|0*))(?: ?[x×*])?")


@lru_cache(maxsize=4096)
def _key(unit: str) -> str:
    key = unit.lower()
    for pattern, replacement in _SPELLINGS:
        key = re.sub(pattern, replacement, key)
    return key


def known_unit(spelling: str, series_unit: str) -> str | None:
    """The usual name of a unit that converts to `series_unit`, however it is spelt: "Tesla", "°/s", "Am^2"."""
    return next((name for name in FACTORS.get(series_unit, ()) if _key(name) == _key(spelling)), None)


def scaled_unit(name: str) -> str:
    """A unit with a factor, as in "mag_x [0.1 uT]" or "rate (deg/s x100)", which must not pass for the bare unit."""
    if not (bracketed := _BRACKETED.search(name)) or (bare := _FACTOR.sub("", bracketed[1])) == bracketed[1]:
        return ""
    return bracketed[1] if any(known_unit(bare, series_unit) for series_unit in FACTORS) else ""


def unit_in_name(name: str) -> str:
    """The unit with which a column's name ends: "mag_x_nT", "rate (deg/s)", "rate_deg_s". Empty if there is none."""
    if scaled := scaled_unit(name):
        return scaled
    bracketed = _BRACKETED.search(name)
    words = re.split(r"[\s_]+", name)
    endings = [bracketed[1]] if bracketed else [" ".join(words[-count:]) for count in (3, 2, 1) if count < len(words)]
    for ending in endings:
        for series_unit in FACTORS:
            if unit := known_unit(ending, series_unit):
                return unit
    # Brackets also hold indices and remarks.
    return bracketed[1] if bracketed and len(bracketed[1]) <= 5 and not bracketed[1].isdigit() else ""
