"""Finds parameters in a large dictionary: by packet and subsystem, by words and wildcards, and by what they do."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fnmatch import translate

import numpy as np

from ..dictionary.model import Dictionary, parameters_in
from ..dictionary.parameter import Parameter
from ..telemetry.series import Telemetry

_LONGEST_PLAIN_LIST = 30
_SMALLEST_SUBSYSTEM = 3
_FIRST_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+")


@dataclass(eq=False)
class Branch:
    """A packet or a subsystem."""

    title: str
    children: list["Branch | Parameter"] = field(default_factory=list)

    def parameters(self) -> list[Parameter]:
        """All that lie under it."""
        return [one for each in self.children for one in (each.parameters() if isinstance(each, Branch) else [each])]


def parameter_tree(dictionary: Dictionary) -> Branch:
    """Packets, each with its own parameters. A long list is divided by XTCE subsystem, or else by first word.

    Onboard events are together in a last branch, out of the way of the telemetry. Where each channel is a packet, as
    in F Prime, a branch is a component, and the time that they all carry is listed once.
    """
    root, events, placed = Branch(""), Branch("Onboard events"), set[str]()
    shared_time = dictionary.time_parameter if dictionary.records else None
    groups: dict[tuple[Branch, str], dict[str, Parameter]] = defaultdict(dict)
    for packet in dictionary.packets.values():
        title = (dictionary.records and packet.name.rpartition(".")[0]) or packet.name
        if own := {each.name: each for each in parameters_in(packet.entries) if each.name != shared_time}:
            groups[events if packet.name in dictionary.events else root, title] |= own
            placed.update(own)
    for (parent, title), own in groups.items():
        parent.children.append(Branch(title, _by_subsystem(list(own.values()))))
    if shared_time:
        root.children.append(dictionary.parameters[shared_time])
        placed.add(shared_time)
    if loose := [each for name, each in dictionary.parameters.items() if name not in placed]:
        root.children.append(Branch("In no packet", _by_subsystem(loose)))
    if events.children:
        root.children.append(events)
    return only if len(root.children) == 1 and isinstance(only := root.children[0], Branch) else root


def _by_subsystem(parameters: list[Parameter]) -> list[Branch | Parameter]:
    groups: dict[str, list[Parameter]] = defaultdict(list)
    for parameter in parameters if len(parameters) > _LONGEST_PLAIN_LIST else ():
        word = _FIRST_WORD.match(parameter.short_name)
        groups[parameter.name.rpartition("/")[0] or (word[0] if word else "")].append(parameter)
    large = {
        title: each for title, each in groups.items() if title and _SMALLEST_SUBSYSTEM <= len(each) < len(parameters)
    }
    grouped = {parameter.name for each in large.values() for parameter in each}
    branches = [Branch(title, list(each)) for title, each in large.items()]
    return [*branches, *(each for each in parameters if each.name not in grouped)]


def has_wildcard(text: str) -> bool:
    """Whether the text is a pattern, with `*` or `?`, and not a name."""
    return "*" in text or "?" in text


def search_parameters(parameters: Mapping[str, Parameter], text: str) -> list[Parameter]:
    """Those that match any of the searches in `text`, which has commas between them. Case does not matter.

    Every word of a search must be in the name or the description; a word with `*` or `?` must match the whole name.
    The name itself comes first, then matches in the name.
    """
    found = (each for part in text.casefold().split(",") if part.strip() for each in _search(parameters.values(), part))
    return list({each.name: each for each in found}.values())


def chosen_by(parameters: Mapping[str, Parameter], text: str) -> list[Parameter]:
    """What `text` picks outright: the best match of each search, or every match of one that has a wildcard."""
    chosen = []
    for part in text.split(","):
        chosen += search_parameters(parameters, part)[: None if has_wildcard(part) else 1]
    return list({each.name: each for each in chosen}.values())


def _search(parameters: Iterable[Parameter], text: str) -> list[Parameter]:
    words, found = [word for word in text.split() if not has_wildcard(word)], list(parameters)
    for word in filter(has_wildcard, text.split()):
        match = re.compile(translate(word.replace("[", "[[]")), re.IGNORECASE).match
        found = [each for each in found if match(each.name) or match(each.short_name)]
    for word in words:
        found = [each for each in found if word in each.name.casefold() or word in each.description.casefold()]

    def rank(parameter: Parameter) -> int:
        name = parameter.name.casefold()
        return 0 if text.strip() in (name, parameter.short_name.casefold()) else 2 - all(w in name for w in words)

    return sorted(found, key=rank)


def is_changing(telemetry: Telemetry, name: str, start_s: float, end_s: float) -> bool:
    """Whether a series takes more than one value in this range."""
    history = telemetry.history(name, start_s, end_s)
    values = history.numbers if history.texts is None else history.texts
    values = values[values == values]
    return bool(len(values) and np.any(values != values[0]))
