"""What a dictionary says, whichever kind of file it came from: its packets and commands, and their layouts."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple, Protocol

from ..errors import InputError
from .arguments import Argument, Value
from .bit_layout import Encoding
from .events import EventForm
from .expression import Expression
from .parameter import Parameter

CCSDS_HEADER_BITS = 48
APID_BIT, APID_BITS = 5, 11


@dataclass(frozen=True, slots=True)
class Problem:
    """Something in a dictionary that Flinders does not support or cannot make sense of."""

    place: str
    cause: str

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}"


@dataclass(frozen=True, slots=True)
class Field:
    """A value at the current position, which moves past it."""

    parameter: Parameter
    # For a number split up: (bit from the packet's start, bits) of each part, most significant first. Moves nothing.
    parts: tuple[tuple[int, int], ...] = ()

    @property
    def encoding(self) -> Encoding:
        assert self.parameter.encoding is not None
        return self.parameter.encoding


@dataclass(frozen=True, slots=True)
class Derived:
    """A value that is computed from earlier ones and takes no room."""

    parameter: Parameter
    expression: Expression


@dataclass(frozen=True, slots=True)
class Constant:
    """Bits that are written as given and passed over in reading."""

    value: int
    bits: int


@dataclass(frozen=True, slots=True)
class Seek:
    """Moves the position: on from the start of the enclosing container or from here, or back from the packet's end."""

    origin: Literal["start", "here", "end"]
    bits: int | Expression


@dataclass(frozen=True, slots=True)
class Section:
    """Entries that are present only if `condition` holds, or that are a container with a start of its own."""

    entries: tuple["Entry", ...]
    condition: Expression | None = None
    is_container: bool = False


@dataclass(frozen=True, slots=True)
class Trailer:
    """Entries that are placed from the packet's end. What comes next carries on from before them."""

    entries: tuple["Entry", ...]


@dataclass(frozen=True, slots=True)
class Repeat:
    """Entries that recur `count` times. In a packet their parameters are lists."""

    entries: tuple["Entry", ...]
    count: int | Expression


Entry = Field | Derived | Constant | Seek | Section | Trailer | Repeat | Problem
"""A packet or command that reaches a `Problem` is refused with it."""


@dataclass(frozen=True, slots=True)
class Mark:
    """Bits at a fixed place whose value identifies a packet."""

    bit: int
    bits: int
    value: int
    low_bit_first: bool = False


@dataclass(frozen=True, eq=False)
class Packet:
    """A packet is its `base` followed by its own `entries`.

    It is chosen if its `apid`, `marks`, `length_bytes` and `condition` on the base's values all hold, and none of the
    packets that are based on it is chosen. An abstract packet is only ever a base.
    """

    name: str
    entries: tuple[Entry, ...]
    description: str = ""
    base: "Packet | None" = None
    abstract: bool = False
    apid: int | None = None
    marks: tuple[Mark, ...] = ()
    length_bytes: int | None = None
    condition: Expression | None = None
    # The CSP node that sends it, which its marks also test.
    node: int | None = None

    @cached_property
    def all_entries(self) -> tuple[Entry, ...]:
        return (self.base.all_entries if self.base else ()) + self.entries

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        """Every column that it can give, in order, its base's first."""
        return {parameter.name: parameter for parameter in parameters_in(self.all_entries)}

    @cached_property
    def size_bytes(self) -> int | None:
        """The bytes that its fields cover, if that is the same for every packet."""
        placed = place(self.all_entries)
        return None if placed is None else (placed.end_bit + 7) // 8

    @cached_property
    def problem(self) -> Problem | None:
        """Why it can never be decoded."""
        return next((entry for entry in self.all_entries if isinstance(entry, Problem)), None)


class RecordTable(NamedTuple):
    """The records of one kind, by the id that each starts with. `noun` is what a message calls one.

    A record's entries are constants, numbers and counted strings, in whole bytes. `packed` records follow one another
    to the packet's end; any other fills its packet.
    """

    noun: str
    id_bytes: int
    packets: dict[int, Packet]
    packed: bool = False


class Records(NamedTuple):
    """Packets that start with a number for their kind, and then hold records. Each record counts as a packet."""

    kind_bytes: int
    tables: Mapping[int, RecordTable]
    # A CCSDS primary header comes before the kind.
    in_space_packets: bool = False


Meaning = Literal["accepted", "verified", "failed", "rejected"]


@dataclass(frozen=True)
class PacketArrival:
    """A packet of this name comes, for which `where` holds on its own values and the command's."""

    packet: str
    where: Expression | None = None


@dataclass(frozen=True)
class ValueChange:
    """A parameter moves by at least `change`, in its direction. With 0, any move will do."""

    parameter: str
    change: float


@dataclass(frozen=True)
class Check:
    """Something to look for in telemetry once a command has gone, with the arguments of `only_if`.

    Any one check shows a failure; any other meaning needs all of its checks. It is looked for from `start_s` to
    `stop_s` after the command was accepted; after it left, if `from_release` or the spacecraft does not answer.
    """

    test: Expression | PacketArrival | ValueChange
    meaning: Meaning = "verified"
    start_s: float = 0.0
    stop_s: float = math.inf
    from_release: bool = False
    only_if: Expression | None = None

    @property
    def is_failure(self) -> bool:
        return self.meaning in ("failed", "rejected")

    @property
    def names(self) -> frozenset[str]:
        """The parameters and arguments that it reads, but for those of a packet that it awaits."""
        if isinstance(self.test, ValueChange):
            return frozenset([self.test.parameter])
        return self.test.names if isinstance(self.test, Expression) else frozenset()


@dataclass(frozen=True, eq=False)
class Command:
    """`arguments` are what an operator gives; `assigned` holds the values that the dictionary has fixed.

    The expressions are over parameters and `condition_values`.
    """

    name: str
    entries: tuple[Entry, ...]
    arguments: tuple[Argument, ...] = ()
    assigned: Mapping[str, Value] = field(default_factory=dict)
    description: str = ""
    # It starts with a CCSDS primary header, whose count is left for the sender to fill. The APID is None if not fixed.
    is_ccsds: bool = False
    apid: int | None = None
    hazardous: bool = False
    hazard: str = ""
    requires: tuple[Expression, ...] = ()
    # The arguments with which a precondition applies, for those that do not always.
    restrictions: Mapping[Expression, Expression] = field(default_factory=dict)
    checks: tuple[Check, ...] = ()
    # Parameters in the expressions whose value the dictionary gives, and no packet.
    constants: Mapping[str, Value] = field(default_factory=dict)
    timeout_s: float | None = None
    # What the expressions put before an argument's name, where a parameter may have the same one.
    argument_prefix: str = ""
    # Its own node, port or virtual channel, which the framing's layers write.
    address: Mapping[str, int] = field(default_factory=dict)

    @property
    def problem(self) -> Problem | None:
        """Why it cannot be sent."""
        return next((entry for entry in self.entries if isinstance(entry, Problem)), None)

    @property
    def verifiable(self) -> bool:
        """Whether telemetry can show that it had its effect."""
        return any(check.meaning == "verified" for check in self.checks)

    @property
    def verify(self) -> Expression | None:
        """The conditions among its checks of success, as one."""
        return _joined(self._tests(failure=False), "and")

    @property
    def fails(self) -> Expression | None:
        """The conditions among its checks of failure, as one."""
        return _joined(self._tests(failure=True), "or")

    @property
    def verify_packet(self) -> str | None:
        """The first packet that it awaits."""
        return next((test.packet for test in self._tests(failure=False) if isinstance(test, PacketArrival)), None)

    @property
    def verify_change(self) -> tuple[str, float] | None:
        """The first parameter that it should change, and by how much."""
        changes = (test for test in self._tests(failure=False) if isinstance(test, ValueChange))
        return next(((test.parameter, test.change) for test in changes), None)

    def _tests(self, failure: bool) -> list[object]:
        return [check.test for check in self.checks if check.is_failure == failure]


def _joined(tests: list[object], joiner: str) -> Expression | None:
    conditions = [test for test in tests if isinstance(test, Expression)]
    if len(conditions) < 2:
        return next(iter(conditions), None)
    return Expression(f" {joiner} ".join(f"({condition})" for condition in conditions), conditions[0].place)


class FrameParser(Protocol):
    """Another project's decoder, which takes the place of packet layouts."""

    def __call__(self, frame: bytes) -> tuple[str, dict[str, object]]:
        """The packet's name and its values. Raises `ValueError`, with the reason, for a frame that it rejects."""


@dataclass(frozen=True, eq=False)
class Dictionary:
    """A parameter that is in several packets is one series. `packets` has the abstract ones too; `commands` not."""

    parameters: dict[str, Parameter] = field(default_factory=dict)
    packets: dict[str, Packet] = field(default_factory=dict)
    commands: dict[str, Command] = field(default_factory=dict)
    problems: tuple[Problem, ...] = ()
    # The packets with no base that decoding starts from, in order. Empty: all of them.
    roots: tuple[str, ...] = ()
    parser: FrameParser | None = None
    # How many parameters, containers and commands the files declare, before arrays and inheritance are worked out.
    declared: Mapping[str, int] = field(default_factory=dict)
    # The packets that are onboard events, by name.
    events: Mapping[str, EventForm] = field(default_factory=dict)
    # If given, `packets` are records, and are found by their ids.
    records: Records | None = None
    # The parameter that dates its packets, where the mission file names none.
    time_parameter: str | None = None
    # The framings that its flight software may use, likeliest first, each as the tables of a mission file.
    framings: tuple[Mapping[str, object], ...] = ()

    @property
    def has_events(self) -> bool:
        return bool(self.events)

    def carried(self, in_space_packets: bool) -> "Dictionary":
        """Records travel either bare or in CCSDS packets, and commands then do too, with APID 0."""
        if not self.records or self.records.in_space_packets == in_space_packets:
            return self
        header = (Constant(1 << 12, 16), Constant(0b11 << 14, 16), Constant(0, 16))
        commands = {
            name: replace(command, entries=header + command.entries, is_ccsds=True, apid=0)
            if in_space_packets
            else replace(command, entries=command.entries[len(header) :], is_ccsds=False, apid=None)
            for name, command in self.commands.items()
        }
        return replace(self, commands=commands, records=self.records._replace(in_space_packets=in_space_packets))


def parameters_in(entries: Iterable[Entry]) -> Iterator[Parameter]:
    """Each parameter among the entries, in order, however deeply it is nested."""
    for entry in entries:
        if isinstance(entry, Field | Derived):
            yield entry.parameter
        elif isinstance(entry, Section | Trailer | Repeat):
            yield from parameters_in(entry.entries)


@dataclass
class Placement:
    """Where the fields and constants of a fixed layout lie."""

    items: list[tuple[int, Field | Constant]] = field(default_factory=list)
    position: int = 0
    end_bit: int = 0

    def add(self, entry: Entry, start: int | None = 0) -> bool:
        """Places an entry, unless its place or size depends on the packet. `start` is its container's, if known."""
        if isinstance(entry, Seek):
            origin = {"here": self.position, "start": start}.get(entry.origin)
            if origin is None or not isinstance(entry.bits, int):
                return False
            self.position = origin + entry.bits
            return True
        if isinstance(entry, Field):
            if entry.parts:
                return start is not None and self._add_parts(entry)
            bits = entry.encoding.bits
        elif isinstance(entry, Constant):
            bits = entry.bits
        else:
            return False
        if not isinstance(bits, int):
            return False
        self.items.append((self.position, entry))
        self.position += bits
        if self.position > self.end_bit:
            self.end_bit = self.position
        return True

    def _add_parts(self, entry: Field) -> bool:
        self.items.append((0, entry))
        self.end_bit = max(self.end_bit, *(bit + bits for bit, bits in entry.parts))
        return True

    def extend(self, entries: Iterable[Entry], start: int = 0) -> bool:
        """Places entries until one cannot be placed, and says whether all were."""
        for entry in entries:
            if isinstance(entry, Section) and entry.condition is None:
                placed = self.extend(entry.entries, self.position if entry.is_container else start)
            else:
                placed = isinstance(entry, Derived) or self.add(entry, start)
            if not placed:
                return False
        return True

    def marks(self, name: str, value: int | str) -> list[Mark]:
        """A field's bits when its raw value, label or text is `value`. Raises `InputError` if it cannot be."""
        found = [(bit, item) for bit, item in self.items if isinstance(item, Field) and item.parameter.name == name]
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
        number &= (1 << encoding.width) - 1
        if ranks := encoding.byte_ranks:
            number = int.from_bytes(number.to_bytes(len(ranks))[rank] for rank in ranks)
        return [Mark(bit, encoding.width, number, encoding.low_bit_first)]


def place(entries: Iterable[Entry]) -> Placement | None:
    """The layout of entries that lie at the same bits in every packet, or None if they do not."""
    placement = Placement()
    return placement if placement.extend(entries) else None
