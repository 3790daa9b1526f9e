"""How a packet that is an onboard event is worded, and how severe it is."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from string import Formatter
from typing import Literal, NamedTuple

from ..errors import InputError

EventSeverity = Literal["info", "warning", "critical"]

LONGEST_TEXT = 2000

# Python's format specifications, with a width and precision too small to make a flood of text.
_STYLE = re.compile(r"[+]?#?0?\d{0,2}(\.\d{1,2})?[bcdeEfgGoxX]?")
_LINE_BREAKS = re.compile(r" *[\t\n\v\f\r\x85\u2028\u2029]\s*")
# These would act on a terminal, or turn the text around.
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


class Blank(NamedTuple):
    """The place of a parameter's value in a text. `style` is a format specification, such as `x` or `.2f`."""

    parameter: str
    style: str = ""


Wording = tuple[str | Blank, ...]


@dataclass(frozen=True)
class EventForm:
    """`source` says what on board raised it. A value of `severity_parameter` that is in `severities` sets its own."""

    source: Wording
    text: Wording
    severity: EventSeverity = "info"
    severity_parameter: str | None = None
    severities: Mapping[int | str, EventSeverity] = field(default_factory=dict)

    def severity_of(self, values: Mapping[str, object], raw: Mapping[str, object]) -> EventSeverity:
        """The severity of one packet, by its parameter's label or raw value."""
        for given in (values, raw):
            level = given.get(self.severity_parameter or "")
            if isinstance(level, int | str) and level in self.severities:
                return self.severities[level]
        return self.severity


def parse_wording(text: str, place: str) -> Wording:
    """Reads `Wheel at {rpm} rpm, flags {flags:x}`. Raises `InputError` for a stray brace or an unknown style."""
    parts: list[str | Blank] = []
    try:
        pieces = list(Formatter().parse(text))
    except ValueError:
        raise InputError("a brace has no partner. Write {{ or }} for the brace itself.", place) from None
    for words, name, style, conversion in pieces:
        parts += [words] if words else []
        if name is not None:
            if conversion or not _STYLE.fullmatch(style or ""):
                raise InputError(f"the style of {name} is not known. Write {{{name}}}, or add :x or :.2f.", place)
            parts.append(Blank(name, style or ""))
    return tuple(parts)


def worded(wording: Wording, values: Mapping[str, object]) -> str:
    """The text with its blanks filled, as one line of plain characters. A value is never read as a format."""
    text = "".join(
        part if isinstance(part, str) else _styled(values.get(part.parameter, "?"), part.style) for part in wording
    )
    return plain_line(text)


def plain_line(text: str) -> str:
    """Text from the air as one line with no control characters, cut to `LONGEST_TEXT`."""
    line = _CONTROLS.sub("\ufffd", _LINE_BREAKS.sub(" ", text[:LONGEST_TEXT])).strip()
    return line + " ..." if len(text) > LONGEST_TEXT else line


def _styled(value: object, style: str) -> str:
    if isinstance(value, bytes):
        return value.hex(" ")
    if isinstance(value, bool):
        return str(value).lower()
    try:
        return format(value, style or (".10g" if isinstance(value, float) else ""))
    except (ValueError, TypeError, OverflowError):
        return str(value)
