"""The types of an F Prime dictionary, laid out as fields: structs and arrays become one field for each value."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from ...errors import InputError
from .. import limits
from ..arguments import Argument
from ..bit_layout import Encoding
from ..calibration import Polynomial
from ..events import Blank, Wording
from ..model import Entry, Field, Repeat
from ..parameter import Kind, Parameter, Range

Json = Mapping[str, Any]

_UNIT_IN_FORMAT = re.compile(r"\{[^{}]*\} ?([^\s{}]{1,12})")
_DEFAULT_TRUE = 0xFF


class _Scalar(NamedTuple):
    kind: Kind
    encoding: Encoding
    labels: Mapping[int, str]
    most_bytes: int | None = None
    fields: int = 1


class _Array(NamedTuple):
    item: "_Type"
    length: int
    format: str
    fields: int


class _Struct(NamedTuple):
    # Each member's name, type and own entry in the dictionary.
    members: tuple[tuple[str, "_Type", Json], ...]
    fields: int


_Type = _Scalar | _Array | _Struct


class FprimeTypes:
    """Every method raises `InputError` for a type that is unknown, too deep or too large."""

    def __init__(self, document: Json) -> None:
        self._definitions = {each["qualifiedName"]: each for each in document.get("typeDefinitions", ())}
        self.constants = {each["qualifiedName"]: each["value"] for each in document.get("constants", ())}
        self._resolved: dict[str, _Type] = {}
        self._fields = 0
        self._count_bits = self.bits("FwSizeStoreType", 16)

    @property
    def is_exhausted(self) -> bool:
        """Whether the dictionary has passed the limit on its size."""
        return self._fields > limits.FIELDS

    def count_fields(self, more: int) -> None:
        """Counts fields before they are made, so that too large a dictionary is refused at once."""
        self._fields += more
        if self.is_exhausted:
            raise InputError(f"the dictionary has more than {limits.FIELDS:,} fields.")

    def bits(self, alias: str, default: int) -> int:
        """The size of one of the framework's own integers. Dictionaries before version 4 do not give them."""
        if alias not in self._definitions:
            return default
        found = self._resolve({"kind": "qualifiedIdentifier", "name": alias})
        if not (isinstance(found, _Scalar) and found.encoding.is_integer):
            raise InputError(f"{alias} must be an integer type.")
        return found.encoding.width

    def parameters(self, name: str, item: Json) -> list[Parameter]:
        """The values in a channel or in an event's argument, named as `name.member[0]`."""
        low, high = (item.get("limits", {}).get(end, {}) for end in ("low", "high"))
        warning, critical = _range(low, high, "yellow", "orange"), _range(low, high, "red")
        found = []
        for path, scalar, format, note in self._leaves(name, self._counted(item), item):
            is_number = scalar.kind in ("integer", "float")
            unit = _UNIT_IN_FORMAT.fullmatch(format) if is_number else None
            found.append(
                Parameter(
                    path,
                    path,
                    scalar.kind,
                    scalar.encoding,
                    unit=unit[1].replace("percent", "%") if unit else "",
                    description=note,
                    labels=scalar.labels,
                    warning=warning if is_number else None,
                    critical=critical if is_number else None,
                )
            )
        return found

    def wording(self, name: str, item: Json, style: str) -> Wording:
        """An event's argument in its text: `[1, 2]` for an array, and `(x = 1, y = 2)` for a struct."""
        return tuple(_wording(name, self._resolve(item["type"]), style))

    def arguments(self, item: Json) -> list[Entry]:
        """One of a command's parameters. A struct is an argument for each member, and an array takes a list."""
        return self._arguments(item["name"], self._counted(item), item.get("annotation", ""), False)

    def _arguments(self, name: str, found: _Type, note: str, is_list: bool) -> list[Entry]:
        if isinstance(found, _Array):
            return [Repeat(tuple(self._arguments(name, found.item, note, True)), found.length)]
        if isinstance(found, _Struct):
            return [
                entry
                for member, inner, item in found.members
                for entry in self._arguments(f"{name}.{member}", inner, item.get("annotation", note), is_list)
            ]
        encoding, to_raw = found.encoding, None
        if found.most_bytes is not None:
            room_bits = self._count_bits + 8 * found.most_bytes
            encoding = Encoding("text", None, prefix_bits=self._count_bits, max_bits=room_bits)
        if found.kind == "boolean":
            # F Prime refuses a 1 for true.
            false = float(self.constants.get("FW_SERIALIZE_FALSE_VALUE", 0))
            to_raw = Polynomial((false, self.constants.get("FW_SERIALIZE_TRUE_VALUE", _DEFAULT_TRUE) - false))
        argument = Argument(
            name, name, found.kind, encoding, description=str(note), labels=found.labels, is_list=is_list, to_raw=to_raw
        )
        return [Field(argument)]

    def _leaves(self, name: str, found: _Type, item: Json) -> Iterator[tuple[str, _Scalar, str, str]]:
        """Each single value's name, type, format and description."""
        if isinstance(found, _Scalar):
            yield name, found, item.get("format", ""), str(item.get("annotation", ""))
        elif isinstance(found, _Array):
            inherited = {**item, "format": found.format} if found.format else item
            for index in range(found.length):
                yield from self._leaves(f"{name}[{index}]", found.item, inherited)
        else:
            for member, inner, own in found.members:
                yield from self._leaves(f"{name}.{member}", inner, {"annotation": item.get("annotation", ""), **own})

    def _counted(self, item: Json) -> _Type:
        found = self._resolve(item["type"])
        self.count_fields(found.fields)
        return found

    def _resolve(self, reference: Json, depth: int = 0) -> _Type:
        if depth > limits.NESTING:
            raise InputError(f"its type holds itself, or is nested more than {limits.NESTING} deep.")
        kind, size = reference["kind"], reference.get("size")
        if kind == "qualifiedIdentifier":
            name = reference["name"]
            if name not in self._definitions:
                raise InputError(f"the type {name} is not defined.")
            if name not in self._resolved:
                self._resolved[name] = self._define(self._definitions[name], depth + 1)
            return self._resolved[name]
        if kind == "integer" and size in (8, 16, 32, 64):
            return _Scalar("integer", Encoding("signed" if reference["signed"] else "unsigned", int(size)), {})
        if kind == "float" and size in (32, 64):
            return _Scalar("float", Encoding("float", int(size)), {})
        if kind == "bool":
            return _Scalar("boolean", Encoding("unsigned", 8), {})
        if kind == "string":
            most_bytes = None if size is None else int(size)
            return _Scalar("text", Encoding("text", None, prefix_bits=self._count_bits), {}, most_bytes)
        raise InputError(f"the type {reference.get('name', kind)} is not supported.")

    def _define(self, definition: Json, depth: int) -> _Type:
        match definition["kind"]:
            case "alias":
                return self._resolve(definition.get("underlyingType") or definition["type"], depth)
            case "enum":
                stored = self._resolve(definition["representationType"], depth)
                if isinstance(stored, _Scalar) and stored.encoding.is_integer:
                    labels = {int(each["value"]): str(each["name"]) for each in definition["enumeratedConstants"]}
                    return _Scalar("enumeration", stored.encoding, labels)
            case "array":
                return _array(self._resolve(definition["elementType"], depth), definition)
            case "struct":
                members = []
                for name, item in sorted(definition["members"].items(), key=lambda pair: pair[1]["index"]):
                    inner = self._resolve(item["type"], depth)
                    members.append((name, _array(inner, item) if "size" in item else inner, item))
                return _Struct(tuple(members), sum(inner.fields for _, inner, _ in members) or 1)
        raise InputError(f"the type {definition['qualifiedName']} is not supported.")


def _array(item: _Type, definition: Json) -> _Array:
    length = definition["size"]
    if not (isinstance(length, int) and 0 < length <= limits.ARRAY_LENGTH):
        raise InputError(f"an array has 1 to {limits.ARRAY_LENGTH:,} items, not {length}.")
    return _Array(item, length, definition.get("format", ""), length * item.fields)


def _range(low: Json, high: Json, *colours: str) -> Range | None:
    """The tightest of the limits of these colours."""
    least = max((float(low[colour]) for colour in colours if colour in low), default=-math.inf)
    most = min((float(high[colour]) for colour in colours if colour in high), default=math.inf)
    return None if (least, most) == (-math.inf, math.inf) else (least, most)


def _wording(name: str, found: _Type, style: str) -> Iterator[str | Blank]:
    if isinstance(found, _Scalar):
        yield Blank(name, style or (".7g" if found.encoding == Encoding("float", 32) else ""))
    elif isinstance(found, _Array):
        for index in range(found.length):
            yield ", " if index else "["
            yield from _wording(f"{name}[{index}]", found.item, style)
        yield "]"
    else:
        yield "("
        for index, (member, inner, _) in enumerate(found.members):
            yield f"{', ' if index else ''}{member} = "
            yield from _wording(f"{name}.{member}", inner, style)
        yield ")"
