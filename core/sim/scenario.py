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

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from pydantic import Field

from ..documents import check_format, parse_toml, validated
from ..errors import InputError
from .model import SpacecraftModel
from .settings import RunSettings, SettingsTable
from .spacecraft import Fault

FORMAT = 1
FASTEST = 10_000.0


class WatchSettings(SettingsTable):
    """A scenario's `[watch]` table: how the window opens it, and what it advises."""

    history_s: float = Field(default=0.0, ge=0, le=86_400)
    speed: float = Field(default=1.0, gt=0, le=FASTEST)
    hint: str = ""
    command: str = ""
    arguments: dict[str, float | str] = Field(default_factory=dict)

    def advises(self, command: str, arguments: Mapping[str, object]) -> bool:
        """Whether the hint asks for this command. A number typed by hand need only be near the one advised."""

        def near(given: object, advised: float | str) -> bool:
            if isinstance(given, int | float) and not isinstance(advised, str):
                return abs(given - advised) <= 0.1 * abs(advised)
            return given == advised

        return command == self.command and all(near(arguments.get(key), value) for key, value in self.arguments.items())


class _File(SettingsTable):
    format: int = Field(ge=1)
    model: str
    title: str = ""
    description: str = ""
    watch: WatchSettings = WatchSettings()
    settings: dict[str, Any]


@dataclass(frozen=True)
class Scenario:
    """A model and the checked settings of one run. `source` is what loads it again: a built-in name, or a path."""

    name: str
    model: SpacecraftModel
    settings: RunSettings
    title: str = ""
    description: str = ""
    source: str = ""
    watch: WatchSettings = WatchSettings()  # noqa: RUF009 - frozen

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


def parse_scenario(
    text: str,
    name: str,
    place: str,
    hardware: Callable[[str], Mapping[str, Any]],
    models: Mapping[str, SpacecraftModel],
) -> Scenario:
    """Reads a scenario file's text, for one of `models`. Raises `InputError` at `place` if anything in it is wrong.

    `hardware(model)` is the `[spacecraft]` table of that mission, for a model whose settings include it.
    """
    table = parse_toml(text, place)
    check_format(table, FORMAT, "a scenario", place)
    file = validated(_File, table, place, text)
    if file.model not in models:
        raise InputError(f"model: there is no {file.model!r}. The models are {', '.join(models)}.", place)
    model = models[file.model]
    given = file.settings
    if "spacecraft" in model.settings_type.model_fields:
        changes = given.get("spacecraft", {})
        given = given | {"spacecraft": {**hardware(file.model), **changes} if isinstance(changes, dict) else changes}
    settings = checked_settings(model, given, place, text)
    return Scenario(name, model, settings, file.title or name, file.description, name, file.watch)


def parse_assignments(assignments: Iterable[str], place: str = "--set") -> dict[str, Any]:
    """`key=value` as typed. A value in brackets or braces is TOML; any other stays text for its setting to read.

    Raises `InputError` for text that is not `key=value`.
    """
    changes = {}
    for assignment in assignments:
        key, equals, value = (part.strip() for part in assignment.partition("="))
        if not (key and equals):
            raise InputError(f"{assignment!r} is not key=value.", place)
        changes[key] = parse_toml(f"value = {value}", f"{place} {key}")["value"] if value[:1] in ("[", "{") else value
    return changes


def checked_settings(model: SpacecraftModel, table: Mapping[str, Any], place: str, text: str = "") -> RunSettings:
    """The model's settings from a table. Raises `InputError` at `place`, naming the key that is wrong."""
    settings = validated(model.settings_type, table, place, text, "setting")
    for timed in settings.faults:
        checked_fault(model, timed.fault, timed.value, f"{place}: faults")
    if settings.elements:
        try:
            settings.element_set()
        except InputError as error:
            raise InputError(str(error), place) from None
    return settings


def checked_fault(model: SpacecraftModel, name: str, value: float | None, place: str = "") -> tuple[Fault, float]:
    """The fault of that name, and its value: the usual one if none is given.

    Raises `InputError` for an unknown name, or a value out of range.
    """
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
    """Returns the seed. Raises `InputError` if it is negative."""
    if seed < 0:
        raise InputError("a seed is a whole number, zero or more.", "--seed")
    return seed


def checked_speed(speed: float) -> float:
    """Returns the speed, a multiple of real time. Raises `InputError` if it is out of range."""
    if not 0 < speed <= FASTEST:
        raise InputError(f"the speed is a multiple of real time, above 0 and up to {FASTEST:,.0f}.", "--speed")
    return speed
