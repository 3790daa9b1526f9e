"""Which of a table's columns are which part of an attitude log, and in what units."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ...mission.roles import XYZ
from ...mission.units import known_unit, scaled_unit


@dataclass(frozen=True)
class Quantity:
    """A part of an attitude log that a table may hold, and how its columns are recognised."""

    title: str
    prefixes: str
    """A pattern for how its columns' names begin."""
    parts: tuple[str, ...]
    """Empty for any number of columns."""
    units: tuple[str, ...]
    """Those that it converts to. The first is assumed where none is given."""


NONE = ("none",)
QUANTITIES = {
    "field": Quantity(
        "Magnetic field", r"mag(netometer|netic)?([\W_]?field)?|mtm|mgm|b([\W_]?field)?|field", XYZ, ("nT",)
    ),
    "rods": Quantity("Rod drive", r"rods?([\W_]?drive)?|mtq|(magne)?torquer|torq(ue)?[\W_]?rod", XYZ, ("s", "A m²")),
    "wheels": Quantity("Wheel speed", r"(wheel|rw)([\W_]?speed)?", (), ("rpm",)),
    "gyro": Quantity("Gyro", r"gyro?(scope)?", XYZ, ("deg/s",)),
    "quaternion": Quantity("Quaternion, body from inertial", r"q(uat(ernion)?)?", (*XYZ, "w"), ()),
    "angles": Quantity("Angles from the orbit frame", r"", ("roll", "pitch", "yaw"), ("deg",)),
    "thrusters": Quantity("Thruster firing", r"thruster", (), ()),
}


@dataclass(frozen=True)
class ColumnSource:
    """Columns by name, or by position from 1. A minus before either flips the sign."""

    columns: tuple[str, ...] = ()
    unit: str = ""


@dataclass(frozen=True)
class ColumnMap:
    """What is left out is guessed from the headers. The columns `NONE` turn a guess off: rods and wheels were idle."""

    time: str = ""
    sources: Mapping[str, ColumnSource] = field(default_factory=dict)
    day_first: bool | None = None

    @property
    def is_empty(self) -> bool:
        return not self.time and not any(source.columns or source.unit for source in self.sources.values())

    def completed(self, headers: Sequence[str]) -> dict[str, ColumnSource]:
        """The source of each quantity that the table has."""
        found = {}
        for name, quantity in QUANTITIES.items():
            given = self.sources.get(name, ColumnSource())
            columns = given.columns or _guess(quantity, headers)
            if columns and columns != NONE:
                found[name] = ColumnSource(columns, given.unit)
        return found


def unit_in(header: str, quantity: Quantity) -> str:
    """The unit that ends a header, as in mag_x_nT or "Rate X [deg/s]". Empty if there is none."""
    if scaled := scaled_unit(header):
        return scaled
    words = re.split(r"[\s_\[\]()]+", header.strip(" _])"))
    for first in range(max(len(words) - 3, 1), len(words)):
        for unit in quantity.units:
            if spelt := known_unit("/".join(words[first:]), unit):
                return spelt
    # Rods may be driven in a unit of their own, such as mA, which must not be taken for seconds.
    other = re.search(r"(?<![a-z])[xyz][\W_]+([^\s\[\]()]+)\W*$", header, re.IGNORECASE)
    return other[1] if other and quantity is QUANTITIES["rods"] else ""


def _guess(quantity: Quantity, headers: Sequence[str]) -> tuple[str, ...]:
    def matching(ending: str) -> list[str]:
        pattern = re.compile(rf"({quantity.prefixes})[\W_]*(body[\W_]*)?{ending}", re.IGNORECASE)
        return [header for header in headers if pattern.fullmatch(header)]

    if not quantity.parts:
        return tuple(matching(r"(\d+|[xyz])?([\W_]*(speed|firing))?([\W_]*(rpm|rad[\W_]?s|deg[\W_]?s|hz))?\W*"))
    found = [matching(rf"{part}([\W_].*)?") for part in quantity.parts]
    # Where an axis has several columns, as with two sensors, the choice is the operator's.
    return tuple(each[0] for each in found) if all(len(each) == 1 for each in found) else ()
