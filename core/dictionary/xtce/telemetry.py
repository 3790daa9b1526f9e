"""Packets from XTCE's sequence containers."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from ..expression import Expression
from ..model import APID_BIT, APID_BITS, Constant, Derived, Entry, Field, Mark, Packet, Placement, Problem, Section
from ..parameter import Parameter
from .calibrators import math_operation
from .catalogue import Catalogue
from .conditions import Operand, condition, equalities, raw_number
from .encodings import Unreadable
from .entries import Expander, Slot, Turn, padded
from .node import Node, Unsupported
from .references import constant_of, describe, key_of, leaf_type
from .scalars import alarmed, parameter_of
from .survey import alternatives

_NEVER = Expression("false")


class PacketMaker(Expander):
    """Lays XTCE containers out as packets."""

    unrolls = True

    def __init__(self, catalogue: Catalogue, heirs: dict[Node, list[Node]]) -> None:
        super().__init__(catalogue)
        self.heirs = heirs
        self.packets: dict[Node, Packet] = {}
        self._known_after: dict[Node, dict[str, Parameter]] = {}
        self._by_type: dict[Node, Parameter] = {}
        self._references_made = 0
        self._derivations = list(self._read_algorithms())

    def packet(self, container: Node) -> Packet:
        if container not in self.packets:
            self.packets[container] = self._make(container)
        return self.packets[container]

    def resolve(self, reference: Node) -> Operand:
        self._references_made += 1
        parameter = self.sibling(reference.get("parameterRef")) or self.known.get(key_of(self.catalogue, reference))
        if parameter:
            return Operand(parameter)
        if (constant := constant_of(self.catalogue, reference)) is None:
            name = reference.get("parameterRef")
            raise reference.unsupported(f"{name} is needed here, but does not come earlier in the same packet.")
        return Operand(describe(self.catalogue, reference), constant)

    def _resolve_anywhere(self, reference: Node) -> Operand:
        """A calibration or an algorithm can wait for a value that comes later in the packet."""
        with suppress(Unsupported):
            return self.resolve(reference)
        return Operand(describe(self.catalogue, reference))

    def scalar(self, type_node: Node, slot: Slot) -> list[Entry]:
        parameter = self._by_type.get(type_node)
        if parameter is None:
            before = self._references_made
            try:
                parameter = parameter_of(type_node, self.resolve, self._resolve_anywhere, self.catalogue.note)
            except Unreadable as error:
                self.catalogue.note(Problem(error.problem.place, f"{error.problem.cause} {type_node.name} is skipped."))
                return [Constant(0, error.bits)]
            if self._references_made == before:
                self._by_type[type_node] = parameter
        description = slot.description or parameter.description
        self.known[slot.key] = parameter = replace(
            parameter, name=slot.name, short_name=slot.short_name, description=description, is_list=slot.is_list
        )
        return [Field(parameter)]

    def included(self, entry: Node, turn: Turn) -> list[Entry]:
        container = self.catalogue.follow(entry, "containerRef", "container")
        entries = self._with_bases(container, turn)
        return padded(container, entries + self._alternatives(container, turn), self.resolve)

    def _with_bases(self, container: Node, turn: Turn) -> list[Entry]:
        base = container.find("BaseContainer")
        inherited = self._with_bases(self.catalogue.follow(base, "containerRef", "container"), turn) if base else []
        return inherited + self.entries(container, turn)

    def _alternatives(self, container: Node, turn: Turn) -> list[Entry]:
        sections: list[Entry] = []
        for heir in alternatives(container, self.heirs):
            test = condition(heir.need("BaseContainer").need("RestrictionCriteria"), self.resolve)
            sections.append(Section((*self.entries(heir, turn), *self._alternatives(heir, turn)), test))
        return sections

    def _make(self, container: Node) -> Packet:
        packet = Packet(self.catalogue.name(container), (), container.description, abstract=container.flag("abstract"))
        link, inherited = container.find("BaseContainer"), dict[str, Parameter]()
        self._known_after[container] = {}
        try:
            if link:
                base = self.catalogue.follow(link, "containerRef", "container")
                packet = replace(packet, base=self.packet(base), apid=self.packet(base).apid)
                inherited = self._known_after[base]
            self.known = self._known_after[container] = dict(inherited)
            entries = self.entries(container, Turn())
            packet = replace(packet, entries=(*entries, *self._derived()))
            self._check_calibrations(container)
            restriction = link.find("RestrictionCriteria") if link else None
            if restriction:
                return self._restricted(packet, restriction, inherited)
            return packet if link else replace(packet, marks=self._marks_of_only_heir(container, packet))
        except Unsupported as error:
            # Beneath a base that is itself disabled, one cause is enough.
            problem = (packet.base and packet.base.problem) or self.noted(error)
            return replace(packet, entries=(problem,), condition=_NEVER)

    def _restricted(self, packet: Packet, restriction: Node, inherited: dict[str, Parameter]) -> Packet:
        own, self.known, self.owners = self.known, inherited, ()
        try:
            test = condition(restriction, self.resolve)
        except Unsupported:
            # The criteria may be on the packet's own fields.
            marks = self._marks(packet.all_entries, restriction, own)
            if None in marks:
                raise
            test = None
        else:
            marks = self._marks(packet.base.all_entries if packet.base else (), restriction, inherited)
        found = tuple(mark for mark in marks if mark)
        apid = next((mark.value for mark in found if (mark.bit, mark.bits) == (APID_BIT, APID_BITS)), packet.apid)
        return replace(packet, condition=test, apid=apid, marks=() if test else found)

    def _marks_of_only_heir(self, container: Node, packet: Packet) -> tuple[Mark, ...]:
        """OpenC3 gives each packet an abstract base with all its fields, which must not be read from other packets."""
        heirs = self.heirs.get(container, [])
        if packet.abstract and len(heirs) == 1 and (criteria := heirs[0].first("BaseContainer", "RestrictionCriteria")):
            with suppress(Unsupported):
                return tuple(filter(None, self._marks(packet.entries, criteria, self.known)))
        return ()

    def _marks(self, entries: tuple[Entry, ...], restriction: Node, known: dict[str, Parameter]) -> list[Mark | None]:
        """Each criterion as bits at a fixed place, or None if it is more than that."""
        layout = Placement()
        layout.extend(entries)
        places = {item.parameter.name: (bit, item.encoding) for bit, item in layout.items if isinstance(item, Field)}

        def mark(reference: Node, text: str) -> Mark | None:
            parameter = known.get(key_of(self.catalogue, reference))
            if parameter is None or parameter.name not in places or parameter.calibration or parameter.label_spans:
                return None
            bit, encoding = places[parameter.name]
            value = raw_number(parameter, text, reference)
            plain = encoding.form == "unsigned" and not encoding.byte_ranks and not encoding.mirrored
            fits = plain and isinstance(value, int) and 0 <= value <= encoding.integer_range[1]
            return Mark(bit, encoding.width, int(value)) if fits else None

        return [mark(*pair) if pair else None for pair in equalities(restriction)]

    def _check_calibrations(self, container: Node) -> None:
        if container in self.heirs:
            return
        names = {parameter.name for parameter in self.known.values()}
        for parameter in self.known.values():
            if parameter.calibration and (missing := parameter.calibration.names - names):
                cause = f"{parameter.name} is calibrated by {min(missing)}, which is not in {container.name}."
                self.catalogue.note(container.problem(f"{cause} There it gives only raw values."))

    def _read_algorithms(self) -> Iterator[Derived]:
        for algorithm in self.catalogue.algorithms:
            try:
                if algorithm.tag != "MathAlgorithm":
                    raise algorithm.unsupported(f"the custom algorithm {algorithm.name} is not run.")
                operation = algorithm.need("MathOperation")
                output = replace(describe(self.catalogue, operation), calibration=None)
                output = alarmed(output, leaf_type(self.catalogue, operation), self.catalogue.note)
                yield Derived(output, math_operation(operation, self._resolve_anywhere))
            except Unsupported as error:
                self.noted(error)

    def _derived(self) -> Iterator[Derived]:
        """The algorithms whose inputs are now all at hand."""
        while ready := [
            derived
            for derived in self._derivations
            if derived.parameter.name not in self.known
            and derived.expression.names
            and all(name in self.known and not self.known[name].is_list for name in derived.expression.names)
        ]:
            self.known.update((derived.parameter.name, derived.parameter) for derived in ready)
            yield from ready
