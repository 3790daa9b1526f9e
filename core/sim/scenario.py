"""A scenario: a model of a spacecraft, and the settings of one run.

format = 1
model = "snap1"
title = "Nadir pointing, as first flown"
description = "One or two sentences."

[watch]                 # optional: how the window opens it
history_s = 5940        # flown before the first picture
speed = 60
hint = "What to try."
command = "SET_BIAS"    # optional: the command that the hint advises, and its arguments
arguments = { x_s = -1.3 }

[settings]              # the model's `Settings`; `--set key=value` reaches any of them, as `radio.loss=0.1`
start = 2001-02-08T00:00:00Z
duration_s = 1200
"""

import difflib
import tomllib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, Field, ValidationError

from ..errors import InputError
from .settings import RunSettings, Section
from .spacecraft import MODELS, Fault, Model

FORMAT = 1
FASTEST = 10_000.0

_Table = TypeVar("_Table", bound=BaseModel)


class Watch(Section):
    history_s: float = Field(default=0.0, ge=0, le=86_400)
    speed: float = Field(default=1.0, gt=0, le=FASTEST)
    hint: str = ""
    command: str = ""
    arguments: dict[str, float | str] = Field(default_factory=dict)


class _File(Section):
    format: int = Field(ge=1)
    model: str
    title: str = ""
    description: str = ""
    watch: Watch = Watch()
    settings: dict[str, Any]


@dataclass(frozen=True)
class Scenario:
    """`source` is what loads it again: a built-in name, or a path."""

    name: str
    model: Model
    settings: RunSettings
    title: str = ""
    description: str = ""
    source: str = ""
    watch: Watch = Watch()  # noqa: RUF009 - frozen

    def with_settings(self, changes: Mapping[str, Any], place: str = "--set") -> "Scenario":
        """A checked copy. Keys may be dotted (`radio.loss`); values may be numbers, sequences or text."""
        table = self.settings.model_dump()
        for key, value in changes.items():
            *parents, leaf = key.split(".")
            inner = table
            for parent in parents:
                inner = inner.setdefault(parent, {})
                if not isinstance(inner, dict):
                    raise InputError(f"{key}: {parent} is one setting, not a table of them.", place)
            inner[leaf] = value
        return replace(self, settings=checked_settings(self.model, table, place))


def parse_scenario(text: str, name: str, place: str, hardware: Callable[[str], Mapping[str, Any]]) -> Scenario:
    """`hardware(model)` is the `[spacecraft]` table of that mission, for a model whose settings include it."""
    table = _parse_toml(text, place)
    if isinstance(table.get("format"), int) and table["format"] > FORMAT:
        raise InputError(f"its format is {table['format']}, and this Flinders reads {FORMAT}. Upgrade Flinders.", place)
    file = _checked(_File, table, place)
    if file.model not in MODELS:
        raise InputError(f"model: there is no {file.model!r}. The models are {', '.join(MODELS)}.", place)
    model = Model(file.model)
    given = file.settings
    if "spacecraft" in model.settings_type.model_fields:
        changes = given.get("spacecraft", {})
        given = given | {"spacecraft": {**hardware(file.model), **changes} if isinstance(changes, dict) else changes}
    settings = checked_settings(model, given, place)
    return Scenario(name, model, settings, file.title or name, file.description, name, file.watch)


def parse_assignments(assignments: Iterable[str], place: str = "--set") -> dict[str, Any]:
    """`key=value` as typed. A value in brackets or braces is TOML; any other stays text for its setting to read."""
    changes = {}
    for assignment in assignments:
        key, equals, value = (part.strip() for part in assignment.partition("="))
        if not (key and equals):
            raise InputError(f"{assignment!r} is not key=value.", place)
        changes[key] = _parse_toml(f"value = {value}", f"{place} {key}")["value"] if value[:1] in ("[", "{") else value
    return changes


def checked_settings(model: Model, table: Mapping[str, Any], place: str) -> RunSettings:
    settings = _checked(model.settings_type, table, place)
    for timed in settings.faults:
        checked_fault(model, timed.fault, timed.value, f"{place}: faults")
    if settings.elements:
        try:
            settings.element_set()
        except InputError as error:
            raise InputError(str(error), place) from None
    return settings


def checked_fault(model: Model, name: str, value: float | None, place: str = "") -> tuple[Fault, float]:
    """The fault of that name, and its value: the usual one if none is given."""
    faults = {fault.name: fault for fault in model.faults}
    if name not in faults:
        raise InputError(f"there is no fault {name!r}. The faults are {', '.join(faults)}.", place)
    fault = faults[name]
    if value is None or not fault.quantity:
        return fault, fault.default
    if not fault.minimum <= value <= fault.maximum or (fault.whole and value % 1):
        kind = "a whole number" if fault.whole else "a number"
        raise InputError(f"{name} takes {kind} from {fault.minimum:g} to {fault.maximum:g}, not {value:g}.", place)
    return fault, value


def checked_seed(seed: int) -> int:
    if seed < 0:
        raise InputError("a seed is a whole number, zero or more.", "--seed")
    return seed


def checked_speed(speed: float) -> float:
    if not 0 < speed <= FASTEST:
        raise InputError(f"the speed is a multiple of real time, above 0 and up to {FASTEST:,.0f}.", "--speed")
    return speed


def _parse_toml(text: str, place: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"not valid TOML: {error}.", place) from None
    except (RecursionError, ValueError):
        raise InputError("a value is too long, or nested too deeply.", place) from None


def _checked(kind: type[_Table], table: Mapping[str, Any], place: str) -> _Table:
    try:
        return kind.model_validate(table)
    except ValidationError as error:
        first = min(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
    path = [part for part in first["loc"] if isinstance(part, str)]
    cause = first["msg"].removeprefix("Value error, ").replace("Input should", "should").rstrip(".")
    if first["type"] == "extra_forbidden":
        known = _keys(kind, path[:-1])
        near = difflib.get_close_matches(path[-1], known, n=1)
        advice = f"Did you mean {near[0]}?" if near else f"The settings here are {', '.join(known)}."
        raise InputError(f"{'.'.join(path)}: there is no such setting. {advice}", place)
    if first["type"] == "missing":
        cause = "has too few values" if isinstance(first["loc"][-1], int) else "is missing"
    elif first["type"] == "too_long":
        cause = "has too many values"
    raise InputError(f"{'.'.join(path)}: {cause}." if path else f"{cause}.", place)


def _keys(kind: type[BaseModel], path: list[str]) -> list[str]:
    for key in path:
        annotation = kind.model_fields[key].annotation
        tables = (part for part in (annotation, *get_args(annotation)) if isinstance(part, type))
        kind = next((table for table in tables if issubclass(table, BaseModel)), kind)
    return list(kind.model_fields)
