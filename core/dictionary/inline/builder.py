"""Turns a mission file's inline dictionary into a `Dictionary`, and finds its mistakes."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields, replace

from ...errors import InputError
from ...protocol.ccsds import SECONDARY_HEADER, TELECOMMAND, UNSEGMENTED
from ...protocol.framing import Framing
from .. import limits
from ..arguments import Argument, Value
from ..bit_layout import Encoding
from ..calibration import INPUT, Formula
from ..expression import Expression
from ..model import (
    CCSDS_HEADER_BITS,
    Check,
    Command,
    Constant,
    Derived,
    Dictionary,
    Entry,
    Field,
    Mark,
    Packet,
    Placement,
    Seek,
    parameters_in,
    place,
)
from ..parameter import Parameter
from .schema import InlineArgument, InlineCommand, InlineDictionary, InlineField, InlinePacket
from .values import padding_of, parameter_of


def build_dictionary(
    spec: InlineDictionary, file: str = "", framing: Framing | None = None, read: Dictionary | None = None
) -> Dictionary:
    """Raises `InputError` for a mistake in `spec`, which is the `[dictionary]` table of `file`.

    `framing` has the layers in which a packet or command may have an address. `read` is a dictionary from files, to
    which `spec` only adds commands.
    """
    builder = _Builder(spec, framing or Framing(), read.parameters if read else {})
    prefix = f"{file}, dictionary" if file else "dictionary"
    for name, packet in spec.packets.items():
        with _at(f"{prefix}.packets.{name}"):
            builder.count_fields(packet)
    packets, commands = {}, {}
    for name, packet in spec.packets.items():
        with _at(f"{prefix}.packets.{name}"):
            packets[name] = builder.packet(name, packet)
    for name, command in spec.commands.items():
        with _at(f"{prefix}.commands.{name}"):
            commands[name] = builder.command(name, command)
            if read:
                _check_beside(read, name, command, spec)
    if read:
        return replace(read, commands=read.commands | commands)
    return Dictionary(builder.parameters, packets, commands)


def _check_beside(read: Dictionary, name: str, command: InlineCommand, spec: InlineDictionary) -> None:
    """Raises `InputError` for a command that cannot join a dictionary from files."""
    if read.records:
        raise InputError("an F Prime dictionary has all the commands that its flight software knows.")
    if name in read.commands:
        raise InputError("the dictionary's files have a command of this name. Rename this one.")
    needs_order = command.opcode_bits > 8 or any(not each.byte_order for each in command.arguments)
    is_stated = command.byte_order or "byte_order" in spec.model_fields_set
    if needs_order and not is_stated and any(p.encoding and p.encoding.byte_ranks for p in read.parameters.values()):
        raise InputError('the telemetry is not all big-endian, so give this command a byte_order: "little" or "big".')


@contextmanager
def _at(where: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(error.cause, f"{where}, {error.place}" if error.place else where) from None


class _Builder:
    def __init__(self, spec: InlineDictionary, framing: Framing, parameters: Mapping[str, Parameter]) -> None:
        self.spec, self.framing = spec, framing
        self._goes_by_port = spec.goes_by_port
        self.parameters = dict(parameters)
        self._identities: dict[object, str] = {}
        self._field_count = 0

    def count_fields(self, spec: InlinePacket) -> None:
        self._field_count += sum(item.count or 1 for item, _ in self._fields(spec))
        if self._field_count > limits.FIELDS:
            raise InputError(f"the dictionary has more than {limits.FIELDS:,} fields.")

    def packet(self, name: str, spec: InlinePacket) -> Packet:
        entries: list[Entry] = [] if spec.apid is None else [Constant(0, CCSDS_HEADER_BITS)]
        sender: list[Mark] = []
        if self._goes_by_port:
            entries, sender = self._csp_header(spec)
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
        match entries[-2:]:
            case [Field(encoding=Encoding(bits=None)) as rest, Constant(bits=bits)]:
                entries[-2:] = [Field(replace(rest.parameter, encoding=replace(rest.encoding, leaves_bits=bits)))]
        layout = Placement()
        layout.extend(entries)
        if place([entry for entry in entries if not isinstance(entry, Derived)][:-1]) is None:
            raise InputError("text or binary with no size must be the last field, but for one padding.")
        marks = (*sender, *(mark for key, value in spec.match.items() for mark in layout.marks(key, value)))
        keys = f"{'port' if self._goes_by_port else 'apid'}, match or length_bytes"
        self._claim(("packet", spec.apid, frozenset(marks), spec.length_bytes), name, keys)
        return Packet(
            name,
            tuple(entries),
            spec.description,
            apid=spec.apid,
            marks=marks,
            length_bytes=spec.length_bytes,
            node=self._node(spec),
        )

    def command(self, name: str, spec: InlineCommand) -> Command:
        byte_order = spec.byte_order or self.spec.byte_order
        assigned: dict[str, Value] = {}
        entries = [*self._primary_header(spec), *self._command_header(spec, assigned)]
        if spec.opcode is not None:
            if spec.opcode >> spec.opcode_bits:
                raise InputError(f"the opcode {spec.opcode} does not fit in {spec.opcode_bits} bits.")
            sent = spec.opcode.to_bytes(spec.opcode_bits // 8, byte_order)
            entries.append(Constant(int.from_bytes(sent), spec.opcode_bits))
        arguments: dict[str, Argument] = {}
        for item in spec.arguments:
            with _at(f"argument {item.name or item.type}"):
                if padding := padding_of(item):
                    entries.append(padding)
                    continue
                if item.value is not None:
                    entries.append(self._fixed(item, item.value, byte_order, assigned))
                    continue
                if item.name in arguments:
                    raise InputError("the command has another argument of this name.")
                arguments[item.name] = self._argument(item, byte_order)
                entries.append(Field(arguments[item.name]))
        address = self._address(spec)
        keys = "header" if self.spec.command_header else "port or opcode" if address else "apid and opcode"
        self._claim(("command", spec.apid, spec.opcode, *address.items(), *assigned.values()), name, keys)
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
            assigned,
            description=spec.description,
            address=address,
            is_ccsds=spec.apid is not None,
            apid=spec.apid,
            hazardous=spec.hazardous,
            requires=requires,
            checks=(Check(verify),) if verify else (),
            timeout_s=spec.timeout_s,
        )

    def _node(self, spec: InlinePacket) -> int | None:
        csp = self.framing.csp_layer
        return csp.spacecraft if csp and spec.node is None and spec.port is not None else spec.node

    def _csp_header(self, spec: InlinePacket) -> tuple[list[Entry], list[Mark]]:
        """The header, for the fields to follow, and the marks of the packet's sender in it."""
        csp = self.framing.csp_layer
        if csp is None or csp is not self.framing.layers[-1] or spec.apid is not None:
            raise InputError("packets can have a node or port only if csp1 or csp2 is the last layer, and no apid.")
        node = self._node(spec)
        if node is not None and node not in (nodes := csp.address_ranges()["node"]):
            raise InputError(f"its node is {node}, but must be from 0 to {nodes[-1]}.")
        given = {"source": node, "source_port": spec.port}
        swapped = csp.byte_order == "little"
        marks = [Mark(*csp.place_of(key), value, swapped) for key, value in given.items() if value is not None]
        return [Constant(0, 8 * csp.header_bytes)], marks

    def _address(self, spec: InlineCommand) -> dict[str, int]:
        given = {"node": spec.node, "port": spec.port, "virtual_channel": spec.virtual_channel}
        address = {key: value for key, value in given.items() if value is not None}
        ranges = {key: values for layer in self.framing.layers for key, values in layer.address_ranges().items()}
        for key, value in address.items():
            if key not in ranges:
                raise InputError(f"it has a {key}, but no layer in [framing] has a place for one.")
            if value not in ranges[key]:
                raise InputError(f"its {key} is {value}, but must be from 0 to {ranges[key][-1]}.")
        return address

    def _primary_header(self, spec: InlineCommand) -> list[Entry]:
        """The count and the length are left for the sender."""
        flagged = spec.secondary_header
        if flagged is None:
            flagged = self.spec.secondary_header and spec.header is not False
        if spec.apid is None:
            if flagged:
                raise InputError("a command with a secondary header needs an apid.")
            return []
        identity = TELECOMMAND | flagged * SECONDARY_HEADER | spec.apid
        return [Constant(identity, 16), Constant(UNSEGMENTED << 14, 16), Constant(0, 16)]

    def _command_header(self, spec: InlineCommand, assigned: dict[str, Value]) -> Iterator[Entry]:
        if spec.header is False:
            return
        names = [item.name for item in self.spec.command_header if item.name and not padding_of(item)]
        if unknown := [name for name in spec.header if name not in names]:
            known = f"Its fields are {', '.join(names)}" if names else "Give [dictionary] one, or name a preset"
            raise InputError(f"the command_header has no {unknown[0]}. {known}.")
        for item in self.spec.command_header:
            if padding := padding_of(item):
                yield padding
            elif (value := spec.header.get(item.name, item.default if item.value is None else item.value)) is None:
                raise InputError(f"its header needs a {item.name}: header = {{ {item.name} = ... }}.")
            else:
                yield self._fixed(item, value, self.spec.byte_order, assigned)

    def _fixed(self, item: InlineArgument, value: object, byte_order: str, assigned: dict[str, Value]) -> Field:
        """A field whose value goes into `assigned`, under a name that no expression can take for a parameter's."""
        argument = self._argument(item.model_copy(update={"name": item.name or "value"}), byte_order)
        name = f"{argument.name} (fixed field {len(assigned) + 1})"
        assigned[name] = argument.parse(value)
        return Field(replace(argument, name=name))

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

    def _fields(self, spec: InlinePacket, depth: int = 0) -> list[tuple["InlineField", str]]:
        own = [(item, spec.byte_order or self.spec.byte_order) for item in spec.fields]
        if spec.like is None:
            return [*((item, self.spec.byte_order) for item in self.spec.packet_header if spec.header), *own]
        if spec.like not in self.spec.packets:
            raise InputError(f"it is like {spec.like}, but there is no such packet.")
        if depth >= limits.NESTING:
            raise InputError(f"its chain of `like` is circular, or longer than {limits.NESTING}.")
        return [*self._fields(self.spec.packets[spec.like], depth + 1), *own]

    def _entries(self, item: InlineField, byte_order: str) -> list[Entry]:
        placed = item.byte is not None or item.bit is not None
        entries: list[Entry] = [Seek("start", 8 * (item.byte or 0) + (item.bit or 0))] if placed else []
        if padding := padding_of(item):
            return [*entries, padding]
        parameter = parameter_of(item, byte_order, self.spec.enumerations)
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

    def _argument(self, item: InlineArgument, byte_order: str) -> Argument:
        parameter = parameter_of(item, byte_order, self.spec.enumerations)
        if parameter.encoding is None or (parameter.calibration and parameter.calibration.names):
            raise InputError("it needs a type, and its expression may use only x.")
        minimum, maximum = item.range or (None, None)
        if item.range and item.range[0] > item.range[1]:
            raise InputError("its range must give the lower end first.")
        shared = {field.name: getattr(parameter, field.name) for field in fields(Parameter)}
        argument = Argument(**shared, minimum=minimum, maximum=maximum)
        return argument if item.default is None else replace(argument, default=argument.parse(item.default))


def _try(expression: Expression, parameters: Mapping[str, Parameter]) -> None:
    """Finds a misspelt name or label now, and not in the middle of a pass."""
    if unknown := sorted(expression.names - parameters.keys()):
        raise InputError(f"{expression} needs {unknown[0]}, which is not defined, or comes too late.")
    used = [parameters[name] for name in expression.names]
    expression.evaluate({p.name: 1 if p.is_numeric else "" for p in used}, {p.name: 1 for p in used})
    labels = {label for parameter in used for label in parameter.labels.values()}
    if labels and not any(p.kind == "text" for p in used) and (strange := sorted(expression.texts - labels)):
        raise InputError(f"{expression} has the label {strange[0]!r}. The labels are {', '.join(sorted(labels))}.")
