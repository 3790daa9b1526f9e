"""Refuses a dictionary that is circular or too large, before the work of writing it out begins."""

import math
from collections.abc import Iterator
from contextlib import suppress

from .. import limits
from .catalogue import Catalogue, check_nesting
from .node import Node, Unsupported


def survey(catalogue: Catalogue) -> dict[Node, list[Node]]:
    """Returns the containers that are based on each container."""
    counter = _Counter(catalogue)
    total = 0
    for category in ("parameter type", "argument type", "container", "command container", "command"):
        for node in catalogue.definitions[category]:
            size, _ = counter.measure(node, ())
            if category == "container":
                # What a packet inherits is made once, however many packets share it.
                size -= sum(counter.measure(base, ())[0] for base in counter.bases(node))
            total += size if category in ("container", "command") else 0
            if total > limits.FIELDS:
                raise node.refusal(f"the dictionary has more than {limits.FIELDS:,} fields.")
    return counter.heirs


def alternatives(container: Node, heirs: dict[Node, list[Node]]) -> list[Node]:
    """The containers that may stand in for an abstract one where it is included."""
    restricted = [heir for heir in heirs.get(container, ()) if heir.first("BaseContainer", "RestrictionCriteria", "*")]
    return restricted if container.flag("abstract") else []


def _fixed_count(node: Node) -> int:
    """How many times a repeated entry or an array is written out."""
    counts = [value.integer() for value in node.all("RepeatEntry", "Count", "FixedValue")]
    for dimension in node.all("DimensionList", "*"):
        if size := dimension.find("FixedValue"):
            counts.append(size.integer())
        elif last := dimension.first("EndingIndex", "FixedValue"):
            first = dimension.first("StartingIndex", "FixedValue")
            counts.append(last.integer() + 1 - (first.integer() if first else 0))
    count = math.prod(max(count, 1) for count in counts)
    if count > limits.ARRAY_LENGTH:
        raise node.refusal(f"an array has {count:,} items, but the limit is {limits.ARRAY_LENGTH:,}.")
    return count


class _Counter:
    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue = catalogue
        self.heirs: dict[Node, list[Node]] = {}
        self._measured: dict[Node, tuple[int, int]] = {}
        for container in catalogue.definitions["container"]:
            for base in self.bases(container):
                self.heirs.setdefault(base, []).append(container)

    def bases(self, container: Node) -> list[Node]:
        with suppress(Unsupported):
            return [self._container(base, container) for base in container.all("BaseContainer")]
        return []

    def measure(self, node: Node, outer: tuple[Node, ...]) -> tuple[int, int]:
        """The fields of a definition once it is written out, and how deep it goes."""
        if node not in self._measured:
            check_nesting(node, outer)
            size, depth = 0, 1
            for reference in self._references(node):
                with suppress(Unsupported):
                    for count, target in self._targets(node, reference):
                        inner_size, inner_depth = self.measure(target, (*outer, node))
                        size, depth = size + count * inner_size, max(depth, inner_depth + 1)
            if depth > limits.NESTING:
                raise node.refusal(f"{node.name} is inherited or nested more than {limits.NESTING} deep.")
            self._measured[node] = max(size, 1), depth
        return self._measured[node]

    def _references(self, node: Node) -> Iterator[Node]:
        if "arrayTypeRef" in node.attributes or "baseType" in node.attributes:
            yield node
        for child in node.children:
            if child.tag in ("EntryList", "MemberList", "ArgumentList"):
                yield from child.children
            elif child.tag in ("BaseContainer", "BaseMetaCommand", "CommandContainer"):
                yield child

    def _container(self, reference: Node, owner: Node) -> Node:
        if owner.tag == "SequenceContainer":
            return self.catalogue.follow(reference, "containerRef", "container")
        return self.catalogue.follow(reference, "containerRef", "command container", "container", "command")

    def _targets(self, owner: Node, reference: Node) -> Iterator[tuple[int, Node]]:
        follow, count = self.catalogue.follow, _fixed_count(reference) if reference.children else 1
        if reference.tag == "CommandContainer":
            yield 1, reference
        elif reference.tag == "BaseMetaCommand":
            yield 1, follow(reference, "metaCommandRef", "command")
        elif reference.tag == "BaseContainer":
            # A command's container may have the name of its base's.
            if (base := self._container(reference, owner)) is not owner or owner.tag == "SequenceContainer":
                yield 1, base
        elif "containerRef" in reference.attributes:
            yield from ((count, node) for node in self._with_alternatives(self._container(reference, owner), ()))
        elif "parameterRef" in reference.attributes:
            parameter = follow(reference, "parameterRef", "parameter")
            yield count, follow(parameter, "parameterTypeRef", "parameter type")
        for attribute in ("arrayTypeRef", "baseType", "typeRef", "argumentTypeRef"):
            if attribute in reference.attributes:
                if "Argument" in owner.tag or owner.tag == "MetaCommand":
                    # A command's array is a list, and is not written out.
                    yield 1, follow(reference, attribute, "argument type", "parameter type")
                else:
                    yield count, follow(reference, attribute, "parameter type", "argument type")

    def _with_alternatives(self, container: Node, outer: tuple[Node, ...]) -> Iterator[Node]:
        check_nesting(container, outer)
        yield container
        for heir in alternatives(container, self.heirs):
            yield from self._with_alternatives(heir, (*outer, container))
