"""Makes a `Dictionary` of the JSON that an F Prime build writes.

Each channel and each event is a record: an id, its own time, and its values. Each is a `Packet` of the same name.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from ...errors import InputError
from ..arguments import Argument
from ..bit_layout import Encoding
from ..calibration import Formula
from ..events import Blank, EventForm, EventSeverity, Wording
from ..expression import Expression, quote
from ..model import (
    Check,
    Command,
    Constant,
    Dictionary,
    Entry,
    Field,
    Meaning,
    Packet,
    PacketArrival,
    Problem,
    Records,
    RecordTable,
    parameters_in,
)
from ..parameter import Parameter
from .types import FprimeTypes, Json

# What a packet begins with.
_COMMAND, _CHANNELS, _EVENT, _CHANNEL_PACKET = 0, 1, 2, 4

_STOCK_SPACECRAFT, _STOCK_FRAME_BYTES = 0x44, 1024

# Seconds in the upper half, and microseconds in the lower.
_TIME = Parameter(
    "onboard_time",
    "onboard_time",
    "time",
    Encoding("unsigned", 64),
    Formula(Expression("(x >> 32) + (x & 0xFFFFFFFF) / 1e6")),
    description="When the sample or event was made, by the onboard clock",
)
_SEVERITIES: dict[str, EventSeverity] = {"WARNING_LO": "warning", "WARNING_HI": "warning", "FATAL": "critical"}
_FORMAT_PARTS = re.compile(r"(\{\{|\}\}|\{(?:[cdxo]|(?:\.\d{1,2})?[efg])?\})")

# The command dispatcher's events, whose first argument is an opcode, and what each shows of that command.
_DISPATCHER_EVENTS: dict[str, Meaning] = {
    "OpCodeDispatched": "accepted",
    "OpCodeCompleted": "verified",
    "OpCodeError": "failed",
    "InvalidCommand": "rejected",
    "TooManyCommands": "rejected",
    "CommandDroppedQueueOverflow": "rejected",
}
# In a check, the opcode of the command that was sent. No argument can have this name.
_OPCODE = "its opcode"
# The errors with which a component says that it never began a command.
_REFUSALS = ("INVALID_OPCODE", "VALIDATION_ERROR", "FORMAT_ERROR", "BUSY")
# What the JSON gives where it is not shaped as a dictionary is.
_MISSHAPEN = (KeyError, TypeError, ValueError, AttributeError, OverflowError, RecursionError)


def fprime_dictionary(document: object, place: str) -> Dictionary:
    """The dictionary in a parsed JSON file. A channel, event or command that cannot be used is in its `problems`.

    Raises `InputError` if it is no F Prime dictionary, or is too large.
    """
    if not (isinstance(document, dict) and document.keys() & {"telemetryChannels", "events", "commands"}):
        raise InputError("this is JSON, but not an F Prime dictionary: it has no channels, events or commands.", place)
    try:
        return _FprimeReader(document, place).dictionary()
    except InputError as error:
        raise InputError(error.cause, place) from None
    except _MISSHAPEN as error:
        raise InputError(f"this is not a whole F Prime dictionary: {_fault(error)}", place) from None


def _fault(error: Exception) -> str:
    if isinstance(error, InputError):
        return error.cause
    return f"{error} is missing." if isinstance(error, KeyError) else "a value is of the wrong kind."


class _FprimeReader:
    def __init__(self, document: Json, place: str) -> None:
        self._document, self._place = document, place
        self._types = types = FprimeTypes(document)
        self._kind_bits = types.bits("FwPacketDescriptorType", 32)
        # The time's base and context are passed over.
        self._time = Constant(0, types.bits("FwTimeBaseStoreType", 16) + types.bits("FwTimeContextStoreType", 8))
        self._packets: dict[str, Packet] = {}
        self._parameters = {_TIME.name: _TIME}
        self._forms: dict[str, EventForm] = {}
        self._problems: list[Problem] = []

    def dictionary(self) -> Dictionary:
        channels = self._channels()
        tables = {_CHANNELS: channels, _EVENT: self._events(), _CHANNEL_PACKET: self._channel_packets(channels)}
        commands = self._commands()
        return Dictionary(
            self._parameters,
            self._packets,
            commands,
            tuple(self._problems),
            declared={
                "channels": len(self._document.get("telemetryChannels", ())),
                "events": len(self._document.get("events", ())),
                "commands": len(self._document.get("commands", ())),
            },
            events=self._forms,
            records=Records(self._kind_bits // 8, tables),
            time_parameter=_TIME.name,
            framings=self._framings(),
        )

    def _framings(self) -> tuple[Json, ...]:
        """Version 4 can be built with either framing, and gives the settings of its transfer frames."""
        constants, framing = self._types.constants, dict[str, object]()
        if (size := constants.get("ComCfg.TmFrameFixedSize", _STOCK_FRAME_BYTES)) != _STOCK_FRAME_BYTES:
            framing["frame_bytes"] = size
        if (spacecraft := constants.get("ComCfg.SpacecraftId", _STOCK_SPACECRAFT)) != _STOCK_SPACECRAFT:
            framing["layers"] = [{"type": "transfer", "spacecraft": spacecraft}, "ccsds"]
        synchronised = {"preset": "fprime3"}
        in_frames = {"preset": "fprime4", **({"framing": framing} if framing else {})}
        return (synchronised,) if self._kind_bits == 32 and not constants else (in_frames, synchronised)

    def _by_name(self, key: str) -> list[Json]:
        """Version 3 lists its items in no order."""
        return sorted(self._document.get(key, ()), key=lambda item: str(item.get("name")).casefold())

    @contextmanager
    def _reading(self, item: Json) -> Iterator[None]:
        """What is wrong with one item costs only that item."""
        try:
            yield
        except (InputError, *_MISSHAPEN) as error:
            if self._types.is_exhausted:
                raise
            self._problems.append(Problem(f"{self._place}, {item.get('name', 'an item')}", _fault(error)))

    def _channels(self) -> RecordTable:
        table = RecordTable("channel", self._types.bits("FwChanIdType", 32) // 8, {}, packed=True)
        for item in self._by_name("telemetryChannels"):
            with self._reading(item):
                self._add(table, item, item["name"], self._types.parameters(item["name"], item))
        return table

    def _events(self) -> RecordTable:
        table = RecordTable("event", self._types.bits("FwEventIdType", 32) // 8, {}, packed=True)
        for item in self._by_name("events"):
            with self._reading(item):
                # A component may give an event the name of one of its channels.
                name = f"{item['name']}.event" if item["name"] in self._packets else item["name"]
                given = {f"{name}.{each['name']}": each for each in item.get("formalParams", ())}
                values = [value for pair in given.items() for value in self._types.parameters(*pair)]
                text = self._text(item.get("format", ""), given)
                form = EventForm((item["name"],), text, _SEVERITIES.get(item["severity"], "info"))
                self._add(table, item, name, values)
                self._forms[name] = form
        return table

    def _channel_packets(self, channels: RecordTable) -> RecordTable:
        """The packetizer's fixed groups of channels, under one time."""
        table = RecordTable("telemetry packet", self._types.bits("FwTlmPacketizeIdType", 16) // 8, {})
        sets = self._document.get("telemetryPacketSets", ())
        if len(sets) > 1:
            cause = "it has several packet sets and does not say which is on board, so none is read."
            self._problems.append(Problem(self._place, cause))
        values = {packet.name: list(packet.parameters.values())[1:] for packet in channels.packets.values()}
        for item in sets[0]["members"] if len(sets) == 1 else ():
            with self._reading(item):
                self._types.count_fields(sum(len(values[channel]) for channel in item["members"]))
                members = [value for channel in item["members"] for value in values[channel]]
                # The room that the packetizer leaves for a string is not in the dictionary.
                if all(value.kind != "text" for value in members):
                    self._add(table, item, f"{sets[0]['name']}.{item['name']}", members)
        return table

    def _add(self, table: RecordTable, item: Json, name: str, values: list[Parameter]) -> None:
        number = _number(item["id"], 8 * table.id_bytes)
        if number in table.packets:
            raise InputError(f"its id is also that of {table.packets[number].name}.")
        if not isinstance(name, str) or name in self._packets:
            raise InputError("it needs a name of its own.")
        entries: tuple[Entry, ...] = (
            Constant(number, 8 * table.id_bytes),
            self._time,
            Field(_TIME),
            *map(Field, values),
        )
        table.packets[number] = self._packets[name] = Packet(name, entries, str(item.get("annotation", "")))
        self._parameters |= {value.name: value for value in values}

    def _text(self, format: str, arguments: dict[str, Json]) -> Wording:
        """Each `{}` takes the next argument."""
        parts: list[str | Blank] = []
        left = list(arguments.items())
        for index, piece in enumerate(_FORMAT_PARTS.split(format)):
            if index % 2 and piece in ("{{", "}}"):
                parts.append(piece[0])
            elif index % 2 and left:
                parts += self._types.wording(*left.pop(0), piece[1:-1])
            elif piece:
                parts.append(piece)
        return tuple(parts)

    def _commands(self) -> dict[str, Command]:
        opcode_bits = self._types.bits("FwOpcodeType", 32)
        checks = _dispatcher_checks([self._packets[name] for name in self._forms])
        commands = {}
        for item in self._by_name("commands"):
            with self._reading(item):
                name, opcode = str(item["name"]), _number(item["opcode"], opcode_bits)
                if name in commands:
                    raise InputError("it needs a name of its own.")
                entries: list[Entry] = [Constant(_COMMAND, self._kind_bits), Constant(opcode, opcode_bits)]
                entries += [entry for each in item["formalParams"] for entry in self._types.arguments(each)]
                commands[name] = Command(
                    name,
                    tuple(entries),
                    tuple(each for each in parameters_in(entries) if isinstance(each, Argument)),
                    description=str(item.get("annotation", "")),
                    checks=checks,
                    constants={_OPCODE: opcode},
                )
        return commands


def _number(given: object, bits: int) -> int:
    if type(given) is not int or not 0 <= given < 1 << bits:
        raise InputError(f"its id or opcode, {given!r}, is not a whole number of {bits} bits.")
    return given


def _dispatcher_checks(events: list[Packet]) -> tuple[Check, ...]:
    """The events that name a command's opcode. With several dispatchers, it is not known whose success to await."""
    checks = []
    for event in events:
        meaning = _DISPATCHER_EVENTS.get(event.name.rpartition(".")[2])
        _, *values = event.parameters.values()
        if not (meaning and values and values[0].name.lower().endswith(".opcode")):
            continue
        where = f"{quote(values[0].name)} == {quote(_OPCODE)}"
        if meaning == "failed" and set(_REFUSALS) <= set(values[-1].labels.values()):
            refused = f"{quote(values[-1].name)} in {_REFUSALS}"
            checks.append(Check(PacketArrival(event.name, Expression(f"{where} and {refused}")), "rejected"))
            where += f" and not {refused}"
        checks.append(Check(PacketArrival(event.name, Expression(where)), meaning))
    has_one_dispatcher = sum(check.meaning == "verified" for check in checks) == 1
    return tuple(check for check in checks if has_one_dispatcher or check.is_failure)
