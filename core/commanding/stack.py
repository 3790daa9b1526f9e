"""A stack: commands that go one after another, each only if the one before it succeeded.

format = 1

[[step]]
command = "set_wheel"
arguments = { speed_rpm = -2700 }
wait_for = "verified"     # or "accepted", "sent"; by default the furthest that the mission can show
delay_s = 5               # after that, before the next step
"""

from collections.abc import Sequence
from typing import Any, Literal

import tomli_w
from pydantic import Field

from ..dictionary.encoding.commands import encode_command
from ..dictionary.model import Command
from ..documents import StrictTable, check_format, parse_toml, validated
from ..errors import InputError
from ..mission.lookup import not_found
from ..mission.mission import Mission
from .record import CommandRecord
from .stages import SUCCESSES, Stage

FORMAT = 1
MOST_STEPS = 1000


class Step(StrictTable):
    """One command of a stack file."""

    command: str
    arguments: dict[str, Any] = Field(default_factory=dict)
    wait_for: Literal["sent", "accepted", "verified"] | None = None
    delay_s: float = Field(default=0.0, ge=0, le=86400)


def find_command(mission: Mission, name: str, place: str = "") -> Command:
    """The mission's command of that name. Raises `InputError` at `place`, with the nearest name, if it has none."""
    if not mission.dictionary.commands:
        raise InputError(f"{mission.name} has no commands.", place)
    if name not in mission.dictionary.commands:
        raise not_found("command", name, mission.dictionary.commands, place)
    return mission.dictionary.commands[name]


def furthest_stage(mission: Mission, command: Command) -> Stage:
    """The most that this mission's telemetry can show of this command."""
    acknowledgement = mission.spec.commanding.acknowledgement
    reports_completion = acknowledgement is not None and acknowledgement.kind == "pus"
    if command.verifiable or reports_completion:
        return Stage.VERIFIED
    return Stage.ACCEPTED if acknowledgement else Stage.SENT


def parse_stack(text: str, mission: Mission, place: str) -> list[Step]:
    """Checks every step, so that a stack with a mistake in it never starts."""
    document = parse_toml(text, place)
    check_format(document, FORMAT, "a stack", place)
    del document["format"]
    tables = document.pop("step", None)
    if document:
        raise InputError(f"{next(iter(document))} is not a key of a stack.", place)
    if not isinstance(tables, list) or not 1 <= len(tables) <= MOST_STEPS:
        raise InputError(f"a stack has 1 to {MOST_STEPS:,} [[step]] tables.", place)
    return [_step(table, mission, f"{place}, step {number}") for number, table in enumerate(tables, 1)]


def steps_of(records: Sequence[CommandRecord]) -> list[Step]:
    """Queued commands as a stack's steps. One that another already waits for keeps that wait."""
    waits = {record.after.id: record.after for record in records if record.after}
    steps = []
    for record in records:
        keys = {"wait_for": str(after.stage), "delay_s": after.delay_s} if (after := waits.get(record.id)) else {}
        steps.append(validated(Step, {"command": record.name, "arguments": record.arguments, **keys}, record.name))
    return steps


def stack_text(steps: Sequence[Step], mission: Mission) -> str:
    """The file for these steps. Raises `InputError` unless `parse_stack` takes it."""
    tables = (
        "[[step]]\n"
        + tomli_w.dumps(step.model_dump(exclude_defaults=True, exclude={"arguments"}))
        + (tomli_w.dumps({"step": {"arguments": step.arguments}}) if step.arguments else "")
        for step in steps
    )
    text = "\n".join([f"format = {FORMAT}\n", *tables])
    parse_stack(text, mission, "The stack")
    return text


def _step(table: object, mission: Mission, place: str) -> Step:
    step = validated(Step, table, place)
    command = find_command(mission, step.command, place)
    try:
        encode_command(command, step.arguments)
    except InputError as error:
        raise InputError(str(error), place) from None
    furthest = furthest_stage(mission, command)
    if step.wait_for and SUCCESSES.index(Stage(step.wait_for)) > SUCCESSES.index(furthest):
        raise InputError(f"{command.name} can never be {step.wait_for}: the furthest it gets is {furthest}.", place)
    return step
