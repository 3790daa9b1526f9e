"""Finds the parameter that a reference names, whether or not it is in the packet at hand."""

import re
from dataclasses import replace

from ..calibration import Polynomial
from ..parameter import Parameter
from .catalogue import Catalogue
from .node import Node
from .scalars import family, outline


def target_of(catalogue: Catalogue, reference: Node) -> tuple[Node, str]:
    """The parameter that is referred to, and the path to a member or item within it."""
    if reference.integer("instance", 0):
        raise reference.unsupported("a reference to an earlier or later sample is not supported.")
    text = reference.get("parameterRef") or reference.get("outputParameterRef")
    target = catalogue.member_of(reference, text)
    if target is None:
        raise reference.unsupported(f"the parameter {text} is not defined. Is a file missing?")
    return target


def key_of(catalogue: Catalogue, reference: Node) -> str:
    """The name of the series that a reference means, with any member or index."""
    parameter, path = target_of(catalogue, reference)
    return catalogue.name(parameter) + path


def leaf_type(catalogue: Catalogue, reference: Node) -> Node:
    """The type of the member or item that a reference means. Raises `Unsupported` if there is none."""
    parameter, path = target_of(catalogue, reference)
    type_node = catalogue.type_of(parameter, "parameterTypeRef", False)
    for step in re.findall(r"\.[^.\[]+|(?:\[\d+\])+", path):
        member = next((node for node in type_node.all("MemberList", "Member") if node.name == step[1:]), None)
        if member is None and not (step.startswith("[") and family(type_node) == "Array"):
            raise reference.unsupported(f"{parameter.name} has no part {path}.")
        type_node = catalogue.type_of(member or type_node, "typeRef" if member else "arrayTypeRef", False)
    return type_node


def describe(catalogue: Catalogue, reference: Node) -> Parameter:
    """The parameter's name, kind and labels, and a stand-in calibration if its values are not its raw values."""
    type_node = leaf_type(catalogue, reference)
    parameter = outline(type_node, key_of(catalogue, reference))
    calibrated = parameter.kind == "time" or any(
        node.tag.endswith(("Calibrator", "CalibratorList")) for node in type_node.all("*", "*")
    )
    return replace(parameter, calibration=Polynomial((0.0, 1.0))) if calibrated else parameter


def constant_of(catalogue: Catalogue, reference: Node) -> str | None:
    """The value of a parameter that no packet sets."""
    parameter, path = target_of(catalogue, reference)
    properties = parameter.find("ParameterProperties")
    if path or not properties or properties.get("dataSource") not in ("constant", "local", "ground"):
        return None
    return parameter.attributes.get("initialValue", leaf_type(catalogue, reference).attributes.get("initialValue"))
