"""One of the SatNOGS community's decoders as a dictionary. It is given whole frames, with their AX.25 headers."""

import difflib
import enum
import importlib
import importlib.util
import inspect
import pkgutil
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from ....core.dictionary import limits
from ....core.dictionary.bit_layout import Encoding
from ....core.dictionary.model import Dictionary, Field, Packet
from ....core.dictionary.parameter import Kind, Parameter
from ....core.errors import InputError

_PACKAGE = "satnogsdecoders"
# A decoder's docstring names each value and the attributes that lead to it. This step stands for every item of a list.
_FIELD = re.compile(r":field (\w+): *(\S+)")
_EVERY_ITEM = "___"
# How the generated code reads a number. The mask is part of every AX.25 address.
_NUMBER_READ = re.compile(r"self\.((?!ssid_mask)[a-z]\w*) = self\._io\.read_(?:[usf]\d|bits_int)")


def decoder_names() -> list[str]:
    """Empty if the decoders are not installed."""
    spec = importlib.util.find_spec(_PACKAGE)
    folders = [str(Path(folder, "decoder")) for folder in (spec and spec.submodule_search_locations) or ()]
    return sorted(module.name for module in pkgutil.iter_modules(folders))


def satnogs_dictionary(name: str) -> Dictionary:
    """A decoder says nothing of its values' kinds, so a parameter's column may hold text whatever its `kind`."""
    names = {known.replace("_", ""): known for known in decoder_names()}
    if not names:
        raise InputError("The SatNOGS decoders are not installed. Run: pip install 'flinders[satnogs-decoders]'")
    key = re.sub(r"[\W_]", "", name.lower())
    if key not in names:
        near = difflib.get_close_matches(key, names.values())
        raise InputError(
            f"There is no SatNOGS decoder {name!r}." + (f" The nearest: {', '.join(near)}." if near else "")
        )
    parameters = {}
    for field, path in _fields(names[key]):
        kind: Kind = "text" if "callsign" in path[-1] else "float"
        parameters[field] = Parameter(field, field, kind, Encoding("binary", None), is_list=_EVERY_ITEM in path)
    parameters |= {field: Parameter(field, field, "float", Encoding("binary", None)) for field in _unlisted(names[key])}
    packet = Packet(names[key], tuple(map(Field, parameters.values())), "Decoded by the SatNOGS community's decoder")
    declared = {"parameters": len(parameters), "containers": 1, "commands": 0}
    return Dictionary(parameters, {packet.name: packet}, parser=_Parser(packet.name), declared=declared)


@cache
def _structure(name: str) -> Any:
    module = importlib.import_module(f"{_PACKAGE}.decoder.{name}")
    return next(value for key, value in vars(module).items() if key.lower() == name.replace("_", ""))


@cache
def _fields(name: str) -> list[tuple[str, list[str]]]:
    found = _FIELD.findall(_structure(name).__doc__ or "")
    return [(field.replace(_EVERY_ITEM, "_").strip("_"), path.split(".")) for field, path in found]


@cache
def _unlisted(name: str) -> dict[str, None]:
    """The numbers that a decoder reads but that its docstring leaves out or misspells."""
    read = dict.fromkeys(_NUMBER_READ.findall(Path(inspect.getfile(_structure(name))).read_text(encoding="utf-8")))
    # A number that is listed under another number's name still lacks its own.
    listed = {field for field, _ in _fields(name)} | {path[-1] for field, path in _fields(name) if field not in read}
    return {field: None for field in read if field not in listed}


def _numbers(part: object, depth: int = 0) -> Iterator[tuple[str, int | float]]:
    """Every single number in a parsed frame, by the name of its attribute."""
    for attribute, value in vars(part).items():
        if isinstance(value, int | float):
            yield attribute, value
        elif hasattr(value, "_io") and not attribute.startswith("_") and depth < limits.NESTING:
            yield from _numbers(value, depth + 1)


def _follow(value: object, path: Sequence[str]) -> object:
    for at, step in enumerate(path):
        if isinstance(value, list) and step == _EVERY_ITEM:
            return [_follow(item, path[at + 1 :]) for item in value]
        value = value[int(step)] if isinstance(value, list) else getattr(value, step)
    if isinstance(value, enum.Enum):
        return value.name
    if isinstance(value, list):
        return [_follow(item, ()) for item in value]
    if not isinstance(value, int | float | str | bytes):
        raise TypeError
    return value


@dataclass(frozen=True)
class _Parser:
    name: str

    def __call__(self, frame: bytes) -> tuple[str, dict[str, object]]:
        # The decoders are generated code, and fail on a strange frame in every way that Python can.
        try:
            parsed = _structure(self.name).from_bytes(frame)
        except Exception as error:
            raise ValueError(f"the SatNOGS decoder rejects it ({type(error).__name__})") from None
        values = {}
        for field, path in _fields(self.name):
            try:
                values[field] = _follow(parsed, path)
            except Exception:  # each kind of frame has only some of the fields
                continue
        unlisted = [(field, number) for field, number in _numbers(parsed) if field in _unlisted(self.name)]
        uses = Counter(field for field, _ in unlisted)
        values |= {field: number for field, number in unlisted if uses[field] == 1}
        if not values:
            raise ValueError("the SatNOGS decoder finds no values in it")
        return self.name, values
