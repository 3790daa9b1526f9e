"""A mission file's `[events]` and `[verification]`: what the spacecraft reports, and what that shows of a command.

[events.evs]                          # a packet, in a dictionary of any form
source = "{app} {id}"
text = "{message}"
severity = { parameter = "type", warning = [3], critical = [4] }

[verification."ES_*"]                 # a command; `*` matches any letters
verify = { counter = "es_commands" }  # or { reply = "pong" }, or { event = "evs", where = "id == 3" }
reject = { counter = "es_errors" }
"""

from collections.abc import Mapping
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import Self

from pydantic import model_validator

from ..dictionary.events import Blank, EventForm, EventSeverity, Wording, parse_wording
from ..dictionary.expression import Expression
from ..dictionary.model import Check, Command, Dictionary, Packet, PacketArrival, ValueChange
from ..errors import InputError
from .lookup import not_found, parameter_name
from .table_base import MissionTable


class SeverityLevels(MissionTable):
    """The raw values or labels of a parameter that make an event more than information."""

    parameter: str
    warning: tuple[int | str, ...] = ()
    critical: tuple[int | str, ...] = ()


class EventPacket(MissionTable):
    """A packet that is an onboard event. In `text` and `source`, `{name}` is the value of one of its parameters."""

    text: str
    source: str | None = None
    """What on board raised it. Unless given, the packet's name."""
    severity: EventSeverity | SeverityLevels = "info"


class Sign(MissionTable):
    """Something in telemetry that follows a command: one of `reply`, `event` and `counter`."""

    reply: str | None = None
    """A packet that comes."""
    event: str | None = None
    """A packet that comes and is an event."""
    where: str | None = None
    """A condition on that packet's parameters and the command's arguments."""
    counter: str | None = None
    """A parameter that rises by one. It may wrap."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if sum(map(bool, (self.reply, self.event, self.counter))) != 1:
            raise ValueError("give one of reply, event or counter")
        if self.counter and self.where:
            raise ValueError("where goes with a reply or an event")
        return self


class CommandSigns(MissionTable):
    """What in telemetry shows that a command ran, or was refused."""

    verify: Sign | tuple[Sign, ...] = ()
    """All of these show that the command ran."""
    reject: Sign | tuple[Sign, ...] = ()
    """Any one of these shows that the spacecraft refused it."""


def with_events(dictionary: Dictionary, events: Mapping[str, EventPacket], file: str) -> Dictionary:
    """The dictionary with these packets made events. Raises `InputError` for a name that it lacks."""
    forms = dict(dictionary.events)
    for name, spec in events.items():
        place = f"{file}, events.{name}"
        packet = _packet(dictionary, name, place)
        source = (name,) if spec.source is None else _wording(spec.source, packet, place)
        form = EventForm(source, _wording(spec.text, packet, place))
        if isinstance(levels := spec.severity, SeverityLevels):
            parameter = _own_parameter(packet, levels.parameter, place)
            labels = packet.parameters[parameter].labels.values()
            for level in (*levels.warning, *levels.critical):
                if isinstance(level, str) and labels and level not in labels:
                    raise not_found(f"label of {parameter} called", level, labels, place)
            severities: dict[int | str, EventSeverity] = dict.fromkeys(levels.warning, "warning")
            severities.update(dict.fromkeys(levels.critical, "critical"))
            form = replace(form, severity_parameter=parameter, severities=severities)
        else:
            form = replace(form, severity=levels)
        forms[name] = form
    return replace(dictionary, events=forms) if events else dictionary


def with_signs(
    dictionary: Dictionary, verification: Mapping[str, CommandSigns], file: str, usual_node: int | None = None
) -> Dictionary:
    """The dictionary with these checks added to its commands, which go to the CSP `usual_node` unless they name one.

    Raises `InputError` for a name that it lacks, or a reply that cannot be one.
    """
    commands = dict(dictionary.commands)
    for pattern, signs in verification.items():
        place = f"{file}, verification.{pattern}"
        if not (names := [name for name in commands if fnmatchcase(name, pattern.replace("[", "[[]"))]):
            raise not_found("command", pattern, commands, place)
        for name in names:
            command = commands[name]
            for sign in (*_each(signs.verify), *_each(signs.reject)):
                _check_sender(sign, name, command.address.get("node", usual_node), dictionary, place)
            checks = [Check(_test(sign, command, dictionary, place)) for sign in _each(signs.verify)]
            checks += [Check(_test(sign, command, dictionary, place), "rejected") for sign in _each(signs.reject)]
            commands[name] = replace(command, checks=tuple(dict.fromkeys((*command.checks, *checks))))
    return replace(dictionary, commands=commands) if verification else dictionary


def _each(signs: Sign | tuple[Sign, ...]) -> tuple[Sign, ...]:
    return (signs,) if isinstance(signs, Sign) else signs


def _check_sender(sign: Sign, command: str, node: int | None, dictionary: Dictionary, place: str) -> None:
    """That one node has spoken says nothing of a command to another. What it said may, so a `where` is allowed."""
    if sign.reply and not sign.where and (sender := _packet(dictionary, sign.reply, place).node) not in (None, node):
        raise InputError(
            f"{command} goes to node {node}, but {sign.reply} comes from node {sender}, so it is no reply."
            f" Name a packet that has node = {node}, or say with `where` what in it shows the outcome.",
            place,
        )


def _test(sign: Sign, command: Command, dictionary: Dictionary, place: str) -> PacketArrival | ValueChange:
    if sign.counter:
        counter = dictionary.parameters[parameter_name(dictionary, sign.counter, place)]
        if not counter.is_numeric:
            raise InputError(f"{counter.name} is not a number, so it cannot be a counter.", place)
        return ValueChange(counter.name, 1)
    packet = _packet(dictionary, sign.reply or sign.event or "", place)
    if sign.event and packet.name not in dictionary.events:
        raise InputError(f"{packet.name} is not an event. Give it an [events] table, or call it a reply.", place)
    if not sign.where:
        return PacketArrival(packet.name)
    where = Expression(sign.where, place)
    arguments = {command.argument_prefix + argument.name: argument for argument in command.arguments}
    if both := sorted(where.names & arguments.keys() & packet.parameters.keys()):
        raise InputError(f"{both[0]} is both in {packet.name} and an argument of {command.name}. Rename one.", place)
    known = {**packet.parameters, **arguments}
    for name in sorted(where.names - known.keys()):
        raise not_found(f"parameter of {packet.name} or argument of {command.name} called", name, known, place)
    # A trial finds text that is compared with a number now, and not in the middle of a pass.
    where.evaluate({name: 1 if known[name].is_numeric else "" for name in where.names}, dict.fromkeys(where.names, 1))
    labels = {label for name in where.names for label in known[name].labels.values()}
    if all(known[name].kind != "text" for name in where.names):
        for text in sorted(where.texts - labels):
            raise not_found("label", text, labels, place)
    return PacketArrival(packet.name, where)


def _packet(dictionary: Dictionary, name: str, place: str) -> Packet:
    decodable = [packet.name for packet in dictionary.packets.values() if not packet.abstract]
    if name not in decodable:
        raise not_found("packet", name, decodable, place)
    return dictionary.packets[name]


def _own_parameter(packet: Packet, name: str, place: str) -> str:
    return parameter_name(Dictionary(packet.parameters), name, place)


def _wording(text: str, packet: Packet, place: str) -> Wording:
    return tuple(
        part if isinstance(part, str) else Blank(_own_parameter(packet, part.parameter, place), part.style)
        for part in parse_wording(text, place)
    )
