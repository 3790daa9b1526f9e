"""Everything that the documents define, by space system, and how references find it."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Literal

from .. import limits
from ..model import Problem
from .node import Node

Category = Literal["parameter type", "parameter", "container", "argument type", "command", "command container"]

_SETS: dict[str, Category] = {
    "ParameterTypeSet": "parameter type",
    "ParameterSet": "parameter",
    "ContainerSet": "container",
    "ArgumentTypeSet": "argument type",
    "MetaCommandSet": "command",
    "CommandContainerSet": "command container",
}
_WAYS_OF_ENCODING = ("IntegerDataEncoding", "FloatDataEncoding", "StringDataEncoding", "BinaryDataEncoding")


class Catalogue:
    """Every definition in the XTCE documents, for references to be looked up in."""

    def __init__(self, documents: Sequence[Node]) -> None:
        self.definitions: dict[Category, list[Node]] = defaultdict(list)
        self.algorithms: list[Node] = []
        self.problems: dict[Problem, None] = {}
        self._paths: dict[Node | None, tuple[str, ...]] = {None: ()}
        # Files may each have a space system of the same name, so a path can have several definitions.
        self._by_path: dict[tuple[Category, tuple[str, ...]], list[Node]] = defaultdict(list)
        self._names: dict[Node, str] = {}
        self._inherited: dict[Node, Node] = {}
        for document in documents:
            self._add_system(document, ())
        for category in ("parameter", "container", "command"):
            self._choose_names(self.definitions[category], share=category == "parameter")

    def note(self, problem: Problem) -> None:
        self.problems[problem] = None

    def name(self, node: Node) -> str:
        """The unique name of a parameter, container or command."""
        return self._names[node]

    def lookup(self, category: Category, reference: str, origin: Node) -> Node | None:
        """A relative reference is tried from the origin's space system, then from each that encloses it."""
        here = self._paths[origin.system]
        # Nearly every reference is a bare name in the same space system.
        if len(near := self._by_path.get((category, (*here, reference)), [])) == 1:
            return near[0]
        for depth in [0] if reference.startswith("/") else range(len(here), -1, -1):
            path = list(here[:depth])
            for step in reference.split("/"):
                if step == "..":
                    path = path[:-1]
                elif step not in ("", "."):
                    path.append(step)
            if found := self._by_path.get((category, tuple(path))):
                return next((node for node in found if node.system is origin.system), found[0])
        return None

    def follow(self, origin: Node, attribute: str, *categories: Category) -> Node:
        """What an attribute refers to, in the first of the categories that has it."""
        reference = origin.get(attribute)
        for category in categories:
            if found := self.lookup(category, reference, origin):
                return found
        if not reference:
            raise origin.unsupported(f"{origin.tag} {origin.name} lacks its {attribute}.")
        raise origin.unsupported(f"the {categories[0]} {reference} is not defined. Is a file missing?")

    def type_of(self, origin: Node, attribute: str, for_argument: bool) -> Node:
        """The type that an attribute refers to, with what it inherits filled in."""
        categories: list[Category] = ["argument type", "parameter type"]
        return self._with_base(self.follow(origin, attribute, *(categories if for_argument else categories[::-1])), ())

    @cached_property
    def writers(self) -> dict[Node, set[str]]:
        """For each parameter, the tags of the elements that give it a value: entries, algorithms and commands."""
        entries = [entry for node in self.definitions["container"] for entry in node.all("EntryList", "*")]
        entries += [item for node in self.definitions["command"] for item in node.all("ParameterToSetList", "*")]
        entries += [
            item for node in self.algorithms for item in (*node.all("MathOperation"), *node.all("OutputSet", "*"))
        ]
        writers: dict[Node, set[str]] = defaultdict(set)
        for entry in entries:
            if target := self.member_of(entry, entry.get("parameterRef") or entry.get("outputParameterRef")):
                writers[target[0]].add(entry.tag)
        return writers

    def member_of(self, origin: Node, reference: str) -> tuple[Node, str] | None:
        """The parameter in `path/name.member[2]` or `path/name/member`, and the rest as `.member[2]`."""
        cuts = [match.start() for match in re.finditer(r"(?<=[^./])[./\[]|$", reference)]
        for cut in reversed(cuts[-limits.NESTING :]):
            if parameter := self.lookup("parameter", reference[:cut], origin):
                return parameter, reference[cut:].replace("/", ".")
        return None

    def _with_base(self, node: Node, heirs: tuple[Node, ...]) -> Node:
        if not node.get("baseType"):
            return node
        if node not in self._inherited:
            check_nesting(node, heirs)
            categories: list[Category] = ["argument type", "parameter type"]
            base = self.follow(node, "baseType", *(categories if "Argument" in node.tag else categories[::-1]))
            base = self._with_base(base, (*heirs, node))
            own = {child.tag for child in node.children if child.children or child.tag != "UnitSet"}
            if own.intersection(_WAYS_OF_ENCODING):
                own.update(_WAYS_OF_ENCODING)
            children = node.children + [child for child in base.children if child.tag not in own]
            attributes = base.attributes | node.attributes
            self._inherited[node] = Node(node.tag, attributes, node.file, node.line, node.system, children)
        return self._inherited[node]

    def _add_system(self, system: Node, outer: tuple[str, ...]) -> None:
        path = self._paths[system] = (*outer, system.name)
        if len(path) > limits.NESTING:
            raise system.refusal(f"space systems are nested more than {limits.NESTING} deep.")
        for category, node in self._members(system):
            twins = self._by_path[category, (*path, node.name)]
            if category != "command container" and twins and twins[-1].system is system:
                self.note(node.problem(f"the {category} {node.name} is defined again. References find the first."))
            twins.append(node)
            self.definitions[category].append(node)
        for inner in system.all("SpaceSystem"):
            self._add_system(inner, path)

    def _members(self, system: Node) -> Iterator[tuple[Category, Node]]:
        for group in (*system.all("TelemetryMetaData", "*"), *system.all("CommandMetaData", "*")):
            if group.tag == "AlgorithmSet":
                self.algorithms += group.children
            elif group.tag not in _SETS:
                self.note(group.problem(f"{group.tag} is not used. A mission file gives the framing."))
            for node in group.children if group.tag in _SETS else ():
                if node.tag == "BlockMetaCommand":
                    self.note(node.problem(f"the block command {node.name} is not supported. Use a command stack."))
                elif node.tag not in ("ParameterRef", "MetaCommandRef"):
                    yield _SETS[group.tag], node
                    if node.tag == "MetaCommand" and (container := node.find("CommandContainer")):
                        yield "command container", container

    def _choose_names(self, nodes: list[Node], share: bool) -> None:
        """Short names where they are unique. With `share`, definitions that have one path keep one name."""
        paths = {node: ".".join((*self._paths[node.system], node.name)) for node in nodes}
        users = Counter(name for name, _ in {(node.name, path) for node, path in paths.items()})
        taken: Counter[str] = Counter()
        for node, path in paths.items():
            name = node.name if users[node.name] == 1 else path
            taken[name] += 1
            self._names[node] = name if share or taken[name] == 1 else f"{name}~{taken[name]}"


def check_nesting(node: Node, outer: tuple[Node, ...]) -> None:
    """Refuses a definition that is reached through itself, or through too many others."""
    if node in outer:
        circle = " → ".join(item.name for item in (*outer[outer.index(node) :], node))
        raise node.refusal(f"the definitions are circular: {circle}.")
    if len(outer) >= limits.NESTING:
        raise node.refusal(f"{node.name} is inherited or nested more than {limits.NESTING} deep.")
