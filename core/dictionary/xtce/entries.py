"""Writes out a container's entries, with its arrays, aggregates, repeats and included containers."""

import itertools
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

from .. import limits
from ..expression import Expression
from ..model import Constant, Entry, Problem, Repeat, Section, Seek, Trailer, place
from ..parameter import Parameter
from .catalogue import Catalogue
from .conditions import Operand, Resolver, amount, condition
from .node import Node, Unsupported
from .scalars import family

_ORIGINS = ("containerStart", "previousEntry", "containerEnd")


@dataclass(frozen=True)
class Slot:
    """A value that is being written out. References know it as `key`; `name` also has the indices of repeats."""

    key: str
    name: str
    short_name: str
    description: str = ""
    is_list: bool = False
    is_argument: bool = False
    initial: str | None = None
    # The keys of the aggregates that it lies in, the innermost first.
    owners: tuple[str, ...] = ()

    def part(self, suffix: str) -> "Slot":
        return replace(self, key=self.key + suffix, name=self.name + suffix, short_name=self.short_name + suffix)


@dataclass(frozen=True)
class Turn:
    """Which turn of the enclosing repeats this is: `[2][0]`, or an unknown one."""

    indices: str = ""
    is_list: bool = False


class Expander(ABC):
    """What telemetry and commands have in common. `known` holds the values so far, by key."""

    # Whether an array of fixed size becomes a value for each item, and not one list.
    unrolls: bool

    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue = catalogue
        self.known: dict[str, Parameter] = {}
        self.owners: tuple[str, ...] = ()

    @abstractmethod
    def resolve(self, reference: Node) -> Operand:
        """A value that a size, position or condition needs, and that so must be known by now."""

    @abstractmethod
    def scalar(self, type_node: Node, slot: Slot) -> list[Entry]: ...

    @abstractmethod
    def included(self, entry: Node, turn: Turn) -> list[Entry]:
        """The entries of the container that a ContainerRefEntry names."""

    def argument(self, entry: Node, turn: Turn) -> list[Entry]:
        raise entry.unsupported()

    def sibling(self, reference: str) -> Parameter | None:
        """An earlier member of an aggregate that is being written out."""
        return next((self.known[key] for owner in self.owners if (key := f"{owner}.{reference}") in self.known), None)

    def entries(self, container: Node, turn: Turn) -> list[Entry]:
        """A container's own entries. They end with a `Problem` if one cannot be made."""
        entries: list[Entry] = []
        trailer: list[Entry] = []
        for node in container.all("EntryList", "*"):
            location = node.find("LocationInContainerInBits")
            origin = location.get("referenceLocation") if location else ""
            if trailer and origin == "containerStart":
                entries, trailer = [*entries, Trailer(tuple(trailer))], []
            try:
                made = self._entry(node, turn)
            except Unsupported as error:
                made = [self.noted(error)]
            if made and isinstance(made[-1], Problem):
                return [*entries, made[-1]]
            (trailer if trailer or origin == "containerEnd" else entries).extend(made)
        return [*entries, Trailer(tuple(trailer))] if trailer else entries

    def noted(self, error: Unsupported) -> Problem:
        self.catalogue.note(error.problem)
        return error.problem

    def _entry(self, node: Node, turn: Turn) -> list[Entry]:
        self.owners = ()
        holder = node.find("IncludeCondition")
        test = condition(holder, self.resolve) if holder else None
        if test is None or not test.names:
            return self._placed(node, turn) if test is None or test.evaluate({}) else []
        try:
            return [Section(tuple(self._placed(node, turn)), test)]
        except Unsupported as error:
            return [Section((self.noted(error),), test)]

    def _placed(self, node: Node, turn: Turn) -> list[Entry]:
        location = node.find("LocationInContainerInBits")
        if location is None:
            return self._repeated(node, turn)
        origin, bits = location.get("referenceLocation", "previousEntry"), amount(location, self.resolve)
        if origin not in _ORIGINS:
            raise location.unsupported(f"a location from {origin} is not supported.")
        if isinstance(bits, int) and abs(bits) > 8 * limits.PACKET_BYTES:
            raise location.refusal(f"bit {bits:,} is past the limit of {limits.PACKET_BYTES:,} bytes to a packet.")
        entries = self._repeated(node, turn)
        if origin != "containerEnd":
            return [Seek("start" if origin == "containerStart" else "here", bits), *entries]
        return self.from_end(location, bits, entries)

    def from_end(self, location: Node, bits: int | Expression, entries: list[Entry]) -> list[Entry]:
        """Such a location is that of the entry's end."""
        layout = place(entries)
        if layout is None:
            raise location.unsupported("only an entry of fixed size can be placed from the container's end.")
        return [Seek("end", bits), Seek("here", -layout.position), *entries]

    def _repeated(self, node: Node, turn: Turn) -> list[Entry]:
        repeat = node.find("RepeatEntry")
        if repeat is None:
            return self._content(node, turn)
        count, gap = amount(repeat.need("Count"), self.resolve), self._gap(repeat)
        if isinstance(count, int) and self.unrolls:
            entries: list[Entry] = []
            for index in _indices(repeat, count):
                entries += [Seek("here", gap)] if index and gap else []
                entries += self._content(node, replace(turn, indices=f"{turn.indices}[{index}]"))
            return entries
        if gap:
            raise repeat.unsupported("a gap between repeats is supported only in telemetry, and with a fixed count.")
        return [Repeat(tuple(self._content(node, replace(turn, is_list=self.unrolls))), count)]

    def _gap(self, repeat: Node) -> int | Expression:
        offset = repeat.find("Offset")
        if offset is None:
            return 0
        return amount(offset, self.resolve) if offset.children else offset.integer("offsetSizeInBits", 0)

    def _content(self, node: Node, turn: Turn) -> list[Entry]:
        match node.tag:
            case "ParameterRefEntry" | "ArrayParameterRefEntry":
                parameter = self.catalogue.follow(node, "parameterRef", "parameter")
                name, initial = self.catalogue.name(parameter), parameter.attributes.get("initialValue")
                short_name = parameter.name + turn.indices
                slot = Slot(name, name + turn.indices, short_name, parameter.description, turn.is_list, initial=initial)
                if parameter.children and (validity := parameter.first("ParameterProperties", "ValidityCondition")):
                    self.catalogue.note(validity.problem(f"the validity condition of {name} is not applied."))
                return self.value(self.catalogue.type_of(parameter, "parameterTypeRef", False), slot, node)
            case "ArgumentRefEntry" | "ArrayArgumentRefEntry":
                return self.argument(node, turn)
            case "ContainerRefEntry":
                entries = self.included(node, turn)
                if any(isinstance(entry, Trailer) for entry in entries):
                    raise node.unsupported("an included container cannot place an entry from its end.")
                if entries and isinstance(entries[-1], Problem):
                    return [entries[-1]]
                return [Section(tuple(entries), is_container=True)] if _has_own_start(entries) else entries
            case "FixedValueEntry":
                content = node.hexadecimal(node.get("binaryValue"))
                bits = node.integer("sizeInBits", 8 * len(content))
                if not 0 <= bits <= 8 * limits.PACKET_BYTES:
                    raise node.unsupported(f"a fixed value cannot have {bits} bits.")
                return [Constant(int.from_bytes(content) & (1 << bits) - 1, bits)]
        raise node.unsupported()

    def value(self, type_node: Node, slot: Slot, entry: Node | None = None) -> list[Entry]:
        """The entries for one value of any type. `entry` may give an array's dimensions."""
        self.owners = slot.owners
        if slot.initial is None and "initialValue" in type_node.attributes:
            slot = replace(slot, initial=type_node.attributes["initialValue"])
        if family(type_node) == "Array":
            return self._array(type_node, slot, entry)
        if family(type_node) != "Aggregate":
            return self.scalar(type_node, slot)
        entries = []
        for member in type_node.all("MemberList", "Member"):
            part = replace(
                slot.part(f".{member.name}"),
                description=member.description or slot.description,
                initial=self.member_initial(slot, member),
                owners=(slot.key, *slot.owners),
            )
            entries += self.value(self.catalogue.type_of(member, "typeRef", slot.is_argument), part)
        return entries

    def member_initial(self, slot: Slot, member: Node) -> str | None:
        return member.attributes.get("initialValue")

    def _array(self, type_node: Node, slot: Slot, entry: Node | None) -> list[Entry]:
        holder = (entry.find("DimensionList") if entry else None) or type_node.find("DimensionList")
        if holder is None or not holder.children:
            raise type_node.unsupported(f"the array {slot.name} has no dimensions.")
        dimensions = [_dimension(node, self.resolve) for node in holder.children]
        item_type = self.catalogue.type_of(type_node, "arrayTypeRef", slot.is_argument)
        fixed = [(first, count) for first, count in dimensions if isinstance(count, int)]
        if len(fixed) < len(dimensions):
            total = Expression(" * ".join(f"({count})" for _, count in dimensions), holder.place)
            return [Repeat(tuple(self.value(item_type, replace(slot, is_list=True))), total)]
        count = len(_indices(holder, math.prod(count for _, count in fixed)))
        if not self.unrolls or slot.is_list:
            return [Repeat(tuple(self.value(item_type, replace(slot, is_list=True))), count)]
        places = itertools.product(*(range(first, first + count) for first, count in fixed))
        suffixes = ("".join(f"[{index}]" for index in indices) for indices in places)
        return [item for suffix in suffixes for item in self.value(item_type, slot.part(suffix))]


def _indices(node: Node, count: int) -> range:
    if count > limits.ARRAY_LENGTH:
        raise node.refusal(f"an array has {count:,} items, but the limit is {limits.ARRAY_LENGTH:,}.")
    if count < 0:
        raise node.unsupported(f"an array cannot have {count} items.")
    return range(count)


def _dimension(node: Node, resolve: Resolver) -> tuple[int, int | Expression]:
    """The first index and the count."""
    if node.tag == "Size":
        return 0, amount(node, resolve)
    first, last = amount(node.need("StartingIndex"), resolve), amount(node.need("EndingIndex"), resolve)
    if isinstance(first, int) and isinstance(last, int):
        return first, len(_indices(node, last - first + 1))
    return 0, Expression(f"({last}) - ({first}) + 1", node.place)


def _has_own_start(entries: list[Entry] | tuple[Entry, ...]) -> bool:
    """Whether any entry is placed from the start of its container."""
    return any(
        entry.origin == "start"
        if isinstance(entry, Seek)
        else isinstance(entry, Section | Repeat) and _has_own_start(entry.entries)
        for entry in entries
    )


def padded(container: Node, entries: list[Entry], resolve: Resolver) -> list[Entry]:
    """The entries of an included container, which takes the size that it states."""
    size = container.first("BinaryEncoding", "SizeInBits")
    if size is None or (entries and isinstance(entries[-1], Problem)):
        return entries
    return [*entries, Seek("start", amount(size, resolve))]
