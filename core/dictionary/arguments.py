"""A command's arguments: checking what an operator typed, and turning it into raw values."""

import json
import math
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ..errors import InputError
from ..typed import parse_number, read_command_time
from ..whole import EXACT_IN_A_FLOAT
from . import limits
from .calibration import Calibration, invert
from .expression import Scope
from .parameter import Parameter
from .precision import value_text
from .values import whole_line

Single = int | float | str | bytes
Value = Single | list[Single]

_TRUTH = {"true": 1, "yes": 1, "on": 1, "1": 1, "false": 0, "no": 0, "off": 0, "0": 0}
_LARGEST_FLOAT = {16: 65504.0, 32: float(np.finfo(np.float32).max), 64: float(np.finfo(np.float64).max)}
_LARGEST_MIL1750A = 1.7e38


def parse_structure(text: str) -> object:
    """An aggregate's or an array's value, written as JSON, perhaps with bare names. Other text stays as it is."""
    if text.lstrip().startswith(("{", "[")):
        with suppress(ValueError, RecursionError):
            return json.loads(re.sub(r"([{,]\s*)([A-Za-z_]\w*)\s*:", r'\1"\2":', text.replace("'", '"')))
    return text


def by_member(name: str, given: object, names: Collection[str]) -> Iterator[tuple[str, object]]:
    """Splits an aggregate's value, or a list of them, into the values of `name.member`, which are among `names`."""
    members = [known for known in names if known.startswith(f"{name}.")]
    value = parse_structure(given) if members and isinstance(given, str) else given
    if members and isinstance(value, Mapping):
        for member, item in value.items():
            yield from by_member(f"{name}.{member}", item, members)
    elif members and isinstance(value, list):
        pairs = [pair for item in value for pair in by_member(name, item, members)]
        for member in dict.fromkeys([*members, *(key for key, _ in pairs)]):
            yield member, [item for key, item in pairs if key == member]
    else:
        yield name, given


def _items(given: object, depth: int = 0) -> Iterator[object]:
    """An array's items in the order sent, however it is nested."""
    if isinstance(given, list | tuple | np.ndarray) and depth < limits.NESTING:
        for item in given:
            yield from _items(item, depth + 1)
    else:
        yield given


@dataclass(frozen=True, slots=True)
class Argument(Parameter):
    """`minimum` and `maximum` are the dictionary's, both included; `range` also allows for what the bits can hold."""

    minimum: float | None = None
    maximum: float | None = None
    default: Value | None = None
    # A conversion that is stated from engineering value to raw value, as XTCE's are for commands.
    to_raw: Calibration | None = None
    # If the valid values are several separate ranges: each of them.
    bands: tuple[tuple[float, float], ...] = ()
    raw_range: tuple[float, float] | None = None
    # The fewest and most characters of text, or bytes of binary.
    length_range: tuple[int, int] | None = None

    @property
    def range(self) -> tuple[float, float]:
        """The least and greatest number that may be given."""
        low, high = self._raw_limits()
        conversion = self.to_raw or self.calibration
        if line := whole_line(self):
            low, high = sorted(line[0] + line[1] * end for end in (low, high))
        elif conversion:
            ends = np.array([low, high], np.float64)
            with np.errstate(all="ignore"):
                if conversion.names:
                    ends[:] = np.nan
                else:
                    ends = invert(conversion, ends, -1e18, 1e18) if self.to_raw else conversion.apply(ends, {}, {})
            low, high = (-math.inf, math.inf) if np.isnan(ends).any() else sorted(ends.tolist())
        return max(low, low if self.minimum is None else self.minimum), min(
            high, high if self.maximum is None else self.maximum
        )

    def parse(self, given: object) -> Value:
        """The checked value of text, a number or a list: a number, a label, text, bytes, or a list of them."""
        if not self.is_list:
            return self._parse_single(given)
        if isinstance(given, str) and isinstance(given := parse_structure(given), str):
            inside = given.replace("[", "").replace("]", "").strip()
            given = [item.strip().strip("\"'") for item in inside.split(",")] if inside else []
        items = list(_items(given))
        if len(items) > limits.ARRAY_LENGTH:
            raise self.refusal(f"has more than {limits.ARRAY_LENGTH:,} items")
        return [self._parse_single(item) for item in items]

    def raw(self, value: Single, others: Scope) -> Single:
        """What is sent for a parsed value. `others` are the command's other arguments."""
        encoding = self.encoding
        assert encoding is not None
        if self.labels and encoding.form != "text":
            value = next(number for number, label in self.labels.items() if label == value)
        if isinstance(value, str | bytes):
            return value
        number = value
        low, high = self._raw_limits()
        with np.errstate(all="ignore"):
            if self.to_raw:
                number = float(self.to_raw.apply(np.array([value], np.float64), others, others)[0])
            elif line := whole_line(self):
                number = round((Fraction(value) - line[0]) / line[1])
            elif self.calibration:
                number = float(invert(self.calibration, np.array([value], np.float64), low, high)[0])
        if encoding.is_integer and math.isfinite(number):
            number = round(number)
        if not low <= number <= high:
            raise self._out_of_range(value)
        return number if encoding.is_number else str(number)

    def refusal(self, cause: str) -> InputError:
        return InputError(f"{self.name} {cause}.")

    def _raw_limits(self) -> tuple[float, float]:
        encoding = self.encoding
        low, high = -math.inf, math.inf
        if encoding and encoding.is_integer:
            low, high = encoding.integer_range
        elif encoding and encoding.is_number:
            high = _LARGEST_FLOAT[encoding.width] if encoding.form == "float" else _LARGEST_MIL1750A
            low = -high
        return (max(low, self.raw_range[0]), min(high, self.raw_range[1])) if self.raw_range else (low, high)

    def _out_of_range(self, value: float) -> InputError:
        low, high, shown = (value_text(end, 10) for end in (*self.range, value))
        return self.refusal(f"is {shown}, outside its range of {low} to {high} {self.unit}".rstrip())

    def _parse_single(self, given: object) -> Single:
        if isinstance(given, np.generic):
            given = given.item()
        if self.kind in ("text", "binary"):
            return self._parse_string(given)
        if self.labels:
            return self._parse_label(given)
        if self.kind == "boolean":
            if (truth := _TRUTH.get(str(given).strip().lower())) is None:
                raise self.refusal(f"is {given!r}, but must be true or false")
            return bool(truth)
        number = parse_number(given) if isinstance(given, str) else given
        if self.kind == "time" and isinstance(given, str | int | float):
            number = read_command_time(given, self.name)
        if not isinstance(number, int | float) or not abs(number) <= _LARGEST_FLOAT[64]:
            raise self.refusal(f"is {given!r}, which is not a number")
        unscaled = self.encoding and self.encoding.is_integer and not (self.calibration or self.to_raw)
        if self.kind == "integer" or unscaled:
            if number != int(number):
                raise self.refusal(f"is {number}, but must be a whole number")
            if isinstance(number, float) and abs(number) > EXACT_IN_A_FLOAT and abs(number) <= 2**64:
                raise self.refusal(f"is {number}, a float that may have lost digits. Give it as a whole number")
            number = int(number)
        if (self.minimum is not None and number < self.minimum) or (self.maximum is not None and number > self.maximum):
            raise self._out_of_range(number)
        if self.bands and not any(low <= number <= high for low, high in self.bands):
            bands = ", ".join(f"{value_text(low, 10)} to {value_text(high, 10)}" for low, high in self.bands)
            raise self.refusal(f"is {number}, outside its ranges of {bands}")
        if not (self.to_raw and self.to_raw.names) and self.encoding:
            self.raw(number, {})
        is_whole = self.kind == "integer" or unscaled or float(number) != number
        return number if is_whole else float(number)

    def _parse_label(self, given: object) -> str:
        text = str(given).strip()
        if text in self.labels.values():
            return text
        alike = {label for label in self.labels.values() if label.casefold() == text.casefold()}
        if len(alike) == 1:
            return alike.pop()
        number = _TRUTH.get(text.lower()) if self.kind == "boolean" or isinstance(given, bool) else parse_number(text)
        if number is not None and number in self.labels:
            return self.labels[int(number)]
        raise self.refusal(f"is {text!r}, but must be one of {', '.join(self.labels.values())}")

    def _parse_string(self, given: object) -> str | bytes:
        value: str | bytes
        if self.kind == "text":
            value = str(given)
        elif isinstance(given, bytes | bytearray):
            value = bytes(given)
        else:
            try:
                value = bytes.fromhex(str(given).strip().lower().removeprefix("0x"))
            except ValueError:
                raise self.refusal(f"is {given!r}, but must be pairs of hexadecimal digits, such as 01ff") from None
        if self.length_range and not self.length_range[0] <= len(value) <= self.length_range[1]:
            raise self.refusal(
                "has a length of {}, outside its range of {} to {}".format(len(value), *self.length_range)
            )
        return value
