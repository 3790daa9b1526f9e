"""Works out role series from a packet's parameters."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..dictionary.expression import Column, Expression
from ..dictionary.model import Dictionary
from ..dictionary.parameter import Parameter
from ..dictionary.precision import value_text
from ..errors import InputError
from ..physics.quaternions import angles_from_quaternion
from .lookup import name_or_expression
from .roles import ANGLES_FROM, FIELD_MAGNITUDE, KINDS, XYZ, Role, RoleKind, RoleName, series_names
from .units import FACTORS, known_unit

Columns = Mapping[str, Column]


@dataclass(frozen=True)
class _Source:
    origin: str | Expression
    factor: float

    @property
    def needs(self) -> frozenset[str]:
        return frozenset([self.origin]) if isinstance(self.origin, str) else self.origin.names

    def numbers(self, values: Columns, raw: Columns) -> Floats:
        if isinstance(self.origin, Expression):
            return self.origin.evaluate(values, raw).astype(np.float64) * self.factor
        column = values[self.origin]
        return (raw[self.origin] if column.dtype == object else column).astype(np.float64) * self.factor


class RoleSeries:
    """A mission's roles, checked against its dictionary. `units` has every series that they give, in order."""

    def __init__(self, roles: Mapping[RoleName, Role], dictionary: Dictionary, place: str) -> None:
        self.units: dict[str, str] = {}
        self.notes: list[str] = []
        """What was assumed of their units."""
        self._sources: dict[str, _Source] = {}
        for name, role in roles.items():
            self._bind(name, role, dictionary, f"{place}, roles.{name}" if place else "")
        self._derived_angles = [
            angles for angles, quaternion in ANGLES_FROM.items() if quaternion in roles and angles not in roles
        ]
        for angles in self._derived_angles:
            self.units |= dict.fromkeys(series_names(angles), "deg")
        if "field" in roles:
            self.units[FIELD_MAGNITUDE] = "nT"

    @property
    def inputs(self) -> frozenset[str]:
        """The parameters from which the series are worked out."""
        return frozenset[str]().union(*(source.needs for source in self._sources.values()))

    def parameter_of(self, series: str) -> str | None:
        """The one parameter from which a series is taken, if there is just one."""
        source = self._sources.get(series)
        return source.origin if source and isinstance(source.origin, str) else None

    def add_to(self, values: dict[str, Column], raw: dict[str, Column]) -> None:
        """Adds each series whose parameters are among these columns."""
        added: dict[str, Column] = {}
        with np.errstate(all="ignore"):
            for series, source in self._sources.items():
                if all(name in values for name in source.needs):
                    added[series] = (
                        self._mode(source, values, raw) if series == "@mode" else source.numbers(values, raw)
                    )
            if (field := _stacked(added, "field")) is not None:
                added[FIELD_MAGNITUDE] = np.linalg.norm(field, axis=1)
            for angles in self._derived_angles:
                if (quaternions := _stacked(added, ANGLES_FROM[angles])) is not None:
                    degrees = np.degrees(angles_from_quaternion(quaternions))
                    added.update(zip(series_names(angles), np.ascontiguousarray(degrees.T), strict=True))
        values.update(added)
        raw.update(added)
        if "@mode" in added and (mode := self.parameter_of("@mode")):
            raw["@mode"] = raw[mode]

    @staticmethod
    def _mode(source: _Source, values: Columns, raw: Columns) -> Column:
        column = values[source.origin] if isinstance(source.origin, str) else source.origin.evaluate(values, raw)
        return (
            column if column.dtype == object else np.array([value_text(value + 0) for value in column.tolist()], object)
        )

    def _bind(self, name: str, role: Role, dictionary: Dictionary, place: str) -> None:
        kind = KINDS[name]
        origins = [name_or_expression(dictionary, text, place) for text in role.parameters]
        parameters = [dictionary.parameters[origin] for origin in origins if isinstance(origin, str)]
        for parameter in parameters:
            if name != "mode" and (parameter.is_list or parameter.kind in ("text", "binary")):
                raise InputError(f"{parameter.name} is not a number.", place)
        given = role.unit or self._unit_of(parameters, kind)
        convertible = known_unit(given, kind.unit)
        factor = FACTORS[kind.unit][convertible] if convertible else 1.0
        sources = [_Source(origin, factor) for origin in origins]
        if role.axes:
            along = {axis[1]: _signed(source, axis[0] == "-") for axis, source in zip(role.axes, sources, strict=True)}
            sources = [along[axis] for axis in XYZ]
        if role.order == "scalar_first":
            sources = [*sources[1:], sources[0]]
        if role.conjugate:
            sources = [*(_signed(source, True) for source in sources[:3]), sources[3]]
        for series, source in zip(series_names(name, len(sources)), sources, strict=True):
            self._sources[series] = source
            self.units[series] = given if kind.keeps_other_units and not convertible else kind.unit

    def _unit_of(self, parameters: list[Parameter], kind: RoleKind) -> str:
        """The unit that the dictionary gives them all, or else that of the role's series."""
        # An on-time may be written as "ms/cycle".
        spelt = {re.sub(r"(?i)\W*(/|per )\s*(cycle|sample)$", "", each.unit) for each in parameters} - {""}
        stated = {known_unit(unit, kind.unit) or unit for unit in spelt}
        usable = [unit for unit in stated if kind.keeps_other_units or known_unit(unit, kind.unit)]
        unit = usable[0] if len(usable) == 1 else kind.unit
        if kind.unit and stated - {unit}:
            self.notes.append(
                f"{kind.title} is taken to be in {unit}, though the dictionary says {' and '.join(sorted(stated))}."
                " Give its role a unit."
            )
        return unit


def _signed(source: _Source, negative: bool) -> _Source:
    return _Source(source.origin, -source.factor) if negative else source


def _stacked(columns: Columns, role: str) -> Floats | None:
    names = series_names(role)
    return np.column_stack([columns[name] for name in names]) if all(name in columns for name in names) else None
