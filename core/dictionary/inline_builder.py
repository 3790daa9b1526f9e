"""Turns a mission file's inline dictionary into a `Dictionary`, and finds its mistakes."""

import itertools
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields, replace
from typing import TYPE_CHECKING

from ..errors import InputError
from . import limits
from .arguments import Argument
from .calibration import INPUT, Calibration, Formula, Polynomial, Table
from .commands import Command
from .encoding import Encoding, Form
from .expression import Expression
from .model import (
    CCSDS_HEADER_BITS,
    Constant,
    Derived,
    Dictionary,
    Entry,
    Field,
    Kind,
    Mark,
    Packet,
    Parameter,
    Placement,
    Seek,
    parameters_in,
)

if TYPE_CHECKING:
    from .inline import InlineArgument, InlineCommand, InlineDictionary, InlineField, InlinePacket, InlineValue

_TYPE = re.compile(r"(uint|int|float|bool|pad)([1-9]\d{0,5})")
_FORMS: dict[str, tuple[Form, Kind]] = {
    "uint": ("unsigned", "integer"),
    "int": ("signed", "integer"),
    "float": ("float", "float"),
    "bool": ("unsigned", "boolean"),
}
_TELECOMMAND = 1 << 12


def build_dictionary(spec: "InlineDictionary", place: str) -> Dictionary:
    builder = _Builder(spec)
    prefix = f"{place}, dictionary" if place else "dictionary"
    packets, commands = {}, {}
    for name, packet in spec.packets.items():
        with _at(f"{prefix}.packets.{name}"):
            packets[name] = builder.packet(name, packet)
    for name, command in spec.commands.items():
        with _at(f"{prefix}.commands.{name}"):
            commands[name] = builder.command(name, command)
    return Dictionary(builder.parameters, packets, commands)


@contextmanager
def _at(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(error.cause, f"{place}, {error.place}" if error.place else place) from None


class _Builder:
    def __init__(self, spec: "InlineDictionary") -> None:
        self.spec = spec
        self.parameters: dict[str, Parameter] = {}
        self._identities: dict[object, str] = {}
        self._field_count = 0

    def packet(self, name: str, spec: "InlinePacket") -> Packet:
        entries: list[Entry] = [] if spec.apid is None else [Constant(0, CCSDS_HEADER_BITS)]
        own: dict[str, Parameter] = {}
        for item, byte_order in self._fields(spec):
            with _at(f"field {item.name or item.type}"):
                new = self._entries(item, byte_order)
                for parameter in parameters_in(new):
                    if parameter.name in own:
                        raise InputError("the packet has another field of this name.")
                    own[parameter.name] = parameter
                    self._register(parameter)
                if isinstance(new[-1], Derived):
                    _try(new[-1].expression, {key: value for key, value in own.items() if key != item.name})
                entries += new
        for parameter in own.values():
            if isinstance(parameter.calibration, Formula):
                with _at(f"field {parameter.name}"):
                    _try(parameter.calibration.expression, {**own, INPUT: Parameter(INPUT, INPUT, "float")})
        layout = Placement()
        if not layout.extend(entries) and not Placement().extend(
            [e for e in entries if not isinstance(e, Derived)][:-1]
        ):
            raise InputError("text or binary with no size must be the last field.")
        marks = tuple(mark for key, value in spec.match.items() for mark in _marks(layout, key, value))
        self._claim(("packet", spec.apid, frozenset(marks), spec.length_bytes), name, "apid, match or length_bytes")
        return Packet(
            name, tuple(entries), spec.description, apid=spec.apid, marks=marks, length_bytes=spec.length_bytes
        )

    def command(self, name: str, spec: "InlineCommand") -> Command:
        byte_order = spec.byte_order or self.spec.byte_order
        entries: list[Entry] = []
        if spec.apid is not None:
            entries += [Constant(_TELECOMMAND | spec.apid, 16), Constant(0b11 << 14, 16), Constant(0, 16)]
        if spec.opcode is not None:
            if spec.opcode >> spec.opcode_bits:
                raise InputError(f"the opcode {spec.opcode} does not fit in {spec.opcode_bits} bits.")
            sent = spec.opcode.to_bytes(spec.opcode_bits // 8, byte_order)
            entries.append(Constant(int.from_bytes(sent), spec.opcode_bits))
        self._claim(("command", spec.apid, spec.opcode), name, "apid and opcode")
        arguments: dict[str, Argument] = {}
        for item in spec.arguments:
            with _at(f"argument {item.name or item.type}"):
                if padding := _padding(item):
                    entries.append(padding)
                    continue
                if item.name in arguments:
                    raise InputError("the command has another argument of this name.")
                arguments[item.name] = self._argument(item, byte_order)
                entries.append(Field(arguments[item.name]))
        if spec.apid is not None and len(entries) == 3:
            raise InputError("a CCSDS command needs an opcode or an argument.")
        requires = tuple(map(Expression, spec.requires))
        verify = Expression(spec.verify) if spec.verify else None
        for expression in (*requires, verify) if verify else requires:
            if both := sorted(expression.names & arguments.keys() & self.parameters.keys()):
                raise InputError(f"in {expression}, {both[0]} is both a parameter and an argument. Rename one.")
            _try(expression, {**self.parameters, **arguments})
        return Command(
            name,
            tuple(entries),
            tuple(arguments.values()),
            description=spec.description,
            is_ccsds=spec.apid is not None,
            apid=spec.apid,
            hazardous=spec.hazardous,
            requires=requires,
            verify=verify,
            timeout_s=spec.timeout_s,
        )

    def _claim(self, identity: object, name: str, keys: str) -> None:
        if self._identities.setdefault(identity, name) != name:
            raise InputError(f"nothing tells it from {self._identities[identity]}. Give it its own {keys}.")

    def _register(self, parameter: Parameter) -> None:
        first = self.parameters.setdefault(parameter.name, parameter)
        if (
            first.labels != parameter.labels
            or first.is_numeric != parameter.is_numeric
            or parameter.unit not in ("", first.unit)
        ):
            raise InputError("another packet has this name with another unit, labels or kind of value. Rename one.")

    def _fields(self, spec: "InlinePacket", depth: int = 0) -> list[tuple["InlineField", str]]:
        own = [(item, spec.byte_order or self.spec.byte_order) for item in spec.fields]
        if spec.like is None:
            return list(own)
        if spec.like not in self.spec.packets:
            raise InputError(f"it is like {spec.like}, but there is no such packet.")
        if depth >= limits.NESTING:
            raise InputError(f"its chain of `like` is circular, or longer than {limits.NESTING}.")
        return [*self._fields(self.spec.packets[spec.like], depth + 1), *own]

    def _entries(self, item: "InlineField", byte_order: str) -> list[Entry]:
        self._field_count += item.count or 1
        if self._field_count > limits.FIELDS:
            raise InputError(f"the dictionary has more than {limits.FIELDS:,} fields.")
        placed = item.byte is not None or item.bit is not None
        entries: list[Entry] = [Seek("start", 8 * (item.byte or 0) + (item.bit or 0))] if placed else []
        if padding := _padding(item):
            return [*entries, padding]
        parameter = self._parameter(item, byte_order)
        if parameter.encoding is None:
            if not isinstance(parameter.calibration, Formula) or placed or item.parts or item.count:
                raise InputError("it needs a type, or else just an expression of earlier fields.")
            return [Derived(replace(parameter, calibration=None), parameter.calibration.expression)]
        if item.parts:
            bits = sum(bits for _, bits in item.parts)
            if placed or item.count or not parameter.encoding.is_number or bits != parameter.encoding.bits:
                raise InputError(f"its parts, {bits} bits in all, must make up one {item.type}, with no byte or bit.")
            return [Field(parameter, tuple(item.parts))]
        names = [item.name] if item.count is None else [f"{item.name}[{index}]" for index in range(item.count)]
        return [*entries, *(Field(replace(parameter, name=name, short_name=name)) for name in names)]

    def _argument(self, item: "InlineArgument", byte_order: str) -> Argument:
        parameter = self._parameter(item, byte_order)
        if parameter.encoding is None or (parameter.calibration and parameter.calibration.names):
            raise InputError("it needs a type, and its expression may use only x.")
        minimum, maximum = item.range or (None, None)
        if item.range and item.range[0] > item.range[1]:
            raise InputError("its range must give the lower end first.")
        shared = {field.name: getattr(parameter, field.name) for field in fields(Parameter)}
        argument = Argument(**shared, minimum=minimum, maximum=maximum)
        return argument if item.default is None else replace(argument, default=argument.parse(item.default))

    def _parameter(self, item: "InlineValue", byte_order: str) -> Parameter:
        if not item.name or item.name.startswith("@"):
            raise InputError("it needs a name, and one that does not start with @.")
        encoding, kind = _encoding(item, (item.byte_order or byte_order) == "little")
        calibration, labels = _calibration(item), self._labels(item)
        if kind in ("text", "binary") and (calibration or labels):
            raise InputError("only a number can have a calibration or labels.")
        if labels and calibration and encoding:
            raise InputError("it may have labels or a calibration, but not both.")
        kind = "enumeration" if labels else "float" if calibration else kind
        return Parameter(item.name, item.name, kind, encoding, calibration, item.unit, item.description, labels)

    def _labels(self, item: "InlineValue") -> dict[int, str]:
        labels = item.enumeration or {}
        if isinstance(labels, str):
            if labels not in self.spec.enumerations:
                raise InputError(f"there is no enumeration {labels} under [dictionary.enumerations].")
            labels = self.spec.enumerations[labels]
        return dict(enumerate(labels)) if isinstance(labels, list) else dict(labels)


def _padding(item: "InlineValue") -> Constant | None:
    match = _TYPE.fullmatch(item.type or "")
    return Constant(0, int(match[2])) if match and match[1] == "pad" else None


def _encoding(item: "InlineValue", little: bool) -> tuple[Encoding | None, Kind]:
    bits = None if item.bytes is None else 8 * item.bytes
    match item.type:
        case None:
            return None, "float"
        case "text":
            return Encoding("text", bits, terminator=b"" if bits is None else b"\0"), "text"
        case "binary":
            return Encoding("binary", bits), "binary"
    match = _TYPE.fullmatch("bool8" if item.type == "bool" else item.type)
    if not match or int(match[2]) not in ((16, 32, 64) if match[1] == "float" else range(1, 65)):
        types = "uint1 to uint64, int2 to int64, float16, float32, float64, bool, bool1, text, binary and padN"
        raise InputError(f"there is no type {item.type}. The types are {types}.")
    if bits is not None:
        raise InputError("`bytes` is the size of text or binary. To place a field, write `byte`.")
    form, kind = _FORMS[match[1]]
    return Encoding(form, int(match[2]), low_bit_first=little), kind


def _calibration(item: "InlineValue") -> Calibration | None:
    found: list[Calibration] = []
    if item.scale is not None or item.offset is not None:
        found.append(Polynomial((item.offset or 0.0, 1.0 if item.scale is None else item.scale)))
    if item.polynomial:
        found.append(Polynomial(tuple(item.polynomial)))
    if item.table:
        inputs, outputs = zip(*sorted(item.table), strict=True)
        if any(first == second for first, second in itertools.pairwise(inputs)):
            raise InputError("its table has the same raw value twice.")
        found.append(Table(inputs, outputs))
    if item.expression is not None:
        found.append(Formula(Expression(item.expression)))
    if len(found) > 1:
        raise InputError("give just one of scale and offset, polynomial, table and expression.")
    return found[0] if found else None


def _marks(layout: Placement, name: str, value: int | str) -> list[Mark]:
    """The bits that a field has when its raw value, label or text is `value`."""
    found = [(bit, item) for bit, item in layout.items if isinstance(item, Field) and item.parameter.name == name]
    if not found or found[0][1].parts:
        raise InputError(f"it matches on {name}, which must be one of its fields, and not a split one.")
    bit, item = found[0]
    encoding = item.encoding
    if isinstance(value, str) and not item.parameter.labels and encoding.form == "text":
        content = value.encode()
        if 8 * len(content) <= encoding.width:
            return [Mark(bit + 8 * index, 8, byte) for index, byte in enumerate(content)]
    number = next((number for number, label in item.parameter.labels.items() if label == value), value)
    if not (encoding.is_integer and isinstance(number, int)):
        raise InputError(f"it matches on {name} = {value!r}, which that field can never be.")
    if not encoding.integer_range[0] <= number <= encoding.integer_range[1]:
        raise InputError(f"it matches on {name} = {value}, which does not fit in that field.")
    return [Mark(bit, encoding.width, number & (1 << encoding.width) - 1, encoding.low_bit_first)]


def _try(expression: Expression, parameters: Mapping[str, Parameter]) -> None:
    """Finds a misspelt name or label now, and not in the middle of a pass."""
    if unknown := sorted(expression.names - parameters.keys()):
        raise InputError(f"{expression} needs {unknown[0]}, which is not defined, or comes too late.")
    used = [parameters[name] for name in expression.names]
    expression.evaluate({p.name: 1 if p.is_numeric else "" for p in used}, {p.name: 1 for p in used})
    labels = {label for parameter in used for label in parameter.labels.values()}
    if labels and not any(p.kind == "text" for p in used) and (strange := sorted(expression.texts - labels)):
        raise InputError(f"{expression} has the label {strange[0]!r}. The labels are {', '.join(sorted(labels))}.")
