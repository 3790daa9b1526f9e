"""Commands from XTCE's meta-commands."""

import json
from dataclasses import replace

from ...errors import InputError
from ..arguments import Argument, Value, parse_structure
from ..expression import Expression
from ..model import Command, Entry, Field, Problem, parameters_in
from .catalogue import Catalogue, check_nesting
from .ccsds_header import with_ccsds_header
from .conditions import Operand, equalities
from .entries import Expander, Slot, Turn, padded
from .node import Node, Unsupported
from .references import constant_of, describe, key_of
from .safeguards import argument_name, with_safeguards
from .scalars import argument_of


def make_command(catalogue: Catalogue, node: Node) -> Command:
    """A command that cannot be made has the reason as its only entry."""
    try:
        return _CommandMaker(catalogue, node).make()
    except Unsupported as error:
        catalogue.note(error.problem)
        return Command(catalogue.name(node), (error.problem,), description=node.description)


class _CommandMaker(Expander):
    unrolls = False

    def __init__(self, catalogue: Catalogue, node: Node) -> None:
        super().__init__(catalogue)
        self.lineage = [node]
        while link := self.lineage[0].find("BaseMetaCommand"):
            self.lineage.insert(0, catalogue.follow(link, "metaCommandRef", "command"))
        self.declared = {item.name: item for meta in self.lineage for item in meta.all("ArgumentList", "Argument")}
        # Each value that is fixed, as XTCE writes it, with the element that fixes it.
        self.fixed: dict[str, tuple[str, Node]] = {}
        for meta in self.lineage:
            for item in meta.all("BaseMetaCommand", "ArgumentAssignmentList", "ArgumentAssignment"):
                self._fix(item.get("argumentName").replace("/", "."), item.attributes.get("argumentValue", ""), item)

    def make(self) -> Command:
        node = self.lineage[-1]
        entries = self._command_entries(len(self.lineage) - 1)
        if problem := next((entry for entry in entries if isinstance(entry, Problem)), None):
            raise Unsupported(problem)
        if not entries:
            raise node.unsupported(f"the command {node.name} has no entries.")
        sent = {parameter.name: parameter for parameter in parameters_in(entries) if isinstance(parameter, Argument)}
        for name, (_, origin) in self.fixed.items():
            if origin.tag == "ArgumentAssignment" and name not in sent and name not in self.declared:
                raise origin.unsupported(f"there is no argument {name} to assign.")
        assigned = {name: _parse(sent[name], *self.fixed[name]) for name in sent if name in self.fixed}
        order = {name: index for index, name in enumerate(self.declared)}
        arguments = [argument for name, argument in sent.items() if name not in assigned]
        arguments.sort(key=lambda argument: order.get(argument.name.partition(".")[0], len(order)))
        command = Command(self.catalogue.name(node), tuple(entries), tuple(arguments), assigned, node.description)
        return with_safeguards(with_ccsds_header(command), self.lineage, sent, self.catalogue)

    def _fix(self, name: str, text: str, origin: Node) -> None:
        members = _members(text)
        if members is None:
            self.fixed[name] = text, origin
        for member, value in (members or {}).items():
            self._fix(f"{name}.{member}", value, origin)

    def _command_entries(self, level: int) -> list[Entry]:
        """A command whose container names no base follows its base command's."""
        container = self.lineage[level].find("CommandContainer")
        if container is None:
            return self._command_entries(level - 1) if level else []
        if level and not container.find("BaseContainer"):
            return self._command_entries(level - 1) + self._own_entries(container)
        return self._container_entries(container, ())

    def _container_entries(self, container: Node, heirs: tuple[Node, ...]) -> list[Entry]:
        check_nesting(container, heirs)
        link = container.find("BaseContainer")
        if link is None:
            level = next((i for i, meta in enumerate(self.lineage) if meta.find("CommandContainer") is container), 0)
            return (self._command_entries(level - 1) if level else []) + self._own_entries(container)
        for restriction in link.all("RestrictionCriteria"):
            for pair in equalities(restriction):
                if pair is None:
                    raise restriction.unsupported("a command's container may be restricted only to equal values.")
                self.fixed.setdefault(argument_name(pair[0]) or key_of(self.catalogue, pair[0]), (pair[1], pair[0]))
        return self._container_entries(self._container(link, container), (*heirs, container)) + self._own_entries(
            container
        )

    def _own_entries(self, container: Node) -> list[Entry]:
        if checksum := container.first("BinaryEncoding", "ErrorDetectCorrect"):
            self.catalogue.note(checksum.problem("this checksum is not used. Give it in the mission file's framing."))
        return self.entries(container, Turn())

    def _container(self, reference: Node, heir: Node | None = None) -> Node:
        name = reference.get("containerRef").rpartition("/")[2]
        own = [container for meta in self.lineage for container in meta.all("CommandContainer")]
        for container in reversed(own[: own.index(heir)] if heir in own else ()):
            if container.name == name:
                return container
        found = self.catalogue.follow(reference, "containerRef", "command container", "container", "command")
        return found.need("CommandContainer") if found.tag == "MetaCommand" else found

    def included(self, entry: Node, turn: Turn) -> list[Entry]:
        container = self._container(entry)
        return padded(container, self._container_entries(container, ()), self.resolve)

    def from_end(self, location: Node, bits: int | Expression, entries: list[Entry]) -> list[Entry]:
        raise location.unsupported("a command's entry cannot be placed from the container's end.")

    def argument(self, entry: Node, turn: Turn) -> list[Entry]:
        name = entry.get("argumentRef") or entry.get("parameterRef")
        node = self.declared.get(name)
        if node is None:
            raise entry.unsupported(f"the command {self.lineage[-1].name} has no argument {name}.")
        slot = Slot(name, name, name, node.description, is_argument=True, initial=node.attributes.get("initialValue"))
        return self.value(self.catalogue.type_of(node, "argumentTypeRef", True), slot, entry)

    def member_initial(self, slot: Slot, member: Node) -> str | None:
        return (_members(slot.initial or "") or {}).get(member.name, member.attributes.get("initialValue"))

    def scalar(self, type_node: Node, slot: Slot) -> list[Entry]:
        """A parameter in a command is given as an argument is."""
        argument = argument_of(type_node, self.resolve)
        description = slot.description or argument.description
        argument = replace(
            argument, name=slot.name, short_name=slot.name, description=description, is_list=slot.is_list
        )
        if slot.initial is not None and slot.name not in self.fixed:
            try:
                argument = replace(argument, default=_parse(argument, slot.initial, type_node))
            except Unsupported as error:
                self.catalogue.note(Problem(error.problem.place, f"{error.problem.cause} It is not used as a default."))
        self.known[slot.key] = argument
        return [Field(argument)]

    def resolve(self, reference: Node) -> Operand:
        name = argument_name(reference)
        text = name or reference.get("parameterRef").replace("/", ".")
        argument = self.sibling(text) or self.known.get(text)
        if argument is None and text in self.declared:
            raise reference.unsupported(f"{text} is needed here, but does not come earlier in the command.")
        if argument is None and name is None:
            argument = self.known.get(key_of(self.catalogue, reference))
            if argument is None and (constant := constant_of(self.catalogue, reference)) is not None:
                return Operand(describe(self.catalogue, reference), constant)
        if not isinstance(argument, Argument):
            raise reference.unsupported(f"{text} is needed here, but is not an earlier argument of the command.")
        constant = self.fixed[argument.name][0] if argument.name in self.fixed and not argument.to_raw else None
        return Operand(replace(argument, calibration=argument.calibration or argument.to_raw), constant, has_raw=False)


def _parse(argument: Argument, text: str, origin: Node) -> Value:
    try:
        return argument.parse(text)
    except InputError as error:
        raise origin.unsupported(str(error)) from None


def _members(text: str) -> dict[str, str] | None:
    """The members of an aggregate's value, if that is what the text is."""
    members = parse_structure(text)
    if not isinstance(members, dict):
        return None
    return {name: item if isinstance(item, str) else json.dumps(item) for name, item in members.items()}
