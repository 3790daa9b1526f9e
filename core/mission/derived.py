"""A mission file's `[derived]` values, which join its dictionary as parameters, whatever form that has.

[derived]
power_w = { expression = "volts * amps", unit = "W" }
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from graphlib import CycleError, TopologicalSorter
from typing import Annotated

import numpy as np
from pydantic import StringConstraints

from ..dictionary.expression import Column, Expression
from ..dictionary.model import Derived, Dictionary, FrameParser, Packet
from ..dictionary.parameter import Kind, Parameter
from ..errors import InputError
from .lookup import not_found
from .table_base import MissionTable

DerivedName = Annotated[str, StringConstraints(min_length=1, max_length=200)]

_KINDS: dict[str, Kind] = {"b": "boolean", "i": "integer", "u": "integer", "f": "float"}


class DerivedValue(MissionTable):
    """A parameter that is worked out from others in the same packet."""

    expression: str
    unit: str = ""
    description: str = ""


@dataclass(frozen=True, eq=False)
class _WithDerived(Dictionary):
    """Remembers the dictionary as it was read, so that a revised mission can derive other values from it."""

    as_read: Dictionary = field(default_factory=Dictionary)


@dataclass(frozen=True)
class _DerivingParser:
    """Another project's decoder says nothing of its values' kinds, so text may come where a number was expected."""

    parser: FrameParser
    derived: tuple[Derived, ...]

    def __call__(self, frame: bytes) -> tuple[str, dict[str, object]]:
        packet, values = self.parser(frame)
        for each in self.derived:
            if each.expression.names <= values.keys():
                try:
                    values[each.parameter.name] = each.expression.evaluate(values).tolist()
                except InputError:
                    values[each.parameter.name] = np.nan
        return packet, values


def with_derived(dictionary: Dictionary, given: Mapping[str, DerivedValue], place: str) -> Dictionary:
    """The dictionary with each value in every packet that has all its inputs. Raises `InputError` for a wrong one."""
    as_read = dictionary.as_read if isinstance(dictionary, _WithDerived) else dictionary
    if not given:
        return as_read
    expressions = {name: Expression(each.expression, f"{place}, derived.{name}") for name, each in given.items()}
    parameters, packets, entries = dict(as_read.parameters), as_read.packets, []
    for name in _inputs_first(expressions, place):
        expression = expressions[name]
        _check_names(name, expression, parameters)
        kind = _kind_of(expression, parameters)
        about = given[name].description or expression.text
        parameters[name] = Parameter(name, name, kind, unit=given[name].unit, description=about)
        entries.append(Derived(parameters[name], expression))
        packets = _in_packets(entries[-1], packets)
    parser = as_read.parser and _DerivingParser(as_read.parser, tuple(entries))
    whole = _WithDerived(**{each.name: getattr(as_read, each.name) for each in fields(as_read)}, as_read=as_read)
    return replace(whole, parameters=parameters, packets=packets, parser=parser)


def _inputs_first(expressions: Mapping[str, Expression], place: str) -> list[str]:
    needs = {name: sorted(each.names & expressions.keys()) for name, each in expressions.items()}
    try:
        return list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        circle = " needs ".join(reversed(error.args[1]))
        raise InputError(f"a value cannot be worked out from itself: {circle}.", f"{place}, derived") from None


def _check_names(name: str, expression: Expression, parameters: Mapping[str, Parameter]) -> None:
    if name in parameters:
        raise InputError("the dictionary already has a parameter of this name. Choose another.", expression.place)
    if name.startswith("@") or name != name.strip():
        raise InputError("a name cannot begin with @, or begin or end with a space.", expression.place)
    if not expression.names:
        raise InputError(f"{expression.text!r} names no parameter.", expression.place)
    for needed in sorted(expression.names):
        if needed not in parameters:
            raise not_found("parameter", needed, parameters, expression.place)
        if parameters[needed].is_list:
            raise InputError(f"{needed} is a list, and an expression takes single values.", expression.place)


def _kind_of(expression: Expression, parameters: Mapping[str, Parameter]) -> Kind:
    """Tries it on made-up values, so that text used as a number is refused now, and no packet is lost to it."""
    values: dict[str, Column] = {}
    raw: dict[str, Column] = {}
    for name in expression.names:
        parameter = parameters[name]
        text, is_whole = np.array(["text"], object), parameter.kind != "float" and not parameter.calibration
        values[name] = np.ones(1, np.int64 if is_whole else np.float64) if parameter.is_numeric else text
        raw[name] = text if parameter.kind in ("text", "binary") else np.ones(1, np.int64)
    return _KINDS.get(expression.evaluate(values, raw).dtype.kind, "text")


def _in_packets(entry: Derived, packets: Mapping[str, Packet]) -> dict[str, Packet]:
    """A packet whose base has every input inherits the value from it."""
    names, remade = entry.expression.names, dict[Packet, Packet]()

    def has_inputs(packet: Packet | None) -> bool:
        return packet is not None and names <= packet.parameters.keys()

    def remake(packet: Packet) -> Packet:
        if not has_inputs(packet):
            return packet
        if packet not in remade:
            inherits = packet.base is not None and has_inputs(packet.base)
            entries = packet.entries if inherits else (*packet.entries, entry)
            remade[packet] = replace(packet, base=packet.base and remake(packet.base), entries=entries)
        return remade[packet]

    result = {name: remake(packet) for name, packet in packets.items()}
    if not remade:
        cause = f"no packet has all of {', '.join(sorted(names))}. A derived value takes its inputs from one packet."
        raise InputError(cause, entry.expression.place)
    return result
