"""The parameter that an inline field or argument describes: its type, calibration and labels."""

import itertools
import re
from collections.abc import Mapping

from ...errors import InputError
from ..bit_layout import Encoding, Form
from ..calibration import Calibration, Formula, LookupTable, Polynomial
from ..expression import Expression
from ..model import Constant
from ..parameter import Kind, Parameter
from .schema import InlineValue, Labels

_TYPE = re.compile(r"(uint|int|float|bool|pad)([1-9]\d{0,5})")
_FORMS: dict[str, tuple[Form, Kind]] = {
    "uint": ("unsigned", "integer"),
    "int": ("signed", "integer"),
    "float": ("float", "float"),
    "bool": ("unsigned", "boolean"),
}


def parameter_of(item: InlineValue, byte_order: str, enumerations: Mapping[str, "Labels"]) -> Parameter:
    """The parameter that a field or argument describes. Raises `InputError` if its keys do not go together."""
    if not item.name or item.name.startswith("@"):
        raise InputError("it needs a name, and one that does not start with @.")
    encoding, kind = _encoding(item, (item.byte_order or byte_order) == "little")
    calibration, labels = _calibration(item), _labels(item, enumerations)
    if kind in ("text", "binary") and (calibration or labels):
        raise InputError("only a number can have a calibration or labels.")
    if labels and calibration and encoding:
        raise InputError("it may have labels or a calibration, but not both.")
    kind = "enumeration" if labels else "float" if calibration else kind
    return Parameter(item.name, item.name, kind, encoding, calibration, item.unit, item.description, labels)


def _labels(item: InlineValue, enumerations: Mapping[str, "Labels"]) -> dict[int, str]:
    labels = item.enumeration or {}
    if isinstance(labels, str):
        if labels not in enumerations:
            raise InputError(f"there is no enumeration {labels} under [dictionary.enumerations].")
        labels = enumerations[labels]
    return dict(enumerate(labels)) if isinstance(labels, list) else dict(labels)


def padding_of(item: InlineValue) -> Constant | None:
    """The zero bits that a `padN` entry stands for; None for any other entry."""
    match = _TYPE.fullmatch(item.type or "")
    return Constant(0, int(match[2])) if match and match[1] == "pad" else None


def _encoding(item: InlineValue, little: bool) -> tuple[Encoding | None, Kind]:
    bits = None if item.bytes is None else 8 * item.bytes
    match item.type:
        case None:
            return None, "float"
        case "text":
            return Encoding("text", bits, terminator=b"" if bits is None else b"\0"), "text"
        case "binary":
            return Encoding("binary", bits), "binary"
    match = _TYPE.fullmatch("bool8" if item.type == "bool" else item.type)
    if not match or int(match[2]) not in ((16, 32, 64) if match[1] == "float" else range(1, 65)):
        types = "uint1 to uint64, int2 to int64, float16, float32, float64, bool, bool1, text, binary and padN"
        raise InputError(f"there is no type {item.type}. The types are {types}.")
    if bits is not None:
        raise InputError("`bytes` is the size of text or binary. To place a field, write `byte`.")
    form, kind = _FORMS[match[1]]
    return Encoding(form, int(match[2]), low_bit_first=little), kind


def _calibration(item: InlineValue) -> Calibration | None:
    found: list[Calibration] = []
    if item.scale is not None or item.offset is not None:
        found.append(Polynomial((item.offset or 0.0, 1.0 if item.scale is None else item.scale)))
    if item.polynomial:
        found.append(Polynomial(tuple(item.polynomial)))
    if item.table:
        inputs, outputs = zip(*sorted(item.table), strict=True)
        if any(first == second for first, second in itertools.pairwise(inputs)):
            raise InputError("its table has the same raw value twice.")
        found.append(LookupTable(inputs, outputs))
    if item.expression is not None:
        found.append(Formula(Expression(item.expression)))
    if len(found) > 1:
        raise InputError("give just one of scale and offset, polynomial, table and expression.")
    return found[0] if found else None
