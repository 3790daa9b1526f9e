"""Parameters and arguments of XTCE's types that hold a single value."""

import math
from collections.abc import Callable
from dataclasses import replace

from ..arguments import Argument
from ..bit_layout import Encoding
from ..calibration import Calibration, Polynomial
from ..model import Problem
from ..parameter import Kind, Parameter
from . import encodings, times
from .calibrators import calibration_of
from .conditions import Resolver
from .node import Node, Unsupported
from .ranges import with_alarms, with_valid_range

_KINDS: dict[str, Kind] = {
    "Integer": "integer",
    "Float": "float",
    "Boolean": "boolean",
    "Enumerated": "enumeration",
    "String": "text",
    "Binary": "binary",
    "AbsoluteTime": "time",
    "RelativeTime": "float",
    # XTCE 1.1 misspells one type's name.
    "RelativeTimeAgumentType": "float",
}
_NO_VALUE = Polynomial((math.nan,))


def family(type_node: Node) -> str:
    """`Integer`, `Array` and so on."""
    return type_node.tag.removesuffix("ParameterType").removesuffix("ArgumentType")


def _encoding_node(type_node: Node) -> Node | None:
    return (type_node.find("Encoding") or type_node).find(*encodings.TAGS)


def _unit(type_node: Node) -> str:
    parts = []
    for unit in type_node.all("UnitSet", "Unit"):
        if unit.get("form", "calibrated") == "calibrated" and (text := unit.text.strip()):
            factor, power = unit.get("factor", "1"), unit.get("power", "1")
            parts.append(
                ("" if factor == "1" else f"{factor} ") + text + ("" if power in ("1", "1.0") else f"^{power}")
            )
    return " ".join(parts)


def outline(type_node: Node, name: str) -> Parameter:
    """What kind of value a type has: all that is needed to compare it with another."""
    kind = _KINDS.get(family(type_node))
    if kind is None:
        raise type_node.unsupported(f"{name} is not a single value of a known type, but of {type_node.tag}.")
    unit, labels, spans = _unit(type_node), dict[int, str](), []
    if "Time" in type_node.tag:
        node = _encoding_node(type_node)
        if node and node.tag in ("BinaryDataEncoding", "StringDataEncoding"):
            # XTCE cannot say how such a time is read, so it stays as it was sent.
            kind = "binary" if node.tag == "BinaryDataEncoding" else "text"
        elif kind == "float" or not type_node.find("ReferenceTime"):
            kind, unit = "float", "s"
    elif kind == "boolean":
        labels = {0: type_node.get("zeroStringValue", "False"), 1: type_node.get("oneStringValue", "True")}
        node = _encoding_node(type_node)
        if [*labels.values()] == ["False", "True"] and not (node and node.tag == "StringDataEncoding"):
            labels = {}
    for item in type_node.all("EnumerationList", "Enumeration"):
        labels.setdefault(item.integer("value"), item.get("label"))
        if "maxValue" in item.attributes:
            spans.append((item.integer("value"), item.integer("maxValue"), item.get("label")))
    return Parameter(name, name, kind, None, None, unit, type_node.description, labels, tuple(spans))


def _encoding(type_node: Node, shape: Parameter, resolve: Resolver) -> tuple[Node, Encoding]:
    node = _encoding_node(type_node)
    if node is None:
        raise type_node.unsupported(f"the type {type_node.name} has no data encoding, so its size is unknown.")
    encoding = encodings.encoding_of(node, resolve)
    bits = encoding.bits
    if encoding.form == "binary" and shape.kind not in ("binary", "text") and isinstance(bits, int) and 0 < bits <= 64:
        if shape.kind == "float" or (shape.kind == "integer" and type_node.flag("signed", True)):
            raise encodings.Unreadable(node.problem(f"{type_node.name} does not say how its bits are a number."), bits)
        encoding = Encoding("unsigned", bits)
    return node, encoding


def _calibration(type_node: Node, node: Node, resolve: Resolver) -> Calibration | None:
    calibration = calibration_of(node, resolve) or calibration_of(type_node, resolve)
    children = () if calibration else (*node.children, *type_node.children, *type_node.all("Encoding", "*"))
    if stray := next((child for child in children if child.tag.endswith("Calibrator")), None):
        raise stray.unsupported(f"{stray.tag} is out of place: a calibrator goes in the encoding's DefaultCalibrator.")
    return calibration


def parameter_of(type_node: Node, sizes: Resolver, others: Resolver, note: Callable[[Problem], None]) -> Parameter:
    """A nameless parameter. `sizes` finds the values that its size needs, and `others` those for its calibration."""
    shape = outline(type_node, type_node.name)
    node, encoding = _encoding(type_node, shape, sizes)
    if encodings.is_ambiguous(node, encoding):
        note(node.problem(f"{type_node.name} is little-endian but under a byte. It is read from the highest bit down."))
    kind = shape.kind
    if encoding.form == "binary" and node.tag == "IntegerDataEncoding":
        kind = "binary"
    elif encoding.is_number and kind in ("text", "binary"):
        kind = "integer" if encoding.is_integer else "float"
    try:
        calibration = _calibration(type_node, node, others)
        if "Time" in type_node.tag and kind in ("time", "float"):
            calibration = times.to_seconds(type_node, calibration, others)
    except Unsupported as error:
        note(Problem(error.problem.place, f"{error.problem.cause} {type_node.name} gives only raw values."))
        calibration = _NO_VALUE
    if shape.labels or kind in ("text", "binary"):
        # A label names a raw value.
        calibration = None
    kind = "float" if calibration and kind == "integer" else kind
    return alarmed(replace(shape, kind=kind, encoding=encoding, calibration=calibration), type_node, note)


def alarmed(parameter: Parameter, type_node: Node, note: Callable[[Problem], None]) -> Parameter:
    """The parameter with its type's alarms. One that cannot be watched is given to `note`."""
    try:
        return with_alarms(parameter, type_node, note)
    except Unsupported as error:
        note(Problem(error.problem.place, f"{error.problem.cause} The alarm on {type_node.name} is not watched."))
        return parameter


def argument_of(type_node: Node, resolve: Resolver) -> Argument:
    """A nameless argument, with no default."""
    shape = outline(type_node, type_node.name)
    node, encoding = _encoding(type_node, shape, resolve)
    if encodings.is_ambiguous(node, encoding):
        raise node.unsupported(
            f"{type_node.name} is little-endian but under a byte, which tools pack in different ways."
        )
    if node.find("ErrorDetectCorrect"):
        raise node.need("ErrorDetectCorrect").unsupported("a checksum in an argument is not supported.")
    is_string = shape.kind in ("text", "binary")
    if is_string == encoding.is_number and (is_string or encoding.form == "binary"):
        raise node.unsupported(f"an argument of {type_node.tag} cannot be sent in this encoding.")
    calibration = None if shape.labels or is_string else _calibration(type_node, node, resolve)
    argument = Argument("", "", shape.kind, encoding, None, shape.unit, shape.description, shape.labels)
    if "Time" in type_node.tag and not is_string:
        argument = replace(argument, to_raw=times.from_seconds(type_node, calibration))
    elif "Argument" in type_node.tag:
        argument = replace(argument, to_raw=calibration)
    elif calibration and calibration.names:
        raise node.unsupported(f"{type_node.name} is calibrated by other values, so it cannot be put in a command.")
    else:
        argument = replace(argument, calibration=calibration)
    return with_valid_range(argument, type_node)
